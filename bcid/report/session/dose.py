"""The report's section on the dose: bouts, minutes pedalled and pulses."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bcid.analysis.mrcp.pulses import pulse_timings
from bcid.report import words
from bcid.report.mrcp import pulse_figure
from bcid.report.page import Block, Caveat, Picture, Table
from bcid.report.session.account import Account, Bout
from bcid.therapies import ReportPart

_TURNING_RPM = 3.0


def dose_blocks(account: Account) -> Iterator[Block]:
    armed_s = account.live.sum() * account.hop_s
    measured = list(_measured(account))
    if armed_s:
        yield f"The outputs were armed and not paused for {words.duration(armed_s)}. " + " ".join(
            measured
        )
    elif account.had_model or measured:
        yield " ".join(["The outputs were never armed.", *measured])
    rows = [
        _bout_row(title, bouts)
        for title, cued in (("The decoder", False), ("The protocol", True))
        if (bouts := [bout for bout in account.bouts if bout.cued == cued])
    ]
    if rows:
        yield Table("Bouts of pedalling, as they were commanded.", rows)
    yield from _pulse_blocks(account)


def _measured(account: Account) -> Iterator[str]:
    if account.measured_rpm is None:
        if account.bouts:
            yield "With no cadence sensor, nothing confirms that the pedals turned."
        return
    times_s, rpm = account.measured_rpm
    # A gap in the controller's telemetry must not count as time at the last cadence.
    steps_s = np.diff(times_s, append=times_s[-1]).clip(0, 0.5)
    if turning_s := steps_s[rpm > _TURNING_RPM].sum():
        turns = np.nansum(steps_s * rpm) / 60
        yield (
            f"The cadence sensor counted {turns:,.0f} revolutions in {words.duration(turning_s)} "
            f"of movement, at up to {np.nanmax(rpm):.0f} rpm."
        )


def _bout_row(title: str, bouts: list[Bout]) -> dict[str, str]:
    lengths_s = np.array([bout.length_s for bout in bouts])
    return {
        "Started by": title,
        "Bouts": f"{len(bouts):,}",
        "Minutes": f"{lengths_s.sum() / 60:.2f}",
        "Median (s)": f"{np.median(lengths_s):.1f}",
        "Longest (s)": f"{lengths_s.max():.1f}",
        "Mean cadence (rpm)": f"{np.average([bout.rpm for bout in bouts], weights=lengths_s):.0f}",
    }


def _pulse_blocks(account: Account) -> Iterator[Block]:
    refusals = Counter(p.outcome for p in account.pulses if p.outcome not in ("fired", "sham"))
    for reason, count in refusals.items():
        yield Caveat(f"The controller refused {words.count(count, 'pulse')} ({reason}).")
    if not account.pulses or not (timings := pulse_timings(account.file, account.model)):
        return
    if account.blinded:
        timings = [timing._replace(sham=False) for timing in timings]
    _, sham, recorded_ms, _ = np.array(timings, float).T
    row = {"Pulses": "Sham" if sham.all() else "Sent", "Count": str(len(timings))}
    row["Planned"] = str(account.config.mrcp.target_pulses)
    gaps_s = np.diff([timing.time_s for timing in timings])
    row["Shortest interval (s)"] = words.number(gaps_s.min() if len(gaps_s) else None)
    if len(known_ms := recorded_ms[np.isfinite(recorded_ms)]):
        low, middle, high = (
            words.number(ms, "+.0f") for ms in np.percentile(known_ms, [25, 50, 75])
        )
        row |= {"Median from PN (ms)": middle, "Quartiles (ms)": f"{low} to {high}"}
    yield Table("Triggers to the stimulator. Negative times are before PN, the MRCP's peak.", [row])
    if account.lacks(ReportPart.MEASURED_PN):
        yield "PN is taken at its calibrated time after each cue. It is not measured in each trial."
    elif len(known_ms):
        caption = "Each pulse against PN, the peak of that movement's MRCP."
        yield Picture("pulses", caption, pulse_figure(timings, account.config.mrcp.lead_ms))
