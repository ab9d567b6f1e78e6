"""A real broker, on loopback."""

import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from bcid.config.mqtt import Mqtt
from bcid.errors import InputError
from bcid.service.links.mqtt import is_stop
from bcid.service.links.mqtt_access import access
from tests.service.daemons import SETTINGS, served
from tests.support import need, wait_for

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")


class Broker:
    def __init__(self, folder):
        self.folder, self.process = folder, None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.settings = {"enabled": True, "host": "127.0.0.1", "port": self.port, "metrics_s": 0.2}
        self.toml = "[mqtt]\n" + "".join(
            f"{k} = {json.dumps(v)}\n" for k, v in self.settings.items()
        )

    def start(self, settings="allow_anonymous true"):
        path, log = self.folder / "mosquitto.conf", self.folder / "mosquitto.log"
        path.write_text(f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n")
        with log.open("w") as file:
            self.process = subprocess.Popen([MOSQUITTO, "-c", path], stderr=file)
        wait_for(lambda: " running" in log.read_text())

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


@pytest.fixture
def broker(tmp_path):
    need(MOSQUITTO, "needs mosquitto")
    broker = Broker(tmp_path)
    yield broker
    broker.kill()


class Lab:
    """This MQTT client collects the messages of every rig."""

    def __init__(self, client):
        self.client, self.heard = client, []
        client.on_message = lambda *call: self.heard.append((call[2].topic, call[2].payload))

    def said(self, leaf):
        return [json.loads(text) for topic, text in self.heard if topic == f"bcid/rig1/{leaf}"]

    def await_state(self, **fields):
        wait_for(lambda: any(fields.items() <= now.items() for now in self.said("state")[-1:]))

    def command(self, text, retain=False):
        self.client.publish("bcid/rig1/command", text, qos=1, retain=retain).wait_for_publish(30)


@contextmanager
def watching(broker):
    client = Client(CallbackAPIVersion.VERSION2)
    lab = Lab(client)
    client.connect("127.0.0.1", broker.port)
    client.subscribe("bcid/#", qos=1)
    client.loop_start()
    try:
        yield lab
    finally:
        client.disconnect()
        client.loop_stop()
        client.on_message = None


def test_the_rig_is_watched_and_can_only_be_stopped(broker, tmp_path, model_file):
    options = ("--simulate", "--model", model_file)
    with served(tmp_path, *options, settings=broker.toml) as daemon:
        daemon.call("participant", code="P42")
        daemon.call("start")
        daemon.until(lambda status: any("MQTT" in warning for warning in status["warnings"]))
        daemon.process.send_signal(signal.SIGSTOP)  # The stop must reach the broker first.
        broker.start()
        with watching(broker) as lab:
            lab.command("stop", retain=True)
            daemon.process.send_signal(signal.SIGCONT)
            wait_for(lambda: "Ignored an MQTT command" in daemon.log)
            lab.await_state(online=True, activity="therapy")
            daemon.call("clear")
            daemon.call("arm")
            lab.await_state(state="armed")
            wait_for(lambda: "armed" in [event["name"] for event in lab.said("events")])
            wait_for(lambda: any(metrics["decisions"] for metrics in lab.said("metrics")))
            lab.command('{"verb": "stop"}')
            lab.await_state(state="disarmed", activity="idle")

            daemon.call("start")
            for text in ("arm", '{"verb": "arm"}', "start", "clear", b"\xff" * 100_000, "STOP\n"):
                lab.command(text)
            daemon.until(lambda status: status["activity"] == "idle")
            assert daemon.log.count("The rig is armed") == 1
            assert daemon.log.count("session began") == 2
            assert not any(b"P42" in text for _, text in lab.heard)

            daemon.process.kill()
            lab.await_state(online=False, state="offline")  # This is the daemon's last will.
        with watching(broker) as latecomer:
            latecomer.await_state(online=False)


def test_a_broker_that_hangs_or_restarts_costs_the_session_nothing(broker, tmp_path):
    broker.start()
    with served(tmp_path, "--simulate", settings=broker.toml) as daemon:
        wait_for(lambda: "MQTT: ready" in daemon.log)
        broker.process.send_signal(signal.SIGSTOP)
        daemon.call("start")
        daemon.until(lambda status: any("MQTT" in warning for warning in status["warnings"]))
        broker.kill()
        broker.start()
        with watching(broker) as lab:
            lab.await_state(online=True, activity="recording")
            lab.command("stop")
            summary = daemon.until(lambda status: status["last_session"])["last_session"]["summary"]
        assert (summary["lost_samples"], summary["faults"]) == (0, [])
        broker.process.send_signal(signal.SIGSTOP)
        assert daemon.end() == 0


def test_a_foreground_session_obeys_a_stop_too(broker, tmp_path):
    broker.start()
    (tmp_path / "bcid.toml").write_text(SETTINGS + broker.toml)
    options = ["--simulate", "--seconds", "100", "--config", "bcid.toml", "--json"]
    command = [sys.executable, "-m", "bcid", "record", *options]
    with (
        watching(broker) as lab,
        subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process,
    ):
        lab.await_state(activity="recording", simulated=True)
        lab.command("stop")
        assert json.loads(process.communicate()[0])["seconds"] < 100
        lab.await_state(online=False)


def certificate(folder, name):
    key, signed = folder / f"{name}.key", folder / f"{name}.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    subject = "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    command = ["openssl", *f"{request} {subject}".split(), "-keyout", key, "-out", signed]
    subprocess.run(command, check=True, capture_output=True)
    return key, signed


@pytest.mark.parametrize(
    ("authority", "password", "outcome"),
    [
        ("broker", "sésame", "MQTT: ready"),
        ("broker", "wrong", "Not authorized"),
        ("stranger", "sésame", "certificate verify failed"),
    ],
)
def test_tls_and_credentials(broker, tmp_path, authority, password, outcome):
    need(shutil.which("openssl"), "needs openssl")
    key, signed = certificate(tmp_path, "broker")
    certificate(tmp_path, "stranger")
    passwords = tmp_path / "passwords"
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "rig", "sésame"], check=True)
    broker.start(f"certfile {signed}\nkeyfile {key}\npassword_file {passwords}")
    (tmp_path / "secret.toml").write_text(f'username = "rig"\npassword = "{password}"')
    files = f'ca_file = "{tmp_path}/{authority}.pem"\ncredentials_file = "{tmp_path}/secret.toml"'
    with served(tmp_path, settings=f"{broker.toml}tls = true\n{files}") as daemon:
        wait_for(lambda: outcome in daemon.log)
        assert password not in f"{daemon.log} {daemon.call('config')} {daemon.call('status')}"


@pytest.mark.parametrize("text", ["hunter2", "username = 'a'\npassword = hunter2", "hunter2 = 'a'"])
def test_a_bad_credentials_file_is_never_quoted(tmp_path, text):
    (tmp_path / "secret").write_text(text)
    with pytest.raises(InputError, match="password") as caught:
        access(Mqtt(credentials_file=tmp_path / "secret"))
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('[service]\nname = "lab/#"', "service.name"),
        ('[mqtt]\nprefix = "lab/+"', "mqtt.prefix"),
        ('[mqtt]\nhost = "mqtt://broker"', "no mqtt://"),
        ('[mqtt]\nhost = "broker:1883"', "no port"),
        ('[mqtt]\nca_file = "ca.pem"', "mqtt.tls"),
    ],
)
def test_bad_settings(cli, settings, words):
    Path("bad.toml").write_text(settings)
    assert cli("record", "--simulate", "--config", "bad.toml").refused(words)


def test_what_counts_as_a_stop():
    assert all(map(is_stop, [b"stop", b" Stop\r\n", b'"stop"', b'{"command": "disarm"}']))
    assert not any(map(is_stop, [b"", b"arm", b"unstop", b'{"verb": ["stop"]}', b"[" * 5000]))
