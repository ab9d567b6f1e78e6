"""Measure the neurofeedback biomarker and its score during real imagery and rest.

Each target is fitted to two runs. In the third, nearness to it is rank-correlated with the
biomarker in the direction that it took in training, and is used to tell imagery from rest.
"""

import numpy as np
from pyriemann.tangentspace import TangentSpace
from scipy.stats import spearmanr
from sklearn.metrics import roc_auc_score

from bcid import montage
from bcid.config import Config
from bcid.recording.readers import read_recording
from bcid.training.neurofeedback import measure_calibration, target_weights
from bcid.training.options import Options
from benchmarks.data import DATA

WINDOW_S = 2.0
IMAGERY = {"imagery-feet": ("T2",), "imagery-hands": ("T1", "T2")}
WEIGHTS = {
    "equal": np.ones_like,
    "published": lambda changes: changes,
    "decreases": lambda changes: np.maximum(-changes, 0),
    "increases": lambda changes: np.maximum(changes, 0),
    "bcid": target_weights,
}


def people():
    """Yield each person's name, runs and classes."""
    for folder, events in IMAGERY.items():
        paths = [path for path in sorted((DATA / folder).glob("*.edf")) if "R01" not in path.name]
        for name in sorted({path.name[:4] for path in paths}):
            runs = [read_recording(p).pick(montage.PEDALLING) for p in paths if name in p.name]
            yield name, runs, Options(classes={"rest": ("T0",), "imagery": events})


def held_out(training, test):
    """Return the rank correlation and the AUC for each of WEIGHTS."""
    tangent = TangentSpace().fit(training.covariances)
    vectors = tangent.transform(training.covariances[training.imagery])
    tested, changes = tangent.transform(test.covariances), training.changes[training.imagery]
    along = np.sign(changes.sum()) * test.changes[test.imagery]
    scores = []
    for weigh in WEIGHTS.values():
        nearness = -np.linalg.norm(tested - np.average(vectors, 0, weigh(changes)), axis=1)
        rho = spearmanr(nearness[test.imagery], along).statistic
        scores.append((rho, roc_auc_score(test.imagery, nearness)))
    return scores


def main():
    scores = {"rose": [], "fell": []}
    for name, runs, options in people():

        def measure(some, options=options):
            return measure_calibration(some, options, Config(), WINDOW_S)

        whole = measure(runs)
        change = whole.changes[whole.imagery].mean()
        print(f"{name}: mean B = {change:+.3f}", flush=True)
        splits = [(runs[:at] + runs[at + 1 :], [runs[at]]) for at in range(len(runs))]
        folds = [held_out(measure(training), measure(test)) for training, test in splits]
        scores["rose" if change > 0 else "fell"].append(np.mean(folds, axis=0))
    for direction, group in scores.items():
        print(f"B {direction} in {len(group)} people. Weights, rank correlation and AUC:")
        for weights, (rho, auc) in zip(WEIGHTS, np.mean(group, axis=0), strict=True):
            print(f"  {weights:10}{rho:7.2f}{auc:7.2f}")


if __name__ == "__main__":
    main()
