"""The recipe of a continuous decoder: its features, its fitting and its searches."""

from collections.abc import Callable
from dataclasses import dataclass

from bcid.arrays import Floats
from bcid.config.continuous import Continuous
from bcid.training.continuous.design import Design, Examples
from bcid.training.continuous.linear import FoldedRidge

_SPANS_S = (0.1, 0.25, 0.5, 1.0, 1.5, 2.2, 3.0, 4.0, 5.0)


def linear_error(examples: Examples, settings: Continuous) -> float:
    return FoldedRidge(examples.inputs, examples.targets).choose().error


@dataclass(frozen=True)
class Recipe:
    name: str
    stream: str
    design: Design
    fit: Callable[[Examples, Continuous, int], dict[str, Floats]]  # Its last argument is the seed.
    # The sweeps compare designs by this error on held-out parts of the examples.
    error: Callable[[Examples, Continuous], float] = linear_error
    # The `lags` search tries these pairs of (span in seconds, number of lags).
    windows: tuple[tuple[float, int], ...] = tuple(
        (span_s, lags) for span_s in _SPANS_S for lags in (5, 10, 16)
    )
    always: tuple[str, ...] = ()  # the searches that always run, as part of the method
    needs_torch: bool = False
