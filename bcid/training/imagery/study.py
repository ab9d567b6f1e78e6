"""The recordings and trials that a classifier may learn from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.config import Config
from bcid.config.imagery import Band
from bcid.decoders.model import Model
from bcid.dsp import spatial
from bcid.errors import InputError
from bcid.recording.playback import condition
from bcid.recording.recording import Recording
from bcid.training.filtering import Stretch, band_pass, filter_stretches
from bcid.training.imagery import trials as labelling
from bcid.training.imagery.trials import Classes, Trial
from bcid.training.imagery.windows import Windows, cut_windows
from bcid.training.options import Options
from bcid.training.runs import input_channels

_SHORTEST_SCORED_S = 0.25
_CLEAN_REMEDY = "Leave out flat, railed or noisy channels with --channels, or record again."


@dataclass(frozen=True)
class Study:
    """One person's conditioned runs and labelled trials, with the settings for fitting them."""

    runs: Sequence[Recording]  # These are repaired and free of hum, once for all the folds.
    stretches: Sequence[Sequence[Stretch]]  # each run's unbroken parts, as the engine judged them
    classes: Classes
    trials: Sequence[Trial]
    config: Config
    seed: int
    lead_s: float  # A trial is scored from this long after its cue, whatever a sweep chooses.
    hidden: Sequence[Trial] = ()  # These trials are held out: none of their samples reaches a fit.
    cache: dict[Any, Any] = field(default_factory=dict)  # results that all the folds share

    @property
    def rate_hz(self) -> float:
        return self.runs[0].rate_hz

    @property
    def channels(self) -> tuple[str, ...]:
        return self.runs[0].channels

    @property
    def hop_s(self) -> float:
        return self.config.loop.hop_samples(self.rate_hz) / self.rate_hz

    def without(self, held_out: Sequence[Trial]) -> "Study":
        kept = [trial for trial in self.trials if trial not in held_out]
        return replace(self, trials=kept, hidden=[*self.hidden, *held_out])

    def with_settings(self, changes: Mapping[str, Any]) -> "Study":
        return replace(self, config=self.config.updated(imagery=dict(changes)))

    def bank(self, bands_hz: Sequence[Band]) -> Floats:
        """Return a band-pass filter for each band, as (bands, sections, 6)."""
        return np.array([band_pass(band_hz, self.rate_hz, self.config) for band_hz in bands_hz])

    def filtered(self, run: int, bank: Floats, matrix: Floats) -> Floats:
        """Return a filtered run, with NaN where it is untrusted or held out."""
        in_use = any(trial.run == run for trial in self.trials)
        stretches = self.stretches[run] if in_use else ()
        samples_uv = filter_stretches(self.runs[run], stretches, bank, matrix)
        for trial in (trial for trial in self.hidden if trial.run == run):
            start_s, stop_s = trial.onset_s, trial.end_s + trial.cut_s
            samples_uv[round(start_s * self.rate_hz) : round(stop_s * self.rate_hz)] = np.nan
        return samples_uv

    def windows(self, bank: Floats, matrix: Floats) -> Windows:
        """Return the windows after each filter and the spatial matrix, with bands side by side."""
        filtered = [self.filtered(run, bank, matrix) for run in range(len(self.runs))]
        windows = cut_windows(filtered, self.trials, self.config.imagery.window_s, self.rate_hz)
        self.check_labels(windows.labels)
        return windows

    def reference(self) -> Floats:
        """Return the spatial filter, less any dimension that CAR or bridged electrodes remove."""
        matrix = spatial.reference(self.config.imagery.reference, self.channels)
        changes = (np.diff(s, axis=0) for run in self.stretches for _, s, _ in run)
        powers, directions = np.linalg.eigh(matrix.T @ sum(c.T @ c for c in changes) @ matrix)
        if not (kept := powers > 1e-10 * powers[-1]).any():
            raise InputError("Nothing is left after imagery.reference.", "Use more channels.")
        return matrix if kept.all() else matrix @ directions[:, kept]

    def check_labels(self, labels: Ints) -> None:
        """Raise unless every class has windows to learn from."""
        for label, name in enumerate(self.classes):
            if np.count_nonzero(labels == label) < 2:
                raise InputError(f"The class {name} has too little clean EEG.", _CLEAN_REMEDY)

    def model(self, stream: str, arrays: dict[str, Floats], **parameters: Any) -> Model:
        cadences_rpm = labelling.find_cadences(self.runs, self.classes)
        return Model(
            decoder=stream,
            stream=stream,
            policy="imagery",
            kind="classifier",
            rate_hz=self.rate_hz,
            channels=self.channels,
            outputs=tuple(f"p_{name}" for name in self.classes),
            window_s=self.config.imagery.window_s,
            parameters={"classes": self.classes, "cadences_rpm": cadences_rpm, **parameters},
            arrays=arrays,
        )


Fit = Callable[[Study], Model]


def prepare(runs: Sequence[Recording], options: Options, config: Config) -> Study:
    channels = input_channels(runs[0], options)
    classes = labelling.find_classes(runs, options)
    trials = labelling.find_trials(runs, classes)
    lead_s = config.imagery.window_s
    for label, name in enumerate(classes):
        length_s = np.median([t.planned_s for t in trials if t.label == label])
        if length_s < lead_s + _SHORTEST_SCORED_S:
            raise InputError(
                f"Trials of {name} last {length_s:.2g} s: too short for a window of {lead_s:g} s.",
                "Lower imagery.window_s, or record longer trials.",
            )
    repaired, stretches = zip(*(_conditioned(run, channels, config) for run in runs), strict=True)
    for run, found in zip(runs, stretches, strict=True):
        if not any(trusted.sum() >= lead_s * run.rate_hz for _, _, trusted in found):
            raise InputError(f"{run.path} has no clean EEG.", _CLEAN_REMEDY)
    return Study(repaired, stretches, classes, trials, config, options.seed, lead_s)


def _conditioned(
    run: Recording, channels: tuple[str, ...], config: Config
) -> tuple[Recording, list[Stretch]]:
    """Return the run with only its repaired stretches, and those as views of its samples."""
    run = labelling.without_pedalling(run.only(channels))
    samples_uv, outside = np.empty(run.samples_uv.shape), np.ones(len(run.samples_uv), bool)
    stretches = list(condition(run, config, out=samples_uv))
    for start, _, trusted in stretches:
        outside[start : start + len(trusted)] = False
    samples_uv[outside] = np.nan
    return replace(run, samples_uv=samples_uv), stretches
