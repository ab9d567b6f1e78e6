"""The electrode check measures each channel's contact, noise and impedance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.config import Config
from bcid.dsp.channel_quality import PROBLEMS, ChannelQuality, quality_of, rate_channels
from bcid.errors import BcidError
from bcid.service.capture import capture
from bcid_drivers import cyton
from bcid_drivers.clock import Clock
from bcid_drivers.source import ImpedanceSource, Source

_SETTLE_S = 0.25
_LISTEN_S = 2.0
_IMPEDANCE_S = 1.0
_NEVER_GOOD_KOHM = 50.0  # A higher impedance is never good, whatever the configured limit.
_DEAD = ("no data", "railed", "flat")


class Electrode(NamedTuple):
    name: str
    quality: str  # This is "good", "fair" or "bad".
    problem: str  # This is a key of PROBLEMS, or empty if the electrode is good.
    advice: str
    impedance_kohm: float | None  # This is None for a dead input, or if it cannot be measured.
    offset_uv: float
    noise_uv: float
    mains_uv: float


def check_electrodes(
    source: Source,
    clock: Clock,
    config: Config,
    cancelled: Callable[[], bool] = lambda: False,
    progress: Callable[[str, int, int], None] = lambda *_: None,
) -> list[Electrode]:
    """Check the electrodes of a source that is open but not streaming, and restore its settings.

    It takes 2 s, and on a Cyton 2 s more for each channel. `progress` gets (what, done, total).
    """
    info = source.info
    progress("Listening", 0, len(info.channels))
    settled_uv = capture(source, clock, _SETTLE_S + _LISTEN_S).filled()
    settled_uv = settled_uv[round(_SETTLE_S * info.rate_hz) :]
    ratings = rate_channels(settled_uv, info.rate_hz, info.full_scale_uv, config.signal.mains_hz)
    electrodes = []
    for channel, (name, rating) in enumerate(zip(info.channels, ratings, strict=True)):
        if cancelled():
            raise BcidError("The electrode check was stopped.", "Run it again.")
        kohm = None
        if isinstance(source, ImpedanceSource) and rating.problem not in _DEAD:
            progress(f"Impedance of {name}", channel, len(info.channels))
            kohm = _impedance_kohm(source, clock, channel)
        electrodes.append(_judge(name, rating, kohm, config.source.max_impedance_kohm))
    return electrodes


def _judge(name: str, rating: ChannelQuality, kohm: float | None, limit_kohm: float) -> Electrode:
    # EMG is far larger than EEG, so an EMG channel never counts as noisy.
    problems = {rating.problem} - ({"noisy"} if montage.is_emg(name) else set())
    if kohm is not None and kohm > min(limit_kohm / 2, _NEVER_GOOD_KOHM):
        problems.add("high impedance" if kohm > limit_kohm else "raised impedance")
    problem = next((problem for problem in PROBLEMS if problem in problems), "")
    advice = PROBLEMS[problem][1] if problem else ""
    figures = (round(uv, 1) for uv in (rating.offset_uv, rating.noise_uv, rating.mains_uv))
    return Electrode(name, quality_of(problem), problem, advice, kohm, *figures)


def _impedance_kohm(source: ImpedanceSource, clock: Clock, channel: int) -> float:
    with source.test_current(channel) as stream:
        taken = capture(stream, clock, _SETTLE_S + _IMPEDANCE_S)
    times_s = taken.indices / stream.info.rate_hz
    settled = times_s >= _SETTLE_S
    peak_uv = _amplitude(times_s[settled], taken.samples_uv[settled, channel], cyton.LEAD_OFF_HZ)
    volts = peak_uv * 1e-6 / cyton.lead_off_response(stream.info.rate_hz)
    return round(max(0.0, volts / cyton.LEAD_OFF_A - cyton.SERIES_OHMS) / 1000, 1)


def _amplitude(times_s: Floats, values: Floats, hz: float) -> float:
    """Return the peak amplitude at `hz`, by a sine fit that gaps and spikes do not disturb."""
    phases = 2 * np.pi * hz * times_s
    basis = np.column_stack([np.sin(phases), np.cos(phases), np.vander(times_s, 3)])
    errors = np.abs(values - basis @ np.linalg.lstsq(basis, values)[0])
    kept = errors <= 5 * np.median(errors)
    return float(np.hypot(*np.linalg.lstsq(basis[kept], values[kept])[0][:2]))
