"""Functions that run the operator's window or save a screenshot of it."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QBuffer, QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from bcid.config.monitor import Monitor
from bcid.files import replacing
from bcid.monitor.live.buffers import EEG_SPAN_S
from bcid.monitor.theme import apply_theme
from bcid.monitor.window import OperatorWindow

_CONNECT_S = 5.0
_DRAW_S = 0.2
_FIRST_SAMPLES_S = 10.0


def run_window(
    app: QApplication, socket: Path | None, settings: Monitor | None, seconds: float | None
) -> None:
    with _window(app, socket, settings) as window:
        window.showMaximized()
        run_until(lambda: not window.isVisible(), seconds or float("inf"))


def save_screenshot(
    app: QApplication, socket: Path, settings: Monitor | None, path: Path, seconds: float | None
) -> None:
    """Save a picture of the window with its plots on show.

    If no daemon answers, the picture shows the disconnected window and the error is then raised.
    """
    with _window(app, socket, settings) as window:
        link = window.daemon.link
        window.show()
        run_until(lambda: bool(link.status), _CONNECT_S)
        run_until(lambda: not link.status or window.live.is_live, _FIRST_SAMPLES_S)
        run_until(lambda: not window.live.is_live, seconds or EEG_SPAN_S)
        # The daemon may have been between two streams.
        run_until(lambda: not link.status or window.live.is_live, _CONNECT_S)
        window.show_panel("Plots")
        run_until(lambda: False, _DRAW_S)
        picture = QBuffer()
        window.grab().save(picture, "PNG")
        with replacing(path) as partial:
            partial.write_bytes(picture.data().data())
        if link.problem:
            raise link.problem


def run_until(done: Callable[[], object], timeout_s: float) -> None:
    """Run Qt's event loop until `done()` is true or the time is up.

    Polling also lets Python's signal handlers run.
    """
    loop, timer = QEventLoop(), QTimer(interval=50)
    deadline_s = time.monotonic() + timeout_s

    def poll() -> None:
        if time.monotonic() > deadline_s or done():
            loop.quit()

    timer.timeout.connect(poll)
    timer.start()
    loop.exec()
    timer.stop()


@contextmanager
def _window(
    app: QApplication, socket: Path | None, settings: Monitor | None
) -> Iterator[OperatorWindow]:
    apply_theme(app)
    window = OperatorWindow(socket, settings)

    def close_soon(*_: object) -> None:  # A signal can arrive in the middle of a paint.
        QTimer.singleShot(0, window.close_now)

    before = {kind: signal.signal(kind, close_soon) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield window
    finally:
        window.close_now()
        for kind, handler in before.items():
            signal.signal(kind, handler)
