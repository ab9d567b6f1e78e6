"""Writing a closed-loop session of any length that verifies, without running the simulated rig.

A short recording is played in a loop through the real engine and the recorder's own encoder. The
session is armed, and loses three samples in each lap.
"""

from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import count, groupby
from pathlib import Path

import numpy as np

import bcid
from bcid.config import Config
from bcid.decoders.model import Model, save_model
from bcid.loop.engine import Engine
from bcid.loop.inputs import Arm, Input, Readiness
from bcid.loop.interlock import State
from bcid.loop.records import Applied, Record, Samples, Step
from bcid.recording import layout
from bcid.recording.encoder import Encoder
from bcid.recording.provenance import digest, fingerprint
from bcid.recording.recorder import FLUSH_S
from bcid.recording.recording import Recording
from bcid_drivers.actuator import Telemetry


def write_session(folder: Path, tape: Recording, model: Model, seconds: float) -> None:
    """Write the session to a new folder, in chunks as small as the recorder's."""
    config = Config()
    engine = Engine(tape.stream, config, model)
    encoder = Encoder(engine)
    folder.mkdir(parents=True)
    save_model(model, folder / layout.MODEL_FILE)
    facts = {
        "versions": {"bcid": bcid.__version__},
        "fingerprint": fingerprint(),
        "simulated": True,
        "protocol": "cued-imagery",
        "model_sha256": digest(folder / layout.MODEL_FILE),
        "stream": asdict(engine.stream),
        "config": config.model_dump(mode="json"),
    }
    hops = _play(engine, tape, round(seconds / engine.hop_s))
    with (folder / layout.RECORDING_FILE).open("wb") as file:
        file.write(encoder.begin(facts))
        for _, flushed in groupby(hops, key=lambda _: engine.time_s // FLUSH_S):
            file.write(encoder.encode([record for records in flushed for record in records]))
        file.write(encoder.end({"seconds": engine.time_s}))


def _play(engine: Engine, tape: Recording, hops: int) -> Iterator[list[Record]]:
    """Yield the records of each hop."""
    size, lap_hops = engine.hop_samples, len(tape.samples_uv) // engine.hop_samples
    lap_s = lap_hops * engine.hop_s
    cues = (replace(c, onset_s=c.onset_s + lap * lap_s) for lap in count() for c in tape.cues)
    cue = next(cues)
    for hop in range(hops):
        inputs: list[Input] = [] if hop else [Readiness(controller=True, recorder=True)]
        while cue.onset_s <= engine.time_s + 1e-6:
            inputs.append(cue)
            cue = next(cues)
        if hop % 25 == 0 and engine.interlock.state is State.DISARMED:
            inputs.append(Arm(override_chance=True))
        for item in inputs:
            engine.apply(item)
        records: list[Record] = [Applied(engine.hops, engine.time_s, item) for item in inputs]
        lost, row = 3 * (hop % lap_hops == lap_hops // 2), hop % lap_hops * size
        indices = np.arange(hop * size + lost, (hop + 1) * size)
        records.append(block := Samples(indices, tape.samples_uv[row + lost : row + size]))
        for decision in engine.decide(*block):
            records.append(Step(decision, engine.act(decision, True), True, 1.0, decision.time_s))
        rpm, state = engine.rpm, engine.interlock.state.value
        yield [*records, Telemetry(engine.time_s, state, rpm, 0.98 * rpm, rpm / 60, 0)]
