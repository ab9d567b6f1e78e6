"""The Cyton, with or without its Daisy, read straight from the serial port."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from bcid_drivers import cyton
from bcid_drivers.clock import Clock
from bcid_drivers.cyton_packets import DaisyPairer, PacketParser
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import Port
from bcid_drivers.source import Block, Source


class CytonStream:
    """An ImpedanceSource on a board that already has these settings."""

    def __init__(self, port: Port, clock: Clock, settings: cyton.CytonSettings) -> None:
        self.info = settings.describe()
        self._port = port
        self._clock = clock
        self._settings = settings
        self._uv_per_count = cyton.uv_per_count(settings.gain)

    def start(self) -> None:
        self._parser = PacketParser()
        self._pairer = DaisyPairer()
        self._port.write(b"b")

    def read(self) -> Block | None:
        data = self._port.read()
        if not data:
            return None
        arrival_s = self._clock.now()
        counters, counts = self._parser.feed(data)
        if self._settings.daisy:
            counters, counts = self._pairer.feed(counters, counts)
        if not len(counters):
            return None
        samples_uv = counts[:, : len(self.info.channels)].astype(float) * self._uv_per_count
        return Block(samples_uv, counters, arrival_s)

    @contextmanager
    def test_current(self, channel: int) -> Iterator[Source]:
        """The stream that this yields is scaled rightly for that channel only."""
        try:
            self._send(self._settings.lead_off_commands(channel))
            yield CytonStream(self._port, self._clock, replace(self._settings, gain=1))
        finally:
            self._send(self._settings.restore_commands(channel))

    def fileno(self) -> int:
        return self._port.fileno()

    def stop(self) -> None:
        with suppress(DeviceError):
            cyton.quieten(self._port, self._clock)

    def close(self) -> None:
        self._port.close()

    def _send(self, commands: list[str]) -> None:
        for command in commands:
            cyton.ask(self._port, self._clock, command)


class SerialCyton(CytonStream):
    """Owns `port`, and resets the board on it."""

    def __init__(self, port: Port, clock: Clock, settings: cyton.CytonSettings) -> None:
        super().__init__(port, clock, settings)
        self._send(["d", *settings.setup_commands(cyton.reset(port, clock, settings))])
