"""Score each continuous decoder on real muscle activation, and on simulated kinematics.

python -m benchmarks.continuous [real] [simulated] [searches] [usable]
"""

import sys
import time
from importlib.util import find_spec
from tempfile import TemporaryDirectory

import numpy as np
from scipy import signal
from sklearn.linear_model import LinearRegression

import bcid
from bcid.config import Config
from bcid.recording.playback import play
from bcid.recording.readers import read_recording
from bcid.training import no_progress
from bcid.training.choice import trainer_for
from bcid.training.continuous.scores import accuracy, chance
from bcid.training.continuous.trainer import Study
from bcid.training.options import Options
from benchmarks.data import DATA
from benchmarks.simulated_leg import KINEMATICS, simulate

NAMES = ("blend", "ridge", "wiener", "segmented", "kalman", "ukf", "mlp", "cnn", "lstm")
SEARCHES = ("lags", "electrodes", "transforms", "channels", "prototypes")
SPLIT_S = 272.0
ACTIVATION = ("activation",)
HOP = 10


def fit(name, run, targets, searches=()):
    """Return the model that `bcid train` would write, without cross-validating it."""
    recipe = trainer_for(name).recipe
    study = Study(recipe, [run], Options(name, targets=targets, searches=searches), Config())
    return study.fit(study.steps, no_progress)


def decode(model, run):
    """Return the truth and the estimate at every hop. A hop with no decision gets the mean."""
    trace = play(run, model, Config())
    truth = run.pick(model.outputs).samples_uv[np.round(trace.times_s * run.rate_hz).astype(int)]
    return truth, np.where(trace.decided[:, None], trace.values, model.arrays["target_centre"])


def published(training, test):
    """Run the baseline, with none of bcid's code: 0.1 to 2 Hz, and least squares on 10 lags."""

    def table(run):
        eeg = run.samples_uv[:, :9] - run.samples_uv[0, :9]
        sos = signal.butter(2, (0.1, 2), "bandpass", fs=run.rate_hz, output="sos")
        slow = signal.sosfilt(sos, eeg, axis=0)[HOP - 1 :: HOP]
        rows = np.arange(len(slow))[:, None] - np.linspace(0, 55, 10).round().astype(int)
        target = run.pick(ACTIVATION).samples_uv[HOP - 1 :: HOP]
        return slow[rows.clip(0)].reshape(len(slow), -1), target

    inputs, truth = table(test)
    return truth, LinearRegression().fit(*table(training)).predict(inputs)


def dorsiflexion():
    return read_recording(DATA / "dorsiflexion" / "dorsiflexion.bdf")


def both_ways(recording):
    sides = recording.crop(0, SPLIT_S), recording.crop(SPLIT_S, recording.duration_s)
    return sides, sides[::-1]


def available():
    return [name for name in NAMES if find_spec("torch") or name not in ("cnn", "lstm")]


def show_activation(label, pairs, extra=""):
    columns = [(truth[:, 0], estimate[:, 0]) for truth, estimate in pairs]
    scores = [accuracy(*pair) | chance(*pair, seed=0) for pair in columns]
    mean = {key: np.mean([side[key] for side in scores]) for key in scores[0]}
    print(
        f"{label:22}{mean['r']:7.3f}{scores[0]['r']:7.3f}{scores[1]['r']:7.3f}"
        f"{mean['chance_r']:8.2f}{mean['r2']:6.2f}{mean['nrmse']:7.3f}{mean['snr_db']:8.1f}{extra}",
        flush=True,
    )


def heading(title, extra=""):
    print(f"\n{title}")
    print(f"{'':22}{'r':>7}{'A to B':>7}{'B to A':>7}  Chance    R²  NRMSE  SNR dB{extra}")


def real():
    splits = both_ways(dorsiflexion())
    heading("REAL: EEG to muscle activation. Required: 0.73 of the best, 0.55 of ukf.")
    show_activation("published regression", [published(*split) for split in splits])
    for name in available():
        show_activation(name, [decode(fit(name, one, ACTIVATION), other) for one, other in splits])


def simulated():
    training, test = simulate(seed=1), simulate(seed=2, seconds=160)
    targets = (*KINEMATICS, "cadence_rpm")
    print("\nSIMULATED: r for pedalling kinematics. It shows that the code works, and no more.")
    print(f"{'':12}" + "".join(f"{name:>13}" for name in targets))
    for name in available():
        truth, estimate = decode(fit(name, training, targets), test)
        scores = [accuracy(*pair)["r"] for pair in zip(truth.T, estimate.T, strict=True)]
        print(f"{name:12}" + "".join(f"{r:13.2f}" for r in scores), flush=True)


def searches():
    recording = dorsiflexion()
    heading("REAL: wiener with each search; CPU seconds for one on all 549 s.", "   CPU s")
    for name in SEARCHES:
        started = time.process_time()
        fit("wiener", recording, ACTIVATION, (name,))
        seconds = time.process_time() - started
        pairs = [decode(fit("wiener", a, ACTIVATION, (name,)), b) for a, b in both_ways(recording)]
        show_activation(name, pairs, f"{seconds:8.0f}")


def show_rehearsal(label, model):
    rehearsal = model.scores["rehearsal"]
    r = model.scores["targets"][model.outputs[0]]["r"]
    print(
        f"{label:32}{r:5.2f}{rehearsal['hits']:5} of {rehearsal['movements']}"
        f"{rehearsal['false_starts_per_min']:11.1f}   {'yes' if model.usable else 'no'}",
        flush=True,
    )


def usable():
    print("\nThe rehearsal of `bcid train`.")
    print(f"{'':32}{'r':>5}{'Hits':>11}{'False/min':>11}   Usable")
    for name in ("blend", "ukf", "wiener"):
        show_rehearsal(f"REAL {name}", bcid.train(dorsiflexion(), decoder=name, target=ACTIVATION))
    with TemporaryDirectory() as scratch:
        folder = f"{scratch}/calibration"
        bcid.simulate("active-pedalling", out=folder, config={"simulation": {"seed": 2}})
        for label, settings in (("ukf", {}), ("ukf from 0.1 Hz", {"band_hz": (0.1, 4.0)})):
            model = bcid.train(folder, decoder="ukf", config={"continuous": settings})
            show_rehearsal(f"SIMULATED {label}", model)


if __name__ == "__main__":
    parts = {"real": real, "simulated": simulated, "searches": searches, "usable": usable}
    for part in sys.argv[1:] or ("real", "simulated"):
        parts[part]()
