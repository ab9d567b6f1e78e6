"""From the frames at each lag to a decoder's features. Training and the engine both call this."""

from dataclasses import dataclass

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.decoders.model import Model

# Models store places in this table, so it only ever grows.
TRANSFORMS = {
    "x": np.positive,
    "exp": np.exp,
    "square": np.square,
    "cube": lambda x: x * x * x,
    "sin": np.sin,
    "cos": np.cos,
}
_CLIP = 4.0  # standard deviations: no artifact can drive an estimate without bound
_LEVEL_FLOOR = 0.5  # keeps a quiet window from being amplified to full size


@dataclass(frozen=True)
class Features:
    """A frame is one step's slow potentials, then its log band powers if the model has any."""

    lags: Ints  # in steps, oldest first
    mixing: Floats  # (channels, signals): the reference, the choice of electrodes and their scale
    transforms: Ints  # one per signal
    levelled: bool  # divide each window by its own size
    centre: Floats  # one per feature
    scale: Floats

    def __call__(self, frames: Floats) -> Floats:
        """(..., lags, frame) to (..., features): each lag's signals, then the newest powers."""
        channels = len(self.mixing)
        signals = (frames[..., :channels] @ self.mixing).clip(-_CLIP, _CLIP)
        if self.levelled:
            signals /= np.sqrt(np.square(signals).mean((-2, -1), keepdims=True) + _LEVEL_FLOOR)
        for column in self.transforms.nonzero()[0]:
            transform = list(TRANSFORMS.values())[self.transforms[column]]
            signals[..., column] = transform(signals[..., column])
        flat = signals.reshape(*signals.shape[:-2], -1)
        return (np.concatenate([flat, frames[..., -1, channels:]], -1) - self.centre) / self.scale

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: np.asarray(value) for name, value in vars(self).items()}

    @classmethod
    def of(cls, model: Model) -> "Features":
        mixing = model.array("mixing", len(model.channels), None)
        return cls(
            model.array("lags", None).astype(np.int64),
            mixing,
            model.array("transforms", mixing.shape[1]).astype(np.int64),
            bool(model.array("levelled").item()),
            model.array("centre", None),
            model.array("scale", None),
        )
