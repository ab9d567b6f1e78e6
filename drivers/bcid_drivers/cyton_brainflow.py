"""The Cyton, with or without its Daisy, through BrainFlow's own driver."""

from contextlib import AbstractContextManager, suppress

import numpy as np

from bcid_drivers import cyton
from bcid_drivers.brainflow_reader import BrainFlowReader
from bcid_drivers.clock import Clock
from bcid_drivers.cyton_serial import CytonStream
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import SerialPort
from bcid_drivers.source import Block, Source


class BrainFlowCyton:
    """An ImpedanceSource on the serial port `port_name`."""

    def __init__(self, port_name: str, clock: Clock, settings: cyton.CytonSettings) -> None:
        self.info = settings.describe()
        self._clock = clock
        self._settings = settings
        self._reader = BrainFlowReader(self.info.device, {"serial_port": port_name}, clock)
        # BrainFlow neither locks the port nor says why it failed, so we hold it open as well.
        self._port = SerialPort(port_name, "Cyton dongle")
        try:
            has_daisy = cyton.reset(self._port, clock, settings)
            # BrainFlow learns the gain, to scale by, from the commands that it passes on.
            reply = self._reader.prepare("".join(settings.setup_commands(has_daisy)))
            cyton.check_reply(reply, port_name)
        except BaseException:
            self.close()
            raise

    def start(self) -> None:
        self._counter = 0  # so that the Daisy's first sample, which is invalid, counts as a repeat
        self._reader.start()

    def read(self) -> Block | None:
        if not (block := self._reader.read()):
            self._port.check()  # after an unplug BrainFlow only falls silent, and spins
            return None
        samples_uv, counters = block.samples_uv[:, : len(self.info.channels)], block.counters
        if self._settings.daisy:
            # When an even packet is lost, BrainFlow fills in the last one again, counter and all.
            fresh = np.diff(counters, prepend=self._counter) != 0
            self._counter = int(counters[-1])
            samples_uv, counters = samples_uv[fresh], counters[fresh] // 2
        return Block(samples_uv, counters, block.arrival_s) if len(counters) else None

    def test_current(self, channel: int) -> AbstractContextManager[Source]:
        # Behind BrainFlow's back, which saves two seconds a channel: it reads only while streaming.
        return CytonStream(self._port, self._clock, self._settings).test_current(channel)

    def fileno(self) -> None:
        return None

    def stop(self) -> None:
        self._reader.stop()
        with suppress(DeviceError):
            cyton.quieten(self._port, self._clock)

    def close(self) -> None:
        self._reader.close()
        self._port.close()
