"""Mains hum with harmonics and a drifting frequency, as the Cyton samples it."""

import numpy as np

from bcid.arrays import Floats
from bcid.sim.signals import Body, Head
from bcid.sim.signals.slow import Ahead
from bcid_drivers.cyton import PACKET_RATE_HZ

# Each harmonic's amplitude at the electrodes, as a share of the fundamental's. The second is
# then 4% of the recorded hum at 60 Hz; a real Cyton recording has 3 to 9%.
_HARMONICS = {1: 1.0, 2: 0.1, 3: 0.1, 4: 0.02, 5: 0.04, 7: 0.02}
_DRIFT_HZ = np.array([0.06, 0.03, 0.01])  # Together they reach 0.1 Hz, as a poor grid does.
_DRIFT_PERIODS_S = np.array([170.0, 47.0, 13.0])
_SMALLEST_SHARE = 0.05  # The quietest channel has at least this share of the worst one's hum.
_PHASE_SPREAD = 0.5  # Channels differ in phase by about this many radians.
_USUAL_UV = (200.0, 700.0)  # A realistic participant has this on the worst channel.


class Hum:
    """A Part that adds hum, whose RMS on the worst channel is `simulation.hum_uv`.

    If that is not set, a realistic participant has a typical amount and an ideal one has none.
    """

    def __init__(self, head: Head, generator: np.random.Generator) -> None:
        count = len(head.channels)
        self._mains_hz = head.settings.mains_hz
        self._orders = np.array(list(_HARMONICS), np.float64)
        self._drift_phases = generator.uniform(0, 2 * np.pi, len(_DRIFT_HZ))
        today = head.of_day("hum") if head.settings.realistic else generator
        shares = _SMALLEST_SHARE ** today.random(count)
        worst_uv = today.uniform(*_USUAL_UV) if head.settings.realistic else 0.0
        if head.settings.hum_uv is not None:
            worst_uv = head.settings.hum_uv
        sizes_uv = worst_uv * shares / shares.max()
        gains = _board_gain(self._orders * self._mains_hz, head.rate_hz)
        spectrum = np.array(list(_HARMONICS.values())) * gains
        spectrum *= np.sqrt(2) / np.linalg.norm(spectrum)
        phases = generator.uniform(0, 2 * np.pi, (len(spectrum), 1))
        phases = phases + generator.normal(0, _PHASE_SPREAD, (len(spectrum), count))
        self._phasors_uv = np.outer(spectrum, sizes_uv) * np.exp(1j * phases)
        self._ahead = Ahead(head, self.at)

    def generate(self, times_s: Floats, body: Body) -> Floats:
        return self._ahead.take(times_s)

    def at(self, times_s: Floats) -> Floats:
        """Return the hum at those times. Sampling it aliases the harmonics, as the board does."""
        radians_per_s = 2 * np.pi / _DRIFT_PERIODS_S
        drift = np.sin(times_s[:, None] * radians_per_s + self._drift_phases)
        cycles = self._mains_hz * times_s + drift @ (_DRIFT_HZ / radians_per_s)
        waves = np.exp(2j * np.pi * cycles[:, None] * self._orders)
        return (waves @ self._phasors_uv).real


def _board_gain(hz: Floats, rate_hz: float) -> Floats:
    """Return the gain of the ADS1299's sinc³ filter, and of the Daisy's mean of two samples."""
    if rate_hz == PACKET_RATE_HZ / 2:
        return _board_gain(hz, PACKET_RATE_HZ) * np.cos(np.pi * hz / PACKET_RATE_HZ)
    return np.sinc(hz / rate_hz) ** 3
