"""The row of tiles that shows the current signal quality, cadence, counts and latency."""

import math

from PySide6.QtWidgets import QSizePolicy, QWidget

from bcid.client import Message
from bcid.monitor import theme
from bcid.monitor.live.buffers import Buffers
from bcid.monitor.widgets import Text, column, group, row
from bcid.monitor.wording import NOTHING

_TITLES = {
    "signal": "Signal",
    "cadence": "Cadence",
    "motor_starts": "Motor starts",
    "pulses": "Pulses",
    "lost_samples": "Lost samples",
    "missed_deadlines": "Late hops",
    "latency": "Latency, p99",
}
_WIDE = ("signal", "latency")
_WORRYING = ("lost_samples", "missed_deadlines")


class Tiles(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures = {name: Text(NOTHING, "strong") for name in _TITLES}
        layout = row(spacing=4)
        for name, title in _TITLES.items():
            words = column(Text(title, "small"), self.figures[name], spacing=1)
            words.setContentsMargins(7, 5, 2, 5)
            tile = group(words, "card")
            tile.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            layout.addWidget(tile, 3 if name in _WIDE else 2)
        self.setLayout(layout)

    def show_figures(
        self, buffers: Buffers | None, heartbeat: Message, config: Message, poor_contact: bool
    ) -> None:
        """Show the figures, or blank them if `buffers` is None so that none is stale."""
        figures = _figures(buffers, heartbeat) if buffers else {}
        if buffers and "pulses" in figures and "pulse_s" in buffers.stream["signals"]:
            figures["pulses"] = _dose(heartbeat, config), False
        if figures.get("signal", ("", True))[1] is False:  # A clean signal can hide a poor contact.
            figures["signal"] = ("Poor contact", True) if poor_contact else ("Clean", False)
        for name, label in self.figures.items():
            text, worrying = figures.get(name, (NOTHING, False))
            label.setText(text)
            style = f"color: {theme.AMBER}" if worrying else ""
            if style != label.styleSheet():
                label.setStyleSheet(style)


def _figures(buffers: Buffers, heartbeat: Message) -> dict[str, tuple[str, bool]]:
    """Return each tile's text, and whether to show it as a warning."""
    figures = {
        name: (f"{heartbeat[name]:,}", name in _WORRYING and heartbeat[name] > 0)
        for name in _TITLES.keys() & heartbeat.keys()
    }
    if quality := buffers.step.get("quality"):
        figures["signal"] = quality.replace("_", "-").capitalize(), quality != "good"
    measured_rpm = buffers.telemetry["measured_rpm"][-1]
    rpm = measured_rpm if math.isfinite(measured_rpm) else buffers.step.get("rpm") or 0
    figures["cadence"] = f"{rpm:.0f} rpm", False
    if (p99_ms := (heartbeat.get("latency_ms") or {}).get("p99")) is not None:
        budget_ms = buffers.stream["budget_ms"]
        figures["latency"] = f"{p99_ms:.1f} of {budget_ms:g} ms", p99_ms > budget_ms
    return figures


def _dose(heartbeat: Message, config: Message) -> str:
    if sham := heartbeat.get("sham_pulses"):
        return f"{sham} sham"
    target = min(config["mrcp"]["target_pulses"], config["stimulator"]["max_pulses"])
    return f"{heartbeat['pulses']} of {target}"
