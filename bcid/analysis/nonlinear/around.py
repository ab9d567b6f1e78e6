"""The nonlinear indices averaged around cues (Mercado 2019)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcid.analysis.events import event_onsets_s
from bcid.analysis.nonlinear.indices import Indices, Windowed
from bcid.arrays import Floats, Ints
from bcid.errors import InputError
from bcid.recording.recording import Recording

SPAN_S = 3.0
STEP_S = 0.5
AVERAGED = Indices._fields[:3]
_MAX_TIMES = 201


class CueAverage(NamedTuple):
    """The mean indices around one kind of cue."""

    event: str
    channels: tuple[str, ...]
    times_s: Floats  # the windows' centres, counted from the cue
    means: Floats  # (channels, times, AVERAGED)
    errors: Floats  # the standard errors of the means, in the same shape
    counts: Ints  # the number of cues that gave a value, in the same shape

    def rows(self) -> list[dict[str, str | float]]:
        """Return a table with a row for each channel and time."""
        rows = []
        for channel, time in np.ndindex(self.means.shape[:2]):
            row: dict[str, str | float] = {
                "event": self.event,
                "channel": self.channels[channel],
                "time_s": float(self.times_s[time]),
                "cues": int(self.counts[channel, time].max()),
            }
            for at, name in enumerate(AVERAGED):
                row[name] = float(self.means[channel, time, at])
                row[f"{name}_sem"] = float(self.errors[channel, time, at])
            rows.append(row)
        return rows


class CueWindows:
    """The windows that are centred at even steps before and after each of the named events."""

    def __init__(
        self,
        recording: Recording,
        events: Sequence[str],
        window_s: float,
        span_s: float = SPAN_S,
        step_s: float = STEP_S,
    ) -> None:
        reach = int(span_s / step_s + 1e-9)
        if 2 * reach + 1 > _MAX_TIMES:
            raise InputError(
                f"--span and --step make {2 * reach + 1:,} windows for each cue, and the limit "
                f"is {_MAX_TIMES}.",
                "Lengthen --step, or shorten --span.",
            )
        self._times_s = np.round(np.arange(-reach, reach + 1) * step_s, 9)
        length = round(window_s * recording.rate_hz)
        self._starts = {}
        for event in events:
            onsets_s = event_onsets_s(recording, event)
            centres = (onsets_s[:, None] + self._times_s) * recording.rate_hz
            self._starts[event] = np.round(centres).astype(np.int64) - length // 2
        starts = np.unique(np.concatenate([each.ravel() for each in self._starts.values()]))
        # These are the first samples of the windows that lie inside the recording.
        self.starts: Ints = starts[(starts >= 0) & (starts + length <= len(recording.samples_uv))]

    def average(self, windowed: Windowed) -> list[CueAverage]:
        """Average the indices of the windows at `starts`, leaving out those without a value."""
        averages = []
        for event, starts in self._starts.items():
            places = self.starts.searchsorted(starts).clip(max=len(self.starts) - 1)
            values = windowed.values[:, places, : len(AVERAGED)]
            values[:, self.starts[places] != starts] = np.nan
            known = np.ma.masked_invalid(values)
            counts = known.count(axis=1)
            errors = known.std(axis=1, ddof=1) / np.sqrt(counts.clip(1))
            summary = known.mean(axis=1).filled(np.nan), errors.filled(np.nan), counts
            averages.append(CueAverage(event, windowed.channels, self._times_s, *summary))
        return averages
