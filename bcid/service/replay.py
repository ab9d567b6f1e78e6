"""Setting the simulated rig up to play a file."""

from pathlib import Path

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.config import Config
from bcid.config.simulation import Simulation
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.protocols.timeline import Timeline
from bcid.recording.readers import read_recording
from bcid.recording.readers.options import ReadOptions
from bcid.recording.recording import Recording
from bcid.recording.resample import resample
from bcid.service.own_devices import cyton_settings
from bcid.sim.signals import Head
from bcid.sim.signals.hum import Hum
from bcid.sim.world import Scene
from bcid_drivers.cyton import PACKET_RATE_HZ


def replay_scene(
    path: Path, config: Config, model: Model | None, reading: ReadOptions | None = None
) -> tuple[Scene, Timeline]:
    """Return a scene that feeds the file to the emulated board, and the file's events as cues."""
    recording = read_recording(path, reading)
    wanted = config.source.channels or (model.channels if model else _default_channels(recording))
    daisy = len(wanted) > 8 or (model is not None and model.rate_hz == PACKET_RATE_HZ / 2)
    if len(wanted) > 16:
        raise InputError(f"No Cyton has {len(wanted)} inputs.", "Use at most 16 channels.")
    config = config.updated(
        source={
            "board": "cyton-daisy" if daisy else config.source.board,
            "channels": recording.pick(wanted).channels,
            # The samples keep their sign. A file of unknown polarity is given the model's.
            "inverted": _first_known(recording.inverted, model.inverted if model else None),
        }
    )
    rate_hz = cyton_settings(config).describe().rate_hz
    tape = resample(recording.pick(wanted), rate_hz)
    hop = config.loop.hop_samples(rate_hz)
    duration_s = len(tape.samples_uv) // hop * hop / rate_hz
    timeline = Timeline(recording.protocol or path.name, tape.as_cues(), duration_s)
    return Scene(config, _with_hum(tape, config.simulation)), timeline


def _with_hum(tape: Recording, settings: Simulation) -> Floats:
    """Return the recording's samples, with mains hum added if `simulation.hum_uv` is set."""
    if not settings.hum_uv:
        return tape.samples_uv
    head = Head(tape.channels, tape.rate_hz, 1, settings)
    times_s = np.arange(len(tape.samples_uv)) / tape.rate_hz
    hum = Hum(head, np.random.default_rng(settings.session_seed))
    return tape.samples_uv + hum.at(times_s)


def _default_channels(recording: Recording) -> tuple[str, ...]:
    has_default = set(montage.PEDALLING) <= set(recording.channels)
    return montage.PEDALLING if has_default else recording.signal_channels[:16]


def _first_known(*polarities: bool | None) -> bool:
    return next((inverted for inverted in polarities if inverted is not None), False)
