"""Real daemons in processes of their own, on a simulated rig that the test can meddle with."""

import os
import subprocess
import sys
from contextlib import closing, contextmanager

from bcid.client import Client, UnreachableError
from bcid.config import Config
from bcid.recording.readers import read_recording
from bcid.sim.pty_bench import PtyBench
from bcid.sim.world import Scene
from tests.support import wait_for

# A busy test machine must not be able to miss a deadline.
SETTINGS = """
[loop]
budget_ms = 200
[motor]
lease_ms = 250
[service]
name = "rig1"
priority = 0
[source]
driver = "serial"
"""


class Served:
    def __init__(self, folder, process):
        self.folder, self.process = folder, process
        self.socket, self.data = folder / "s", folder / "data"

    def connect(self):
        return Client(self.socket, timeout_s=90)

    def call(self, verb, **arguments):
        with self.connect() as client:
            return client.call(verb, **arguments)

    def until(self, condition, timeout_s=90):
        """Wait for a status that meets the condition, and return it."""
        with self.connect() as client:
            client.call("subscribe", topics=["status"])
            while not condition(status := client.receive(timeout_s) or never()):
                pass
            return status

    def ready(self):
        return self.until(lambda s: s["stream"] and s["devices"]["controller"]["connected"])

    def answers(self):
        assert self.process.poll() is None, self.log
        try:
            return self.call("status")
        except UnreachableError:
            return None

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def end(self):
        self.process.terminate()
        return self.process.wait(60)


def never():
    raise AssertionError("the status never came")


@contextmanager
def served(folder, *options, settings="", environment=None):
    """Run a daemon on the ports FOLDER/board and FOLDER/controller, which `plugged` provides."""
    folder.mkdir(exist_ok=True)
    (folder / "bcid.toml").write_text(SETTINGS + settings)
    named = {"socket": "s", "out": "data", "config": "bcid.toml", "port": "board"}
    paths = [f"--{option}={folder / name}" for option, name in named.items()]
    command = [sys.executable, "-m", "bcid", "serve", *paths, f"--controller={folder}/controller"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [*command, *map(str, options)], stderr=log, env=os.environ | (environment or {})
        )
    daemon = Served(folder, process)
    try:
        wait_for(daemon.answers)
        yield daemon
    finally:
        process.kill()
        process.wait()
    assert "Traceback" not in daemon.log, daemon.log


@contextmanager
def plugged(folder, *devices):
    """Simulate the devices, and give each a stable path while it exists, as udev does."""
    with closing(PtyBench(Scene(Config()))) as bench:
        links = {folder / name: getattr(bench, f"{name}_path") for name in devices}
        for link, path in links.items():
            link.symlink_to(path)
        try:
            yield bench
        finally:
            for link in links:
                link.unlink()


@contextmanager
def served_rig(folder, *options):
    """Run a daemon with both devices plugged in. Its `bench` controls the simulated devices."""
    with plugged(folder, "board", "controller") as bench, served(folder, *options) as daemon:
        daemon.bench = bench
        yield daemon


def write_protocol(path, *steps):
    """Write a protocol with one trial of these steps. Each step is the body of a TOML table."""
    tables = "".join(f"[[blocks.trials.steps]]\n{step}\n" for step in steps)
    path.write_text(f'name = "{path.stem}"\n[[blocks]]\n[[blocks.trials]]\n{tables}')
    return path


def events(folder):
    return [(event.name, event.onset_s) for event in read_recording(folder).events]
