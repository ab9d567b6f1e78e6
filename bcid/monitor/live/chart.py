"""The base class of the plots. Titles and legends are Qt labels, as pyqtgraph's parse HTML."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy

from bcid.arrays import Floats
from bcid.monitor import theme
from bcid.monitor.live.buffers import Buffers
from bcid.monitor.widgets import Text, column, row

_AXIS_PX = 40


class Chart(QFrame):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.title = Text(title, "strong")
        self.curves: dict[str, pg.PlotCurveItem] = {}
        self.view = pg.PlotWidget(background=theme.CARD, enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.plot = self.view.getPlotItem()
        self.plot.hideButtons()
        self.plot.disableAutoRange()
        self.plot.setContentsMargins(0, 6, 12, 0)
        for axis in map(self.plot.getAxis, ("left", "bottom")):
            axis.setPen(theme.LINE)
            axis.setTextPen(theme.MUTED)
            axis.setStyle(tickFont=theme.font(11), tickLength=3, hideOverlappingLabels=False)
        self.plot.getAxis("left").setWidth(_AXIS_PX)
        self.plot.getAxis("bottom").setHeight(19)
        self._legend = row(spacing=10)
        self._limits: tuple[float, ...] = ()
        self.heading = row(self.title, None, self._legend)
        self.heading.setContentsMargins(4, 0, 4, 0)
        self.setLayout(column(self.heading, self.view, spacing=0, margin=6))

    def prepare(self, buffers: Buffers) -> None:
        """Clear the plot for a new stream. Subclasses then add their curves."""
        self.plot.clear()
        self.curves.clear()
        while item := self._legend.takeAt(0):
            if key := item.widget():
                key.hide()
                key.deleteLater()

    def draw(self, buffers: Buffers, now_s: float) -> None:
        raise NotImplementedError

    def add_curve(self, name: str, colour: str, legend: str = "", dashed: bool = False) -> None:
        # pyqtgraph is very slow with a wider pen.
        pen = pg.mkPen(colour, width=1, dash=[5, 4] if dashed else None)
        self.curves[name] = pg.PlotCurveItem(pen=pen, connect="finite")
        self.plot.addItem(self.curves[name], ignoreBounds=True)
        if legend:
            self.add_key(f"{'- -' if dashed else '—'} {legend}", colour)

    def add_key(self, text: str, colour: str) -> None:
        key = Text(text, "small")
        key.setStyleSheet(f"color: {colour}")
        self._legend.addWidget(key)

    def mark_x(self, ticks: Sequence[float], unit: str) -> None:
        """Label the x axis at these ticks, and make it run from the first to the last."""
        labels = [
            (x, f"{x:g}{unit}".replace("-", "−") if x or unit != " s" else "now") for x in ticks
        ]
        self.plot.getAxis("bottom").setTicks([labels])
        self.plot.setXRange(ticks[0], ticks[-1], padding=0)

    def mark_y(self, *ticks: float) -> None:
        if ticks != self._limits:
            self._limits = ticks
            self.plot.getAxis("left").setTicks([[(y, f"{y:g}".replace("-", "−")) for y in ticks]])
            self.plot.setYRange(ticks[0], ticks[-1], padding=0.06)


def round_up(values: Floats, at_least: float) -> float:
    """Round the largest value up to 1, 2 or 5 times a power of ten, so an axis seldom moves."""
    top = np.max(values, initial=at_least, where=np.isfinite(values))
    if top <= at_least:
        return at_least
    decade = 10.0 ** np.floor(np.log10(top))
    return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= top))
