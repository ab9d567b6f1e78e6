"""A serial line that never blocks."""

import errno
import os
from contextlib import suppress
from typing import Protocol

import serial

from bcid_drivers.errors import DeviceError

BAUD = 115_200


class Port(Protocol):
    name: str

    def read(self) -> bytes:
        """Return the bytes that have arrived. Raise DeviceError once the device is gone."""

    def write(self, data: bytes) -> None:
        """Send the bytes that fit in the line's buffer, and drop the others."""

    def fileno(self) -> int: ...

    def close(self) -> None: ...


class SerialPort:
    """A Port that pyserial opens, locks and configures. The bytes go through plain system calls."""

    def __init__(self, name: str, device: str, baud: int = BAUD) -> None:
        self.name = name
        self._device = device
        try:
            self._serial = serial.Serial(name, baud, timeout=0, exclusive=True)
        except (OSError, ValueError) as error:
            raise _cannot_open(name, device, error) from error
        self._fd = self._serial.fileno()
        # This sets an FTDI chip's latency timer to 1 ms. It needs no privilege, and holds for every
        # program on the port until it is unplugged. A port that has no such flag refuses.
        with suppress(ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)

    def check(self) -> int:
        """Return how many bytes wait. Unlike an empty read, this raises if the device is gone."""
        try:
            return self._serial.in_waiting
        except (OSError, TypeError) as error:  # pyserial raises TypeError once the port is closed.
            raise self._gone() from error

    def read(self) -> bytes:
        waiting = self.check()
        try:
            return os.read(self._fd, waiting) if waiting else b""
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._gone() from error

    def write(self, data: bytes) -> None:
        try:
            os.write(self._fd, data)
        except BlockingIOError:
            pass
        except OSError as error:
            raise self._gone() from error

    def fileno(self) -> int:
        return self._fd

    def close(self) -> None:
        self._fd = -1  # The old descriptor may soon belong to another file.
        self._serial.close()

    def _gone(self) -> DeviceError:
        return DeviceError(f"The {self._device} on {self.name} is gone.", "Plug it in again.")


def _cannot_open(name: str, device: str, error: Exception) -> DeviceError:
    code = getattr(error, "errno", None)
    if code == errno.ENOENT:
        return DeviceError(
            f"There is no port {name} for the {device}.",
            "Plug it in, name the right port (see ls /dev/serial/by-id), or try --simulate.",
        )
    if code == errno.EACCES:
        return DeviceError(
            f"You may not open {name}.",
            "Join the group that owns it (sudo usermod -aG dialout $USER) and log in again.",
        )
    if code in (errno.EAGAIN, errno.EBUSY):
        return DeviceError(
            f"Another program is using {name}.",
            "Close it (for the daemon: sudo systemctl stop bcid) and try again.",
        )
    return DeviceError(f"{name} is not a usable serial port.", f"Name the {device}'s port.")
