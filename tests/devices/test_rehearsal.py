"""A simulated rig never opens the device that the configuration names."""

from contextlib import closing
from pathlib import Path

import pytest
import typer

from bcid.cli.main import COMMANDS, build_app
from bcid.config import Config
from bcid.protocols.cue import Cue
from bcid.protocols.timeline import Timeline
from bcid.recording.session_file import read_session
from bcid.service.daemon.devices import Devices
from bcid.sim.world import Scene
from bcid_drivers.errors import DeviceError
from tests.support import bcid, virtual_session

# The devices leave a file behind when they are opened, in whichever process.
TRAPS = """
from pathlib import Path
from bcid.plugins import Actuator, Source

class Amplifier(Source):
    def __init__(self, settings): Path("opened").touch()
    def read(self): ...

class Motor(Actuator):
    def __init__(self, settings): Path("opened").touch()
    def stop(self): ...
"""
GROUPS = {"bcid.sources": {"amp": "traps:Amplifier"}, "bcid.actuators": {"motor": "traps:Motor"}}
SETTINGS = """
source.board = "amp"
controller.kind = "motor"
loop.budget_ms = 200
motor.lease_ms = 250
"""
CUES = (Cue("turn", 0.0, 2.0, rpm=30.0),)
BRIEFLY = ["--seconds=0.3", "--out=s"]
ARGUMENTS = {
    "record": BRIEFLY,
    "calibrate": ["passive-imagery", "--arm", *BRIEFLY],
    "run": ["--model=MODEL", "--arm", *BRIEFLY],
    "demo": BRIEFLY,
    "serve": ["--socket=socket", "--seconds=1"],
    "monitor": ["--screenshot=window.png", "--seconds=0.3"],
    "doctor": ["--seconds=1"],
    "fit-motor": ["--arm"],
}


def rehearsals():
    """Return each command with each of its options that simulate, from the command line itself."""
    found = [("demo", None)]  # The demo always simulates.
    for name in COMMANDS:
        app = build_app("bcid.cli", COMMANDS, [name])
        command = typer.main.get_command(app).commands[name]
        options = {option for parameter in command.params for option in parameter.opts}
        found += [(name, option) for option in ("--simulate", "--replay") if option in options]
    return found


@pytest.fixture
def traps(install):
    with install("traps", GROUPS, TRAPS):
        yield


@pytest.fixture
def quick(monkeypatch, model):
    """Skip the slow steps that open no device: impedances, training and all but the first cues."""
    monkeypatch.setattr("bcid.service.own_devices.brainflow_loads", lambda: False)
    monkeypatch.setattr("bcid.service.electrodes._impedance_kohm", lambda *_: 1.0)
    monkeypatch.setattr("bcid.cli.demo.train", lambda *_, **__: model)
    monkeypatch.setattr("bcid.service.timelines.lay_out", lambda *_: Timeline("short", CUES, 2.0))


def test_the_traps_spring_on_a_real_rig(cli, traps):
    Path("bcid.toml").write_text(SETTINGS)
    assert cli("record", "--config=bcid.toml").refused("amp", "rate_hz")
    assert Path("opened").exists()


@pytest.mark.parametrize(("name", "option"), rehearsals())
def test_no_command_opens_a_device(cli, traps, quick, model_file, request, name, option):
    Path("bcid.toml").write_text(SETTINGS)
    words = [word.replace("MODEL", str(model_file)) for word in ARGUMENTS[name]]
    if option == "--replay":
        virtual_session(Path("tape"), seconds=3)[0].run()
    words += {None: [], "--simulate": [option], "--replay": [option, "tape"]}[option]
    if name == "monitor":
        request.getfixturevalue("qt")
        done = bcid(name, *words, "--config=bcid.toml")
        code, said = done.returncode, done.stderr
    else:
        outcome = cli(name, *words, "--config=bcid.toml")
        code, said = outcome.code, outcome.err
    assert not Path("opened").exists()
    # fit-motor refuses any plug-in, and a busy machine may fail the doctor's timing.
    assert code in {"fit-motor": [2], "doctor": [0, 1]}.get(name, [0]), said
    if "--out=s" in words:
        session = read_session(Path("s"))
        named = session.config.source.board, session.stream.device, session.config.controller.kind
        assert session.facts["simulated"] and named == ("cyton", "cyton", "bcid")


@pytest.mark.parametrize("board", ["lsl", "ganglion", "cyton", "amp"])
def test_a_scene_cannot_name_a_real_device(board):
    source = {"board": board, "port": "/real", "stream": "real", "settings": {"host": "real"}}
    controller = {"kind": "real", "port": "/real", "settings": {"host": "real"}}
    config = Scene(Config().updated(source=source, controller=controller)).config
    assert config.model_dump() == Config().model_dump()


def test_a_daemon_whose_simulation_has_not_started_opens_nothing(cli, traps):
    config = Config().updated(source={"board": "amp"}, controller={"kind": "motor"})
    with closing(Devices(config)) as devices:
        assert not devices.probe_controller()
        with pytest.raises(DeviceError):
            devices.source()
    assert not Path("opened").exists()
