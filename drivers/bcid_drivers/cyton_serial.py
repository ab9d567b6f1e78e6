"""The Cyton, with or without its Daisy, read straight from the serial port."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from bcid_drivers import cyton, cyton_commands
from bcid_drivers.clock import Clock
from bcid_drivers.cyton_packets import PacketParser
from bcid_drivers.cyton_stream import SampleAssembler
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import Port
from bcid_drivers.source import Block, Source


class CytonStream:
    """An ImpedanceSource that reads a board which is already set up with these settings."""

    def __init__(self, port: Port, clock: Clock, settings: cyton.CytonSettings) -> None:
        self.info = settings.describe()
        self._port = port
        self._clock = clock
        self._settings = settings
        self._uv_per_count = cyton.uv_per_count(settings.gain)

    def start(self) -> None:
        self._port.read()  # Discard the bytes from before this stream.
        self._port.write(b"b")
        self._parser = PacketParser()
        self._assembler = SampleAssembler(self._port, self._clock, self._settings)

    def read(self) -> Block | None:
        return self._assembler.feed(self._read_packets())

    @contextmanager
    def test_current(self, channel: int) -> Iterator[Source]:
        """Yield a stream with the test current on one channel. The others are wrongly scaled."""
        try:
            self._send(self._settings.lead_off_commands(channel))
            yield CytonStream(self._port, self._clock, replace(self._settings, gain=1))
        finally:
            self._send(self._settings.restore_commands(channel))

    def fileno(self) -> int:
        return self._port.fileno()

    def stop(self) -> None:
        with suppress(DeviceError):
            cyton_commands.stop_stream(self._port, self._clock)

    def close(self) -> None:
        self._port.close()

    def _read_packets(self) -> Block | None:
        if not (data := self._port.read()):
            return None
        arrival_s = self._clock.now()
        counters, counts = self._parser.feed(data)
        inputs_uv = counts.astype(float) * self._uv_per_count
        return Block(inputs_uv, counters, arrival_s) if len(counters) else None

    def _send(self, commands: list[str]) -> None:
        cyton_commands.configure(self._port, self._clock, commands)


class SerialCyton(CytonStream):
    """A CytonStream that owns `port`, and first resets and sets up the board on it."""

    def __init__(self, port: Port, clock: Clock, settings: cyton.CytonSettings) -> None:
        super().__init__(port, clock, settings)
        cyton_commands.make_contact(port, clock)
        cyton_commands.reset(port, clock, settings)
        self._send(settings.setup_commands())
