"""Checking whether samples arrive in bursts, and whether they arrive at the stated rate."""

import numpy as np

from bcid.loop.faults import explain_bursts, explain_rate
from bcid.service.capture import Capture
from bcid.service.doctor.finding import Finding, graded
from bcid_drivers.clock import Clock
from bcid_drivers.source import Block, Source

_LONG_SHARE = 0.5  # Bursts further apart than this share of the budget get a warning.


class TimedByReading:
    """This wrapper stamps each block of a source with the time at which it was read.

    An LSL sender may compute its time stamps from the stated rate, which hides the true rate.
    """

    def __init__(self, source: Source, clock: Clock) -> None:
        self.info = source.info
        self.start, self.stop, self.close = source.start, source.stop, source.close
        self.fileno = source.fileno
        self._source = source
        self._clock = clock

    def read(self) -> Block | None:
        block = self._source.read()
        return block._replace(arrival_s=self._clock.now()) if block else None


def check_bursts(taken: Capture, budget_ms: float) -> Finding:
    """Compare the budget with the median pause between deliveries, weighted by their length."""
    pauses_s = np.sort(np.diff(taken.arrivals[:, 1]))
    period_s = float(pauses_s[np.searchsorted(pauses_s.cumsum(), pauses_s.sum() / 2)])
    period_ms = period_s * 1000
    cause, remedy = explain_bursts(period_s, budget_ms / 1000)
    long = period_ms > _LONG_SHARE * budget_ms
    return graded(
        "bursts",
        cause if long else f"Samples arrive every {period_ms:.0f} ms.",
        remedy,
        warn=long,
        fail=period_ms > budget_ms,
        period_ms=round(period_ms, 1),
    )


def name_wrong_rate(finding: Finding, stated_hz: float) -> Finding:
    """Give a failed check of the sample rate the same words as the refusal to arm has."""
    if finding.name != "sample rate" or finding.status != "failed":
        return finding
    cause, remedy = explain_rate(stated_hz, finding.values["rate_hz"])
    return finding._replace(detail=cause, fix=remedy)
