"""The scrolling plot of EEG and EMG, with event markers."""

import numpy as np
import pyqtgraph as pg

from bcid.arrays import Floats
from bcid.monitor import theme
from bcid.monitor.live.buffers import EEG_SPAN_S, Buffers
from bcid.monitor.live.chart import Chart, round_up
from bcid.monitor.widgets import Choice

_ROW_UV = (25, 50, 100, 200, 500, 1000)
_REACH = 0.9  # A trace is clipped this many rows above and below its centre.
_HEADROOM = 0.08  # This share of the height is kept for the events' names.
_NAME_LETTERS, _LINE_PX = 24, 12


class Traces(Chart):
    def __init__(self) -> None:
        super().__init__("EEG")
        self.scale = Choice([(f"{uv} µV per row", uv) for uv in _ROW_UV], "compact")
        self.scale.choose(100)
        self.heading.addWidget(self.scale)
        self.mark_x(np.linspace(-EEG_SPAN_S, 0, 5).tolist(), " s")
        self.labels: list[pg.TextItem] = []
        self._top = 1.0

    def prepare(self, buffers: Buffers) -> None:
        super().prepare(buffers)
        names = buffers.stream["channels"]
        self.title.setText("EEG" if buffers.is_eeg.all() else "EEG and EMG")
        self.add_curve("events", theme.AMBER, "events")
        self.add_curve("eeg", theme.BLUE)
        self.add_curve("emg", theme.PURPLE, "" if buffers.is_eeg.all() else "scaled to fit")
        self.labels = []
        self._top = 0.7 + _HEADROOM * len(names)
        every = -(-len(names) // 20)
        ticks = [(-row, name[:5]) for row, name in enumerate(names)][::every]
        self.plot.getAxis("left").setTicks([ticks])
        self.plot.setYRange(0.3 - len(names), self._top, padding=0)

    def draw(self, buffers: Buffers, now_s: float) -> None:
        samples, is_eeg = buffers.samples, buffers.is_eeg
        window = samples.filtered.window()
        indices, values = envelope(window, samples.end, max(1, self.view.width()))
        row_uv = np.full(len(is_eeg), float(self.scale.currentData()))
        row_uv[~is_eeg] = [_row_to_fit(other) for other in values.T[~is_eeg]]
        rows = np.clip(values / row_uv, -_REACH, _REACH) - np.arange(len(is_eeg))
        rows[0] = np.nan  # The NaN breaks the line between one channel and the next.
        times_s = indices / samples.rate_hz - now_s
        for name, chosen in (("eeg", is_eeg), ("emg", ~is_eeg)):
            self.curves[name].setData(np.tile(times_s, chosen.sum()), rows.T[chosen].ravel())
        self._draw_events(buffers, now_s)

    def _draw_events(self, buffers: Buffers, now_s: float) -> None:
        events = [
            (at_s - now_s, name) for at_s, name in buffers.events if at_s > now_s - EEG_SPAN_S
        ]
        heights = np.tile([-len(buffers.is_eeg), self._top], len(events))
        self.curves["events"].setData(
            np.repeat([x for x, _ in events], 2), heights, connect="pairs"
        )
        while len(self.labels) < len(events):
            self.labels.append(pg.TextItem(color=theme.AMBER, anchor=(-0.03, 0)))
            self.labels[-1].setFont(theme.font(11))
            self.plot.addItem(self.labels[-1], ignoreBounds=True)
        for number, label in enumerate(self.labels):
            label.setVisible(number < len(events))
        pixel_s, pixel_rows = self.plot.getViewBox().viewPixelSize()
        # The top line of names is full up to this time. A name that would overlap goes below it.
        taken_until_s = -np.inf
        for label, (x, name) in zip(self.labels, events, strict=False):
            label.setPlainText(" ".join(name.split())[:_NAME_LETTERS])
            label.setPos(x, self._top - (x < taken_until_s) * _LINE_PX * pixel_rows)
            if x >= taken_until_s:
                taken_until_s = x + label.textItem.boundingRect().width() * pixel_s


def _row_to_fit(values: Floats) -> float:
    """Return a row height in µV that fits an EMG channel.

    The largest 1% of values is left out, or a stimulus artifact would flatten the trace.
    """
    sizes = np.sort(np.abs(values[np.isfinite(values)]))
    return 2 * round_up(sizes[: 99 * len(sizes) // 100], 50)


def envelope(window: Floats, end: int, pixels: int) -> tuple[Floats, Floats]:
    """Return sample indices and values, reduced to the lowest and highest under each pixel.

    The bins are aligned to the sample indices, or the traces would shimmer as they scroll.
    """
    size = len(window) // pixels
    start = end - len(window)
    if size < 3:
        return np.arange(start, end, dtype=float), window
    edges = np.arange(-start % size, len(window), size)
    extremes = [extreme.reduceat(window, edges) for extreme in (np.minimum, np.maximum)]
    return np.repeat(start + edges, 2).astype(float), np.hstack(extremes).reshape(
        -1, window.shape[1]
    )
