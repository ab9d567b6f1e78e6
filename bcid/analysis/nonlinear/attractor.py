"""The correlation dimension and the largest Lyapunov exponent of embedded points."""

import math

import numpy as np
from scipy.spatial.distance import pdist

from bcid.arrays import Floats

_MAX_POINTS = 3000
# The slope is fitted between these fractions of all pairs: enough pairs to count, at radii well
# inside the attractor.
_SCALING_SHARES = (0.0003, 0.02)
_MIN_PAIRS = 500
_CANDIDATES = 100
_FAR = 0.2  # Beyond this fraction of the attractor's size, separation is no longer exponential.
_MAX_ANGLE = 0.3


def correlation_dimension(points: Floats, apart: int) -> float:
    """Return the correlation dimension of (points, dimension) (Grassberger and Procaccia 1983).

    It is the slope of log C(r) against log r, where C(r) is the fraction of pairs closer than r.
    Pairs within `apart` samples are close only because the signal is smooth, and are left out.
    """
    stride = -(-len(points) // _MAX_POINTS)
    thinned = points[::stride]
    distant = pdist(np.arange(len(thinned))[:, None], "cityblock") * stride > apart
    distances = pdist(thinned)[distant]
    fewest, most = np.multiply(_SCALING_SHARES, len(distances))
    fewest = max(fewest, min(_MIN_PAIRS, len(distances) / 100))
    ranks = np.ceil(np.geomspace(fewest, max(most, 20 * fewest), 12)).astype(np.int64)
    radii = np.sort(np.partition(distances, ranks[-1])[: ranks[-1]])[ranks - 1]
    if not radii[-1] > radii[0] > 1e-9 * points.std():  # The signal repeats itself exactly.
        return math.nan
    return float(np.polyfit(np.log(radii), np.log(ranks), 1)[0])


def lyapunov_exponent(points: Floats, evolve: int, apart: int) -> float:
    """Return the largest Lyapunov exponent, in nats per sample (Wolf et al. 1985).

    Follow the trajectory and a neighbour for `evolve` samples at a time, and average the log of the
    growth of their separation. Once they are far apart, replace the neighbour by a near point in
    the same direction.
    """
    size = math.sqrt(points.var(axis=0).sum())
    starts = points[:-evolve]
    growths = []
    direction, other = None, len(points)
    for place in range(0, len(starts), evolve):
        if other >= len(starts) or np.linalg.norm(points[other] - points[place]) > _FAR * size:
            other = _replacement(starts, place, direction, apart, 1e-9 * size)
        before = np.linalg.norm(points[other] - points[place])
        other += evolve
        direction = points[other] - points[place + evolve]
        if before > 0 and (after := np.linalg.norm(direction)) > 0:
            growths.append(math.log(after / before))
    return float(np.mean(growths)) / evolve if growths else math.nan


def _replacement(
    points: Floats, place: int, direction: Floats | None, apart: int, floor: float
) -> int:
    """Return the nearest point within a small angle of `direction`, or else the best aligned."""
    offsets = points - points[place]
    distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    distances[max(0, place - apart) : place + apart + 1] = np.inf
    distances[distances <= floor] = np.inf
    near = np.argpartition(distances, min(_CANDIDATES, len(points) - 1))[:_CANDIDATES]
    near = near[distances[near].argsort()]
    if direction is None or not direction.any():
        return int(near[0])
    cosines = np.abs(offsets[near] @ direction) / (distances[near] * np.linalg.norm(direction))
    return int(near[np.minimum(cosines, math.cos(_MAX_ANGLE)).argmax()])
