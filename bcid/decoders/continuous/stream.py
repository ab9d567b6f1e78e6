"""The base of the continuous decoders: filters, a history of frames, and the targets' units."""

from abc import ABC, abstractmethod

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.continuous.features import Features
from bcid.decoders.model import Model
from bcid.dsp.filters import HopFilter
from bcid.dsp.ring import Ring

POWER_FLOOR_UV2 = 1e-6
_MAX_STEP_S = 1.0
_MAX_LAG_STEPS = 10_000


class ContinuousStream(ABC):
    """A continuous decoder. It advances by the step it was trained with, whatever the hop."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        channels, targets = len(model.channels), len(model.outputs)
        self._step = step = int(model.parameters["step_samples"])
        self._features = Features.of(model)
        lags = self._features.lags
        if not (0 < step <= _MAX_STEP_S * model.rate_hz and 0 <= lags.max() <= _MAX_LAG_STEPS):
            raise ValueError("its step or its lags are out of range")
        self._filters = [HopFilter(model.array("sos", None, 6), step, channels)]
        bands = len(model.arrays.get("power_sos", ()))
        if bands:
            self._filters += [
                HopFilter(model.array("power_sos", bands, None, 6), step, channels),
                HopFilter(model.array("smoothing_sos", None, 6), step, bands * channels),
            ]
        self._frame = np.zeros((1, (1 + bands) * channels))
        self._frames = Ring(int(lags.max()) + 1, self._frame.size)
        self._rows = -1 - lags
        self._target_centre = model.array("target_centre", targets)
        self._target_scale = model.array("target_scale", targets)
        self._waiting = np.empty((0, channels)) if hop_samples != step else None
        self._waiting_clean = True
        self.feature_count = len(self.features())

    def push(self, samples_uv: Floats, clean: bool) -> None:
        if self._waiting is None:
            self._take_step(samples_uv, clean)
            return
        self._waiting = np.concatenate([self._waiting, samples_uv])
        self._waiting_clean &= clean
        while len(self._waiting) >= self._step:
            self._take_step(self._waiting[: self._step], self._waiting_clean)
            self._waiting = self._waiting[self._step :]
            self._waiting_clean = clean or not len(self._waiting)

    def restart(self) -> None:
        for stage in self._filters:
            stage.restart()
        if self._waiting is not None:
            self._waiting = self._waiting[:0]

    def decide(self) -> Floats:
        return self.estimate() * self._target_scale + self._target_centre

    def features(self) -> Floats:
        return self._features(self._frames.window()[self._rows])

    @abstractmethod
    def estimate(self) -> Floats:
        """Return the present targets, in standard deviations from their means."""

    def advance(self, clean: bool) -> None:  # noqa: B027 (only the Kalman filters have a state)
        """Update the decoder's own state after each step."""

    def _take_step(self, samples_uv: Floats, clean: bool) -> None:
        slow, *power_filters = self._filters
        channels = samples_uv.shape[1]
        self._frame[0, :channels] = slow.step(samples_uv)[-1]
        if power_filters:
            bank, smoother = power_filters
            squares = np.square(bank.step(samples_uv)).transpose(1, 0, 2).reshape(self._step, -1)
            self._frame[0, channels:] = np.log(smoother.step(squares)[-1] + POWER_FLOOR_UV2)
        if not clean:  # Later windows then see the slow potentials' mean, and not the artifact.
            self._frame[0, :channels] = 0.0
        self._frames.push(self._frame)
        self.advance(clean)
