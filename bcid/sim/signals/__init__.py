"""The parts of the virtual participant's signal. To add one, add its file and a line to PARTS."""

import zlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from bcid import montage
from bcid.arrays import Bools, Floats
from bcid.config.simulation import Simulation
from bcid.protocols.cue import Cue

# Each part is built as `Part(head, generator)`, with a random generator of its own.
PARTS = {
    "background": "bcid.sim.signals.background:Background",
    "blinks": "bcid.sim.signals.blinks:Blinks",
    "rhythms": "bcid.sim.signals.rhythms:Rhythms",
    "dorsiflexion": "bcid.sim.signals.dorsiflexion:Dorsiflexion",
    "stimulation": "bcid.sim.signals.stimulation:Stimulation",
    "movement": "bcid.sim.signals.movement:Movement",
    "hum": "bcid.sim.signals.hum:Hum",
}
REALISTIC_PARTS = PARTS | {
    "background": "bcid.sim.signals.real_background:RealBackground",
    "rhythms": "bcid.sim.signals.real_rhythms:RealRhythms",
}

# These are standard deviations. On an adult's head, 0.07 is about 1 cm.
_CAP_SHIFT, _ELECTRODE_SHIFT = 0.07, 0.04
_LOG_GAIN = 0.2


class Cap(NamedTuple):
    """The positions and gains of the electrodes on one day."""

    places: Floats  # (channels, 2) as in `montage.position`; infinite if not on the scalp
    gains: Floats


@dataclass(frozen=True)
class Head:
    """The participant's channels, sampling and settings, and their seeded random generators."""

    channels: tuple[str, ...]
    rate_hz: float
    block_samples: int
    settings: Simulation

    def of_person(self, name: str) -> np.random.Generator:
        """Return a generator that draws the same numbers on each of this person's days."""
        return _generator(self.settings.seed, f"{name} of the person")

    def of_day(self, name: str) -> np.random.Generator:
        """Return a generator that draws the same numbers in each of this day's sessions."""
        return _generator(self.settings.seed, f"{name} of day {self.settings.day}")

    def of_session(self, name: str) -> np.random.Generator:
        """Return a generator whose numbers are this session's own."""
        return _generator(self.settings.session_seed, name)

    @cached_property
    def cap(self) -> Cap:
        """Return the day's cap. The ideal participant's has no shifts and unit gains."""
        places = np.array([montage.position(name) or (np.inf, 0) for name in self.channels])
        if not self.settings.realistic:
            return Cap(places, np.ones(len(places)))
        electrodes = [self.of_day(montage.key(name)) for name in self.channels]
        shifts = [each.normal(0, _ELECTRODE_SHIFT, 2) for each in electrodes]
        gains = np.array([each.lognormal(0, _LOG_GAIN) for each in electrodes])
        return Cap(places + shifts + self.of_day("cap").normal(0, _CAP_SHIFT, 2), gains)

    @property
    def on_scalp(self) -> Bools:
        return np.isfinite(self.cap.places[:, 0])

    def spread(self, centre: str, width: float, shift: Floats | float = 0.0) -> Floats:
        """Return each channel's gain for a Gaussian source at `shift` from electrode `centre`."""
        source = np.array(montage.position(centre)) + shift
        distances = np.linalg.norm(self.cap.places - source, axis=1)
        return self.cap.gains * np.exp(-0.5 * (distances / width) ** 2)


def _generator(seed: int, name: str) -> np.random.Generator:
    """Seed a generator by name, so that adding a part leaves the others as they were."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


@dataclass
class Body:
    """The participant's current cue, pedalling and stimulation. Times are on the sample clock."""

    cue: Cue | None = None
    cadence_rpm: float = 0.0  # the measured cadence of the pedals
    pushed_rpm: float = 0.0  # the cadence at which the participant pedals of their own accord
    # The times of the latest few stimulation pulses.
    pulses_s: list[float] = field(default_factory=list)

    def cue_at(self, time_s: float) -> Cue | None:
        return self.cue if self.cue and time_s < self.cue.end_s else None


class Part(Protocol):
    def generate(self, times_s: Floats, body: Body) -> Floats:
        """Return one (samples, channels) block in µV, with normal polarity."""
