"""The whole loop in real time, from the board's port to the controller's, beside its peers."""

import argparse
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import joblib
import numpy as np

from bcid import montage
from bcid.decoders.model import save_model
from bcid.recording.recording import Recording
from bcid.service.realtime import real_time
from bcid.training import DEFAULT_DECODER
from benchmarks import probe
from benchmarks.peers import RATE_HZ, fit_pipeline
from benchmarks.probe import Measured
from benchmarks.subject import fit, simulate

PLAYER_PRIORITY = 30  # The process that plays the devices runs just below the contenders.
FLOOR = "bare numpy"
RIEMANN, DEFAULT = "bcid riemann", f"bcid {DEFAULT_DECODER}, cued"
REQUIRED = {f"{RIEMANN}, serial": 1.25, f"{DEFAULT}, serial": 1.5}

Contender = Callable[[np.ndarray], Measured]


def run_bcid(model: Path, settings: str, tape_uv: np.ndarray) -> Measured:
    config, session = model.with_name("rig.toml"), model.with_name("session")
    config.write_text(settings)
    shutil.rmtree(session, ignore_errors=True)
    files = ["--model", str(model), "--config", str(config), "--out", str(session)]
    arming = ["--arm", "--override-chance", "--override-simulated"]
    command = [sys.executable, "-m", "bcid", "run", *files, *arming]
    return probe.measure(
        lambda board, controller: [*command, "--port", board, "--controller", controller], tape_uv
    )


def run_peer(*arguments: object) -> Contender:
    command = [sys.executable, "-m", *map(str, arguments)]
    return partial(probe.measure, lambda *ports: [*command, *ports])


def contenders(recording: Recording, scratch: Path) -> dict[str, Contender]:
    joblib.dump(fit_pipeline(recording), pipeline := scratch / "pipeline")
    found = {
        FLOOR: run_peer("benchmarks.floor_loop", pipeline),
        "ezmsg, pyRiemann + scikit-learn": run_peer("benchmarks.ezmsg_peer", "libraries", pipeline),
        "ezmsg, bcid's arithmetic": run_peer("benchmarks.ezmsg_peer", "bcid", pipeline),
    }
    for name, decoder, therapy in ((RIEMANN, "riemann", ""), (DEFAULT, DEFAULT_DECODER, "cued")):
        save_model(fit(decoder, recording), scratch / decoder)
        for driver in ("serial", "brainflow"):
            settings = f'[source]\ndriver = "{driver}"\n[therapy]\nname = "{therapy}"\n'
            found[f"{name}, {driver}"] = partial(run_bcid, scratch / decoder, settings)
    return found


def show(results: dict[str, list[Measured]]) -> None:
    ms = {
        name: np.percentile(np.concatenate([run.latencies_ms for run in runs]), [50, 99, 100])
        for name, runs in results.items()
    }
    headings = ("p50", "p99", "max", "p50 ×", "p99 ×", "CPU %", "MB")
    print(f"  {'':32}" + "".join(f"{heading:>8}" for heading in headings))
    for name, runs in results.items():
        row = "".join(f"{figure:8.2f}" for figure in (*ms[name], *(ms[name] / ms[FLOOR])[:2]))
        row += f"{np.mean([run.cpu_percent for run in runs]):8.1f}"
        if name.startswith("bcid"):  # The peers' memory is mostly this benchmark's imports.
            row += f"{max(run.peak_mb for run in runs):8.0f}"
        required = f"  (required: p50 × {REQUIRED[name]})" if name in REQUIRED else ""
        print(f"  {name:32}{row}{required}")


def main(rounds: int, seconds: int, only: str, scratch: Path) -> None:
    """Let the contenders take turns, so that a noisy minute does not fall on one alone."""
    recording = simulate(montage.PEDALLING)
    tape_uv, everyone = recording.samples_uv[: seconds * RATE_HZ], contenders(recording, scratch)
    turns = {name: turn for name, turn in everyone.items() if name == FLOOR or only in name}
    print("Latency from port to port, in ms and as a multiple of bare numpy's")
    print(f"(This takes {rounds * len(turns) * (seconds + 2) / 60:.0f} minutes.)", flush=True)
    results, stolen_before_s = {name: [] for name in turns}, probe.stolen_s()
    with real_time(PLAYER_PRIORITY) as denied:
        for _ in range(rounds):
            for name, turn in turns.items():
                results[name].append(turn(tape_uv))
    show(results)
    print("Every contender asked for the same real-time priority.", *denied)
    if stolen_s := probe.stolen_s() - stolen_before_s:
        print(
            f"The hypervisor withheld the cores for {stolen_s:.1f} s, which lengthens every tail."
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--seconds", type=int, default=15, help="the length of each turn")
    parser.add_argument("--only", default="", help="run only the rows whose names hold this text")
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        main(options.rounds, options.seconds, options.only, Path(folder))
