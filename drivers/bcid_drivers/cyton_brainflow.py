"""The Cyton, with or without its Daisy, through BrainFlow's own driver."""

from contextlib import AbstractContextManager, suppress

from bcid_drivers import cyton, cyton_commands
from bcid_drivers.brainflow_reader import BrainFlowReader
from bcid_drivers.clock import Clock
from bcid_drivers.cyton_serial import CytonStream
from bcid_drivers.cyton_stream import SampleAssembler
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import SerialPort
from bcid_drivers.source import Block, Source


class BrainFlowCyton:
    """An ImpedanceSource on the serial port `port_name`."""

    def __init__(self, port_name: str, clock: Clock, settings: cyton.CytonSettings) -> None:
        self.info = settings.describe()
        self._clock = clock
        self._settings = settings
        # BrainFlow's Daisy driver pairs packets without comparing their counters, and so mixes
        # two samples after a lost or early packet. Its Cyton driver passes every packet on.
        self._reader = BrainFlowReader("cyton", {"serial_port": port_name}, clock)
        # BrainFlow neither locks the port nor repeats a lost command, so we hold it open as well.
        self._port = SerialPort(port_name, "Cyton dongle")
        try:
            self._prepare()
            cyton_commands.configure(self._port, clock, settings.setup_commands())
        except BaseException:
            self.close()
            raise

    def start(self) -> None:
        self._port.read()  # Discard the bytes from before this stream.
        self._reader.start()
        self._assembler = SampleAssembler(self._port, self._clock, self._settings)

    def read(self) -> Block | None:
        if packets := self._reader.read():
            # The settings did not pass through BrainFlow, so it scales by the default gain.
            scale = cyton.DEFAULT_GAIN / self._settings.gain
            packets = packets._replace(samples_uv=packets.samples_uv * scale)
        else:
            self._port.check()  # After an unplug, BrainFlow reports no error and busy-waits.
        return self._assembler.feed(packets)

    def test_current(self, channel: int) -> AbstractContextManager[Source]:
        # Bypassing BrainFlow saves two seconds a channel. It reads the port only while it streams.
        return CytonStream(self._port, self._clock, self._settings).test_current(channel)

    def fileno(self) -> None:
        return None

    def stop(self) -> None:
        self._reader.stop()
        with suppress(DeviceError):
            cyton_commands.stop_stream(self._port, self._clock)

    def close(self) -> None:
        self._reader.close()
        self._port.close()

    def _prepare(self) -> None:
        """Stop the board and have BrainFlow reset it. Retry, as BrainFlow gives no cause."""
        for attempt in range(1, cyton_commands.ATTEMPTS + 1):
            cyton_commands.make_contact(self._port, self._clock)
            if self._settings.daisy:  # BrainFlow hides the banner that names the Daisy.
                cyton_commands.reset(self._port, self._clock, self._settings)
            try:
                self._reader.prepare()
                return
            except DeviceError:
                if attempt == cyton_commands.ATTEMPTS:
                    raise
