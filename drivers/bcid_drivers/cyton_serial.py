"""The Cyton, with or without its Daisy, read straight from the serial port."""

from contextlib import suppress

from bcid_drivers import cyton
from bcid_drivers.clock import Clock
from bcid_drivers.cyton_packets import DaisyPairer, PacketParser
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import Port
from bcid_drivers.source import Block


class SerialCyton:
    """A Source that owns `port` and resets the board on it."""

    def __init__(self, port: Port, clock: Clock, settings: cyton.CytonSettings) -> None:
        self.info = settings.describe()
        self._port = port
        self._clock = clock
        self._daisy = settings.daisy
        self._uv_per_count = cyton.uv_per_count(settings.gain)
        for command in ["d", *settings.setup_commands(cyton.reset(port, clock, settings))]:
            cyton.ask(port, clock, command)

    def start(self) -> None:
        self._parser = PacketParser()
        self._pairer = DaisyPairer()
        self._skip = int(self._daisy)  # the Daisy's first packet is invalid
        self._port.write(b"b")

    def read(self) -> Block | None:
        data = self._port.read()
        if not data:
            return None
        arrival_s = self._clock.now()
        counters, counts = self._parser.feed(data)
        if self._daisy:
            counters, counts = self._pairer.feed(counters, counts)
        if self._skip and len(counters):
            counters, counts, self._skip = counters[1:], counts[1:], 0
        if not len(counters):
            return None
        samples_uv = counts[:, : len(self.info.channels)].astype(float) * self._uv_per_count
        return Block(samples_uv, counters, arrival_s)

    def fileno(self) -> int:
        return self._port.fileno()

    def stop(self) -> None:
        with suppress(DeviceError):
            cyton.quieten(self._port, self._clock)

    def close(self) -> None:
        self._port.close()
