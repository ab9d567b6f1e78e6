"""One stream of a Cyton, from its start command to samples, whichever driver reads the packets."""

from bcid_drivers.clock import Clock
from bcid_drivers.cyton import CytonSettings
from bcid_drivers.cyton_commands import StartRetry
from bcid_drivers.cyton_packets import DaisyPairer, StaleFilter
from bcid_drivers.port import Port
from bcid_drivers.source import Block


class SampleAssembler:
    """Turns a stream's packets into samples.

    Create it just after the start command is sent. It repeats that command if no packets come.
    """

    def __init__(self, port: Port, clock: Clock, settings: CytonSettings) -> None:
        self._channels = len(settings.channels)
        self._retry = StartRetry(port, clock)
        self._stale = StaleFilter()
        self._pairer = DaisyPairer() if settings.daisy else None

    def feed(self, packets: Block | None) -> Block | None:
        """Take the result of each read, a row of 8 inputs per packet, and return new samples."""
        if packets is None:
            if not self._stale.started:
                self._retry.repeat_if_due()
            return None
        if not self._stale.started:
            self._retry.note_packets()
        counters, inputs_uv = self._stale.feed(packets.counters, packets.samples_uv)
        if self._pairer:
            counters, inputs_uv = self._pairer.feed(counters, inputs_uv)
        if not len(counters):
            return None
        return Block(inputs_uv[:, : self._channels], counters, packets.arrival_s)
