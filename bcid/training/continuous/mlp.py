"""The `mlp` decoder (Alvarado 2019): the current sample and ten delays, and two hidden layers."""

from collections.abc import Sequence

import numpy as np
from sklearn.neural_network import MLPRegressor

from bcid.config.continuous import Continuous
from bcid.training.continuous.design import Design, Examples
from bcid.training.continuous.recipe import Recipe
from bcid.training.continuous.stopping import Weights, best_weights, split
from bcid.training.continuous.trainer import ContinuousTrainer

_HIDDEN_UNITS = (200, 50)
_PENALTY = 1.0
_BATCH = 64


def export(network: MLPRegressor, layers: Sequence[str] = ("first", "hidden", "output")) -> Weights:
    weights: Weights = {}
    for name, matrix, bias in zip(layers, network.coefs_, network.intercepts_, strict=True):
        weights |= {f"{name}.weight": matrix.T, f"{name}.bias": bias}
    return weights


def fit(examples: Examples, settings: Continuous, seed: int) -> Weights:
    inputs, targets = examples.inputs, examples.targets.squeeze()
    fitted, checked = split(len(inputs))
    network = MLPRegressor(
        hidden_layer_sizes=settings.hidden_units or _HIDDEN_UNITS,
        alpha=_PENALTY,
        batch_size=min(_BATCH, fitted.stop),
        random_state=np.random.RandomState(np.random.MT19937(seed)),  # This reshuffles each epoch.
    )

    def run_epoch() -> float:
        network.partial_fit(inputs[fitted], targets[fitted])
        return float(np.square(network.predict(inputs[checked]) - targets[checked]).mean())

    return best_weights(run_epoch, lambda: export(network), settings.max_epochs)


MLP = ContinuousTrainer(Recipe("mlp", "mlp", Design((0.1, 4.0), "car", span_s=0.35, lags=11), fit))
