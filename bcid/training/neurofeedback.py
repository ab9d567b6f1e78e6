"""`neurofeedback`: the `riemann` classifier, and the target that the score is measured from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.tangentspace import unupper
from pyriemann.tangentspace import TangentSpace

from bcid.arrays import Bools, Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.loop.erd import feedback_columns
from bcid.recording.recording import Recording
from bcid.training import Evaluation, Progress
from bcid.training.filtering import band_pass, filter_run
from bcid.training.imagery import riemann, summary
from bcid.training.imagery.trials import find_classes, find_trials
from bcid.training.imagery.windows import cut_windows
from bcid.training.options import Options

_BROAD_HZ = (1.0, 40.0)  # Relative power is a share of the power in this band.
_QUANTILES = np.linspace(0, 1, 21)


class Calibration(NamedTuple):
    """The measurements of a calibration's rest and imagery windows."""

    sos: Floats  # This is the filter for mu and beta.
    covariances: Floats  # (windows, channels, channels)
    imagery: Bools
    changes: Floats  # The biomarker B is the relative mu and beta power, less its mean at rest.


def target_weights(changes: Floats) -> Floats:
    """Return each window's share of all the change in the person's own direction.

    The published Bᵢ / ΣB is unbounded when the changes have both signs. Here a window that went
    against the sign of ΣB has no weight, and if ΣB is zero, all windows count alike.
    """
    along = np.maximum(np.sign(changes.sum()) * changes, 0.0)
    return along / along.sum() if along.any() else np.full(len(along), 1 / len(along))


def measure_calibration(
    runs: Sequence[Recording], options: Options, config: Config, window_s: float
) -> Calibration:
    rate_hz, trials = runs[0].rate_hz, find_trials(runs, find_classes(runs, options))
    filters = [band_pass(hz, rate_hz, config) for hz in (config.neurofeedback.band_hz, _BROAD_HZ)]
    band, broad = (
        cut_windows([filter_run(run, sos, config) for run in runs], trials, window_s, rate_hz)
        for sos in filters
    )
    imagery = band.labels > 0
    power, total = (each.map(lambda batch: batch.var(axis=2)) for each in (band, broad))
    relative = power / total
    summed = relative[:, feedback_columns(runs[0].channels, config.neurofeedback)].sum(axis=1)
    covariances = band.map(Covariances("oas").transform)
    return Calibration(filters[0], covariances, imagery, summed - summed[~imagery].mean())


def fit_target(calibration: Calibration) -> dict[str, Floats]:
    """Return the model's arrays for the score."""
    sos, covariances, imagery, changes = calibration
    tangent = TangentSpace().fit(covariances)
    vectors = tangent.transform(covariances[imagery])
    target = target_weights(changes[imagery]) @ vectors
    return {
        "score_sos": sos,
        "score_whitener": invsqrtm(tangent.reference_),
        "score_target": unupper(target),
        "score_distances": np.quantile(np.linalg.norm(vectors - target, axis=1), _QUANTILES),
    }


class NeurofeedbackTrainer:
    family = "neurofeedback"

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        model = riemann.TRAINER.train(runs, options, config, progress)
        runs = [run.only(model.channels) for run in runs]
        calibration = measure_calibration(runs, options, config, model.window_s)
        change = float(calibration.changes[calibration.imagery].mean())
        direction = f"Relative mu and beta power {'rose' if change > 0 else 'fell'} in imagery."
        return model.with_(
            decoder="neurofeedback",
            stream="neurofeedback",
            policy="neurofeedback",
            usable=model.scores["beats_chance"],  # It moves nothing, so unmixed classes only warn.
            verdict=f"{summary.verdict(model.scores, starts_motor=False)} {direction}",
            scores={**model.scores, "biomarker_change": change},
            outputs=(*model.outputs, "score"),
            arrays=model.arrays | fit_target(calibration),
        )

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        """Cross-validate the classifier alone, since the feedback score has no ground truth."""
        return riemann.TRAINER.evaluate(runs, options, config, progress)


TRAINER = NeurofeedbackTrainer()
