"""Inverse dynamics of a planar three-link leg that hangs from a fixed hip and touches nothing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcid.analysis.targets.angles import JOINTS, LOW_PASS_HZ, angle_columns, timed
from bcid.analysis.targets.series import Series, derivative, low_pass
from bcid.arrays import Floats
from bcid.delimited import read_sheet
from bcid.errors import InputError

_GRAVITY_M_S2 = 9.80665


class Segment(NamedTuple):
    mass: float  # as a share of the body's
    length: float  # as a share of the body's height
    centre: float  # of mass, from the upper joint, as a share of the length
    gyration: float  # its radius about the centre of mass, likewise


# Dempster's masses and Drillis and Contini's lengths, as Winter tabulates them.
SEGMENTS = (
    Segment(0.100, 0.245, 0.433, 0.323),  # thigh
    Segment(0.0465, 0.246, 0.433, 0.302),  # shank
    Segment(0.0145, 0.152, 0.50, 0.475),  # foot
)


def read_angles(path: Path, rate_hz: float | None) -> Series:
    """The hip, knee and ankle angles of a table, in degrees."""
    sheet = read_sheet(path)
    columns = angle_columns(sheet)
    if missing := [f"{joint}_deg" for joint in JOINTS if joint not in columns]:
        raise InputError(
            f"{path} has no column {', '.join(missing)}.",
            "Torques need hip_deg, knee_deg and ankle_deg; bcid analyze angles gives all three "
            "if a toe was tracked.",
        )
    return timed(sheet, {f"{joint}_deg": at for joint, at in columns.items()}, rate_hz)


def joint_torques(
    angles: Series, mass_kg: float, height_m: float, low_pass_hz: float = LOW_PASS_HZ
) -> Series:
    """Flexion and dorsiflexion are positive, for angles and torques, and the trunk is upright.

    Vectors are complex numbers: real is forward and imaginary is up.
    """
    rate_hz = angles.rate_hz
    hip, knee, ankle = np.radians(low_pass(angles.values, low_pass_hz, rate_hz)).T
    headings = np.column_stack([hip, hip - knee, hip - knee + ankle + np.pi / 2])
    speeds = derivative(headings, rate_hz)
    spins = derivative(speeds, rate_hz)
    if np.isnan(spins).all():
        raise InputError("The three angles are never known together.", "Fill the table's gaps.")
    mass, length, centre, gyration = np.transpose(SEGMENTS)
    mass, length = mass * mass_kg, length * height_m
    links = -1j * np.exp(1j * headings) * length
    swings = links * (1j * spins - speeds**2)  # each link's far end, relative to its near end
    positions = _along(links, centre)
    forces = mass * (_along(swings, centre) + 1j * _GRAVITY_M_S2)
    turning = mass * (gyration * length) ** 2 * spins
    joints = _along(links, np.zeros(3))
    torques = [
        (((positions - joints[:, [at]]).conj() * forces).imag + turning)[:, at:].sum(axis=1)
        for at in range(3)
    ]
    values = np.column_stack(torques) * [1, -1, 1]  # the knee flexes backwards
    return Series(angles.times_s, values, tuple(f"{joint}_nm" for joint in JOINTS))


def _along(links: np.ndarray, shares: Floats) -> np.ndarray:
    """From the hip to that share of the way down each link."""
    return links.cumsum(axis=1) - (1 - shares) * links
