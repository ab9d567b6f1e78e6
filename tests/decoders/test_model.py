import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.decoders import build_decoder
from bcid.decoders.model import load_model
from bcid.errors import InputError


def same(one, other):
    return one.model_dump_json() == other.model_dump_json() and all(
        np.array_equal(array, other.arrays[name]) for name, array in one.arrays.items()
    )


def test_round_trip(model, model_file):
    assert same(model, load_model(model_file))


@given(data=st.data())
def test_damage_is_refused_or_harmless(model, model_file, data):
    content = bytearray(model_file.read_bytes())
    place = data.draw(st.integers(0, len(content) - 1))
    if data.draw(st.booleans()):
        del content[place:]
    else:
        content[place] ^= data.draw(st.integers(1, 255))
    path = model_file.with_name("damaged")
    path.write_bytes(content)
    try:
        assert same(model, load_model(path))
    except InputError as error:
        assert "damaged" in error.cause


def test_a_pickle_is_never_loaded(model_file, tmp_path):
    path = tmp_path / "pickled"
    path.write_bytes(model_file.read_bytes())
    with zipfile.ZipFile(path, "a") as archive, archive.open("extra.npy", "w") as member:
        np.save(member, np.array([{}], object))
    with pytest.raises(InputError, match="not numeric"):
        load_model(path)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    with zipfile.ZipFile(tmp_path / "new", "w") as archive:
        archive.writestr("model.json", json.dumps({"format": "bcid-model", "version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        load_model(tmp_path / "new")


def test_arrays_that_do_not_fit_are_refused(model):
    with pytest.raises(InputError, match="do not fit"):
        build_decoder(model.with_(channels=model.channels[:3]), 10)
