"""Measure the frame rate of the operator's window, with 16 channels, in a simulated therapy.

python -m benchmarks.monitor [--seconds 20] [--size 1920x1080] [--on-screen]
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PySide6.QtCore import QEvent, QObject

from bcid import montage
from bcid.config import Config, load_config
from bcid.decoders.model import save_model
from bcid.monitor.app import run_until
from bcid.monitor.live.buffers import TREND_SPAN_S
from bcid.monitor.requirements import start_qt
from bcid.monitor.simulator import simulated_daemon
from bcid.monitor.theme import apply_theme
from bcid.monitor.window import OperatorWindow
from bcid.service.rigs import virtual_rig
from bcid.service.session import Plan, Session
from bcid.service.timelines import session_timeline
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from bcid.training import train
from bcid.training.options import Options

REQUIRED_PER_S = 30
CHANNELS = [*montage.MRCP, "Pz"]  # fifteen of EEG, one of EMG


class PaintClock(QObject):
    """An event filter that notes each time that Qt really paints its widget."""

    def __init__(self) -> None:
        super().__init__()
        self.times_s: list[float] = []

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.times_s.append(time.perf_counter())
        return False


def fit_model(config: Config, folder: Path) -> Path:
    timeline = session_timeline("cued-imagery", config, None, simulated=True)
    rig = virtual_rig(VirtualBench(Scene(config)), config, outputs=False)
    Session(Plan(config, folder / "calibration", None, timeline, seconds=180), rig).run()
    save_model(train([folder / "calibration"], Options("riemann"), config), folder / "model")
    return folder / "model"


def measure(window: OperatorWindow, model: Path, seconds: float) -> None:
    run_until(lambda: window.live.is_live, 60)
    window.daemon.start(arm=True, model=model)
    run_until(lambda: window.daemon.status.get("session"), 60)
    run_until(lambda: False, TREND_SPAN_S)  # until every plot is full
    clock, cpu_s = PaintClock(), time.process_time()
    window.live.traces.view.viewport().installEventFilter(clock)
    run_until(lambda: False, seconds)
    cpu_s, gaps_ms = time.process_time() - cpu_s, 1000 * np.diff(clock.times_s)
    status = window.daemon.status
    if not (status.get("session") and window.live.is_live):
        raise SystemExit("The simulated session did not last.")
    stream = status["stream"]
    print(f"{len(stream['channels'])} channels at {stream['rate_hz']:g} Hz, {status['state']}")
    print(f"{window.width()}×{window.height()}, and the participant's window")
    print(f"frames a second   {1000 / gaps_ms.mean():5.1f}   (required: {REQUIRED_PER_S})")
    print(f"frame gap, p99    {np.percentile(gaps_ms, 99):5.1f} ms")
    print(f"CPU time a frame  {1000 * cpu_s / len(gaps_ms):5.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--size", default="1920x1080")
    parser.add_argument("--on-screen", action="store_true", help="use the display")
    asked = parser.parse_args()
    apply_theme(start_qt(offscreen=not asked.on_screen))
    with TemporaryDirectory() as scratch:
        config = Path(scratch, "bcid.toml")
        config.write_text(f'[source]\nboard = "cyton-daisy"\nchannels = {CHANNELS}\n')
        model = fit_model(load_config(config), Path(scratch))
        with simulated_daemon(config=config) as socket:
            window = OperatorWindow(socket)
            window.resize(*map(int, asked.size.split("x")))
            window.show()
            window.show_panel("Plots")
            measure(window, model, asked.seconds)
            window.close_now()


if __name__ == "__main__":
    main()
