"""The features of the continuous decoders, which training and the engine compute alike."""

from dataclasses import dataclass

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.decoders.model import Model

# Models store indices into this table, so new entries must go at its end.
TRANSFORMS = {
    "x": np.positive,
    "exp": np.exp,
    "square": np.square,
    "cube": lambda x: x * x * x,
    "sin": np.sin,
    "cos": np.cos,
}
_CLIP = 4.0  # Signals are clipped to this many standard deviations, to bound an artifact's effect.
_LEVEL_FLOOR = 0.5  # This keeps a quiet window from being amplified to full size.


@dataclass(frozen=True)
class Features:
    """Computes a decoder's features from the frames at its lags.

    A frame holds one step's slow potentials, and then its log band powers if the model has any.
    """

    lags: Ints  # The lags are in steps, oldest first.
    mixing: Floats  # This (channels, signals) matrix re-references, selects and scales.
    transforms: Ints  # Each signal has an index into TRANSFORMS.
    levelled: bool  # If this is true, each window is divided by its own RMS.
    centre: Floats  # `centre` and `scale` standardise each feature.
    scale: Floats

    def __call__(self, frames: Floats) -> Floats:
        """Map (..., lags, frame) to (..., features): each lag's signals, then the newest powers."""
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
