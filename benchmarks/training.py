"""The CPU time and peak memory of `bcid train`, beside the usual MNE and pyRiemann script.

    python -m benchmarks.training [--decoder NAME] [--repeats N] [--others] [--folder DIR]

All EEG is simulated: `cued-imagery` calibrations of six minutes, at 250 Hz. Every command runs in
a fresh process with one BLAS thread, and its imports and any worker processes count. The script
reads a BDF export of the same calibration, since MNE does not read XDF. `--others` measures only
an hour with `mrcp`, `blend` and `riemann`, each on its own kind of calibration.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.config import Config
from bcid.loop.engine import Engine
from bcid.loop.records import Applied, Samples
from bcid.protocols.cue import Cue
from bcid.recording import layout, xdf_chunks
from bcid.recording.encoder import Encoder
from bcid.recording.exports import export_file
from bcid.recording.readers import read_contents
from bcid.recording.readers.options import ReadOptions
from bcid.service.timelines import session_timeline
from bcid.sim.participant import Participant
from bcid.sim.signals import Body, Head
from bcid_drivers.source import StreamInfo

PROTOCOL, RATE_HZ, HOP_SAMPLES, BLOCK_SAMPLES, VISITS = "cued-imagery", 250, 10, 50, 10
SIXTEEN = (*montage.PEDALLING, "F3", "Fz", "F4", "FC5", "FC6", "CP5", "CP6", "P3")
OTHERS = {"mrcp": "cued-mrcp", "blend": "active-pedalling", "riemann": PROTOCOL}
HOUR_S = 3600

# The script is as light as it can be: one epoch per trial, and covariances computed only once.
# MNE and pyRiemann import some slow packages wherever those are installed, so they are hidden.
SCRIPT = """
import pickle, sys

class Hidden:
    def find_spec(self, name, *_):
        if name in ("torch", "numba", "sparse", "pandas"):
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, Hidden())
import mne
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

mne.set_log_level("ERROR")
raw = mne.io.read_raw_bdf(sys.argv[1], preload=True).pick(sys.argv[2].split(","))
raw.filter(8, 30, method="iir")
events, names = mne.events_from_annotations(raw, {"rest": 0, "imagery": 1})
epochs = mne.Epochs(raw, events, names, tmin=1, tmax=5, baseline=None, preload=True)
covariances, labels = Covariances("oas").transform(epochs.get_data(units="uV")), epochs.events[:, 2]
classifier = make_pipeline(TangentSpace(), LogisticRegression())
print(cross_val_score(classifier, covariances, labels, cv=5, scoring="roc_auc").mean())
with open("script.pickle", "wb") as file:
    pickle.dump(classifier.fit(covariances, labels), file)
"""

# A child's peak memory starts at its parent's, so a small process starts and watches the command.
# The peak is the greater of the largest process's own, and the sampled sum over all of them.
WATCHER = """
import json, os, subprocess, sys, time

def resident_kb(pid):
    try:
        own = int(open(f"/proc/{pid}/statm").read().split()[1]) * os.sysconf("SC_PAGESIZE") / 1024
        children = open(f"/proc/{pid}/task/{pid}/children").read().split()
    except OSError:
        return 0
    return own + sum(map(resident_kb, children))

command, peak_kb = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL), 0
while not (ended := os.wait4(command.pid, os.WNOHANG))[0]:
    peak_kb = max(peak_kb, resident_kb(command.pid))
    time.sleep(0.05)
_, status, usage = ended
print(json.dumps([usage.ru_utime + usage.ru_stime, max(peak_kb, usage.ru_maxrss) * 1024 / 1e6]))
sys.exit(os.waitstatus_to_exitcode(status))
"""

Visit = tuple[Floats, Sequence[Cue]]


def simulate(channels: Sequence[str], day: int, protocol: str = PROTOCOL) -> Visit:
    """Return the EEG and cues of one calibration, with no radio or firmware in between."""
    config, body = Config().updated(simulation={"day": day}), Body()
    timeline = session_timeline(protocol, config, None, simulated=True)
    head = Head(tuple(channels), RATE_HZ, BLOCK_SAMPLES, config.simulation)
    participant, blocks = Participant(head, body, inverted=False), []
    for body.cue in timeline.cues:
        while participant.samples < body.cue.end_s * RATE_HZ:
            blocks.append(participant.read())
    return np.concatenate(blocks), timeline.cues


def joined(visits: Sequence[Visit]) -> Visit:
    """Return the visits as one recording, with no step in the electrodes' offsets."""
    parts, cues, start_s = [], [], 0.0
    for samples_uv, own in visits:
        parts.append(samples_uv + (parts[-1][-1] - samples_uv[0] if parts else 0))
        cues += [replace(cue, onset_s=cue.onset_s + start_s) for cue in own]
        start_s += len(samples_uv) / RATE_HZ
    return np.concatenate(parts), cues


def write_session(
    folder: Path, channels: Sequence[str], visit: Visit, protocol: str = PROTOCOL
) -> None:
    """Write a session with five chunks a second of EEG and decisions, as the recorder does."""
    (samples_uv, cues), config = visit, Config()
    engine = Engine(StreamInfo(RATE_HZ, tuple(channels)), config, None)
    encoder, waiting = Encoder(engine), list(reversed(cues))
    facts = dict.fromkeys(("config", "fingerprint", "model_sha256"))
    decisions = np.zeros((BLOCK_SAMPLES // HOP_SAMPLES, 3 + len(engine.signals)))
    folder.mkdir()
    with (folder / layout.RECORDING_FILE).open("wb") as file:
        file.write(encoder.begin(facts | {"protocol": protocol, "stream": {"rate_hz": RATE_HZ}}))
        for indices in np.arange(len(samples_uv)).reshape(-1, BLOCK_SAMPLES):
            records = [Samples(indices, samples_uv[indices])]
            while waiting and waiting[-1].onset_s * RATE_HZ <= indices[-1]:
                cue = waiting.pop()
                hops = round(cue.onset_s * RATE_HZ / HOP_SAMPLES)
                records.append(Applied(hops, cue.onset_s, cue))
            file.write(encoder.encode(records))
            hops_s = indices[HOP_SAMPLES - 1 :: HOP_SAMPLES] / RATE_HZ
            file.write(xdf_chunks.numbers(layout.Stream.Decisions, hops_s, decisions))
        file.write(encoder.end({}))


def write_inputs(folder: Path) -> None:
    visits = [simulate(SIXTEEN, day) for day in range(1, VISITS + 1)]
    for count in (8, 16):
        picked = [(samples_uv[:, :count], cues) for samples_uv, cues in visits]
        for day, visit in enumerate(picked):
            write_session(folder / f"visit-{count}-{day}", SIXTEEN[:count], visit)
        write_session(folder / f"hour-{count}", SIXTEEN[:count], joined(picked))
    export_file(read_contents(folder / "visit-8-0", ReadOptions()), folder / "visit.bdf")


def write_hour(folder: Path, protocol: str) -> None:
    """Write a session of as many visits as make an hour, on 8 channels."""
    visits: list[Visit] = []
    while sum(len(samples_uv) for samples_uv, _ in visits) < HOUR_S * RATE_HZ:
        visits.append(simulate(montage.PEDALLING, len(visits) + 1, protocol))
    samples_uv, cues = joined(visits)
    hour = samples_uv[: HOUR_S * RATE_HZ], [cue for cue in cues if cue.end_s <= HOUR_S]
    write_session(folder, montage.PEDALLING, hour, protocol)


def measure(arguments: Sequence[str], folder: Path) -> tuple[float, float]:
    """Return the CPU seconds and peak megabytes of Python with these arguments."""
    command = [sys.executable, "-c", WATCHER, sys.executable, *arguments]
    # Both sides get cached bytecode, as installed packages have, whatever the shell has set.
    cached = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    env = os.environ | cached
    return json.loads(subprocess.check_output(command, cwd=folder, env=env))


def main(folder: Path, decoder: str | None, repeats: int) -> None:
    if not (folder / "visit.bdf").exists():
        write_inputs(folder)
    train = ["-m", "bcid", "train", "-o", "new.model", *(["--decoder", decoder] if decoder else [])]
    classes = ["--class", "rest=rest", "--class", "imagery=imagery"]
    short = {
        "The script, BDF": ["-c", SCRIPT, "visit.bdf", ",".join(montage.PEDALLING)],
        "bcid, BDF": [*train, "visit.bdf", *classes],
        "bcid, session": [*train, "visit-8-0"],
    }
    rounds = [[measure(each, folder) for each in short.values()] for _ in range(1 + repeats)]
    medians = np.median(rounds[1:], axis=0)  # The first round compiles the bytecode.
    print(f"Six minutes, 8 channels (median of {repeats}; required: no slower than the script)")
    for name, (cpu_s, peak_mb) in zip(short, medians, strict=True):
        print(f"  {name:32}{cpu_s:6.2f} s{peak_mb:6.0f} MB{cpu_s / medians[0, 0]:6.2f}×")
    measure([*train, "visit-8-0", "-o", "first.model"], folder)
    long = {}
    for count in (8, 16):
        long[f"One file, {count} channels"] = [*train, f"hour-{count}"]
        visits = [f"visit-{count}-{day}" for day in range(VISITS)]
        long[f"Ten visits, {count} channels"] = [*train, *visits]
    update = ["-m", "bcid", "train", "-o", "new.model", "--update", "first.model"]
    long["Refit to ten visits, 8 channels"] = [*update, *(f"visit-8-{n}" for n in range(VISITS))]
    print("An hour (required: at most 500 MB)", flush=True)
    for name, arguments in long.items():
        print("  {:32}{:6.2f} s{:6.0f} MB".format(name, *measure(arguments, folder)), flush=True)


def measure_others(folder: Path) -> None:
    print("An hour, 8 channels (required: at most 500 MB)", flush=True)
    for decoder, protocol in OTHERS.items():
        if not (session := folder / f"hour-{protocol}").exists():
            write_hour(session, protocol)
        train = ["-m", "bcid", "train", "-o", "new.model", "--decoder", decoder, session.name]
        print("  {:32}{:6.2f} s{:6.0f} MB".format(decoder, *measure(train, folder)), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--decoder", help="Train this decoder instead of the default.")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--others", action="store_true", help="Measure other decoders' hours.")
    parser.add_argument("--folder", type=Path, help="Keep the recordings here, to use them again.")
    asked = parser.parse_args()
    with TemporaryDirectory() as scratch:
        kept = Path(asked.folder or scratch).resolve()
        if asked.others:
            measure_others(kept)
        else:
            main(kept, asked.decoder, asked.repeats)
