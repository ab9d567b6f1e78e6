"""The streams of the two stimulation therapies."""

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.model import Model
from bcid.dsp.filters import HopFilter
from bcid.dsp.ring import Ring

BLINK_TAPS = 6  # A blink within this many of the newest taps, about 0.4 s, forbids a trigger.


class DetectorStream:
    """`mrcp` and `mrcp-matched`: one linear filter over space and time, and a threshold.

    The evidence is in standard deviations of what the filter gives between movements. It is held
    at or below zero during a blink, and while the window holds more than an MRCP could explain.
    """

    def __init__(self, model: Model, hop_samples: int) -> None:
        channels = len(model.channels)
        self._spatial = model.array("spatial", channels, None)
        self._weights = model.array("weights", None, self._spatial.shape[1])
        self._blink_uv = model.array("blink_uv", channels)
        self._artifact = model.array("artifact", self._spatial.shape[1])
        self._bias = float(model.parameters["bias"])
        self._threshold = float(model.parameters["threshold"])
        self._stride = int(model.parameters["stride"])
        length = (len(self._weights) - 1) * self._stride + 1
        if not 1 <= self._stride <= length <= model.window_s * model.rate_hz + 1:
            raise ValueError("its taps do not fit its window")
        self._filter = HopFilter(model.array("sos", None, 6), hop_samples, channels)
        self._ring = Ring(length, channels)
        self._refractory = round(float(model.parameters["refractory_s"]) * model.rate_hz)
        self._since_trigger = self._refractory

    def push(self, samples_uv: Floats, clean: bool) -> None:
        self._ring.push(self._filter.step(samples_uv))
        self._since_trigger += len(samples_uv)

    def restart(self) -> None:
        self._filter.restart()

    def decide(self) -> Floats | None:
        taps = self._ring.window()[:: self._stride]
        sources = taps @ self._spatial
        evidence = float(np.vdot(sources, self._weights)) + self._bias
        if evidence > 0 and self._is_spoilt(taps, sources):
            evidence = 0.0
        trigger = evidence > self._threshold and self._since_trigger >= self._refractory
        if trigger:
            self._since_trigger = 0
        return np.array([trigger, evidence], np.float64)

    def _is_spoilt(self, taps: Floats, sources: Floats) -> bool:
        blink = np.ptp(taps[-BLINK_TAPS:], axis=0) > self._blink_uv
        return bool(blink.any() or (np.ptp(sources, axis=0) > self._artifact).any())


class CuedStream:
    """`mrcp-cued`: it never triggers, as the cue times the pulse. The EEG must still be clean."""

    def __init__(self, model: Model, hop_samples: int) -> None:
        self._no_trigger = np.zeros(1)

    def push(self, samples_uv: Floats, clean: bool) -> None:
        pass

    def restart(self) -> None:
        pass

    def decide(self) -> Floats | None:
        return self._no_trigger
