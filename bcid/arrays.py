"""Array types and small helpers. Signals are always (samples, channels)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def largest(values: Floats) -> float:
    """`values.max()`, NaN included, several times faster on an array as small as a hop."""
    return values.item(values.argmax())


def smallest(values: Floats) -> float:
    return values.item(values.argmin())
