"""Checking that the EEG board answers and streams well, and that its electrodes have contact."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from bcid.arrays import Floats
from bcid.dsp.channel_quality import PROBLEMS
from bcid.dsp.hum import HUM_LIMIT_UV
from bcid.service.capture import Capture
from bcid.service.doctor.finding import Finding, graded
from bcid.service.electrodes import Electrode
from bcid_drivers import cyton_radio
from bcid_drivers.clock import Clock
from bcid_drivers.discovery import DONGLE
from bcid_drivers.port import SerialPort
from bcid_drivers.source import StreamInfo

_RATE_TOLERANCE = 0.01  # The loop's sample clock can follow a rate that is off by this share.
_SOME_LOSS, _HEAVY_LOSS = 0.001, 0.02
_SWITCH_ON = "Switch the board on (to PC), and check its battery."


def describe_board(info: StreamInfo) -> Finding:
    detail = f"{info.device}: {len(info.channels)} channels at {info.rate_hz:g} Hz."
    return Finding("board", "ok", detail, values={"device": info.device, "channels": info.channels})


def check_radio(port_name: str, clock: Clock, scan: bool) -> Finding:
    """Explain why the dongle cannot reach its board.

    Only a scan can tell a board that is switched off from one on another radio channel.
    """
    with closing(SerialPort(port_name, DONGLE.title)) as port:
        home = cyton_radio.radio_state(port, clock).channel
        if not scan:
            cause = "it is off, or on another channel"
            detail = f"The dongle finds no Cyton on radio channel {home}: {cause}."
            return Finding("radio", "failed", detail, f"{_SWITCH_ON} If it is on, add --scan.")
        found = cyton_radio.scan(port, clock, home)
    if not found:
        return Finding("radio", "failed", "No Cyton is on any radio channel.", _SWITCH_ON)
    if len(found) > 1:
        detail = f"There are Cytons on radio channels {', '.join(map(str, found))}."
        return Finding("radio", "failed", detail, "Switch the others off, and scan again.")
    detail = f"The dongle was on radio channel {home}, and is now with the Cyton on {found[0]}."
    fix = "Make sure that this is your board: switch it off, and bcid doctor must lose it."
    return Finding("radio", "warning", detail, fix, {"channel": found[0]})


def check_stream(taken: Capture, nominal_hz: float) -> Iterator[Finding]:
    rate_hz = 1 / _clock_line(taken)[0]
    error = rate_hz / nominal_hz - 1
    yield graded(
        "sample rate",
        f"{rate_hz:.2f} Hz, {error:+.2%} from {nominal_hz:g} Hz.",
        "Check source.board, switch the board off and on, and close other programs.",
        fail=abs(error) > _RATE_TOLERANCE,
        rate_hz=round(rate_hz, 3),
    )
    sent = len(taken.indices) + taken.lost
    yield graded(
        "lost samples",
        f"{taken.lost:,} of {sent:,} ({taken.lost / sent:.1%}).",
        "Put the dongle on an extension lead in sight of the board, away from USB 3 and Wi-Fi.",
        warn=taken.lost > _SOME_LOSS * sent,
        fail=taken.lost > _HEAVY_LOSS * sent,
        samples=len(taken.indices),
        lost_samples=taken.lost,
    )


def delays_ms(taken: Capture) -> Floats:
    """Return each sample's transport delay, beyond that of the samples that came fastest."""
    last_indices, arrivals_s = taken.arrivals.T
    came_s = arrivals_s[np.searchsorted(last_indices, taken.indices)]
    return np.maximum(0, came_s - np.polyval(_clock_line(taken), taken.indices)) * 1000


def _clock_line(taken: Capture) -> Floats:
    """Return the slope and intercept of arrival time in seconds against sample index.

    A block can be late but never early, so the line goes through the least delayed block in the
    first third of the capture, and the least delayed in the last third.
    """
    indices, arrivals_s = taken.arrivals.T
    line = np.polyfit(indices, arrivals_s, 1)
    first, _, last = np.array_split(np.arange(len(indices)), 3)
    for _ in range(3):
        lateness_s = arrivals_s - np.polyval(line, indices)
        ends = [part[lateness_s[part].argmin()] for part in (first, last)]
        line = np.polyfit(indices[ends], arrivals_s[ends], 1)
    return line


def check_mains(electrodes: list[Electrode]) -> Finding:
    worst = max(electrodes, key=lambda electrode: np.nan_to_num(electrode.mains_uv))
    return graded(
        "mains noise",
        f"At most {worst.mains_uv:.0f} µV RMS, on {worst.name}.",
        PROBLEMS["mains"][1],
        warn=worst.mains_uv > HUM_LIMIT_UV,
        mains_uv=worst.mains_uv,
    )


def check_contacts(electrodes: list[Electrode]) -> Finding:
    found = {
        problem: ", ".join(names)
        for problem in PROBLEMS
        if (names := [electrode.name for electrode in electrodes if electrode.problem == problem])
    }
    detail = "; ".join(f"{names}: {problem}" for problem, names in found.items())
    return graded(
        "electrodes",
        f"{detail or f'All {len(electrodes)} are good'}.",
        "\n".join(f"{names}: {PROBLEMS[problem][1]}" for problem, names in found.items()),
        warn=bool(found),
        fail=any(electrode.quality == "bad" for electrode in electrodes),
        channels=[electrode._asdict() for electrode in electrodes],
    )
