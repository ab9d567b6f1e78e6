"""`mlp`, `cnn` and `lstm`, in numpy. Weights keep PyTorch's layout: (outputs, inputs, ...)."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcid.arrays import Floats
from bcid.decoders.continuous.stream import ContinuousStream
from bcid.decoders.model import Model

Weights = Mapping[str, Floats]


def read_weights(model: Model) -> Weights:
    model.array("output.weight", len(model.outputs), None)
    model.array("output.bias", len(model.outputs))
    return {name: array.astype(np.float64) for name, array in model.arrays.items()}


def _dense(weights: Weights, layer: str, inputs: Floats) -> Floats:
    return weights[f"{layer}.weight"] @ inputs + weights[f"{layer}.bias"]


def head(weights: Weights, inputs: Floats) -> Floats:
    """Apply the ReLU layer and the linear layer with which every network here ends."""
    return _dense(weights, "output", np.maximum(_dense(weights, "hidden", inputs), 0))


def mlp(weights: Weights, window: Floats) -> Floats:
    """Run the perceptron. Each network takes a `window` of (lags, signals), oldest first."""
    return head(weights, np.maximum(_dense(weights, "first", window.ravel()), 0))


def cnn(weights: Weights, window: Floats) -> Floats:
    kernels = weights["first.weight"]
    patches = sliding_window_view(window, kernels.shape[-1], axis=0)
    maps = kernels.reshape(len(kernels), -1) @ patches.reshape(len(patches), -1).T
    return head(weights, np.maximum(maps + weights["first.bias"][:, None], 0).ravel())


def lstm(weights: Weights, window: Floats) -> Floats:
    """Run the LSTM from a zero state, so that nothing older than the window affects it."""
    recurrent = weights["first.weight_hh_l0"]
    bias = weights["first.bias_ih_l0"] + weights["first.bias_hh_l0"]
    output = cell = np.zeros(recurrent.shape[1])
    for drive in window @ weights["first.weight_ih_l0"].T + bias:
        gates = (drive + recurrent @ output).reshape(4, -1)
        admit, keep, _, emit = 0.5 + 0.5 * np.tanh(0.5 * gates)
        cell = keep * cell + admit * np.tanh(gates[2])
        output = emit * np.tanh(cell)
    return head(weights, output)


class MlpStream(ContinuousStream):
    network = staticmethod(mlp)

    def __init__(self, model: Model, hop_samples: int) -> None:
        super().__init__(model, hop_samples)
        self._weights = read_weights(model)
        self._lags = len(model.arrays["lags"])
        self.estimate()  # Layers that do not fit together then fail here, not in a session.

    def estimate(self) -> Floats:
        return self.network(self._weights, self.features().reshape(self._lags, -1))


class CnnStream(MlpStream):
    network = staticmethod(cnn)


class LstmStream(MlpStream):
    network = staticmethod(lstm)
