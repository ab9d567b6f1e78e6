"""Comparing a rate that a file or the user states with what the time stamps give."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.recording.readers import timing
from bcid.recording.readers.contents import Contents

CLOCK_ERROR = 0.015  # Amplifiers are good to 0.5%, and 250 Hz differs from 256 Hz by 2.4%.
_SHORTEST_JUDGED_S = 2.0  # of bursty time stamps


class Placed(NamedTuple):
    indices: Ints
    even: bool  # The time stamps are even, so they show every lost sample.
    other_hz: float | None  # The time stamps give this rate, and not the stated one.


def place_at_rate(times_s: Floats, rate_hz: float) -> Placed:
    """Place rows that have time stamps, but no counter, on the grid of a stated rate."""
    indices = timing.even_indices(times_s, 1 / rate_hz)
    if indices is None or (len(indices) > 2 and np.median(np.diff(indices)) > 1):
        indices = timing.even_indices(times_s)
    if indices is not None:
        return Placed(indices, True, other_rate_hz(indices, times_s, rate_hz))
    indices, other_hz = with_long_gaps(np.arange(len(times_s)), times_s, rate_hz)
    mended = timing.with_lost_bursts(indices, times_s, rate_hz)
    if mended[-1] > 1.01 * indices[-1] and other_rate_hz(mended, times_s, rate_hz) is None:
        return Placed(mended, False, None)
    return Placed(indices, False, other_hz)


def with_long_gaps(
    indices: Ints, times_s: Floats, rate_hz: float, wrap: int = 0
) -> tuple[Ints, float | None]:
    """Add the gaps that bursty time stamps show. Also return their rate, if that differs.

    A stated rate that is far too high makes every burst look like a gap, so frequent gaps are
    taken as a sign of a wrong rate and are not added.
    """
    other_hz = other_rate_hz(indices, times_s, rate_hz)
    if other_hz == 0:  # A spreadsheet has rounded the time stamps.
        return indices, other_hz
    gapped = timing.with_lasting_delays(indices, times_s, rate_hz, wrap)
    if other_hz is None:
        return gapped, None
    added, most = np.diff(gapped - indices, prepend=0), len(indices) / _SHORTEST_JUDGED_S / rate_hz
    if np.count_nonzero(added) > most:
        added[added < rate_hz] = 0  # A pause of a second or more is a gap all the same.
    if np.count_nonzero(added) > most:
        return indices, other_hz
    gapped = indices + added.cumsum()
    return gapped, other_rate_hz(gapped, times_s, rate_hz)


def other_rate_hz(indices: Ints, times_s: Floats, rate_hz: float) -> float | None:
    """Return the time stamps' rate if it is not the stated one, or 0 if they stand still."""
    if len(indices) < 3 or indices[-1] > 100 * len(indices):
        return None
    burst_s = timing.burst_period_s(times_s)
    if (np.diff(times_s) <= 0).any() and len(indices) < _SHORTEST_JUDGED_S * rate_hz:
        return None
    period_s = timing.overall_period_s(np.interp(np.arange(indices[-1] + 1), indices, times_s))
    if not period_s > 1e-9:
        return 0.0
    blur = min(0.15, 2 * burst_s / (period_s * indices[-1]))
    return None if abs(period_s * rate_hz - 1) < CLOCK_ERROR + blur else 1 / period_s


def doubt(rate_hz: float, other_hz: float | None) -> tuple[str, ...]:
    """Return the warning for a rate that the time stamps contradict, if they do."""
    if other_hz is None:
        return ()
    found = f"{other_hz:.4g} Hz" if other_hz else "no rate at all"
    advice = "If it was sampled at another rate, give that with --rate."
    return (f"It is read at {rate_hz:g} Hz, but its time stamps suggest {found}. {advice}",)


def corrected(contents: Contents, rate_hz: float | None) -> Contents:
    """Give the samples another rate than their file states. Each event stays on its sample."""
    recording = contents.recording
    if not rate_hz or np.isclose(rate_hz, recording.rate_hz):
        return contents
    scale = recording.rate_hz / rate_hz
    warning = f"It states {recording.rate_hz:g} Hz, and is read at {rate_hz:g} Hz as --rate says."
    recording = replace(
        recording,
        rate_hz=rate_hz,
        rate_in_doubt=False,
        events=tuple(
            e._replace(onset_s=e.onset_s * scale, duration_s=e.duration_s * scale)
            for e in recording.events
        ),
        cues=tuple(
            replace(cue, onset_s=cue.onset_s * scale, duration_s=cue.duration_s * scale)
            for cue in recording.cues
        ),
        bouts_s=tuple((on_s * scale, off_s * scale) for on_s, off_s in recording.bouts_s),
    )
    return replace(contents, recording=recording, warnings=(*contents.warnings, warning))
