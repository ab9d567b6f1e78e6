"""The `estimator` decoder, which runs a user's classifier on one band-passed window per hop."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import joblib
import numpy as np

from bcid.arrays import Floats
from bcid.decoders import DecisionError
from bcid.decoders.classifier import WindowStream
from bcid.decoders.model import Model
from bcid.errors import InputError, describe
from bcid.estimators.storage import restore

_LEAST_PROBABILITY = 1e-6  # A forest can answer 0, which has no log-odds.
_ROUNDING = 1e-4  # This tolerance allows for other machines, and for single-precision classifiers.
_WARM_UPS = 3


class EstimatorStream(WindowStream):
    """A stream that decodes with a stored scikit-learn classifier.

    The model holds one window and the probabilities that it gave at training. Classifying it again
    checks the loaded classifier and warms it up.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        if (estimator := model.estimator) is None:
            raise ValueError("it has no estimator")
        self._classes = len(model.outputs)
        window = model.array("probe_window", *self._ring.window().shape)
        answer = model.array("probe_answer", self._classes)
        fitted = estimator.fitted
        self._classifier = restore(model, estimator) if fitted is None else fitted
        try:
            for _ in range(_WARM_UPS):
                found = probabilities(self._classifier, window, self._classes)
                if not np.allclose(found, answer, rtol=0, atol=_ROUNDING):
                    raise DecisionError("it answers differently")
        except DecisionError as error:
            raise InputError(
                f"Once loaded, the {model.decoder} decoder does not work as it did when it was "
                f"trained ({error}).",
                "Train it again, or install the versions in the model's parameters.",
            ) from error

    def log_odds(self) -> Floats | None:
        found = probabilities(self._classifier, self._ring.window(), self._classes)
        logarithms = np.log(np.maximum(found, _LEAST_PROBABILITY))
        return logarithms[1:] - logarithms[0]


def probabilities(classifier: Any, window: Floats, classes: int) -> Floats:
    """Return the class probabilities for a (samples, channels) window, or raise DecisionError.

    The classifier gets a copy, which it may change. Its `n_jobs` is overruled, because workers
    would start in the real-time loop and add their results in any order.
    """
    try:
        with without_mne_log(), warnings.catch_warnings(action="ignore"):  # noqa: SIM117
            with joblib.parallel_config(backend="sequential"):
                found = np.asarray(classifier.predict_proba(window.T[None].copy()), np.float64)
    except (Exception, SystemExit) as error:  # A user's code can raise anything.
        raise DecisionError(f"predict_proba raised {describe(error)}") from error
    if found.shape != (1, classes):
        raise DecisionError(f"predict_proba gave the shape {found.shape}, not {(1, classes)}")
    if not (found.min() >= 0 and abs(found.sum() - 1) < 1e-3):
        raise DecisionError(f"predict_proba gave {found[0].tolist()}, which are not probabilities")
    return found[0]


@contextmanager
def without_mne_log() -> Iterator[None]:
    """Silence MNE, whose estimators log to standard output each time that they are called."""
    log = logging.getLogger("mne")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled
