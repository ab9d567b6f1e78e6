"""Deciding which classes and functions a model file may name.

skops imports and calls whatever it is told to trust, so each name is judged before it is loaded.
"""

import os
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.gaussian_process.kernels import Kernel
from sklearn.model_selection import BaseCrossValidator, BaseShuffleSplit

from bcid.registry import DECODERS

VARIABLE = "BCID_TRUST"

_LIBRARIES = ("sklearn.", "pyriemann.", "mne.decoding.")
_NEVER_PLUGINS = {"bcid", "bcid_drivers", "numpy", "scipy", "sklearn", "pyriemann", "mne"}
# Modules with these names have side effects when they are imported.
_SCRIPTS = {"__main__", "conftest", "setup", "tests", "externals"}
_LIBRARY_BASES = (BaseEstimator, BaseCrossValidator, BaseShuffleSplit, Kernel)

# These only hold data, or only compute from their arguments.
_HARMLESS_BY_MODULE = {
    "builtins": "dict object NoneType range",
    "numpy": "dtype mean median std var",
    "scipy.sparse._csr": "csr_array csr_matrix",
    "sklearn.calibration": "_CalibratedClassifier",
    "sklearn.ensemble._hist_gradient_boosting.predictor": "TreePredictor",
    "sklearn.feature_selection._mutual_info": "mutual_info_classif",
    "sklearn.feature_selection._univariate_selection": "chi2 f_classif",
    "sklearn.metrics._classification": (
        "accuracy_score balanced_accuracy_score brier_score_loss f1_score log_loss"
    ),
    "sklearn.metrics._dist_metrics": "EuclideanDistance64 ManhattanDistance64",
    "sklearn.metrics._ranking": "roc_auc_score",
    "sklearn.metrics._scorer": "_PassthroughScorer _Scorer",
    "sklearn.model_selection._split": "RepeatedKFold RepeatedStratifiedKFold",
    "sklearn.neighbors._ball_tree": "BallTree",
    "sklearn.neighbors._kd_tree": "KDTree",
    "sklearn.neural_network._stochastic_optimizers": "AdamOptimizer SGDOptimizer",
    "sklearn.tree._tree": "Tree",
    "sklearn.utils._bunch": "Bunch",
    "mne.decoding.transformer": "_ConstantScaler",
}
_HARMLESS = {
    f"{module}.{name}" for module, names in _HARMLESS_BY_MODULE.items() for name in names.split()
}


def named_in_environment() -> list[str]:
    """Return the names that the user trusts through the environment variable BCID_TRUST."""
    return os.environ.get(VARIABLE, "").replace(",", " ").split()


def untrusted(names: Iterable[str], decoder: str) -> list[str]:
    """Return the names that are neither the libraries' own nor those of the decoder's plug-in."""
    plugin = _plugin_module(decoder)
    return [name for name in names if not _is_trusted(name, plugin)]


def _is_trusted(name: str, plugin: str | None) -> bool:
    if name in _HARMLESS:
        return True
    if name.startswith(_LIBRARIES):
        found = _defined(name)
        return isinstance(found, type) and issubclass(found, _LIBRARY_BASES)
    return name.partition(".")[0] == plugin and _defined(name) is not None


def _defined(name: str) -> Any:
    """Return what the module itself defines under that name, and not what it merely imports."""
    module, _, attribute = name.rpartition(".")
    if _SCRIPTS.intersection(module.split(".")):
        return None
    try:
        found = getattr(import_module(module), attribute)
    except (ImportError, AttributeError, ValueError):
        return None
    return found if getattr(found, "__module__", None) == module else None


def _plugin_module(decoder: str) -> str | None:
    """Return the top-level module of the installed plug-in that has a decoder of this name."""
    if decoder not in DECODERS:
        return None
    module = DECODERS.module(decoder).partition(".")[0]
    return None if module in _NEVER_PLUGINS or module in sys.stdlib_module_names else module
