"""Spatial filters, as matrices to multiply on the right: (samples, channels) @ matrix."""

from collections.abc import Sequence

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.errors import InputError


def common_average(channels: int) -> Floats:
    """Return the matrix that subtracts the channels' mean from each. Its rank is channels − 1."""
    return np.eye(channels) - 1 / channels


def laplacian(channels: Sequence[str], neighbours: int = 4) -> Floats:
    """Return Hjorth's matrix, which subtracts nearest neighbours weighted by inverse distance."""
    places = [montage.position(name) for name in channels]
    if None in places or len(set(places)) < max(3, len(places)):
        raise InputError(
            f"A Laplacian needs three or more 10-10 electrodes, not {', '.join(channels)}.",
            "Choose other channels, or another reference.",
        )
    points = np.array(places)
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    np.fill_diagonal(distances, np.inf)
    # Neighbours that tie with the last are kept, so a symmetric montage gets a symmetric filter.
    reach = np.sort(distances, axis=0)[min(neighbours, len(points) - 1) - 1] + 1e-9
    weights = np.where(distances <= reach, 1 / distances, 0.0)
    return np.eye(len(points)) - weights / weights.sum(axis=0)


def reference(name: str, channels: Sequence[str]) -> Floats:
    """Return the matrix of the reference "none", "car" or "laplacian"."""
    if name == "laplacian":
        return laplacian(channels)
    return common_average(len(channels)) if name == "car" else np.eye(len(channels))
