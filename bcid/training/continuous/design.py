"""The design of a decoder's input features, and the training examples that it gives."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.config.continuous import Continuous
from bcid.decoders.continuous.features import TRANSFORMS, Features
from bcid.dsp import spatial
from bcid.errors import InputError
from bcid.training.continuous.steps import Steps

_MIN_EXAMPLES_S = 5.0
_WHITENING_FLOOR = 0.01  # This fraction of the mean variance is added before whitening.
_CADENCE_LOW_HZ = 0.03
_TINY = 1e-12
_BATCH = 1024  # The lags of this many examples are gathered at once, to bound memory.


@dataclass(frozen=True)
class Design:
    """The choices that define a decoder's input: its band, reference, lags and electrodes."""

    band_hz: tuple[float, float]
    reference: str
    span_s: float
    lags: int
    levelled: bool = False  # If True, whiten the channels, then normalise each window's amplitude.
    powers: bool = False  # If True, add mu and beta power.
    electrodes: tuple[int, ...] | None = None  # the columns used after re-referencing; None is all
    transforms: tuple[int, ...] | None = None  # an index into TRANSFORMS for each electrode
    discarded: Bools | None = None  # (steps,): True where a step is left out of training

    def configured(self, settings: Continuous) -> "Design":
        asked = settings.model_dump(include={"band_hz", "reference", "span_s", "lags"})
        return replace(self, **{key: value for key, value in asked.items() if value is not None})

    def for_cadence(self) -> "Design":
        """Lower the high-pass, so that pedalling's sustained shift neither fades nor rebounds.

        A design with band powers keeps its band, since the powers stay low while the legs move.
        """
        return self if self.powers else replace(self, band_hz=(_CADENCE_LOW_HZ, self.band_hz[1]))

    def lag_steps(self, step_s: float) -> Ints:
        """Return evenly spread lags in steps, oldest first. A short span may give fewer."""
        spread = np.linspace(0, self.span_s / step_s, self.lags)
        return np.unique(spread.round().astype(np.int64))[::-1]

    def columns(self, steps: Steps) -> list[int]:
        return list(self.electrodes or range(len(steps.channels)))

    def describe(self, steps: Steps) -> dict[str, Any]:
        lags = self.lag_steps(steps.step_s)
        facts: dict[str, Any] = {
            "band_hz": list(self.band_hz),
            "reference": self.reference,
            "span_s": round(float(lags[0] * steps.step_s), 3),
            "lags": len(lags),
            "electrodes": [steps.channels[column] for column in self.columns(steps)],
            "band_powers": self.powers,
        }
        if self.transforms:
            facts["transforms"] = [list(TRANSFORMS)[place] for place in self.transforms]
        if self.discarded is not None:
            facts["kept_share"] = float(1 - self.discarded[steps.known].mean())
        return facts


@dataclass(frozen=True)
class Examples:
    """Training inputs and targets, standardised and in order of time."""

    steps: Steps
    rows: Ints  # the step of each example
    features: Features
    inputs: Floats
    target_centre: Floats
    target_scale: Floats

    @property
    def targets(self) -> Floats:
        return self.targets_before(0)

    def targets_before(self, steps: int) -> Floats:
        """Return the standardised targets `steps` before each example, with NaN if unknown."""
        earlier = self.steps.targets[np.maximum(self.rows - steps, 0)]
        earlier[self.steps.places[self.rows] < steps] = np.nan
        return (earlier - self.target_centre) / self.target_scale

    def arrays(self) -> dict[str, np.ndarray]:
        units = {"target_centre": self.target_centre, "target_scale": self.target_scale}
        return self.features.arrays() | units


def make_examples(steps: Steps, design: Design) -> Examples:
    """Build (examples, features) inputs from each step that has a target and clean lags."""
    lags = design.lag_steps(steps.step_s)
    rows = _usable_rows(steps, lags, design.discarded)
    channels = len(steps.channels)
    frames = steps.frames if design.powers else steps.frames[:, :channels]
    mixing = _mixing(frames[rows, :channels], steps, design)
    transforms = np.array(design.transforms or [0] * mixing.shape[1], np.int64)
    unscaled = Features(lags, mixing, transforms, design.levelled, np.zeros(1), np.ones(1))
    inputs = _inputs(unscaled, frames, rows)
    centre, scale = _standardise(inputs)
    targets = steps.targets[rows]
    if not np.ptp(targets, axis=0).all():
        raise InputError(
            "A target changes only in one short stretch, so it cannot be both learnt and tested.",
            "Record movements all through the run.",
        )
    features = replace(unscaled, centre=centre, scale=scale)
    return Examples(steps, rows, features, inputs, targets.mean(axis=0), targets.std(axis=0))


def _inputs(features: Features, frames: Floats, rows: Ints) -> Floats:
    """Return the (rows, features) inputs at these steps."""
    inputs = np.empty((len(rows), len(features(frames[rows[0] - features.lags]))))
    for start in range(0, len(rows), _BATCH):
        batch = slice(start, start + _BATCH)
        inputs[batch] = features(frames[rows[batch, None] - features.lags])
    return inputs


def _standardise(inputs: Floats) -> tuple[Floats, Floats]:
    """Standardise each column in place, and return the columns' former means and deviations."""
    centre = inputs.mean(axis=0)
    inputs -= centre
    scale = np.sqrt(np.einsum("ef,ef->f", inputs, inputs) / len(inputs)) + _TINY
    inputs /= scale
    return centre, scale


def _usable_rows(steps: Steps, lags: Ints, discarded: Bools | None) -> Ints:
    rows = np.flatnonzero(steps.known & (steps.places >= lags[0]))
    rows = rows[np.isfinite(steps.frames[:, 0])[rows[:, None] - lags].all(axis=1)]
    if discarded is not None:
        rows = rows[~discarded[rows]]
    if len(rows) * steps.step_s < _MIN_EXAMPLES_S:
        raise InputError(
            f"Only {len(rows) * steps.step_s:.1f} s of clean EEG with a target is left to fit on.",
            "Leave out flat, railed or noisy channels with --channels, or record for longer.",
        )
    return rows


def _mixing(slow_uv: Floats, steps: Steps, design: Design) -> Floats:
    """Return the (channels, signals) matrix that re-references, selects and scales or whitens."""
    # One channel minus its own average is zero.
    lone = len(steps.channels) == 1 and design.reference == "car"
    reference = spatial.reference("none" if lone else design.reference, steps.channels)
    mixing = reference[:, design.columns(steps)]
    signals = slow_uv @ mixing
    if not design.levelled:
        return mixing / (signals.std(axis=0) + _TINY)
    # The symmetric root keeps each whitened signal closest to its own electrode.
    variances, vectors = np.linalg.eigh(np.atleast_2d(np.cov(signals.T)))
    deviations = np.sqrt(variances + _WHITENING_FLOOR * variances.mean() + _TINY)
    return mixing @ (vectors / deviations) @ vectors.T
