"""An exerciser that exists only in memory, and overheats if it runs for too long."""

import time
from types import MappingProxyType

from pydantic import Field

from bcid.plugins import Actuator, DeviceFault, Settings


class PedalSettings(Settings):
    overheat_after_s: float = Field(600.0, gt=0, description="The longest run, in seconds.")


class PretendPedals(Actuator):
    Settings = PedalSettings
    faults = MappingProxyType(
        {"overheated": ("The pedals' motor is too hot.", "Let it cool, then clear the fault.")}
    )

    def __init__(self, settings: PedalSettings) -> None:
        super().__init__(settings)
        self._rpm = self._started_s = self._lease_end_s = 0.0

    def drive(self, rpm: float, lease_s: float) -> None:
        if not self._rpm:
            self._started_s = time.monotonic()
        # A real device keeps this timer itself, so that it stops even if the computer hangs.
        self._rpm, self._lease_end_s = rpm, time.monotonic() + lease_s

    def stop(self) -> None:
        self._rpm = 0.0

    def poll(self) -> float:
        now_s = time.monotonic()
        if now_s >= self._lease_end_s:
            self.stop()
        if self._rpm and now_s - self._started_s > self.settings.overheat_after_s:
            raise DeviceFault("overheated", f"It ran for {now_s - self._started_s:.1f} s.")
        return self._rpm
