"""The PyTorch versions of the networks in bcid.decoders.continuous.networks, and their fitting."""

import torch
from torch import nn

from bcid.config.continuous import Continuous
from bcid.training.continuous.design import Examples
from bcid.training.continuous.stopping import Weights, best_weights, split

_HIDDEN_UNITS = (32, 32)
_KERNEL = 3
_BATCH = 128
_LEARNING_RATE = 2e-3
_WEIGHT_DECAY = 0.1
_DROPOUT = 0.3


class Network(nn.Module):  # type: ignore[misc]
    """A convolution over time or an LSTM, then a ReLU layer and a linear one."""

    def __init__(
        self, name: str, lags: int, signals: int, units: tuple[int, int], targets: int
    ) -> None:
        super().__init__()
        if name == "lstm":
            self.first, width = nn.LSTM(signals, units[0], batch_first=True), units[0]
        else:
            kernel = min(_KERNEL, lags)
            self.first, width = nn.Conv1d(signals, units[0], kernel), units[0] * (lags - kernel + 1)
        self.dropout = nn.Dropout(_DROPOUT)
        self.hidden = nn.Linear(width, units[1])
        self.output = nn.Linear(units[1], targets)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        """Map (batch, lags, signals) windows to (batch, targets) estimates."""
        if isinstance(self.first, nn.LSTM):
            summary = self.first(windows)[0][:, -1]
        else:
            summary = self.first(windows.transpose(1, 2)).relu().flatten(1)
        return self.output(self.hidden(self.dropout(summary)).relu())

    def export(self) -> Weights:
        return {name: tensor.numpy() for name, tensor in self.state_dict().items()}


def fit_network(name: str, examples: Examples, settings: Continuous, seed: int) -> Weights:
    lags = len(examples.features.lags)
    windows = torch.tensor(examples.inputs, dtype=torch.float32).unflatten(1, (lags, -1))
    targets = torch.tensor(examples.targets, dtype=torch.float32)
    fitted, checked = split(len(windows))
    torch.manual_seed(seed % 2**63)
    units = settings.hidden_units or _HIDDEN_UNITS
    network = Network(name, lags, windows.shape[2], units, targets.shape[1])
    optimiser = torch.optim.AdamW(network.parameters(), _LEARNING_RATE, weight_decay=_WEIGHT_DECAY)

    def run_epoch() -> float:
        network.train()
        for batch in torch.randperm(fitted.stop).split(_BATCH):
            optimiser.zero_grad()
            nn.functional.mse_loss(network(windows[batch]), targets[batch]).backward()
            optimiser.step()
        with torch.no_grad():
            return float(nn.functional.mse_loss(network.eval()(windows[checked]), targets[checked]))

    return best_weights(run_epoch, network.export, settings.max_epochs)
