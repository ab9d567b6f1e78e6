"""Functions that start Qt or say what to install, where Qt itself would just abort."""

import ctypes
import os
import re
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from bcid.errors import InputError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

SYSTEM_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core libxkbcommon-x11-0 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)
_INSTALL = f"On Debian, Ubuntu or Raspberry Pi OS: sudo apt install {SYSTEM_PACKAGES}"
_FIND_A_DISPLAY = (
    "Run it from a desktop or through ssh -X, or install xvfb; --screenshot needs no display."
)


def start_qt(offscreen: bool = False) -> "QApplication":
    _import_qt()
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler
    from PySide6.QtGui import QFontDatabase
    from PySide6.QtWidgets import QApplication

    if isinstance(running := QApplication.instance(), QApplication):
        return running
    if not (offscreen or _has_display()):
        raise InputError("There is no display to open a window on.", _FIND_A_DISPLAY)

    def explain_abort(kind: QtMsgType, _context: object, _text: str) -> None:
        # Qt aborts as soon as this handler returns, so an exception would never be seen.
        if kind == QtMsgType.QtFatalMsg:
            print(f"bcid: {_why_no_platform()}", file=sys.stderr, flush=True)
            os._exit(InputError.exit_code)

    qInstallMessageHandler(explain_abort)
    app = QApplication(["bcid", *(["-platform", "offscreen"] if offscreen else [])])
    qInstallMessageHandler(None)
    if not QFontDatabase.families():
        raise InputError("No font is installed, so the windows would have no text.", _INSTALL)
    return app


def _import_qt() -> None:
    if missing := [name for name in ("PySide6", "pyqtgraph") if find_spec(name) is None]:
        raise InputError(
            f"The windows need {' and '.join(missing)}.",
            'In bcid\'s folder, install the monitor extra: pip install ".[monitor]"',
        )
    try:
        import_module("PySide6.QtWidgets")
    except ImportError as error:
        raise _missing_library(error) from error


def _has_display() -> bool:
    named = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, named))


def _missing_library(error: Exception) -> InputError:
    name = re.search(r"(lib[\w.+-]+): cannot open", str(error))
    return InputError(f"Qt cannot load a system library: {name[1] if name else error}.", _INSTALL)


def _why_no_platform() -> InputError:
    from PySide6.QtCore import QLibraryInfo

    plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
    try:
        ctypes.CDLL(str(plugins / "platforms" / "libqxcb.so"))
    except OSError as error:
        return _missing_library(error)
    named = ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "DISPLAY")
    settings = ", ".join(f"{name}={os.environ[name]}" for name in named if name in os.environ)
    return InputError(f"Qt cannot open the display ({settings}).", _FIND_A_DISPLAY)
