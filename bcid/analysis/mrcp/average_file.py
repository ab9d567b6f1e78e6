"""The CSV file of an average MRCP: one column of seconds from the onset, one of microvolts."""

import re
from pathlib import Path

import numpy as np

from bcid.analysis.mrcp.labels import EPOCH_S, PN_WITHIN_S
from bcid.arrays import Floats
from bcid.delimited import Sheet, read_sheet, write_csv
from bcid.errors import InputError
from bcid_drivers.units import uv_per

_SUFFIXES = (".csv", ".tsv", ".txt")
_LONGEST_S = 30.0
_LONGEST_STEP_S = 0.1
_MILLISECONDS = ("time_ms", "t_ms", "ms", "latency_ms")
_SECONDS = ("time_s", "time", "t_s", "t", "seconds", "latency_s", "latency")


def write_average(path: Path, times_s: Floats, mrcp_uv: Floats) -> None:
    write_csv(path, ("time_s", "mrcp_uv"), np.column_stack([times_s, mrcp_uv]).round(6).tolist())


def holds_average(path: Path) -> bool:
    """Return whether a file holds an average rather than a recording.

    An average has a single channel, a column named as an MRCP, or a negative first time.
    """
    if not path.is_file() or path.suffix.lower() not in _SUFFIXES:
        return False
    try:
        sheet = read_sheet(path)
    except InputError:  # The file may be a recording in a board's own layout.
        return False
    if sheet.width <= 2 or sheet.find("mrcp_uv", "mrcp") is not None:
        return True
    time = sheet.find(*_SECONDS, *_MILLISECONDS)
    return time is not None and sheet.layout.sample[0].cells[time].strip().startswith(("-", "−"))


def read_average(path: Path, unit: str | None = None) -> tuple[Floats, Floats]:
    """Return an average's evenly spaced times in seconds, and its values in microvolts."""
    sheet = read_sheet(path)
    time, value = _columns(sheet)
    times_s, mrcp_uv = sheet.matrix([time, value]).T
    if time == sheet.find(*_MILLISECONDS):
        times_s = times_s / 1000
    mrcp_uv = mrcp_uv * _uv_per_number(sheet.names[value] if sheet.names else "", unit)
    order = np.argsort(times_s, kind="stable")
    times_s, mrcp_uv = times_s[order], mrcp_uv[order]
    covers = times_s[0] <= -EPOCH_S + _LONGEST_STEP_S and times_s[-1] >= PN_WITHIN_S
    if not covers or np.ptp(times_s) > _LONGEST_S:
        raise InputError(
            f"{path} runs from {times_s[0]:g} to {times_s[-1]:g} s; an average needs about "
            f"−{EPOCH_S:g} to {EPOCH_S:g} s.",
            "Count seconds from the movement's onset, or name the column time_ms.",
        )
    steps_s = np.diff(times_s)
    if len(odd := np.flatnonzero((steps_s == 0) | (steps_s > _LONGEST_STEP_S))):
        raise sheet.error(
            order[odd[0] + 1],
            f"the time {times_s[odd[0] + 1]:g} s comes twice, or after a gap.",
            "Save every sample once, with all its decimals.",
        )
    even_s = np.linspace(times_s[0], times_s[-1], len(times_s)).round(9)
    return even_s, np.interp(even_s, times_s, mrcp_uv)


def _uv_per_number(title: str, unit: str | None) -> float:
    """Return the microvolts per unit, from `unit` or else from a title like mrcp_mv or Cz (V)."""
    if unit is None:
        ending = re.search(r"[\s_(\[](\w+)\W*$", title)
        return (uv_per(ending[1]) if ending else None) or 1.0
    if (factor := uv_per(unit)) is None:
        raise InputError(f"An average cannot be in {unit!r}.", "Give --unit uV, mV or V.")
    return factor


def _columns(sheet: Sheet) -> tuple[int, int]:
    time = sheet.find(*_SECONDS, *_MILLISECONDS) or 0
    others = [at for at in range(sheet.width) if at != time and sheet.is_numeric(at)]
    value = others[0] if len(others) == 1 else sheet.find("mrcp_uv", "mrcp", "Cz")
    if value is None:
        raise InputError(
            f"{sheet.path} has {len(others)} columns of numbers beside the time.",
            "Give an average as time_s and mrcp_uv.",
        )
    return time, value
