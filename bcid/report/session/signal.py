"""The report's section on signal quality: each channel's ratings and its spectrum."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.signal import periodogram

from bcid import montage
from bcid.arrays import Floats
from bcid.dsp.channel_quality import ChannelQuality, rate_channels
from bcid.dsp.quality import Quality
from bcid.recording.recording import Recording
from bcid.report import words
from bcid.report.page import Block, Picture, Table
from bcid.report.session.account import Account
from bcid.report.session.timeline import time_axis
from bcid.report.style import BLUE, INK, ORANGE, SKY, figure

_WINDOW_S = 2.0
_MOST_LOST = 0.1
_TOP_HZ = 70.0
_COLOURS = {"good": "#BFE3D7", "fair": ORANGE, "bad": "#8F2D00", "lost": INK}
_REASONS = {
    Quality.SETTLING: "settling",
    Quality.ARTIFACT: "artifacts",
    Quality.GAP: "gaps",
    Quality.FLAT: "a flat channel",
    Quality.RAILED: "a railed channel",
    Quality.NON_FINITE: "missing values",
}

# There is one list of channels per window, or None where too many samples were lost.
Ratings = list[list[ChannelQuality] | None]


def signal_blocks(account: Account) -> Iterator[Block]:
    if not len(account.times_s):
        return
    yield _in_words(account)
    recording = account.recording.pick(account.recording.signal_channels)
    windows = list(_windows(_blanked(account, recording), round(_WINDOW_S * recording.rate_hz)))
    whole = [window for window in windows if window is not None]
    if not whole:
        return
    facts = recording.rate_hz, recording.full_scale_uv, account.config.signal.mains_hz
    muscles = [montage.is_emg(name) for name in recording.channels]
    ratings = [
        None if window is None else list(map(_allow_emg, rate_channels(window, *facts), muscles))
        for window in windows
    ]
    yield Picture(
        "signal-quality",
        f"Signal quality. Left: each channel, rated every {_WINDOW_S:g} s. Right: the median "
        "spectrum of each scalp electrode, and their mean in bold.",
        _figure(recording.channels, ratings, whole, recording.rate_hz),
    )
    by_channel = zip(*filter(None, ratings), strict=True)
    yield Table(
        "Medians over the session. Noise is the RMS from 2 to 40 Hz.",
        [_row(name, its) for name, its in zip(recording.channels, by_channel, strict=True)],
        words=["Commonest problem"],
    )


def _in_words(account: Account) -> str:
    after_start = account.quality[(account.quality == Quality.GOOD).argmax() :]
    losses = [
        f"{reason} ({words.share(share)})"
        for quality, reason in _REASONS.items()
        if (share := float(np.mean(after_start == quality)))
    ]
    text = f"The EEG was usable for {words.share(account.usable_share)} of the session."
    if losses:
        text += f" The remainder was lost to {words.listed(losses)}."
    lost = f"{account.lost_samples:,}" if account.lost_samples else "none"
    return (
        f"{text} The board sent {len(account.recording.samples_uv):,} samples; {lost} went missing."
    )


def _blanked(account: Account, recording: Recording) -> Floats:
    """Return the samples, held constant through each stimulus as they are in the engine."""
    samples_uv = recording.samples_uv.copy()
    length = round(account.config.stimulator.blank_ms / 1000 * recording.rate_hz)
    for start in (account.pulses_s() * recording.rate_hz).astype(int):
        if 0 < start < len(samples_uv):
            samples_uv[start : start + length] = samples_uv[start - 1]
    return samples_uv


def _allow_emg(rating: ChannelQuality, is_emg: bool) -> ChannelQuality:
    """Rate a noisy EMG channel as good, because a contraction has power at every frequency."""
    loud = is_emg and rating.problem in ("noisy", "mains")
    return rating._replace(quality="good", problem="") if loud else rating


def _windows(samples_uv: Floats, length: int) -> Iterator[Floats | None]:
    """Yield each window with short gaps interpolated, or None if too much of it was lost."""
    for start in range(0, len(samples_uv) - length + 1, length):
        window = samples_uv[start : start + length]
        present = np.flatnonzero(~np.isnan(window).all(axis=1))
        if len(present) == length:
            yield window
        elif len(present) < (1 - _MOST_LOST) * length:
            yield None
        else:
            columns = window[present].T
            yield np.column_stack([np.interp(np.arange(length), present, c) for c in columns])


def _row(name: str, ratings: Sequence[ChannelQuality]) -> dict[str, str]:
    offset_uv, noise_uv, mains_uv = np.median([rating[2:] for rating in ratings], axis=0)
    problems = Counter(rating.problem for rating in ratings if rating.problem)
    return {
        "Channel": name,
        "Good": words.share(1 - problems.total() / len(ratings)),
        "Noise (µV)": words.number(noise_uv),
        "Mains (µV)": words.number(mains_uv),
        "Offset (mV)": words.number(offset_uv / 1000),
        "Commonest problem": problems.most_common(1)[0][0] if problems else words.NOTHING,
    }


def _figure(
    channels: Sequence[str], ratings: Ratings, windows: list[Floats], rate_hz: float
) -> Figure:
    with figure(8, max(2.7, 1.1 + 0.15 * min(len(channels), 40))) as drawn:
        grid, spectrum = drawn.subplots(1, 2, width_ratios=(1.7, 1))
        _draw_ratings(grid, channels, ratings)
        scalp = [channels.index(name) for name in montage.eeg_channels(channels)]
        _draw_spectrum(spectrum, [window[:, scalp] for window in windows], rate_hz)
    return drawn


def _draw_ratings(axes: Axes, channels: Sequence[str], ratings: Ratings) -> None:
    names = list(_COLOURS)
    codes = np.array(
        [
            [names.index(each.quality) for each in window] if window else [3] * len(channels)
            for window in ratings
        ]
    )
    end_s = len(ratings) * _WINDOW_S
    axes.imshow(
        codes.T,
        ListedColormap(list(_COLOURS.values())),
        vmin=0,
        vmax=len(names) - 1,
        aspect="auto",
        interpolation="none",
        extent=(0, end_s, len(channels) - 0.5, -0.5),
    )
    axes.hlines(np.arange(len(channels)) + 0.5, 0, end_s, color="white", linewidth=1)
    every = -(-len(channels) // 40)
    axes.set_yticks(range(0, len(channels), every), [words.short(n, 10) for n in channels[::every]])
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    time_axis(axes, 0, end_s, ticks=7)
    keys = [Patch(color=colour, label=name.capitalize()) for name, colour in _COLOURS.items()]
    axes.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0)


def _draw_spectrum(axes: Axes, windows: list[Floats], rate_hz: float) -> None:
    picked = np.nan_to_num(windows[:: -(-len(windows) // 300)])
    hz, power = periodogram(picked, rate_hz, "hann", detrend="linear", axis=1)
    shown = (hz >= 1) & (hz <= _TOP_HZ)
    # The median of a periodogram is ln 2 of its mean.
    density = np.maximum(np.median(power[:, shown], axis=0) / np.log(2), 1e-4)
    axes.semilogy(hz[shown], density, color=SKY, linewidth=0.5)
    axes.semilogy(hz[shown], density.mean(axis=1), color=BLUE)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
    axes.set(xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)", xlim=(0, hz[shown][-1]))
