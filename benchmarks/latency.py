"""The whole loop in real time, from the board's port to the controller's, beside ezmsg."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import joblib
import numpy as np

from bcid import montage
from bcid.decoders.model import save_model
from bcid.training import DEFAULT_DECODER
from benchmarks import ezmsg_peer, probe
from benchmarks.peers import RATE_HZ, fit_pipeline
from benchmarks.subject import fit, simulate


def bcid_command(scratch: Path, decoder: str, driver: str):
    (scratch / "rig.toml").write_text(f'[source]\ndriver = "{driver}"\n')
    options = ["--model", scratch / decoder, "--config", scratch / "rig.toml"]
    options += ["--out", scratch / f"{decoder}-{driver}", "--arm", "--override-chance"]
    return lambda board, controller: [
        *(sys.executable, "-m", "bcid", "run", *map(str, options)),
        *("--port", board, "--controller", controller),
    ]


def show(name: str, latencies_ms: np.ndarray, peer_ms: np.ndarray, more: str = "") -> None:
    ours, theirs = (np.percentile(ms, [50, 99]) for ms in (latencies_ms, peer_ms))
    figures = "".join(f"{ms:8.2f}" for ms in (*ours, latencies_ms.max()))
    shares = "".join(f"{share:8.2f}" for share in ours / theirs)
    print(f"  {name:28}{figures}{shares}{more}", flush=True)


def main(seconds: int, scratch: Path) -> None:
    recording = simulate(montage.PEDALLING, seconds=max(150, seconds + 10))
    tape_uv, pipeline = recording.samples_uv[: seconds * RATE_HZ], fit_pipeline(recording)
    print(f"Latency over {seconds} s in ms, and as a share of ezmsg's (required: 0.5 or less)")
    print(f"  {'':28}     p50     p99     max  of p50  of p99   CPU %      MB")
    peer_ms = ezmsg_peer.latencies_ms(pipeline, tape_uv)
    show("ezmsg, without ports", peer_ms, peer_ms)
    joblib.dump(pipeline, scratch / "pipeline")
    floor = [sys.executable, "-m", "benchmarks.floor_loop", str(scratch / "pipeline")]
    show("bare numpy", probe.measure(lambda *ports: [*floor, *ports], tape_uv)[0], peer_ms)
    for decoder in dict.fromkeys(("riemann", DEFAULT_DECODER)):
        save_model(fit(decoder, recording), scratch / decoder)
        for driver in ("brainflow", "serial"):
            latencies_ms, cpu, mb = probe.measure(bcid_command(scratch, decoder, driver), tape_uv)
            show(f"bcid {decoder}, {driver}", latencies_ms, peer_ms, f"{cpu:8.1f}{mb:8.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=40, help="for each contender")
    with TemporaryDirectory() as folder:
        main(parser.parse_args().seconds, Path(folder))
