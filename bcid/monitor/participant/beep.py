"""A short tone. PySide6-Essentials has no audio, so the system's own player sounds it."""

import io
import shutil
import wave

import numpy as np
from PySide6.QtCore import QObject, QProcess, QTemporaryFile
from PySide6.QtWidgets import QApplication

PLAYERS = ("pw-play", "paplay", "aplay", "afplay")
_RATE_HZ, _PITCH_HZ, _SECONDS, _FADE_S = 44_100, 880, 0.2, 0.01


def tone() -> bytes:
    """A WAV file, faded at both ends so that it does not click."""
    times_s = np.arange(round(_SECONDS * _RATE_HZ)) / _RATE_HZ
    envelope = np.minimum(1, np.minimum(times_s, _SECONDS - times_s) / _FADE_S)
    samples = 16_000 * envelope * np.sin(2 * np.pi * _PITCH_HZ * times_s)
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())
    return data.getvalue()


class Beeper(QObject):
    """Falls back on the next player when one fails, and at last on the desktop's bell."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.players = [path for name in PLAYERS if (path := shutil.which(name))]
        self._file = QTemporaryFile(self)
        self._file.open()
        self._file.write(tone())
        self._file.flush()
        self._process = QProcess(self)
        self._process.finished.connect(self._fall_back)

    def beep(self) -> None:
        if not self.players:
            QApplication.beep()
        elif self._process.state() == QProcess.ProcessState.NotRunning:
            self._process.start(self.players[0], [self._file.fileName()])

    def _fall_back(self, exit_code: int) -> None:
        if exit_code:
            del self.players[0]
            self.beep()
