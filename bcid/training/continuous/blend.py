"""The `blend` decoder, which averages `ridge` and a small network on the newer half of its lags.

The two are averaged because their errors differ.
"""

import math
from dataclasses import replace

import numpy as np
from sklearn.neural_network import MLPRegressor

from bcid.config.continuous import Continuous
from bcid.training.continuous.design import Examples
from bcid.training.continuous.mlp import export
from bcid.training.continuous.regression import RIDGE, fit_curved
from bcid.training.continuous.stopping import Weights
from bcid.training.continuous.trainer import ContinuousTrainer

_HIDDEN_UNITS = 64
_PENALTY = 5.0  # This is strong enough to need no early stopping, so all the data is fitted.
_BATCH = 128
_LEARNING_RATE = 3e-3
_UPDATES = 800
_MIN_EPOCHS = 10


def fit(examples: Examples, settings: Continuous, seed: int) -> Weights:
    older = len(examples.features.lags) // 2 * examples.features.mixing.shape[1]
    inputs, targets = examples.inputs[:, older:], examples.targets.squeeze()
    batch = min(_BATCH, len(inputs))
    network = MLPRegressor(
        hidden_layer_sizes=(_HIDDEN_UNITS,),
        alpha=_PENALTY,
        batch_size=batch,
        learning_rate_init=_LEARNING_RATE,
        random_state=np.random.RandomState(np.random.MT19937(seed)),
    )
    epochs = max(_MIN_EPOCHS, math.ceil(_UPDATES * batch / len(inputs)))
    for _ in range(min(epochs, settings.max_epochs)):
        network.partial_fit(inputs, targets)
    return fit_curved(examples, settings, seed) | export(network, ("hidden", "output"))


BLEND = ContinuousTrainer(replace(RIDGE.recipe, name="blend", stream="blend", fit=fit))
