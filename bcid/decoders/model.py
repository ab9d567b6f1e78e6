"""A fitted decoder, and its file: a zip of model.json and one .npy per array. Never a pickle."""

import io
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.files import read_bytes, replacing

FORMAT = "bcid-model"
VERSION = 1
MAX_BYTES = 64 * 2**20  # of the file, and of its contents unpacked
MAX_HEADER_BYTES = 2**20
_HEADER = "model.json"


class Model(BaseModel):
    """`parameters` and `arrays` belong to the stream; the rest is common to every decoder."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, allow_inf_nan=False)

    decoder: str  # the name that it was trained under
    stream: str  # what runs it: a key of bcid.decoders.STREAMS
    policy: str  # what turns its outputs into commands: a key of bcid.loop.policies.POLICIES
    kind: Literal["classifier", "detector", "regressor"]
    rate_hz: float = Field(gt=0, le=20_000)
    channels: tuple[str, ...] = Field(min_length=1, max_length=256)
    outputs: tuple[str, ...] = Field(min_length=1)  # the columns that `bcid decode` writes
    window_s: float = Field(ge=0, le=60)  # how long the signal must be clean before a decision
    inverted: bool | None = None  # the training data's polarity, where known
    resampled_from_hz: float | None = None
    usable: bool = False
    verdict: str = "It has not been tested on held-out data."
    scores: dict[str, Any] = {}
    parameters: dict[str, Any] = {}
    arrays: dict[str, np.ndarray] = Field({}, exclude=True, repr=False)

    def array(self, name: str, *shape: int | None) -> Floats:
        """A named array, checked against `shape`, in which None allows any length."""
        array = self.arrays[name]
        if len(shape) != array.ndim or any(
            wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
        ):
            raise ValueError(f"{name} has shape {array.shape}")
        return np.asarray(array, np.float64)

    def with_(self, **changes: Any) -> "Model":
        return self.model_copy(update=changes)


def damaged(what: str, why: object) -> InputError:
    return InputError(
        f"{what} is damaged, or not a bcid model ({why}).", "Copy it again, or run bcid train."
    )


def save_model(model: Model, path: Path) -> None:
    header = {"format": FORMAT, "version": VERSION} | model.model_dump(mode="json")
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        # ZipInfo's fixed date makes equal models equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=2))
        for name, array in sorted(model.arrays.items()):
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, np.asarray(array, order="C"), allow_pickle=False)


def load_model(path: Path) -> Model:
    data = read_bytes(path, MAX_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _unpack(archive, path)
    except ValidationError as error:
        problem = error.errors()[0]
        raise damaged(str(path), f"{problem['loc'][0]}: {problem['msg']}") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError) as error:
        raise damaged(str(path), error) from error


def _unpack(archive: zipfile.ZipFile, path: Path) -> Model:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_BYTES or archive.getinfo(_HEADER).file_size > MAX_HEADER_BYTES:
        raise ValueError("it unpacks to more than the limit")
    header = json.loads(archive.read(_HEADER))
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError("its header names another format")
    if header["version"] != VERSION:
        raise InputError(
            f"{path} has model format {header['version']}, and this bcid reads {VERSION}.",
            "Upgrade bcid.",
        )
    names = [name for name in archive.namelist() if name != _HEADER]
    arrays = {name.removesuffix(".npy"): _read_array(archive.read(name)) for name in names}
    return Model.model_validate(header | {"arrays": arrays})


def _read_array(data: bytes) -> np.ndarray:
    """Unlike np.load, this allocates nothing on the word of the array's own header."""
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
