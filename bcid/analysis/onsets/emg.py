"""Finding the onsets and offsets of the EMG bursts in a recording."""

from dataclasses import dataclass

from bcid import montage
from bcid.analysis.onsets.edta import Muscle
from bcid.analysis.onsets.tuning import tune
from bcid.arrays import Floats
from bcid.config import Config
from bcid.config.mrcp import Emg
from bcid.errors import InputError
from bcid.recording.recording import Recording

_LEAST_CONTRAST = 3.0  # Noise and heartbeats stay below this ratio to the baseline.


@dataclass(frozen=True)
class EmgOnsets:
    muscle: Muscle
    settings: Emg  # the settings that were used, after any tuning
    onsets_s: Floats
    offsets_s: Floats
    rms_uv: Floats


def emg_channel(recording: Recording) -> str | None:
    """Return the tibialis anterior's channel, or else the first that is named as EMG."""
    names = [name for name in recording.channels if montage.is_emg(name)]
    return min(names, key=lambda name: montage.key(name) != "ta", default=None)


def find_emg_onsets(
    recording: Recording, channel: str, config: Config, count: int | None = None, seed: int = 0
) -> EmgOnsets:
    """Find the bursts in an EMG channel, tuning the configured settings to `count` if given."""
    muscle = Muscle(recording, channel, config)
    settings = tune(muscle, config.mrcp.emg, count, seed) if count else config.mrcp.emg
    bursts = muscle.find(settings)
    if muscle.contrast(bursts, settings) < _LEAST_CONTRAST:
        raise InputError(
            f"The EMG channel {muscle.name} shows no bursts: it is dead, or nothing moved.",
            "Check its electrodes and lead, and that it is the right channel.",
        )
    bursts = muscle.trim(bursts, settings.edge_share)
    onsets_s, offsets_s = (frames / muscle.rate_hz for frames in bursts)
    return EmgOnsets(muscle, settings, onsets_s, offsets_s, muscle.rms_uv(bursts))
