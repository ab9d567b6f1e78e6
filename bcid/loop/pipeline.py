"""The engine's first half, which turns a hop of raw samples into a decision."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders import DecisionError, Decoder, build_decoder
from bcid.decoders.model import Model
from bcid.dsp.hops import Hop
from bcid.dsp.quality import Conditioner, Quality
from bcid.errors import InputError
from bcid.loop.diagnosis import Diagnosis, hum_warning
from bcid_drivers.source import StreamInfo


class Decision(NamedTuple):
    sample: int  # This is the index of the newest sample used.
    time_s: float  # This is that sample's time.
    quality: Quality
    values: Floats | None  # These are the model's outputs, or None when there is no decision.
    score: float = math.nan  # This is a classifier's log-odds of imagery, for cued therapy.


def check_match(model: Model, stream: StreamInfo) -> None:
    """Raise unless the stream has the model's channels and rate."""
    montage.find_channels(model.channels, stream.channels, f"The EEG from {stream.device}")
    if not math.isclose(model.rate_hz, stream.rate_hz, rel_tol=1e-6):
        raise InputError(
            f"The model is for {model.rate_hz:g} Hz; {stream.device} has {stream.rate_hz:g} Hz.",
            f"If its files were really recorded at {stream.rate_hz:g} Hz, train it again with "
            f"--rate {stream.rate_hz:g}. Otherwise train it with --resample {stream.rate_hz:g}.",
        )


class Pipeline:
    """Repairs each hop, judges its quality and decodes it.

    Without a model it only judges `channels`, or all the EEG channels if none are named.
    """

    def __init__(
        self, stream: StreamInfo, config: Config, model: Model | None, channels: Sequence[str] = ()
    ) -> None:
        if model:
            check_match(model, stream)
        hop = config.loop.hop_samples(stream.rate_hz)
        self.channels = (
            model.channels if model else channels or montage.eeg_channels(stream.channels)
        )
        columns = montage.find_channels(self.channels, stream.channels, stream.device)
        self._columns = None if columns == list(range(len(stream.channels))) else np.array(columns)
        self._rate_hz = stream.rate_hz
        self.conditioner = Conditioner(
            config.signal, stream.rate_hz, hop, len(columns), stream.full_scale_uv
        )
        self.diagnosis = Diagnosis(self.channels)
        self._decoder = build_decoder(model, hop) if model else None
        # Where either polarity is unknown, the wiring is taken to be the same.
        self._flip = model is not None and {model.inverted, stream.inverted} == {True, False}
        self._window = round(model.window_s * stream.rate_hz) if model else 0
        self._settle = round(config.signal.settle_s * stream.rate_hz)
        self._clean_from = self._settle  # This is the first sample that a window may hold.
        self.opening_hops = max(0, math.ceil((self._settle + self._window) / hop) - 1)
        self.hop_quality = Quality.GOOD  # This is the quality of the newest hop alone.
        self._failures, self._last_failure = 0, ""

    @property
    def warnings(self) -> list[str]:
        """Return the problems of the EEG or the decoder so far that are not faults."""
        return self._warnings(with_hum=True)

    @property
    def current_warnings(self) -> list[str]:
        """Return `warnings`, without the one about hum if the hum has since gone."""
        return self._warnings(with_hum=bool(self.conditioner.hum.tracker))

    def _warnings(self, with_hum: bool) -> list[str]:
        hum = hum_warning(self.conditioner.hum, self.channels) if with_hum else None
        failed = self._failures and (
            f"The decoder failed on {self._failures} of the hops, which got no decision "
            f"({self._last_failure}). Repair the classifier, or train another decoder."
        )
        return [warning for warning in (hum, failed) if warning]

    def step(self, hop: Hop) -> Decision:
        if self._columns is not None:
            hop = Hop(hop.start, hop.samples_uv[:, self._columns], hop.missing)
        if self._decoder and self.conditioner.broken:
            self._decoder.restart()
        end = hop.start + len(hop.samples_uv)
        quality = self.hop_quality = self.conditioner.step(hop)
        if self.conditioner.hum.found and end <= self._settle:
            quality = self._start_without_hum()
        elif quality is not Quality.GOOD:
            self._clean_from = end + self._settle
            self.diagnosis.add(quality, self.conditioner.culprits)
        elif end - self._window < self._clean_from:
            quality = Quality.SETTLING
        else:
            self.diagnosis.recover()
        values = self._decode(quality)
        score = math.nan if values is None else getattr(self._decoder, "score", math.nan)
        return Decision(end - 1, (end - 1) / self._rate_hz, quality, values, score)

    def change_decoder(self, decoder: Decoder, next_sample: int) -> None:
        """Go on with another decoder of the same channels and window, once its window is full."""
        self._decoder = decoder
        self._clean_from = next_sample + self._settle

    def _start_without_hum(self) -> Quality:
        """Forget the stream's first hops, which were judged and filtered with the hum in them."""
        self.conditioner.broken = True
        self._clean_from = self._settle
        self.diagnosis = Diagnosis(self.channels)
        self.hop_quality = Quality.SETTLING
        return self.hop_quality

    def _decode(self, quality: Quality) -> Floats | None:
        if self._decoder is None:
            return None
        samples = self.conditioner.samples_uv
        self._decoder.push(-samples if self._flip else samples, self.hop_quality is Quality.GOOD)
        try:
            values = self._decoder.decide() if quality is Quality.GOOD else None
        except DecisionError as error:
            self._failures, self._last_failure = self._failures + 1, str(error)
            return None
        return values if values is not None and math.isfinite(sum(values.tolist())) else None
