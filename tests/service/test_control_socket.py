"""Whatever one client does, the others are served."""

import asyncio
import doctest
import json
import socket
import stat
from contextlib import ExitStack, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bcid.client
import bcid.plugins
from bcid.errors import InputError
from bcid.service.daemon import requests
from bcid.service.daemon.polling import until
from bcid.service.daemon.server import MAX_CONNECTIONS, Server
from bcid.service.daemon.verbs import VERBS
from tests.service.daemons import served
from tests.support import ROOT


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with served(tmp_path_factory.mktemp("socket"), "--simulate") as daemon:
        yield daemon


def raw(path):
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(str(path))
    connection.settimeout(60)
    return connection


def ask(daemon, data):
    """Send the data, close the sending half and return every reply, as a shell script would."""
    with raw(daemon.socket) as connection, connection.makefile("rb") as replies:
        connection.sendall(data)
        connection.shutdown(socket.SHUT_WR)
        return [json.loads(line) for line in replies]


@pytest.mark.parametrize("module", [bcid.client, bcid.plugins], ids=["client", "plugins"])
def test_the_examples_in_the_public_docstrings_run(module, daemon, monkeypatch):
    monkeypatch.setenv("BCID_SOCKET", str(daemon.socket))
    failed, tried = doctest.testmod(module, verbose=False)
    assert tried and not failed


def test_the_socket_is_closed_to_other_users(daemon):
    assert stat.S_IMODE(daemon.socket.stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b"\xff\xfe\x00junk", "not a JSON object"),
        (b"[" * 50_000, "not a JSON object"),
        (b'"stop"', "not a JSON object"),
        (b'{"verb": "strat"}', "Did you mean start?"),
        (b'{"verb": ["arm"]}', "no verb"),
        (b'{"verb": "halt"}', "no verb"),
        (b'{"verb": "status", "version": 2}', "protocol 1"),
        (b'{"verb": "arm", "override_chance": "no"}', "override_chance"),
        (b'{"verb": "start", "second": 3}', "seconds"),
        (b'{"verb": "start", "seconds": NaN}', "seconds"),
        (b'{"verb": "start", "protocol": "cued-imagary"}', "cued-imagery"),
        (b'{"verb": "start", "protocol": "' + b"x" * 900 + b'"}', "too long"),
        (b'{"verb": "model", "path": "a\\u0000b"}', "path"),
        (b'{"verb": "mark"}', "text is missing"),
        (b'{"verb": "subscribe", "topics": ["egg"]}', "eeg"),
    ],
    ids=range(15),
)
def test_junk_is_answered_and_the_connection_goes_on(daemon, line, words):
    replies = ask(daemon, line + b'\r\n\n{"id": "next", "verb": "participants"}')
    refused, answered = sorted(replies, key=lambda reply: reply["ok"])
    assert refused["error"]["code"] == "bad_request"
    assert words in "{cause} {remedy}".format(**refused["error"])
    assert (answered["id"], answered["ok"]) == ("next", True)


def test_a_stop_is_taken_however_it_is_dressed(daemon):
    assert ask(daemon, b'{"verb": "stop", "version": 9, "why": [], "id": {}}\n')[0]["ok"]


def test_an_endless_line_is_refused(daemon):
    with raw(daemon.socket) as connection, connection.makefile("rb") as replies:
        with suppress(OSError):
            connection.sendall(b"x" * 100_000)
        assert "65,536" in json.loads(replies.readline())["error"]["cause"]


def test_a_crowd_of_bad_clients_stops_neither_the_data_nor_a_stop(daemon):
    with ExitStack() as crowd:
        viewer = crowd.enter_context(daemon.connect())
        viewer.call("start")
        viewer.call("subscribe", topics=["eeg"])
        for _ in range(MAX_CONNECTIONS + 20):
            crowd.enter_context(raw(daemon.socket)).sendall(b'{"verb": "sta')
        flood = crowd.enter_context(raw(daemon.socket))
        flood.setblocking(False)
        flood.send(b'{"verb": "subscribe"}\n' + b'{"verb": "config"}\n' * 50_000)
        assert all(viewer.receive(60)["topic"] == "eeg" for _ in range(20))
        summary = viewer.stop()["last_session"]["summary"]
    assert (summary["lost_samples"], summary["faults"]) == (0, [])


def test_a_reader_that_lags_loses_data_but_catches_up_on_the_status(tmp_path):
    async def scene():
        server = Server(VERBS)

        async def subscribe(_, connection):
            connection.topics = requests.TOPICS
            return {}

        async with await asyncio.start_unix_server(
            lambda *ends: server.serve(subscribe, *ends), tmp_path / "s"
        ):
            reader, writer = await asyncio.open_unix_connection(tmp_path / "s")
            writer.write(b'{"verb": "subscribe"}\n')
            await reader.readline()
            for _ in range(2000):
                server.publish("eeg", {"samples_uv": "x" * 1000})
            server.publish("status", {"state": "fault"})
            dropped = server.connections[0].dropped
            for _ in range(2001 - dropped):
                await reader.readline()
            server.send_heartbeat({}, {"state": "fault"})
            caught_up = [json.loads(await reader.readline()) for _ in range(2)]
            writer.close()
            assert await until(lambda: not server.connections, 60)
        return dropped, caught_up

    dropped, caught_up = asyncio.run(scene())
    assert dropped > 1000
    assert caught_up == [
        {"topic": "status", "state": "fault"},
        {"topic": "heartbeat", "dropped": dropped},
    ]


VALUES = st.sampled_from([None, True, -1, 1e999, "", "\0", "\ud800", "~x", [], ["eeg"], [[]], {}])


@given(st.data(), st.sampled_from(sorted(VERBS)))
def test_any_arguments_are_taken_or_explained(data, verb):
    keys = st.sampled_from([*VERBS[verb].arguments.model_fields, "version", "other"])
    message = data.draw(st.dictionaries(keys, VALUES)) | {"verb": verb}
    try:
        assert requests.parse(message, VERBS).name == verb
    except InputError as error:
        assert error.cause and error.remedy


def test_the_page_names_every_verb_argument_topic_and_field(daemon):
    page = (ROOT / "docs/lab/control-protocol.md").read_text()
    arguments = [name for verb in VERBS.values() for name in verb.arguments.model_fields]
    status = daemon.call("status")
    names = [*VERBS, *arguments, *requests.TOPICS, *status, *status["waiting"]]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_ctl_explains_its_misuse(cli, daemon):
    def ctl(*words):
        return cli("ctl", "--socket", daemon.socket, *words)

    assert ctl("strat").refused("Did you mean start?")
    assert ctl("mark").refused("needs its text")
    assert ctl("start", "--arm").refused("does not take --arm")
    assert ctl("status", "now").refused("does not take now")
    assert ctl("STOP", "now", "--arm").code == 0
    lines = ctl("watch", "status", "--seconds", 2).out.splitlines()
    assert json.loads(lines[0])["topic"] == "status"
