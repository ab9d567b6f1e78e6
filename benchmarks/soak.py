"""The daemon in real time on the simulated rig, with everything attached and a core kept busy."""

import argparse
import os
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "tests" / "lsl_loopback.cfg")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
import pylsl
from paho.mqtt import client as paho

from bcid import montage
from bcid.client import Client
from bcid.decoders.model import save_model
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from bcid.training import DEFAULT_DECODER
from benchmarks.probe import cpu_s, memory_mb
from benchmarks.subject import fit, simulate

BCID = [sys.executable, "-m", "bcid"]
REPORTS = 6


def spawn(stack: ExitStack, *command: object) -> subprocess.Popen:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = stack.enter_context(subprocess.Popen([str(word) for word in command], **quiet))
    stack.callback(process.terminate)
    return process


def prepare(folder: Path) -> int:
    """Write the model, a long protocol and the settings. Returns the broker's port."""
    save_model(fit(DEFAULT_DECODER, simulate(montage.PEDALLING, seconds=300)), folder / "model")
    protocol = (files("bcid.protocols") / "builtin" / "cued-imagery.toml").read_text()
    (folder / "long.toml").write_text(protocol.replace("repeat = 20", "repeat = 1000"))
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    (folder / "broker.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    (folder / "rig.toml").write_text(
        "[simulation]\nseed = 2\n[lsl]\noutlets = true\n"
        f'[mqtt]\nenabled = true\nhost = "127.0.0.1"\nport = {port}\n'
    )
    return port


def listen(stack: ExitStack, port: int) -> Counter:
    """Consume the MQTT topics and the LSL streams, and count what comes."""
    received, done = Counter(), threading.Event()
    broker = paho.Client(paho.CallbackAPIVersion.VERSION2)
    broker.on_message = lambda *_: received.update(["MQTT messages"])
    broker.connect("127.0.0.1", port)
    broker.subscribe("#")
    broker.loop_start()
    stack.callback(broker.loop_stop)
    inlets = {info.type(): pylsl.StreamInlet(info) for info in pylsl.resolve_streams(2)}

    def pull() -> None:
        while not done.wait(0.1):
            for kind, inlet in inlets.items():
                received[f"LSL {kind}"] += len(inlet.pull_chunk()[1])

    threading.Thread(target=pull, daemon=True).start()
    stack.callback(done.set)
    return received


def watch(daemon: subprocess.Popen, minutes: float) -> None:
    print("  minutes      MB   CPU %")
    span_s = minutes * 60 / REPORTS
    for report in range(1, REPORTS + 1):
        before_s = cpu_s(daemon.pid)
        time.sleep(span_s)
        cpu = 100 * (cpu_s(daemon.pid) - before_s) / span_s
        print(f"  {report * span_s / 60:7.1f}{memory_mb(daemon.pid):8.1f}{cpu:8.1f}", flush=True)


def judge(folder: Path) -> None:
    session = read_session(folder)
    names = ("seconds", "lost_samples", "missed_deadlines", "latency_ms", "motor_starts", "faults")
    print({name: session.summary[name] for name in names})
    commanded = np.isin(session.decisions.times_s, session.commands.times_s)
    slowest_ms = session.decisions.column("latency_ms")[commanded].max()
    print(f"The slowest of {commanded.sum():,} commands left after {slowest_ms:.1f} ms.")
    print(verify(folder))


def main(minutes: float, folder: Path) -> None:
    port, control = prepare(folder), folder / "socket"
    with ExitStack() as stack:
        spawn(stack, "mosquitto", "-c", folder / "broker.conf")
        options = ("--config", folder / "rig.toml", "--socket", control, "--out", folder / "all")
        daemon = spawn(stack, *BCID, "serve", "--simulate", *options)
        time.sleep(8)
        monitor = spawn(stack, *BCID, "monitor", "--socket", control)
        spawn(stack, sys.executable, "-c", "while True: pass")
        with Client(control) as client:
            paths = {"model": "model", "protocol": "long.toml", "out": "session"}
            client.call("start", **{name: str(folder / path) for name, path in paths.items()})
            client.call("arm")
            received = listen(stack, port)
            watch(daemon, minutes)
            print(f"Still {client.status()['state']}; monitor running: {monitor.poll() is None}.")
            client.stop()
    print(dict(received))
    judge(folder / "session")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    with TemporaryDirectory() as scratch:
        main(parser.parse_args().minutes, Path(scratch))
