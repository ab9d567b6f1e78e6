"""Simulated EEG and models fitted to it, for the benchmarks of speed."""

from pathlib import Path

import numpy as np

from bcid.config import Config
from bcid.config.simulation import Simulation
from bcid.decoders.model import Model
from bcid.recording.recording import Event, Recording
from bcid.service.timelines import session_timeline
from bcid.sim.participant import Participant
from bcid.sim.signals import Body, Head
from bcid.training import no_progress
from bcid.training.choice import trainer_for
from bcid.training.options import Options


def simulate(
    channels: tuple[str, ...],
    rate_hz: float = 250,
    seconds: float = 150,
    settings: Simulation | None = None,
) -> Recording:
    """Record the virtual participant in cued-imagery, with no board to limit channels or rate."""
    config, body = Config(simulation=settings or Simulation()), Body()
    head = Head(channels, rate_hz, round(rate_hz * 0.04), config.simulation)
    participant, blocks = Participant(head, body, inverted=False), []
    timeline = session_timeline("cued-imagery", config, None, simulated=True)
    cues = tuple(cue for cue in timeline.cues if cue.end_s <= seconds)
    for body.cue in cues:
        blocks += [participant.read() for _ in range(round(body.cue.duration_s / 0.04))]
    events = tuple(Event(cue.onset_s, cue.duration_s, cue.name) for cue in cues)
    samples_uv = np.concatenate(blocks)
    return Recording(
        Path("simulated"), samples_uv, rate_hz, channels, events, None, 187_500, cues=cues
    )


def fit(decoder: str, recording: Recording) -> Model:
    options = Options(decoder, channels=recording.channels)
    return trainer_for(decoder).train([recording], options, Config(), no_progress)
