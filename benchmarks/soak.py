"""The daemon in real time on the simulated rig: cued therapy that learns, on a busy machine."""

import argparse
import os
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "tests" / "lsl_loopback.cfg")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
import pylsl
from paho.mqtt import client as paho

import bcid
from bcid.client import Client, UnreachableError
from bcid.config import Config
from bcid.loop.inputs import ChangeModel
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from benchmarks.probe import busy_s, cpu_s, memory_mb, stolen_s

BCID = [sys.executable, "-m", "bcid"]
PARTICIPANT = "P01"
REPORT_MINUTES = 5
SETTINGS = """
[simulation]
seed = 2
[therapy]
name = "cued"
trials = 15  # A run and its interval take about three minutes.
runs = 20
interval_s = 30
[lsl]
outlets = true
[mqtt]
enabled = true
host = "127.0.0.1"
port = {port}
"""


def spawn(stack: ExitStack, *command: object, stdout: int = subprocess.DEVNULL) -> subprocess.Popen:
    words = [str(word) for word in command]
    process = stack.enter_context(subprocess.Popen(words, stdout=stdout, stderr=subprocess.DEVNULL))
    stack.callback(process.terminate)
    return process


def prepare(folder: Path) -> int:
    """Write the settings and the participant's calibration and model. Return the broker's port."""
    calibration = folder / "archive" / PARTICIPANT / "2000-01-01_000000_calibration"
    bcid.simulate("cued-imagery", out=calibration, config={"simulation": {"seed": 2}})
    bcid.train(calibration).save(folder / "model")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    (folder / "broker.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    (folder / "rig.toml").write_text(SETTINGS.format(port=port))
    return port


def connect(control: Path) -> Client:
    """Return a client of the daemon, as soon as the daemon listens."""
    for _ in range(120):
        try:
            return Client(control)
        except UnreachableError:
            time.sleep(0.5)
    raise SystemExit("The daemon did not start within a minute.")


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
    """Print the daemon's memory and CPU and the machine's load, every few minutes."""
    counters: list[Callable[[], float]] = [lambda: cpu_s(daemon.pid), busy_s, stolen_s]
    print("  minutes   daemon MB   daemon % of a core   all cores % busy   stolen s")
    before_s, began = np.array([count() for count in counters]), 0.0
    for ended in (*np.arange(REPORT_MINUTES, minutes, REPORT_MINUTES), minutes):
        time.sleep(span_s := (ended - began) * 60)
        now_s = np.array([count() for count in counters])
        own, busy, stolen = now_s - before_s
        print(
            f"  {ended:7.1f}{memory_mb(daemon.pid):12.1f}{100 * own / span_s:21.1f}"
            f"{100 * busy / span_s / os.cpu_count():19.1f}{stolen:11.1f}",
            flush=True,
        )
        before_s, began = now_s, ended


def judge(folder: Path) -> None:
    """Print what the session's own recording shows."""
    session = read_session(folder)
    summary, fits = session.summary, session.summary["learning"]
    commanded = np.isin(session.decisions.times_s, session.commands.times_s)
    latencies_ms = session.decisions.column("latency_ms")
    late = latencies_ms[commanded] > Config().loop.budget_ms
    missed = session.decisions.column("on_time") == 0
    figures = {
        "Hops": len(latencies_ms),
        "Missed deadlines": summary["missed_deadlines"],
        "Late commands": f"{late.sum()} of {commanded.sum()}",
        "Lost samples": summary["lost_samples"],
        "Faults": summary["faults"] or 0,
        "Bouts": summary["motor_starts"],
        "Refits": f"{len(fits)}, of which {sum(fit['failed'] for fit in fits)} failed",
        "Models swapped in": sum(isinstance(item, ChangeModel) for *_, item in session.inputs),
        "Latency in ms": summary["latency_ms"],
        **{f"  {stage}": ms for stage, ms in summary["stage_latency_ms"].items()},
        "Late hops, at s": session.decisions.times_s[missed].round(1).tolist()[:40] or "none",
        "verify": verify(folder),
    }
    for name, figure in figures.items():
        print(f"{name}: {figure}")


def main(minutes: float, busy: int, folder: Path) -> None:
    port, control = prepare(folder), folder / "socket"
    with ExitStack() as stack:
        spawn(stack, "mosquitto", "-c", folder / "broker.conf")
        options = ("--config", folder / "rig.toml", "--out", folder / "archive")
        daemon = spawn(stack, *BCID, "serve", "--simulate", "--socket", control, *options)
        client = stack.enter_context(connect(control))
        client.call("participant", code=PARTICIPANT)
        monitor = spawn(stack, *BCID, "monitor", "--socket", control)
        for _ in range(busy):
            spawn(stack, sys.executable, "-c", "while True: pass")
        stalls = [sys.executable, "-m", "benchmarks.stalls"]
        cores = os.sched_getaffinity(0)
        controls = [spawn(stack, *stalls, core, stdout=subprocess.PIPE) for core in cores]
        client.call("start", model=str(folder / "model"), out=str(folder / "session"))
        started_s = time.monotonic()  # The sample clock starts within a second of this.
        client.call("arm")
        received = listen(stack, port)
        watch(daemon, minutes)
        window = "open" if monitor.poll() is None else "closed"
        print(f"At the end, the rig is {client.status()['state']} and the monitor is {window}.")
        client.stop()
        for control_process in controls:
            control_process.terminate()
        found = sorted(tuple(map(float, line.split())) for c in controls for line in c.stdout)
    listed = ", ".join(f"{ms:.0f} ms at {at_s - started_s:.1f} s" for at_s, ms in found)
    print(f"Stalls of the machine itself, longer than the budget: {listed or 'none'}")
    print(f"Received: {dict(received)}")
    judge(folder / "session")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--busy", type=int, default=2, help="how many busy processes to start")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        main(arguments.minutes, arguments.busy, Path(scratch))
