"""An emulated generic serial trigger box."""

from bcid_drivers.trigger_box import TriggerCodes


class SimulatedTriggerBox:
    """A Device whose trigger output follows the on and off codes that it is sent."""

    def __init__(self, codes: TriggerCodes) -> None:
        self._codes = codes
        self._typed = b""
        self.now_s = 0.0
        self.high = False
        self.pulses = 0
        self.rose_s = self.fell_s = 0.0

    def receive(self, data: bytes) -> None:
        on, off = self._codes.on, self._codes.off
        for byte in data:
            self._typed = self._typed[-len(on + off) :] + bytes([byte])
            if self._typed.endswith(on) and not self.high:
                self.high, self.rose_s, self._typed = bool(off), self.now_s, b""
                self.pulses += 1
            elif self._typed.endswith(off) and self.high:
                self.high, self.fell_s, self._typed = False, self.now_s, b""

    def transmit(self) -> bytes:
        return b""
