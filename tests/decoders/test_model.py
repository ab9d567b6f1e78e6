import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.decoders import build_decoder
from bcid.decoders.model import load_model, save_model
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


HEADER = json.dumps({"format": "bcid-model", "version": 1})


@pytest.mark.parametrize(
    ("members", "method", "message"),
    [
        ({"model.json": "[" * 100_000}, zipfile.ZIP_STORED, "16 levels"),
        ({"model.json": HEADER + " " * 2**20}, zipfile.ZIP_DEFLATED, "header is past the limit"),
        ({"model.json": HEADER, "a.npy": 65 * 2**20}, zipfile.ZIP_DEFLATED, "unpacks to more"),
        ({f"{n}.npy": "" for n in range(1002)}, zipfile.ZIP_STORED, "1000 arrays"),
        ({"model.json": HEADER}, zipfile.ZIP_BZIP2, "unknown method"),
        ({"model.json": HEADER, "a.npy": b"\x93NUMPY\1\0\2\0{\n"}, zipfile.ZIP_STORED, "damaged"),
    ],
)
def test_limits(tmp_path, members, method, message):
    with zipfile.ZipFile(tmp_path / "large", "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, bytes(content) if isinstance(content, int) else content)
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "large")


@pytest.mark.parametrize("change", [{"arrays": {"a": np.array([np.nan])}}, {"channels": ()}])
def test_a_model_that_would_not_load_is_not_written(model, tmp_path, change):
    with pytest.raises(InputError, match="was not written"):
        save_model(model.with_(**change), tmp_path / "bad.model")
    assert not list(tmp_path.iterdir())


def test_only_true_makes_a_model_usable(model_file, tmp_path):
    with zipfile.ZipFile(model_file) as old, zipfile.ZipFile(tmp_path / "edited", "w") as new:
        new.writestr("model.json", json.dumps(json.loads(old.read("model.json")) | {"usable": "1"}))
    with pytest.raises(InputError, match="usable"):
        load_model(tmp_path / "edited")
