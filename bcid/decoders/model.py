"""A fitted decoder, and its file: a zip of model.json and one .npy per array. Never a pickle."""

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from tokenize import TokenError
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, InstanceOf, StrictBool, ValidationError

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.files import read_bytes, replacing
from bcid.nesting import nests_deeper

FORMAT = "bcid-model"
# Version 2 added the estimator, the stream `powers`, cued therapy and the data's origin.
VERSION = 2
MAX_BYTES = 64 * 2**20  # This limits both the file and its unpacked contents.
MAX_HEADER_BYTES = 2**20
MAX_ARRAYS = 1000
MAX_DEPTH = 16  # This limits the nesting of the header's JSON.
_HEADER = "model.json"
_ESTIMATOR = "estimator.skops"
_MEMBER_MARK = b"PK\x01\x02"  # These bytes start each entry in a zip's directory.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # Others can exceed a stated size.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError),
    *(OverflowError, SyntaxError, TokenError, TypeError),  # An array's header can raise these.
)


@dataclass(frozen=True)
class Estimator:
    """A fitted scikit-learn classifier. It stays as bytes until a decoder is built from it."""

    stored: bytes = field(default=b"", repr=False)  # These bytes are in skops' format.
    trust: tuple[str, ...] = ()  # These are the types that the user trusts. They are never saved.
    fitted: Any = None  # Cross-validation gives the classifier itself, and stores nothing.


class Model(BaseModel):
    """A fitted decoder, with the channels and rate that it needs and its held-out scores.

    The contents of `parameters` and `arrays` depend on the stream that runs the model. The other
    fields are common to every decoder.
    """

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, allow_inf_nan=False)

    decoder: str  # This is the name of the decoder that was trained.
    stream: str  # This key of bcid.decoders.STREAMS names the class that runs the model.
    policy: str  # The model can run the therapies that declare this `model_policy`.
    kind: Literal["classifier", "detector", "regressor"]
    rate_hz: float = Field(gt=0, le=20_000)
    channels: tuple[str, ...] = Field(min_length=1, max_length=256)
    # The outputs name the columns that `bcid decode` writes.
    outputs: tuple[str, ...] = Field(min_length=1, max_length=256)
    window_s: float = Field(ge=0, le=60)  # A decision needs this long a stretch of clean EEG.
    inverted: StrictBool | None = None  # This is the training data's polarity, where known.
    resampled_from_hz: float | None = None
    simulated: StrictBool = False  # This is true if any training data came from the simulated rig.
    participants: tuple[str, ...] = ()  # These are the codes in the training data, where known.
    usable: StrictBool = False
    verdict: str = "It has not been tested on held-out data."
    scores: dict[str, Any] = {}
    parameters: dict[str, Any] = {}
    arrays: dict[str, np.ndarray] = Field({}, exclude=True, repr=False)
    estimator: InstanceOf[Estimator] | None = Field(None, exclude=True, repr=False)

    def array(self, name: str, *shape: int | None) -> Floats:
        """Return the named array, after checking it against `shape`, where None is any length."""
        array = self.arrays[name]
        if len(shape) != array.ndim or any(
            wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
        ):
            raise ValueError(f"{name} has shape {array.shape}")
        return np.asarray(array, np.float64)

    def __repr__(self) -> str:
        merit = "usable" if self.usable else "not usable"
        return (
            f"<Model {self.decoder}: {len(self.channels)} channels at {self.rate_hz:g} Hz, {merit}>"
        )

    __str__ = __repr__

    def others_than(self, participant: str) -> list[str]:
        """Return the codes of the other participants that it learnt from."""
        return [code for code in self.participants if code.casefold() != participant.casefold()]

    def with_(self, **changes: Any) -> "Model":
        return self.model_copy(update=changes)

    def save(self, path: str | Path) -> None:
        """Write the model to a file that `load_model` and the command line read."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path cannot be of type {type(path).__name__}.", "Give a path.")
        save_model(self, Path(path).expanduser())


def damaged(what: str, why: object) -> InputError:
    return InputError(
        f"{what} is damaged, or not a bcid model ({why}).", "Copy it again, or run bcid train."
    )


def save_model(model: Model, path: Path, by_session: bool = False) -> None:
    """Write the model. Only a session, with `by_session`, replaces a model of a session."""
    header = {"format": FORMAT, "version": VERSION} | model.model_dump(mode="json")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # ZipInfo's fixed date makes equal models equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=2))
        for name, array in sorted(model.arrays.items()):
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, np.asarray(array, order="C"), allow_pickle=False)
        if model.estimator:
            stored = model.estimator.stored
            archive.writestr(zipfile.ZipInfo(_ESTIMATOR), stored, zipfile.ZIP_DEFLATED)
    try:
        _parse(buffer.getvalue(), "The model")
    except InputError as error:
        raise InputError(
            f"{path} was not written, as it would not load: {error.cause}",
            "Train with fewer channels or a smaller decoder.",
        ) from error
    with replacing(path, by_session) as partial:
        partial.write_bytes(buffer.getvalue())


def load_model(path: str | Path, trust: str | Iterable[str] = ()) -> Model:
    """Read a model file. This runs no code from it, and needs no plug-in.

    `trust` gives the full names of your own classes and functions in the model's estimator, such
    as "mylab.steps.LogPower". They are imported when the model is first run.
    """
    model = _parse(read_bytes(Path(path).expanduser(), MAX_BYTES), str(path))
    if model.estimator is None:
        return model
    names = (trust,) if isinstance(trust, str) else tuple(trust)
    return model.with_(estimator=Estimator(model.estimator.stored, names))


def _parse(data: bytes, what: str) -> Model:
    try:
        if len(data) > MAX_BYTES or data.count(_MEMBER_MARK) > 2 * MAX_ARRAYS:
            raise ValueError(f"it is past the limit of {MAX_BYTES:,} bytes or {MAX_ARRAYS} arrays")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _unpack(archive, what)
    except ValidationError as error:
        problem = error.errors()[0]
        raise damaged(what, f"{problem['loc'][0]}: {problem['msg']}") from error
    except _DAMAGE as error:
        raise damaged(what, f"{error!s:.200}") from error


def _unpack(archive: zipfile.ZipFile, what: str) -> Model:
    _check_members(archive)
    text = archive.read(_HEADER).decode()
    if nests_deeper(text, MAX_DEPTH):
        raise ValueError(f"its header nests deeper than the limit of {MAX_DEPTH} levels")
    header = json.loads(text)
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError("its header names another format")
    if header["version"] not in (1, VERSION):
        raise InputError(
            f"{what} has model format {header['version']!r:.20}, and this bcid reads 1 and "
            f"{VERSION}.",
            "Upgrade bcid.",
        )
    estimator = Estimator(archive.read(_ESTIMATOR)) if _ESTIMATOR in archive.namelist() else None
    names = [name for name in archive.namelist() if name not in (_HEADER, _ESTIMATOR)]
    arrays = {name.removesuffix(".npy"): _read_array(archive.read(name)) for name in names}
    return Model.model_validate(header | {"arrays": arrays, "estimator": estimator})


def _check_members(archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if len(members) > MAX_ARRAYS + 1:
        raise ValueError(f"it is past the limit of {MAX_ARRAYS} arrays")
    check_packing(archive)
    if archive.getinfo(_HEADER).file_size > MAX_HEADER_BYTES:
        raise ValueError(f"its header is past the limit of {MAX_HEADER_BYTES:,} bytes")


def check_packing(archive: zipfile.ZipFile) -> None:
    """Raise ValueError if a zip could unpack to more than a model may hold."""
    members = archive.infolist()
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise ValueError(f"it unpacks to more than the limit of {MAX_BYTES:,} bytes")
    if any(member.compress_type not in _BOUNDED_METHODS for member in members):
        raise ValueError("it is packed by an unknown method")


def _read_array(data: bytes) -> np.ndarray:
    """Read a .npy file. Unlike np.load, check the size in its header before allocating."""
    file = io.BytesIO(data)
    np.lib.format.read_magic(file)
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "fiub" or math.prod(shape) * dtype.itemsize != len(data) - file.tell():
        raise ValueError("an array is cut short or not numeric")
    array = np.frombuffer(data, dtype, offset=file.tell()).reshape(
        shape, order="F" if fortran else "C"
    )
    if not np.isfinite(array).all():
        raise ValueError("an array holds values that are not finite")
    return array.copy()
