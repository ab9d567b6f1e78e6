"""Event-related desynchronisation (ERD) in percent, over time, frequency and the scalp.

Power is measured with Morlet wavelets, after a common average reference.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from mne.time_frequency import tfr_array_morlet
from scipy import ndimage

from bcid import montage
from bcid.arrays import Floats
from bcid.config import Config
from bcid.dsp import spatial
from bcid.errors import InputError
from bcid.recording import grid
from bcid.recording.playback import condition
from bcid.recording.recording import Event, Recording

BANDS_HZ = {"mu": (8, 13), "beta": (14, 30)}
_FREQUENCIES_HZ = np.arange(8.0, 31.0)
_BEFORE_S = 1.0
_MARGIN_S = 0.5  # Each epoch is padded by more than half a wavelet.
_REACTION_S = 0.5
_UNKNOWN_LENGTH_S = 4.0
_LONGEST_S = 10.0
_MIN_TRIALS = 3
_WAVELET_REACH_S = 0.25  # This is three standard deviations of a wavelet.


@dataclass(frozen=True)
class ErdMap:
    """The change in power from the baseline during one class of trials, in percent."""

    name: str
    trials: int
    channels: tuple[str, ...]
    times_s: Floats  # (times,), counted from the cue
    frequencies_hz: Floats
    percent: Floats  # (channels, frequencies, times); NaN at a time when too few trials are clean

    def band(self, name: str) -> Floats:
        """Return each channel's mean ERD in percent, over a band of BANDS_HZ during the task."""
        low_hz, high_hz = BANDS_HZ[name]
        rows = (self.frequencies_hz >= low_hz) & (self.frequencies_hz <= high_hz)
        return np.nanmean(self.percent[:, rows][:, :, self.times_s >= _REACTION_S], axis=(1, 2))


def erd_maps(
    recording: Recording, classes: Mapping[str, Sequence[str]], config: Config
) -> list[ErdMap]:
    """Return an ERD map for each class.

    The baseline is the class "rest" or, if there is none, the second before each cue.
    """
    if recording.rate_hz <= 2 * _FREQUENCIES_HZ[-1]:
        raise InputError(f"{recording.rate_hz:g} Hz is too slow to show beta.", "Use raw EEG.")
    recording = recording.pick(montage.eeg_channels(recording.channels))
    signal = _clean_signal(recording, config)
    powers = {
        name: _mean_power(signal, recording, _events(recording, events), name)
        for name, events in (classes or _own_classes(recording)).items()
    }
    rest = powers.pop("rest", None)
    if not powers:
        raise InputError("There is no class but rest.", "Add one: --class imagery=T1,T2")
    maps = []
    for name, (trials, times_s, power) in powers.items():
        quiet = power[..., times_s < 0] if rest is None else rest[2][..., rest[1] >= _REACTION_S]
        if np.isnan(quiet).all():
            raise InputError(
                f"The second before the cues of {name} is never clean.",
                "Compare with trials of rest instead, as in --class rest=T0.",
            )
        percent = 100 * (power / np.nanmean(quiet, axis=-1, keepdims=True) - 1)
        maps.append(ErdMap(name, trials, recording.channels, times_s, _FREQUENCIES_HZ, percent))
    return maps


def _own_classes(recording: Recording) -> dict[str, Sequence[str]]:
    names = {cue.name for cue in recording.cues if cue.task != "rest" or cue.name == "rest"}
    if not names:
        present = ", ".join(sorted({event.name for event in recording.events})) or "none"
        raise InputError(
            f"{recording.path} has no cues of bcid's own. Its events are: {present}.",
            "Name the classes like this: --class rest=T0 --class imagery=T2",
        )
    return {name: [name] for name in sorted(names)}


def _events(recording: Recording, names: Sequence[str]) -> list[Event]:
    for name in names:
        recording.require_event(name)
    return [event for event in recording.events if event.name in names]


def _clean_signal(recording: Recording, config: Config) -> Floats:
    """Return the repaired, re-referenced EEG, with NaN wherever the engine would reject it."""
    signal = np.full_like(recording.samples_uv, np.nan)
    for start, samples_uv, trusted in condition(recording, config):
        signal[start : start + len(samples_uv)] = np.where(trusted[:, None], samples_uv, np.nan)
    count = len(recording.channels)
    return signal @ spatial.common_average(count) if count > 2 else signal


def _mean_power(
    signal: Floats, recording: Recording, events: Sequence[Event], name: str
) -> tuple[int, Floats, Floats]:
    """Return the number of trials used, the times, and the (channels, frequencies, times) power.

    If most trials are clean throughout, only those are averaged. Otherwise every trial contributes
    its clean part.
    """
    rate_hz, step = recording.rate_hz, max(1, round(recording.rate_hz / 25))
    length_s = float(np.median([event.duration_s or _UNKNOWN_LENGTH_S for event in events]))
    length_s = min(max(length_s, 2 * _REACTION_S), _LONGEST_S)
    reach = np.arange(-(_BEFORE_S + _MARGIN_S) * rate_hz, (length_s + _MARGIN_S) * rate_hz)
    offsets = np.round(reach[0]).astype(int) + np.arange(len(reach))
    times_s = offsets[::step] / rate_hz
    rows = np.array([round(event.onset_s * rate_hz) + offsets for event in events])
    inside = (rows >= 0) & (rows < len(signal))
    rows = rows.clip(0, len(signal) - 1)
    clean = inside & np.isfinite(signal.sum(axis=1))[rows]
    width = 2 * round(_WAVELET_REACH_S * rate_hz) + 1
    usable = ndimage.minimum_filter1d(clean, width, axis=1)[:, ::step]
    task = (times_s >= _REACTION_S) & (times_s <= length_s)
    used = np.asarray(clean.all(axis=1))
    if used.sum() < max(_MIN_TRIALS, len(events) / 2):
        used = usable[:, task].any(axis=1)
    counts = usable[used].sum(axis=0)
    if counts[task].max() < _MIN_TRIALS:
        gaps = (grid.lost_rows(recording.samples_uv)[rows] & inside).any(axis=1).sum()
        raise _too_few_trials(name, int(counts[task].max()), len(events), int(gaps))
    pairs = zip(rows[used], usable[used], strict=True)
    total = sum(_power(signal[at], rate_hz, step) * weights for at, weights in pairs)
    power = total / np.where(counts >= _MIN_TRIALS, counts, np.nan)
    kept = (times_s >= -_BEFORE_S) & (times_s <= length_s)
    return int(used.sum()), times_s[kept], power[..., kept]


def _power(trial: Floats, rate_hz: float, step: int) -> Floats:
    """Return the (channels, frequencies, times) power of a trial, with zeros in its gaps."""
    centred = np.nan_to_num(trial - np.nanmean(trial, axis=0)).T
    options = {"n_cycles": _FREQUENCIES_HZ / 2, "decim": step, "verbose": "error"}
    power = tfr_array_morlet(centred[None], rate_hz, _FREQUENCIES_HZ, output="power", **options)
    return np.asarray(power[0])


def _too_few_trials(name: str, clean: int, trials: int, with_gaps: int) -> InputError:
    cause = f"Only {clean} of the {trials} trials of {name} are whole and clean"
    if 2 * with_gaps > trials - clean:
        return InputError(
            f"{cause}: {with_gaps} have gaps of lost samples.",
            f"ERD needs {_MIN_TRIALS}: see the gaps with bcid info, and record with fewer.",
        )
    return InputError(
        f"{cause}.",
        f"ERD needs {_MIN_TRIALS}: leave out bad electrodes with --channels, or record more.",
    )
