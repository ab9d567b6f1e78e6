"""A cache of finished results, each stored under a hash of everything that could change it."""

import hashlib
import json
import platform
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bcid
from bcid.config import Config
from bcid.errors import InputError
from bcid.files import read_bytes, reading, replacing, writing
from bcid.recording.recording import Recording
from bcid.registry import DECODERS
from bcid.training.options import Options

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "mne", "torch")
_LIMIT_BYTES = 2**26


def versions() -> dict[str, str]:
    found = {"bcid": bcid.__version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found


def software_key(decoder: str) -> str:
    """Hash the library versions, and the source code of bcid and of the decoder's package."""
    packages, entry = {"bcid"}, None
    if decoder in DECODERS and not DECODERS.entry(decoder).is_own:
        packages.add(DECODERS.module(decoder).partition(".")[0])
        entry = DECODERS.entry(decoder)
    sources = [_file_key(path) for package in sorted(packages) for path in _sources(package)]
    return _key(versions(), entry, sources)


def result_key(
    recordings: Sequence[Recording], options: Options, config: Config, *others: object
) -> str:
    """Hash the recordings as they were read, so that a change to any file behind one counts."""
    asked = vars(options) | {
        "onsets": [*map(_file_key, options.onsets)],
        "target_files": [*map(_file_key, options.target_files)],
        "reading": None,  # The recordings already reflect the reading options.
    }
    return _key([*map(_recording_key, recordings)], asked, config.model_dump(), others)


def load(path: Path) -> Any:
    """Return the result stored at this path, or None if it is missing or damaged."""
    with suppress(InputError, ValueError, LookupError, TypeError, RecursionError):
        kept = json.loads(read_bytes(path, _LIMIT_BYTES))
        if kept["check"] == _key(path.name, kept["result"]):
            return kept["result"]
    return None


def keep(path: Path | None, result: Any) -> Any:
    """Write the result if there is a path, and return it as `load` would."""
    result = json.loads(json.dumps(result, default=lambda value: value.tolist()))
    if path:
        text = json.dumps({"check": _key(path.name, result), "result": result}, indent=1)
        with writing(path):
            # A damaged result would otherwise be refused as another kind of file.
            path.unlink(missing_ok=True)
        with replacing(path) as partial:
            partial.write_text(text, encoding="utf-8")
    return result


def _sources(package: str) -> Iterator[Path]:
    if spec := find_spec(package):
        for folder in spec.submodule_search_locations or ():
            yield from sorted(Path(folder).rglob("*.py"))
        if spec.has_location and spec.origin:
            yield Path(spec.origin)


def _recording_key(recording: Recording) -> str:
    samples = hashlib.sha256(recording.samples_uv.tobytes()).hexdigest()
    fixed = {"path": recording.name, "samples_uv": samples, "marks": sorted(recording.marks)}
    return _key(vars(recording) | fixed)


def _file_key(path: Path) -> str:
    with reading(path) as file:
        return hashlib.sha256(file.read()).hexdigest()


def _key(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
