"""Write the simulated files that stand for this release's version of each format.

    python -m tests.formats.make

Raise GENERATION and run it for each release. A released folder never changes.
"""

import json
import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bcid.config import Config, load_config
from bcid.config.prescription import write_prescription
from bcid.decoders.model import load_model, save_model
from bcid.loop.inputs import Arm, Fault, Mark
from bcid.loop.records import Step, TargetInfo, Targets
from bcid.protocols.schema import load_protocol
from bcid.recording.clinical_log import append_entry
from bcid.recording.playback import play
from bcid.recording.readers import read_recording
from bcid.service.daemon.fault_memory import FaultMemory
from bcid.service.timelines import session_timeline
from bcid.service.wiring import wire_participant
from bcid.training import train
from bcid.training.options import Options
from tests.support import virtual_session

GENERATION = 2
CHANNELS = ("C3", "Cz", "C4")
# A decoder for each stream, by the protocol that calibrates it.
DECODERS = {
    "cued-imagery": ("ensemble", "riemann", "mdm", "csp", "elm", "estimator"),
    "neurofeedback": ("neurofeedback",),
    "active-pedalling": ("wiener", "blend", "segmented", "kalman", "ukf", "mlp", "cnn", "lstm"),
    "self-paced-mrcp": ("mrcp",),
    "cued-mrcp": ("mrcp-cued",),
}
SMALL = {"continuous": {"hidden_units": (4, 3), "max_epochs": 3, "order": 2}}
PRESCRIBED = {"therapy.name": "cued", "motor.rpm": 35.0, "source.channels": list(CHANNELS)}
LOGGED = {
    "note": {"text": "Très fatiguée"},
    "stop": {"reason": "spasm"},
    "rating": {"pain": 2, "fatigue": None},
    "score": {"name": "FMA-LE", "value": 21.5},
    "electrodes": {
        "channels": [{"name": "Cz", "quality": "good", "problem": "", "impedance_kohm": 5.0}]
    },
}

PROTOCOL = """\
version = 1
name = "kept"
description = "Every key of a protocol."

[[blocks]]
numbered = false
trials = [{ steps = [{ name = "start", seconds = 0.5, text = "Détendez-vous" }] }]

[[blocks]]
repeat = 2
shuffle = true

[[blocks.trials]]
steps = [
    { name = "rest", seconds = 1, up_to_seconds = 1.5, shape = "dot", rpm = 0, learn = true },
    { name = "ready", as_long_as_previous = true, shape = "cross", colour = "green", beep = true },
    { name = "imagery", seconds = 6, task = "imagine", task_rpm = 30, mark_s = 2, learn = true },
]
"""


def outputs(model, recording, config):
    """Return the model's last outputs on the recording, and the sum of all its outputs."""
    trace = play(recording, model, config)
    values = trace.values[trace.decided]
    return {"decisions": len(values), "last": values[-1].tolist(), "sum": values.sum(0).tolist()}


def users_pipeline():
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    return make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())


def write_models():
    for protocol, decoders in DECODERS.items():
        config = Config().updated(**SMALL)
        config = wire_participant(config, None, session_timeline(protocol, config, None, True))
        with TemporaryDirectory() as scratch:
            virtual_session(Path(scratch), config=config, protocol=protocol, seconds=400)[0].run()
            for decoder in decoders:
                print(decoder, file=sys.stderr)
                chosen = users_pipeline() if decoder == "estimator" else decoder
                model = train([Path(scratch)], Options(chosen, CHANNELS), config)
                save_model(model.with_(scores={}), Path(f"{model.stream}.model"))


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value)


def write_configuration():
    """Write every key that has a value, so that none can be dropped or narrowed unnoticed."""
    config = Config().updated(source={"channels": CHANNELS}, motor={"rpm": 45.0})
    settings = config.model_dump(mode="json", exclude_none=True)
    lines = [f"version = {settings.pop('version')}"]
    for section, keys in settings.items():
        lines += ["", f"[{section}]", *(f"{key} = {toml(value)}" for key, value in keys.items())]
    Path("bcid.toml").write_text("\n".join(lines) + "\n")


def write_session():
    """Record twelve armed seconds with a mark, a target stream, lost samples and a pause."""

    def disturb(record):
        if not isinstance(record, Step):
            return
        if (hops := session.engine.hops) == 20:
            session.submit(Mark("été"))
            bench.world.board_cable.to_host.lose(3 * 33)
            times_s = np.arange(50) / 50
            knee = TargetInfo("Goniometer", 50.0, ("knee",), ("deg",))
            session.record(Targets(knee, times_s, 10 * times_s[:, None]))
        elif hops in (280, 290):
            (session.pause if hops == 280 else session.resume)()

    session, bench = virtual_session(
        Path("session"),
        load_model(Path("riemann.model")),
        load_config(Path("bcid.toml")),
        "protocol.toml",
        [disturb],
        seconds=12,
        arm=Arm(override_chance=True),
        note="Simulated.",
    )
    session.run()


def write_expected():
    recording, config = read_recording(Path("session")), load_config(Path("bcid.toml"))
    models = {path.name: load_model(path) for path in sorted(Path().glob("*.model"))}
    expected = {
        "channels": recording.channels,
        "known": np.isfinite(recording.samples_uv).sum(axis=0).tolist(),
        "sums": np.nansum(recording.samples_uv, axis=0).tolist(),
        "events": recording.events,
        "protocol": load_protocol("protocol.toml").model_dump(mode="json"),
        "models": {name: outputs(model, recording, config) for name, model in models.items()},
    }
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in expected.items()]
    Path("expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_cued_session():
    """Record cued therapy in which the difficulty, the speed and the model all change."""

    def change(record):
        if isinstance(record, Step) and session.engine.hops == 100:
            session.change_difficulty("easier")
            session.change_speed("slower")
            session.offer_model(model.with_(verdict="Refitted."))

    model = load_model(Path("powers.model"))
    config = load_config(Path("bcid.toml")).updated(therapy={"name": "cued"})
    session, _ = virtual_session(
        Path("cued-session"), model, config, "cued-therapy", [change], seconds=24, arm=Arm()
    )
    session.run()


def write_daemon_files():
    """Write a participant's prescription and clinical log, and a latched fault."""
    folder = Path("daemon", "P01")
    write_prescription(folder, PRESCRIBED)
    for kind, fields in LOGGED.items():
        append_entry(folder, kind, None, **fields)
    FaultMemory(folder.parent, simulated=False).keep(Fault("stall"))


def main():
    folder = Path(__file__).absolute().with_name(str(GENERATION))
    folder.mkdir(exist_ok=True)
    os.chdir(folder)  # the files then hold no path of this machine
    Path("protocol.toml").write_text(PROTOCOL, encoding="utf-8")
    write_configuration()
    write_models()
    for name in ("session", "cued-session", "daemon"):
        shutil.rmtree(name, ignore_errors=True)
    write_session()
    write_cued_session()
    write_daemon_files()
    write_expected()


if __name__ == "__main__":
    main()
