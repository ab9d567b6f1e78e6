"""Array types and small helpers. Signals are always (samples, channels)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def largest(values: Floats) -> float:
    """Return `values.max()`, NaN included, but several times faster on one hop's samples."""
    return values.item(values.argmax())


def smallest(values: Floats) -> float:
    return values.item(values.argmin())
