"""Writing and reading a model's estimator in skops' format, within the limits of a model file."""

import copy
import io
import json
import sys
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import skops.io
from sklearn.tree._tree import Tree

from bcid.decoders.model import MAX_BYTES, Estimator, Model, check_packing, damaged
from bcid.errors import InputError, PluginError
from bcid.estimators import trust
from bcid.nesting import nests_deeper
from bcid.registry import DECODERS

MAX_PARTS = 50_000  # A forest has a few arrays for each tree.
MAX_DEPTH = 100  # skops takes two or three levels of JSON for each object.
_OLDEST_PROTOCOL = 2  # skops checks the files of older protocols by other rules.
_WHAT = "The model's estimator"
_INFO_MARK = "bcid:mne.Info"


def store(classifier: Any) -> bytes:
    """Serialise a fitted classifier with skops. Any MNE Info in it is first turned into JSON."""
    if mne := sys.modules.get("mne"):
        classifier = copy.deepcopy(classifier)
        for attributes, name, value in _attributes(classifier):
            if isinstance(value, mne.Info):
                attributes[name] = {_INFO_MARK: json.dumps(value.to_json_dict())}
    return skops.io.dumps(classifier)


def types_in(stored: bytes) -> list[str]:
    """Return the stored types that skops does not trust by default, without importing them."""
    try:
        _check_limits(stored)
        return skops.io.get_untrusted_types(data=stored)
    except Exception as error:  # skops raises many kinds of error for a damaged file.
        raise damaged(_WHAT, f"{error!s:.200}") from error


def restore(model: Model, estimator: Estimator) -> Any:
    """Return the fitted classifier, or raise if it needs code that the user has not trusted."""
    names = types_in(estimator.stored)
    named = {*estimator.trust, *trust.named_in_environment()}
    if refused := trust.untrusted((name for name in names if name not in named), model.decoder):
        raise _refusal(model, refused)
    try:
        # EstimatorStream checks the loaded classifier's output instead.
        with warnings.catch_warnings(action="ignore"):
            classifier = skops.io.loads(estimator.stored, trusted=names)
        for part in _parts(classifier):
            _check_part(part)
        _restore_infos(classifier)
    except (ImportError, AttributeError) as error:
        raise PluginError(
            f"The model needs code that cannot be imported ({error!s:.200}).",
            "Install the package that defines it, or add its folder to PYTHONPATH.",
        ) from error
    except Exception as error:
        raise damaged(_WHAT, f"{error!s:.200}") from error
    return classifier


def _refusal(model: Model, refused: list[str]) -> InputError:
    package = model.parameters.get("package")
    if package and model.decoder in DECODERS:
        DECODERS.load(model.decoder)  # If the plug-in is broken, this raises the real cause.
    elif package:
        return PluginError(
            f"The model's decoder, {model.decoder!r:.80}, comes from the package {package!r:.80}, "
            "which is not installed.",
            "Install that package, or train with another decoder.",
        )
    # The remedy may be pasted into a shell, so it repeats nothing but plain names.
    if not all(part.isidentifier() for name in refused for part in name.split(".")):
        return damaged(_WHAT, "it holds a lambda, or a type with an impossible name")
    return InputError(
        f"The model would run code that you have not named: {', '.join(refused):.400}.",
        f"If you know that code, set {trust.VARIABLE}={','.join(refused):.400}, "
        "or pass those names to load_model as trust.",
    )


def _check_limits(stored: bytes) -> None:
    if stored.count(b"PK\x01\x02") > MAX_PARTS:  # These bytes start each zip directory entry.
        raise ValueError(f"it is past the limit of {MAX_PARTS:,} parts")
    with zipfile.ZipFile(io.BytesIO(stored)) as archive:
        check_packing(archive)
        text = archive.read("schema.json").decode()
        if nests_deeper(text, MAX_DEPTH):
            raise ValueError(f"it nests deeper than the limit of {MAX_DEPTH} levels")
        read: dict[Any, str] = {}

        def note(node: dict[str, Any]) -> dict[str, Any]:
            if "__loader__" in node and isinstance(node.get("file"), str):
                read[node.get("__id__") or object(), node["file"]] = node["file"]
            return node

        if json.loads(text, object_hook=note)["protocol"] < _OLDEST_PROTOCOL:
            raise ValueError("it is in a format of skops that bcid never wrote")
        size = 0
        for name in read.values():  # A file is read again for each object that names it.
            if (size := size + _unpacked_size(archive.read(name))) > MAX_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_BYTES:,} bytes")


def _unpacked_size(part: bytes) -> int:
    if not part.startswith(b"PK"):
        return len(part)
    with zipfile.ZipFile(io.BytesIO(part)) as archive:  # A sparse matrix is a zip of its own.
        check_packing(archive)
        return len(part) + sum(member.file_size for member in archive.infolist())


def _parts(root: Any) -> Iterator[Any]:
    """Yield every object that a classifier holds, at any depth."""
    seen, waiting = set(), [root]
    while waiting:
        if id(part := waiting.pop()) in seen or isinstance(part, type):
            continue
        seen.add(id(part))
        yield part
        if isinstance(part, dict):
            waiting += part.values()
        elif isinstance(part, list | tuple | set):
            waiting += part
        elif isinstance(part, np.ndarray) and part.dtype == object:
            waiting += part.ravel().tolist()
        waiting += getattr(part, "__dict__", {}).values()


def _attributes(root: Any) -> list[tuple[dict[str, Any], str, Any]]:
    """Return each attribute at any depth, as the dictionary that holds it, its name and value."""
    owners = [vars(part) for part in _parts(root) if hasattr(part, "__dict__")]
    return [(owner, name, value) for owner in owners for name, value in owner.items()]


def _restore_infos(classifier: Any) -> None:
    for attributes, name, value in _attributes(classifier):
        if isinstance(value, dict) and _INFO_MARK in value:
            from mne import Info  # This is slow, and few classifiers need it.

            attributes[name] = Info.from_json_dict(json.loads(value[_INFO_MARK]))


def _check_part(part: Any) -> None:
    if type(part).__module__.startswith("sklearn.") and getattr(part, "memory", None) is not None:
        raise ValueError("it names a cache, from which scikit-learn would read pickles")
    if isinstance(part, Tree):  # Its compiled code follows these indices without checking them.
        if not 0 < part.node_count <= part.capacity:
            raise ValueError("a decision tree is cut short")
        forks = np.flatnonzero(part.children_left != -1)
        children = np.array([part.children_left[forks], part.children_right[forks]])
        features = part.feature[forks]
        inside = (children > forks) & (children < part.node_count)
        if not (inside & (features >= 0) & (features < part.n_features)).all():
            raise ValueError("a decision tree points outside itself")
