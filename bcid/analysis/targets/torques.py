"""Inverse dynamics of a planar three-link leg that hangs from the hip and touches nothing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcid.analysis.targets.angles import JOINTS, LOW_PASS_HZ, joint_angles
from bcid.analysis.targets.opensim import Side
from bcid.analysis.targets.series import Series, derivative, low_pass
from bcid.arrays import Floats
from bcid.delimited import read_sheet
from bcid.errors import InputError

HIP_PATH = ("hip_x_m", "hip_y_m")  # These point forward and up.
_GRAVITY_M_S2 = 9.80665
_MAX_HIP_M_S2 = 50.0  # A path in millimetres or pixels has a median acceleration above this.


class Segment(NamedTuple):
    mass: float  # as a fraction of the body's mass
    length: float  # as a fraction of the body's height
    centre: float  # from the upper joint to the centre of mass, as a fraction of the length
    gyration: float  # the radius of gyration about the centre of mass, as a fraction of the length


# Dempster's masses and Drillis and Contini's lengths, as Winter tabulates them. Winter's foot runs
# from the ankle to the head of the second metatarsal, about 0.15 m in a person of 1.70 m. Drillis
# and Contini's 0.152 of the height runs from heel to toe, and does not go with his shares.
SEGMENTS = (
    Segment(0.100, 0.245, 0.433, 0.323),  # thigh
    Segment(0.0465, 0.246, 0.433, 0.302),  # shank
    Segment(0.0145, 0.088, 0.50, 0.475),  # foot
)


def read_angles(path: Path, rate_hz: float | None, side: Side | None = None) -> Series:
    """Return a file's three angles in degrees, and then its HIP_PATH in metres if it has one."""
    angles = joint_angles(read_sheet(path), rate_hz, side)
    found = angles.names if angles else ()
    missing = [f"{joint}_deg" for joint in JOINTS if f"{joint}_deg" not in found]
    if missing or not angles:
        raise InputError(
            f"{path} has no column {', '.join(missing)}.",
            "Torques need hip_deg, knee_deg and ankle_deg; bcid analyze angles gives all three "
            "if a toe was tracked.",
        )
    if len(set(HIP_PATH).intersection(found)) == 1:
        raise InputError(
            f"{path} has only one of {' and '.join(HIP_PATH)}.",
            "Give both, or neither to hold the hip still.",
        )
    return angles


def joint_torques(
    angles: Series, mass_kg: float, height_m: float, low_pass_hz: float = LOW_PASS_HZ
) -> Series:
    """Return the torques in N m. Flexion and dorsiflexion are positive, and the trunk is upright.

    The hip follows HIP_PATH if `angles` has those columns after the three angles, and is otherwise
    held still. Vectors are complex numbers: real is forward and imaginary is up.
    """
    rate_hz = angles.rate_hz
    hip, knee, ankle = np.radians(low_pass(angles.values[:, :3], low_pass_hz, rate_hz)).T
    headings = np.column_stack([hip, hip - knee, hip - knee + ankle + np.pi / 2])
    speeds = derivative(headings, rate_hz)
    spins = derivative(speeds, rate_hz)
    if np.isnan(spins).all():
        raise InputError("The three angles are never known together.", "Fill the table's gaps.")
    mass, length, centre, gyration = np.transpose(SEGMENTS)
    mass, length = mass * mass_kg, length * height_m
    links = -1j * np.exp(1j * headings) * length
    # The acceleration of each link's far end, relative to its near end.
    swings = links * (1j * spins - speeds**2)
    positions = _along(links, centre)
    carried = _hip_acceleration(angles, low_pass_hz)[:, None]
    forces = mass * (carried + _along(swings, centre) + 1j * _GRAVITY_M_S2)
    turning = mass * (gyration * length) ** 2 * spins
    joints = _along(links, np.zeros(3))
    torques = [
        (((positions - joints[:, [at]]).conj() * forces).imag + turning)[:, at:].sum(axis=1)
        for at in range(3)
    ]
    values = np.column_stack(torques) * [1, -1, 1]  # The knee flexes backwards.
    return Series(angles.times_s, values, tuple(f"{joint}_nm" for joint in JOINTS))


def has_hip_path(angles: Series) -> bool:
    return set(HIP_PATH) <= set(angles.names)


def _hip_acceleration(angles: Series, low_pass_hz: float) -> np.ndarray:
    """Return the hip's acceleration in m/s², which is zero if its path is not given."""
    if not has_hip_path(angles):
        return np.zeros(len(angles.times_s))
    path_m = np.column_stack([angles.column(name) for name in HIP_PATH])
    speeds_m_s = derivative(low_pass(path_m, low_pass_hz, angles.rate_hz), angles.rate_hz)
    accelerations = derivative(speeds_m_s, angles.rate_hz) @ [1, 1j]
    if np.isnan(accelerations).all() or np.nanmedian(abs(accelerations)) > _MAX_HIP_M_S2:
        raise InputError(
            f"{' and '.join(HIP_PATH)} are empty, or move faster than a hip can.",
            "Give them in metres, or remove both to hold the hip still.",
        )
    return np.asarray(accelerations)


def _along(links: np.ndarray, shares: Floats) -> np.ndarray:
    """Return the vectors from the hip to the points at `shares` of each link's length."""
    return links.cumsum(axis=1) - (1 - shares) * links
