"""Training any scikit-learn classifier of windows as an imagery decoder."""

import sys
import time
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from importlib.metadata import version
from typing import Any

import joblib
import numpy as np
from sklearn.base import clone

from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders import DecisionError, build_decoder
from bcid.decoders.model import Estimator, Model
from bcid.errors import InputError, PluginError, describe
from bcid.estimators import storage, trust
from bcid.estimators.stream import probabilities, without_mne_log
from bcid.recording.recording import Recording
from bcid.training import Evaluation, Progress
from bcid.training.imagery.study import Study
from bcid.training.imagery.sweep import BANDS
from bcid.training.imagery.trainer import ImageryTrainer
from bcid.training.options import Options

_LIBRARIES = ("scikit-learn", "pyriemann", "mne", "skops")
_PROBES = 4  # This many windows are each classified twice.
_TIMINGS = 25
_SHARE_OF_LIMIT = 0.5  # A decision may take this share of the hop or of the latency budget.
_SHAPE_REMEDY = (
    "It gets windows as (windows, channels, samples): start it with a step such as pyRiemann's "
    "Covariances, or MNE's CSP or Vectorizer."
)
_STORAGE_REMEDY = (
    "Define its classes and functions at the top level of a module, with no lambda, and keep "
    "what it learns in attributes that hold arrays, numbers and other estimators."
)


class EstimatorTrainer:
    """The trainer of a user's classifier. It adds storage and timing checks to ImageryTrainer."""

    family = "imagery"

    def __init__(self, classifier: Any, name: str, package: str = "") -> None:
        self._classifier = _checked_clone(classifier, name)
        self._name = name
        self._package = package  # It is empty unless the classifier is a plug-in's.
        self._imagery = ImageryTrainer(name, self.fit, {"band_hz": BANDS})

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        return self._imagery.evaluate(runs, options, config, progress)

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        model = self._imagery.train(runs, options, config, progress)
        model, own_types = self._stored(model)
        speed, pace = _time_decisions(model, config)
        found = [*model.parameters["fit_warnings"], *_trust_warnings(own_types)]
        found += [] if speed["fast_enough"] else [pace]
        return model.with_(
            verdict=" ".join([model.verdict, *[pace] * bool(speed["fast_enough"]), *found]),
            scores=model.scores | speed | {"warnings": model.scores["warnings"] + found},
        )

    def refit(
        self, model: Model, runs: Sequence[Recording], config: Config, progress: Progress
    ) -> Model:
        model = self._imagery.refit(model, runs, config, progress)
        return self._stored(model)[0] if model.scores["refit"]["taken"] else model

    def fit(self, study: Study) -> Model:
        bank, reference = study.bank([study.config.imagery.band_hz]), study.reference()
        windows = study.windows(bank, reference)
        classifier = clone(self._classifier)
        try:
            classifier.set_params(**_overrides(classifier, study.seed))
            with warnings.catch_warnings(record=True, action="always") as caught:  # noqa: SIM117
                with without_mne_log(), redirect_stdout(sys.stderr):
                    classifier.fit(windows.samples_uv.transpose(0, 2, 1).copy(), windows.labels)
        except Exception as error:  # A user's code can raise anything.
            raise self._error(f"could not be fitted ({describe(error)})", _SHAPE_REMEDY) from error
        probes = np.array(windows.views[:: max(1, len(windows.labels) // _PROBES)])
        answers = self._answers(classifier, probes, len(study.classes))
        kept = int(np.argmin(np.max(answers, axis=1)))  # The least certain one shows changes best.
        arrays = {"probe_window": probes[kept].copy(), "probe_answer": answers[kept]}
        told = dict.fromkeys(f"Fitting gave {describe(each.message)}." for each in caught or ())
        model = study.model(
            "estimator",
            {"sos": bank[0], "spatial": reference, **arrays},
            package=self._package,
            fit_warnings=list(told)[:3],
        )
        return model.with_(decoder=self._name, estimator=Estimator(fitted=classifier))

    def _answers(self, classifier: Any, probes: Floats, classes: int) -> list[Floats]:
        """Return each window's probabilities, and raise if they depend on the order of calls."""
        try:
            first = [probabilities(classifier, window, classes) for window in probes]
            again = [probabilities(classifier, window, classes) for window in probes[::-1]]
        except DecisionError as error:
            raise self._error(
                f"cannot classify a window ({error})",
                "It must return one row of class probabilities for a single window.",
            ) from error
        if not np.array_equal(first, again[::-1]):
            raise self._error(
                "gives different answers to the same window, so no session could be verified",
                "Draw no random numbers, and change no attribute, in transform or predict_proba.",
            )
        return first

    def _stored(self, model: Model) -> tuple[Model, list[str]]:
        """Return the model as it will load from a file, and the types that a user must trust."""
        assert model.estimator
        fitted, classes = model.estimator.fitted, len(model.outputs)
        try:
            stored = storage.store(fitted)
            own_types = trust.untrusted(storage.types_in(stored), self._name)
            loaded = storage.restore(model, estimator := Estimator(stored, tuple(own_types)))
        except Exception as error:  # Saving calls the user's code too.
            why = error.cause.rstrip(".") if isinstance(error, InputError) else describe(error)
            raise self._error(f"cannot be stored and loaded: {why}", _STORAGE_REMEDY) from error
        probes = np.multiply.outer((0.5, 1.0, 2.0), model.arrays["probe_window"])
        before, after = (self._answers(each, probes, classes) for each in (fitted, loaded))
        if not np.array_equal(before, after):
            raise self._error("answers differently once it is stored and loaded", _STORAGE_REMEDY)
        parameters = model.parameters | {"libraries": {name: version(name) for name in _LIBRARIES}}
        return model.with_(estimator=estimator, parameters=parameters), own_types

    def _error(self, problem: str, remedy: str) -> InputError:
        if self._package:
            cause = f"The decoder {self._name!r} of the package {self._package} {problem}."
            return PluginError(cause, remedy)
        return InputError(f"The decoder {self._name} {problem}.", remedy)


def refit_estimator(
    model: Model, runs: Sequence[Recording], config: Config, progress: Progress
) -> Model:
    """Refit a copy of the classifier that the model holds."""
    assert model.estimator
    classifier, package = storage.restore(model, model.estimator), model.parameters["package"]
    return EstimatorTrainer(classifier, model.decoder, package).refit(model, runs, config, progress)


def _checked_clone(classifier: Any, name: str) -> Any:
    if isinstance(classifier, type):
        raise InputError(
            f"{classifier.__name__} is a class, not a classifier.",
            f"Pass an instance, as in {classifier.__name__}().",
        )
    if not (hasattr(classifier, "fit") and hasattr(classifier, "predict_proba")):
        raise InputError(
            f"The decoder {name} is not a classifier with fit and predict_proba.",
            "End the pipeline with one that gives probabilities, such as LogisticRegression, "
            "or wrap its last step in CalibratedClassifierCV.",
        )
    try:
        return clone(classifier)
    except Exception as error:  # Cloning calls the user's __init__.
        raise InputError(
            f"The decoder {name} cannot be cloned ({describe(error)}).",
            "Derive it from scikit-learn's BaseEstimator, and keep each argument unchanged.",
        ) from error


def _overrides(classifier: Any, seed: int) -> dict[str, Any]:
    """Seed every step that has no seed, and turn off printing and caches."""
    changes: dict[str, Any] = {}
    for key, value in classifier.get_params().items():
        setting = key.rpartition("__")[2]
        if setting == "random_state" and value is None:
            changes[key] = seed
        elif setting == "verbose" and value:
            changes[key] = False
        elif setting == "memory" and isinstance(value, str | joblib.Memory):
            changes[key] = None
    return changes


def _time_decisions(model: Model, config: Config) -> tuple[dict[str, Any], str]:
    """Return the scores for the median time of one decision, and a sentence about it."""
    hop = config.loop.hop_samples(model.rate_hz)
    decoder, times_ms = build_decoder(model, hop), []
    shape = (round(model.window_s * model.rate_hz) // hop + 1 + _TIMINGS, hop, len(model.channels))
    for number, samples_uv in enumerate(np.random.default_rng(0).normal(0, 10, shape)):
        started = time.perf_counter()
        decoder.push(samples_uv, True)
        if number >= shape[0] - _TIMINGS:
            with suppress(DecisionError):
                decoder.decide()
            times_ms.append(1000 * (time.perf_counter() - started))
    took_ms, hop_ms = float(np.median(times_ms)), 1000 * hop / model.rate_hz
    fast_enough = took_ms <= _SHARE_OF_LIMIT * min(hop_ms, config.loop.budget_ms)
    pace = f"One decision takes {took_ms:.1f} ms on this computer"
    if not fast_enough:
        pace += (
            f", which is too slow for a hop of {hop_ms:g} ms and a budget of "
            f"{config.loop.budget_ms:g} ms, and late decisions never move the motor. Use a smaller "
            "classifier, or raise loop.hop_ms and loop.budget_ms"
        )
    return {"decision_ms": round(took_ms, 3), "fast_enough": fast_enough}, f"{pace}."


def _trust_warnings(own_types: Sequence[str]) -> list[str]:
    if not own_types:
        return []
    found = [f"To run it from a file, set {trust.VARIABLE}={','.join(own_types)}."]
    if any(name.startswith("__main__.") for name in own_types):
        found.append("Other programs cannot import __main__, so move that code to a module.")
    return found
