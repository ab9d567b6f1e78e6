"""The `cnn` and `lstm` decoders (Blanco 2023). PyTorch is imported only when one is fitted."""

from functools import partial

from bcid.config.continuous import Continuous
from bcid.training.continuous.design import Design, Examples
from bcid.training.continuous.recipe import Recipe
from bcid.training.continuous.stopping import Weights
from bcid.training.continuous.trainer import ContinuousTrainer

_EVERY_STEP = 32  # This many lags give every step, since no span here has more steps.


def fit(examples: Examples, settings: Continuous, seed: int, name: str) -> Weights:
    from bcid.training.continuous.torch_networks import fit_network

    return fit_network(name, examples, settings, seed)


def _trainer(name: str) -> ContinuousTrainer:
    design = Design((0.1, 4.0), "car", span_s=0.3, lags=_EVERY_STEP)
    windows = tuple((span_s, _EVERY_STEP) for span_s in (0.05, 0.1, 0.2, 0.3))
    recipe = Recipe(name, name, design, partial(fit, name=name), windows=windows, needs_torch=True)
    return ContinuousTrainer(recipe)


CNN = _trainer("cnn")
LSTM = _trainer("lstm")
