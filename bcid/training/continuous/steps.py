"""Reducing runs to steps. A step is one hop, with one feature frame and one value per target."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from bcid.arrays import Bools, Floats, Ints
from bcid.config import Config
from bcid.decoders.continuous.stream import POWER_FLOOR_UV2
from bcid.dsp import biquads
from bcid.errors import InputError
from bcid.recording.playback import condition
from bcid.recording.recording import Recording

_POWER_BANDS_HZ = ((8.0, 13.0), (13.0, 30.0))
_POWER_SMOOTHING_HZ = 0.4


@dataclass(frozen=True)
class Steps:
    """The steps of all runs, end to end. A frame that the engine would reject is NaN."""

    channels: tuple[str, ...]
    step_s: float
    frames: Floats  # (steps, frame), as bcid.decoders.continuous.features describes
    targets: Floats  # (steps, targets); NaN where unknown, or hidden from training
    runs: Ints  # (steps,): the run that each step comes from
    places: Ints  # (steps,): each step's index within its run
    segments: Ints | None = None  # (steps,): each step's cued segment; negative without a cue

    @property
    def known(self) -> Bools:
        return np.asarray(np.isfinite(self.targets).all(axis=1))

    def hiding(self, hidden: Bools) -> "Steps":
        """Return a copy with NaN in the hidden steps, so that no fit or search can see them."""
        return replace(
            self,
            frames=np.where(hidden[:, None], np.nan, self.frames),
            targets=np.where(hidden[:, None], np.nan, self.targets),
        )


def design_filters(
    band_hz: tuple[float, float], powers: bool, rate_hz: float, config: Config
) -> dict[str, Floats]:
    """Design the model's filters. Their orders are low, as a steep edge delays a slow wave."""
    if band_hz[1] >= rate_hz / 2:
        raise InputError(
            f"A band up to {band_hz[1]:g} Hz needs a rate above {rate_hz:g} Hz.",
            "Lower continuous.band_hz.",
        )
    notches = biquads.notches(config.signal.mains_hz, rate_hz)
    low_pass = signal.butter(2, band_hz[1], fs=rate_hz, output="sos")
    filters = {"sos": np.vstack([biquads.high_pass(band_hz[0], rate_hz), low_pass, notches])}
    if powers and (bands := [band for band in _POWER_BANDS_HZ if band[1] < rate_hz / 2]):
        bank = [signal.butter(2, band, "bandpass", fs=rate_hz, output="sos") for band in bands]
        filters["power_sos"] = np.array([np.vstack([sos, notches]) for sos in bank])
        filters["smoothing_sos"] = biquads.low_pass(_POWER_SMOOTHING_HZ, rate_hz)
    return filters


def cut_steps(
    runs: Sequence[Recording], targets: Sequence[Floats], filters: dict[str, Floats], config: Config
) -> Steps:
    """Cut runs into steps. `runs` hold only the inputs, and `targets` has a row per sample."""
    step = config.loop.hop_samples(runs[0].rate_hz)
    frames = [_frames(run, filters, step, config) for run in runs]
    return Steps(
        runs[0].channels,
        step / runs[0].rate_hz,
        np.concatenate(frames),
        np.concatenate([values[step - 1 :: step] for values in targets]),
        np.repeat(np.arange(len(runs)), [len(part) for part in frames]),
        np.concatenate([np.arange(len(part)) for part in frames]),
    )


def _frames(run: Recording, filters: dict[str, Floats], step: int, config: Config) -> Floats:
    """Return a run's (steps, frame) slow potentials in µV, followed by any log band powers."""
    bank = filters.get("power_sos", ())
    frames = np.full((len(run.samples_uv) // step, (1 + len(bank)) * len(run.channels)), np.nan)
    ends = slice(step - 1, None, step)
    for start, samples_uv, trusted in condition(run, config):
        stretch = frames[start // step :][: len(trusted) // step]
        for column, channel_uv in enumerate(samples_uv.T):  # One at a time, to bound memory.
            parts = [_filtered(filters["sos"], channel_uv)[ends]]
            for sos in bank:
                power = _filtered(filters["smoothing_sos"], _filtered(sos, channel_uv) ** 2)
                parts.append(np.log(power[ends] + POWER_FLOOR_UV2))
            stretch[:, column :: len(run.channels)] = np.column_stack(parts)
        stretch[~trusted[ends]] = np.nan
    return frames


def _filtered(sos: Floats, samples: Floats) -> Floats:
    return signal.sosfilt(sos, samples, zi=signal.sosfilt_zi(sos) * samples[0])[0]
