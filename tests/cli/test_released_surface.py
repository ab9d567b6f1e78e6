"""Everything that scripts could use in a release still exists. Only ever add to released.json."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from bcid.cli.ctl.requests import build_request
from bcid.cli.main import COMMANDS, build_app
from bcid.service.daemon.requests import TOPICS
from bcid.service.daemon.verbs import VERBS
from tests.service.daemons import served

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def fields(message):
    """Return the names of a message's fields, and of the fields one level below them."""
    nested = {key: value for key, value in message.items() if isinstance(value, dict)}
    return {*message, *(f"{key}.{name}" for key, value in nested.items() for name in value)}


def missing(released, present):
    return set(released.split()) - set(present)


@pytest.mark.parametrize("line", RELEASED["options"])
def test_commands_and_options(line):
    command = typer.main.get_command(build_app("bcid.cli", COMMANDS, line.split()))
    for word in line.split():
        command = command.commands[word]
    present = [name for each in command.params for name in (*each.opts, *each.secondary_opts)]
    assert not missing(RELEASED["options"][line], present)


def test_verbs_arguments_and_topics():
    for verb, arguments in RELEASED["verbs"].items():
        assert not missing(arguments, VERBS[verb].arguments.model_fields)
    for verb, (words, options) in RELEASED["ctl"].items():
        given = dict.fromkeys(options.split(), "x")
        assert given.keys() <= build_request(verb, ["x"] * words, given).keys()
    assert not missing(RELEASED["topics"], TOPICS)


@pytest.mark.parametrize("line", RELEASED["json"])
def test_json_fields(line, cli, calibration, model_file):
    words = [word.format(calibration=calibration, model=model_file) for word in line.split()]
    if words[0] in ("train", "evaluate", "decode"):  # Longer hops give the same fields sooner.
        Path("quick.toml").write_text("loop.hop_ms = 200\nmotor.lease_ms = 250")
        words.append("--config=quick.toml")
    assert not missing(RELEASED["json"][line], fields(cli(*words, "--json").json))


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, model_file):
    with served(tmp_path_factory.mktemp("surface"), "--simulate", "--model", model_file) as daemon:
        yield daemon


def test_status_fields(daemon):
    assert not missing(
        RELEASED["status"], fields(daemon.call("start")) | fields(daemon.call("stop"))
    )


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("words", ["ctl status", "ctl --help"])
def test_a_closed_pipe_ends_a_command_quietly(daemon, words, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    environment = os.environ | {"BCID_SOCKET": str(daemon.socket), "PYTHONUNBUFFERED": unbuffered}
    command = [sys.executable, "-m", "bcid", *words.split()]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=environment)
    os.close(writer)
    assert done.stderr == b""
    assert done.returncode in (0, 1)
