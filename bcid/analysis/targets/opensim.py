"""The leg's angles from OpenSim's .mot and .sto files, in bcid's names and signs."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from bcid.analysis.targets.series import Series, read_series
from bcid.arrays import Floats
from bcid.delimited import Sheet
from bcid.errors import InputError

Side = Literal["right", "left"]

_JOINTS = {"hip_deg": "hip_flexion", "knee_deg": "knee_angle", "ankle_deg": "ankle_angle"}
_PELVIS_TURNS = ("pelvis_tilt", "pelvis_list", "pelvis_rotation")
_PELVIS_PLACE = ("pelvis_tx", "pelvis_ty", "pelvis_tz")


def is_opensim(sheet: Sheet) -> bool:
    """Recognise the file by its header or, if that was cut away, by its coordinates' names."""
    return "endheader" in _header(sheet) or any(_leg(sheet, side) for side in ("right", "left"))


def read_opensim(sheet: Sheet, rate_hz: float | None, side: Side | None) -> Series:
    """Return one leg's angles, and the hip's path if the file has the pelvis's.

    The default side is the right, unless the file has only the left.
    """
    if rates := re.match(r"\W*(speeds|accelerations)", _header(sheet)):
        raise InputError(
            f"{sheet.path} holds {rates[1]}, not angles.", "Give the file of coordinates (_q)."
        )
    side = side or ("right" if _leg(sheet, "right") else "left")
    if not (leg := _leg(sheet, side)):
        raise InputError(
            f"{sheet.path} has no coordinate such as knee_angle_r or knee_angle_l for that leg.",
            "Give the result of inverse kinematics, and check --side.",
        )
    found = _coordinates(sheet)
    columns = leg | {n: found[n] for n in (*_PELVIS_TURNS, *_PELVIS_PLACE) if n in found}
    table = read_series(sheet, list(columns.values()), list(columns), rate_hz, may_repeat=True)
    values = dict(zip(table.names, table.values.T, strict=True))
    if _is_in_radians(sheet, table.values[:, : len(leg)]):
        values = {n: v if n in _PELVIS_PLACE else np.degrees(v) for n, v in values.items()}
    measures = _in_the_legs_plane(values)
    return replace(table, values=np.column_stack(list(measures.values())), names=tuple(measures))


def _header(sheet: Sheet) -> str:
    return "\n".join(sheet.preamble).casefold()


def _coordinates(sheet: Sheet) -> dict[str, int]:
    """Return each column by name. OpenSim 4 writes `/jointset/knee_r/knee_angle_r/value`."""
    paths = (name.casefold().removesuffix("/value") for name in sheet.names)
    return {re.sub(r"\W+", "_", path.rpartition("/")[2]): at for at, path in enumerate(paths)}


def _leg(sheet: Sheet, side: str) -> dict[str, int]:
    found = _coordinates(sheet)
    names = {ours: f"{theirs}_{side[0]}" for ours, theirs in _JOINTS.items()}
    return {ours: found[theirs] for ours, theirs in names.items() if theirs in found}


def _is_in_radians(sheet: Sheet, angles: Floats) -> bool:
    """Return whether the angles are in radians.

    The header decides. If an old file does not say, angles that never exceed π are radians.
    """
    if stated := re.search(r"indegrees\W*(yes|no)|angles are in (degrees|radians)", _header(sheet)):
        return stated[0].endswith(("no", "radians"))
    return not (np.abs(angles) > np.pi).any()


def _in_the_legs_plane(values: dict[str, Floats]) -> dict[str, Floats]:
    """Measure the thigh from the vertical, and make flexion and the forward direction positive."""
    measures = {name: values[name] for name in _JOINTS if name in values}
    # A laboratory may have the person face along either horizontal axis, in either direction.
    facing = np.exp(1j * np.radians(values.get("pelvis_rotation", 0.0)))
    heading = 1j ** round(float(np.angle(np.nansum(facing))) / (np.pi / 2))
    if "hip_deg" in measures:
        tilt = values.get("pelvis_tilt" if heading.real else "pelvis_list", 0.0)
        measures["hip_deg"] = measures["hip_deg"] + tilt * (heading.real + heading.imag)
    if "knee_deg" in measures:  # Flexion is negative in gait2392, and positive in later models.
        knee = np.nan_to_num(measures["knee_deg"])
        measures["knee_deg"] = measures["knee_deg"] * (-1 if -knee.min() > knee.max() else 1)
    forward = values.get("pelvis_tx" if heading.real else "pelvis_tz")
    if forward is not None and "pelvis_ty" in values:
        measures["hip_x_m"] = forward * (heading.real - heading.imag)
        measures["hip_y_m"] = values["pelvis_ty"]
    return measures
