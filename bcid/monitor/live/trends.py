"""The small plots: spectrum, ERD, the decoder, cadence and latency."""

from itertools import cycle

import numpy as np
import pyqtgraph as pg
from scipy import signal

from bcid.monitor import theme
from bcid.monitor.live.buffers import TREND_SPAN_S, Buffers
from bcid.monitor.live.chart import Chart, round_up

_SPECTRUM_S, _SPECTRUM_TO_HZ = 4.0, 70
_COLOURS = (theme.GREEN, theme.BLUE, theme.PURPLE, theme.RED)
_SPAN = np.array([-TREND_SPAN_S, 0])


class Spectrum(Chart):
    """The median power spectrum of the EEG channels, unfiltered so that mains noise shows."""

    def __init__(self) -> None:
        super().__init__("Spectrum, dB against Hz")
        self.mark_x(range(0, _SPECTRUM_TO_HZ + 1, 10), "")
        self.mark_y(-20, 10, 40)

    def prepare(self, buffers: Buffers) -> None:
        super().prepare(buffers)
        self.add_curve("power", theme.BLUE, "median of the EEG")

    def draw(self, buffers: Buffers, now_s: float) -> None:
        rate_hz = buffers.samples.rate_hz
        if (recent := buffers.samples.recent(_SPECTRUM_S)) is not None:
            eeg_uv = np.nan_to_num(recent[:, buffers.is_eeg])
            hz, power = signal.welch(eeg_uv, rate_hz, nperseg=round(rate_hz), axis=0)
            self.curves["power"].setData(
                hz[1:], 10 * np.log10(np.median(power[1:], axis=1) + 1e-12)
            )


class TrendChart(Chart):
    """A plot over time, whose curves are named after values in the steps or the telemetry."""

    def __init__(self, title: str, *ticks: float) -> None:
        super().__init__(title)
        self.mark_x(np.linspace(-TREND_SPAN_S, 0, 4).tolist(), " s")
        self.mark_y(*ticks)

    def draw(self, buffers: Buffers, now_s: float) -> None:
        for trend in (buffers.steps, buffers.telemetry):
            for name in self.curves.keys() & trend.names:
                self.curves[name].setData(trend.times_s - now_s, trend[name].copy())

    def add_level(self, level: float, colour: str, legend: str = "") -> None:
        self.add_curve("", colour, legend, dashed=True)
        self.curves[""].setData(_SPAN, np.full(2, level))


class Erd(TrendChart):
    def __init__(self) -> None:
        super().__init__("ERD, %", -100, 0, 100)

    def prepare(self, buffers: Buffers) -> None:
        super().prepare(buffers)
        self.add_level(0, theme.FAINT)
        self.add_curve("erd_percent", theme.PURPLE, "falls with effort")


class Cadence(TrendChart):
    def __init__(self) -> None:
        super().__init__("Cadence, rpm", 0, 30, 60)

    def prepare(self, buffers: Buffers) -> None:
        super().prepare(buffers)
        self.add_curve("rpm", theme.TEXT, "commanded", dashed=True)
        self.add_curve("measured_rpm", theme.GREEN, "measured")
        self.mark_y(0, buffers.stream["max_rpm"] / 2, buffers.stream["max_rpm"])


class Latency(TrendChart):
    def __init__(self) -> None:
        super().__init__("Latency, ms", 0, 50)

    def prepare(self, buffers: Buffers) -> None:
        super().prepare(buffers)
        self.add_curve("latency_ms", theme.BLUE, "each decision")
        self.add_level(buffers.stream["budget_ms"], theme.AMBER, "budget")
        self.mark_y(0, buffers.stream["budget_ms"], 1.5 * buffers.stream["budget_ms"])


class Decoder(TrendChart):
    """A plot of the policy's signals or, if it has none, of the model's outputs."""

    def __init__(self) -> None:
        super().__init__("Decoder", 0, 0.5, 1)

    def prepare(self, buffers: Buffers) -> None:
        super().prepare(buffers)
        names = decoder_curves(buffers.stream["signals"], buffers.stream["outputs"])
        colours = cycle(_COLOURS)
        for name in names:
            dashed = name == "threshold"
            legend = name.replace("_percent", ", %").replace("_", " ")[:20]
            self.add_curve(name, theme.AMBER if dashed else next(colours), legend, dashed)
        self.add_key("■ task cued" if names else "runs during therapy", theme.MUTED)
        self._tasks = pg.BarGraphItem(
            x0=[], x1=[], y0=[], y1=[], brush=theme.LINE, pen=(0, 0, 0, 0)
        )
        self._tasks.setZValue(-1)
        self.plot.addItem(self._tasks, ignoreBounds=True)
        self.mark_y(0, 0.5, 1)

    def draw(self, buffers: Buffers, now_s: float) -> None:
        super().draw(buffers, now_s)
        if self.curves:
            values = np.concatenate([buffers.steps[name] for name in self.curves])
            high = round_up(values, 100 if "score_percent" in self.curves else 1)
            low = round_up(-values, 0)
            ticks = (-max(low, high / 2), 0, high) if low else (0, high / 2, high)
            self.mark_y(*ticks)
            if buffers.tasks:
                starts_s, ends_s = np.array(buffers.tasks).T - now_s
                self._tasks.setOpts(x0=starts_s, x1=ends_s, y0=ticks[0], y1=ticks[-1])


def decoder_curves(signals: list[str], outputs: list[str]) -> list[str]:
    """Return the names to plot on one axis. If a threshold is the only signal, add the outputs."""
    if "score_percent" in signals:
        return ["score_percent"]
    if "evidence" in signals:  # The other signals of cued therapy are counts.
        return ["evidence", "threshold"]
    own = [name for name in signals if not name.startswith(("erd_", "shown_", "pulse_"))]
    return (own if set(own) - {"threshold"} else outputs + own)[-len(_COLOURS) :]
