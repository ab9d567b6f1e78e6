"""Converting voltages to microvolts, and warning if their unit gives impossible values."""

from dataclasses import replace

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.recording import pieces
from bcid.recording.readers.contents import Contents
from bcid.recording.readers.options import ReadOptions
from bcid.recording.recording import Recording
from bcid_drivers import cyton
from bcid_drivers.units import uv_per

MICROVOLTS = "uV"
NO_UNIT = "a.u."
_UNSTATED = {"", "n/a", "na", "none", "unknown", "-", "?"}
# A second of EEG or EMG spans tens to hundreds of microvolts.
_SMALLEST_SPAN_UV, _LARGEST_SPAN_UV, _LARGEST_LEVEL_UV = 0.5, 5000.0, 500_000.0
_SECONDS_JUDGED = 60


def full_scale_uv(gain: int | None) -> float:
    return cyton.MAX_COUNT * cyton.uv_per_count(gain or cyton.DEFAULT_GAIN)


def find_extras(contents: Contents) -> Contents:
    """Mark channels in units such as degrees as extras, unless the file holds nothing else."""
    recording = contents.recording
    extras = tuple(
        name
        for name, unit in zip(recording.channels, contents.units, strict=True)
        if name in recording.extras or not (uv_per(unit) or unit.casefold() in _UNSTATED)
    )
    extras = recording.extras if len(extras) == len(recording.channels) else extras
    return replace(contents, recording=replace(recording, extras=extras))


def convert(contents: Contents, options: ReadOptions) -> Contents:
    recording, units, factors = contents.recording, [], []
    given = _given_factor(options) if options.unit else None
    for name, unit in zip(recording.channels, contents.units, strict=True):
        factor = uv_per(unit)
        if name not in recording.extras:
            factor = given or factor or (1.0 if unit.casefold() in _UNSTATED else None)
        factors.append(factor or 1.0)
        units.append(MICROVOLTS if factor else unit or NO_UNIT)
    recording = replace(recording, samples_uv=_scaled(recording.samples_uv, factors))
    if options.gain or options.unit == "counts":
        recording = replace(recording, full_scale_uv=full_scale_uv(options.gain))
    doubt = _doubt(recording, [at for at, unit in enumerate(units) if unit == MICROVOLTS])
    return replace(
        contents, recording=recording, units=tuple(units), warnings=contents.warnings + doubt
    )


def _scaled(samples: Floats, factors: list[float]) -> Floats:
    """Multiply each channel by its factor, in place, and replace infinities by NaN."""
    if pieces.is_lazy(samples):
        return pieces.lazy(len(samples), len(factors), lambda a, b: _scaled(samples[a:b], factors))
    if any(factor != 1 for factor in factors):
        with np.errstate(over="ignore", invalid="ignore"):
            samples *= factors
    samples[np.isinf(samples)] = np.nan
    return samples


def _given_factor(options: ReadOptions) -> float:
    if options.unit == "counts":
        return cyton.uv_per_count(options.gain or cyton.DEFAULT_GAIN)
    if factor := uv_per(options.unit or ""):
        return factor
    raise InputError(f"There is no unit {options.unit!r}.", "Give V, mV, uV, nV or counts.")


def _doubt(recording: Recording, columns: list[int]) -> tuple[str, ...]:
    """Return a warning if the signal is too small or too large to be in microvolts."""
    if recording.full_scale_uv:
        return ()
    columns = [at for at in columns if recording.channels[at] not in recording.extras]
    second = min(len(recording.samples_uv), max(2, round(recording.rate_hz)))
    starts = np.linspace(0, len(recording.samples_uv) - second, _SECONDS_JUDGED).astype(int)
    seconds = np.stack([recording.samples_uv[at : at + second][:, columns] for at in starts])
    seconds = np.clip(seconds, -1e30, 1e30)
    spans = np.ptp(seconds, axis=1)
    if not (moving := spans > 0).any():
        return ()
    span, level = np.median(spans[moving]), np.median(np.abs(seconds[:, 0][moving]))
    if span < _SMALLEST_SPAN_UV:
        unit = "V" if span < _SMALLEST_SPAN_UV / 1000 else "mV"
        verdict = f"too little for EEG or EMG. If its numbers are in {unit}, add --unit {unit}."
    elif span > _LARGEST_SPAN_UV or level > _LARGEST_LEVEL_UV:
        verdict = "too much for EEG or EMG. If its unit is wrong, add --unit uV, nV or counts."
    else:
        return ()
    return (f"A second of the signal spans {span:.3g} µV around {level:.3g} µV, {verdict}",)
