"""The `wiener` decoder, the published regression on lags, and `ridge`, our refinement of it."""

from bcid.arrays import Floats
from bcid.config.continuous import Continuous
from bcid.training.continuous.design import Design, Examples
from bcid.training.continuous.linear import FoldedRidge, ridge
from bcid.training.continuous.recipe import Recipe
from bcid.training.continuous.trainer import ContinuousTrainer


def fit_linear(examples: Examples, settings: Continuous, seed: int) -> dict[str, Floats]:
    penalty = FoldedRidge(examples.inputs, examples.targets).choose().penalty
    return {"weights": ridge(examples.inputs, examples.targets, penalty)}


def fit_curved(examples: Examples, settings: Continuous, seed: int) -> dict[str, Floats]:
    """Fit ridge weights, and a monotonic output curve for each target.

    The curves are fitted to held-out estimates, so they suit EEG that the weights have not seen.
    """
    _, penalty, curves = FoldedRidge(examples.inputs, examples.targets).choose(curved=True)
    assert curves is not None
    return {"weights": ridge(examples.inputs, examples.targets, penalty), "curves": curves}


def curved_error(examples: Examples, settings: Continuous) -> float:
    return FoldedRidge(examples.inputs, examples.targets).choose(curved=True).error


WIENER = ContinuousTrainer(
    Recipe("wiener", "regression", Design((0.1, 2.0), "none", span_s=2.2, lags=10), fit_linear)
)
RIDGE = ContinuousTrainer(
    Recipe(
        "ridge",
        "regression",
        Design((0.2, 4.0), "none", span_s=1.28, lags=17, levelled=True, powers=True),
        fit_curved,
        curved_error,
        always=("features",),
    )
)
