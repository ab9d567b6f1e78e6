"""The real firmware core and a model of the exerciser: firmware/host/bench.c, through ctypes."""

import ctypes
import functools
import importlib.util
import math
import random

from bcid.errors import BcidError
from bcid_drivers.wire import Reset

EDGES_PER_TURN = 60  # A quadrature decoder counts four times as many.
# An ESP32's boot ROM prints this on the serial line before the firmware runs.
_BOOT_TEXT = (
    b"ESP-ROM:esp32c3-api1-20210207\r\nrst:0x1 (POWERON),boot:0xc (SPI_FAST_FLASH_BOOT)\r\n"
)


class Exerciser(ctypes.Structure):
    """A mirror of bench_world in bench.c.

    Set `strength`, `stop_pressed` or `shorted` to cause a fault.
    """

    _fields_ = (
        *((name, ctypes.c_double) for name in ("cadence_rpm", "turns", "duty", "target_rpm")),
        *((name, ctypes.c_double) for name in ("drive", "pushed_rpm", "strength")),
        *((name, ctypes.c_double) for name in ("forced_rpm", "tremor_hz", "hum_hz")),
        *((name, ctypes.c_uint64) for name in ("rose_us", "fell_us")),
        *((name, ctypes.c_uint32) for name in ("pulses", "state", "stop_pressed", "trigger")),
        *((name, ctypes.c_uint32) for name in ("power", "shorted", "hung")),
    )


@functools.cache
def _library() -> ctypes.CDLL:
    spec = importlib.util.find_spec("bcid.sim._firmware")
    if spec is None:
        raise BcidError(
            "The simulated firmware was not built.", "Install bcid again: make install."
        )
    return load(str(spec.origin))


def load(path: str) -> ctypes.CDLL:
    library = ctypes.CDLL(path)
    library.bench_size.restype = library.bench_transmit.restype = ctypes.c_size_t
    library.bench_boot.argtypes = (ctypes.c_void_p, ctypes.c_uint32, *[ctypes.c_int32] * 3)
    library.bench_advance.argtypes = (ctypes.c_void_p, ctypes.c_uint64)
    library.bench_receive.argtypes = (ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t)
    return library


class SimulatedController:
    """A Device that runs the firmware core against a simulated exerciser.

    Send it bytes with `receive`, move its clock with `advance`, and read its output from
    `transmit`.
    """

    def __init__(
        self,
        seed: int = 0,
        cadence_sensor: bool = True,
        drift: float = 2e-5,
        quadrature: bool = True,
    ) -> None:
        self._library = _library()
        self._bench = (ctypes.c_uint64 * (self._library.bench_size() // 8 + 1))()
        self._outgoing = ctypes.create_string_buffer(4096)
        self._random = random.Random(seed)
        edges_per_turn = EDGES_PER_TURN * (4 if quadrature else 1)
        self._sensor = (edges_per_turn, quadrature) if cadence_sensor else (0, False)
        self._us_per_s = 1e6 * (1 + drift)
        self._now_s = 0.0
        self._watchdog_s = self._library.bench_watchdog_ms() / 1000
        self.exerciser = Exerciser.from_buffer(self._bench)
        self.exerciser.strength = 1.0
        self.reset(Reset.POWER_ON)

    @property
    def pulse_rose_s(self) -> float:
        """Return the start of the latest pulse, on the clock that `advance` is given."""
        return self._booted_s + self.exerciser.rose_us / self._us_per_s

    def hang(self, seconds: float) -> None:
        """Freeze the processor and its pins for `seconds`, or until its watchdog resets it."""
        if not self.exerciser.hung:
            self.exerciser.hung = True
            self._watchdog_fires = seconds >= self._watchdog_s
            self._hung_until_s = self._now_s + min(seconds, self._watchdog_s)

    def reset(self, cause: Reset = Reset.EXTERNAL) -> None:
        """Restart the processor. It keeps its retained memory unless the power was off."""
        self.exerciser.hung = self._watchdog_fires = False
        self._hung_until_s = math.inf
        self._unread = b""
        self._library.bench_boot(self._bench, self._random.getrandbits(32), *self._sensor, cause)
        self._booted_s = self._now_s
        self._boot_text = _BOOT_TEXT

    def receive(self, data: bytes) -> None:
        if self.exerciser.hung:
            self._unread += data
        else:
            self._library.bench_receive(self._bench, data, len(data))

    def advance(self, now_s: float) -> None:
        if now_s >= self._hung_until_s:
            self._run_until(self._hung_until_s)
            self._recover()
        self._run_until(now_s)

    def transmit(self) -> bytes:
        length = self._library.bench_transmit(self._bench, self._outgoing)
        text, self._boot_text = self._boot_text, b""
        return text + ctypes.string_at(self._outgoing, length)

    def _run_until(self, now_s: float) -> None:
        self._now_s = now_s
        self._library.bench_advance(self._bench, round((now_s - self._booted_s) * self._us_per_s))

    def _recover(self) -> None:
        if self._watchdog_fires:
            self.reset(Reset.WATCHDOG)
            return
        self.exerciser.hung, self._hung_until_s = False, math.inf
        unread, self._unread = self._unread, b""
        self.receive(unread)
