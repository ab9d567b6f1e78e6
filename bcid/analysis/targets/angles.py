"""Joint angles and velocities, from points tracked in a side view or from a table of angles."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bcid.analysis.targets.opensim import Side, is_opensim, read_opensim
from bcid.analysis.targets.series import Series, derivative, low_pass, read_series, time_column
from bcid.arrays import Floats
from bcid.delimited import Sheet, cells, read_sheet
from bcid.errors import InputError, suggest

JOINTS = ("hip", "knee", "ankle")
LOW_PASS_HZ = 6.0
MIN_LIKELIHOOD = 0.9
_COORDINATES = ("x", "y", "likelihood")


@dataclass(frozen=True)
class Tracking:
    rate_hz: float | None = None  # the frame rate; None uses the table's time column
    points: tuple[str, ...] = ()  # the names of the hip, knee, ankle and optional toe points
    min_likelihood: float = MIN_LIKELIHOOD
    low_pass_hz: float = LOW_PASS_HZ
    side: Side | None = None  # the leg to read from an OpenSim file


def kinematics(path: Path, tracking: Tracking) -> Series:
    """Return the joint angles, the ankle's position if it was tracked, and their velocities.

    Angles are in degrees, and flexion is positive.
    """
    sheet = read_sheet(path)
    if not is_opensim(sheet) and (points := _point_columns(sheet)):
        series = _from_points(_read_points(sheet, points, tracking), tracking.low_pass_hz)
    elif raw := joint_angles(sheet, tracking.rate_hz, tracking.side):
        smooth = [low_pass(column, tracking.low_pass_hz, raw.rate_hz) for column in raw.values.T]
        series = replace(raw, values=np.column_stack(smooth))
    else:
        raise InputError(
            f"{path} has neither tracked points nor joint angles.",
            "Give DeepLabCut's CSV, OpenSim's .mot, or columns such as hip_x, hip_y or knee_deg.",
        )
    speeds = [derivative(column, series.rate_hz) for column in series.values.T]
    names = (*series.names, *(f"{name}_s" for name in series.names))
    return Series(series.times_s, np.column_stack([series.values, *speeds]), names)


def joint_angles(sheet: Sheet, rate_hz: float | None, side: Side | None = None) -> Series | None:
    """Return the angles of a table or an OpenSim file on an even clock, or None if it has none.

    The columns are those of hip_deg, knee_deg and ankle_deg that it has, and then hip_x_m and
    hip_y_m if it gives the hip's path.
    """
    if is_opensim(sheet):
        return read_opensim(sheet, rate_hz, side).evenly()
    if not (angles := {f"{joint}_deg": at for joint, at in angle_columns(sheet).items()}):
        return None
    path = {name: at for name in ("hip_x_m", "hip_y_m") if (at := sheet.find(name)) is not None}
    return timed(sheet, angles | path, rate_hz)


def angle_columns(sheet: Sheet) -> dict[str, int]:
    endings = ("_deg", "_degrees", "_angle_deg", "_angle", "")
    found = {joint: sheet.find(*(joint + ending for ending in endings)) for joint in JOINTS}
    return {joint: at for joint, at in found.items() if at is not None}


def timed(sheet: Sheet, columns: Mapping[str, int], rate_hz: float | None) -> Series:
    """Read the given columns and resample them at even intervals."""
    return _read(sheet, columns, rate_hz).evenly()


def _read(sheet: Sheet, columns: Mapping[str, int], rate_hz: float | None) -> Series:
    if rate_hz is None and time_column(sheet) is None:
        raise InputError(
            f"{sheet.path} does not say when its frames were taken.",
            "Give the frame rate with --fps, or add a time_s column.",
        )
    return read_series(sheet, list(columns.values()), list(columns), rate_hz)


def _point_columns(sheet: Sheet) -> dict[str, dict[str, list[int]]]:
    """Return the columns of each point's coordinates, one for each body that was tracked."""
    keys = [cells.key(name) for name in sheet.names]
    if keys.count("x") > 1:  # DeepLabCut names the points in the row above.
        labels = list(zip(read_sheet(sheet.path, header_rows=2).header[0], keys, strict=False))
    else:
        labels = [
            (name.strip()[: -len(axis)].strip("_ .-"), axis)
            for name in sheet.names
            for axis in [next((a for a in _COORDINATES if name.strip().lower().endswith(a)), "?")]
        ]
    points: dict[str, dict[str, list[int]]] = {}
    for column, (point, axis) in enumerate(labels):
        points.setdefault(point, {}).setdefault(axis, []).append(column)
    return {name: axes for name, axes in points.items() if {"x", "y"} <= axes.keys()}


def _read_points(
    sheet: Sheet, points: dict[str, dict[str, list[int]]], tracking: Tracking
) -> Series:
    """Return x and y of each point, without the frames below the minimum likelihood."""
    by_key = {cells.key(name): axes for name, axes in points.items()}
    wanted = tracking.points or (*JOINTS, *(["toe"] if "toe" in by_key else []))
    if len(wanted) not in (3, 4) or len(set(map(cells.key, wanted))) < len(wanted):
        raise InputError("--points takes three or four names.", "Give hip, knee, ankle and toe.")
    columns: dict[str, int] = {}
    for name in wanted:
        if (axes := by_key.get(cells.key(name))) is None:
            remedy = f"Name the hip, knee and ankle with --points. {suggest(name, points)}"
            raise InputError(f"{sheet.path} has no point {name}.", remedy)
        if len(axes["x"]) > 1:
            raise InputError(f"{sheet.path} tracks {name} twice.", "Keep one body's columns.")
        columns |= {f"{name} {axis}": axes[axis][0] for axis in _COORDINATES if axis in axes}
    raw = _read(sheet, columns, tracking.rate_hz)
    places = []
    for name in wanted:
        place = np.column_stack([raw.column(f"{name} x"), raw.column(f"{name} y")])
        if f"{name} likelihood" in columns:
            place[~(raw.column(f"{name} likelihood") >= tracking.min_likelihood)] = np.nan
        places.append(place)
    names = tuple(f"{name} {axis}" for name in wanted for axis in "xy")
    return Series(raw.times_s, np.hstack(places), names).evenly()


def _from_points(tracked: Series, low_pass_hz: float) -> Series:
    """Return the joint angles and the ankle's position from tracked points.

    Points become complex numbers, mirrored so that real is forward and imaginary is up.
    """
    smooth = [
        low_pass(place, low_pass_hz, tracked.rate_hz) @ [1, 1j]
        for place in np.hsplit(tracked.values, len(tracked.names) // 2)
    ]
    links = np.diff(smooth, axis=0)
    seen = np.isfinite(links[:2]).all(axis=0)
    if not seen.any():
        raise InputError(
            "The hip, knee and ankle are never tracked together for long enough.",
            "Lower --min-likelihood, or track the video again.",
        )
    if np.median(links[:2, seen].sum(axis=0).imag) > 0:  # The ankle must be below the hip.
        links = links.conj()
    if np.median(_turn_deg(links[1, seen], links[0, seen])) < 0:  # The knee must bend backwards.
        links = -links.conj()
    thigh, shank, *foot = links
    measures = {"hip_deg": _turn_deg(-1j, thigh), "knee_deg": _turn_deg(shank, thigh)}
    if foot:
        measures["ankle_deg"] = _turn_deg(1j * shank, foot[0])
    measures |= {"ankle_x": (thigh + shank).real, "ankle_y": (thigh + shank).imag}
    return Series(tracked.times_s, np.column_stack(list(measures.values())), tuple(measures))


def _turn_deg(start: np.ndarray | complex, end: np.ndarray) -> Floats:
    return np.degrees(np.angle(end * np.conj(start)))
