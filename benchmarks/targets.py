"""Torques, primitives and the nonlinear indices, each beside its reference.

python -m benchmarks.targets
"""

import numpy as np

from bcid.analysis.nonlinear.hurst import hurst_exponent
from bcid.analysis.nonlinear.indices import indices
from bcid.analysis.targets.envelope import envelopes
from bcid.analysis.targets.primitives import find_primitives
from bcid.analysis.targets.torques import joint_torques, read_angles
from bcid.config import Config
from bcid.delimited import read_sheet
from bcid.recording.readers import read_recording
from benchmarks import known_systems as known
from benchmarks.data import DATA

SWING_S = (3.35, 3.74)
RUNS = 10


def swing_torques(path):
    """Return bcid's and OpenSim's hip, knee and ankle torques in the swing, each (times, 3)."""
    ours = joint_torques(read_angles(path, None), mass_kg=62, height_m=1.70)
    swing = (ours.times_s > SWING_S[0] - 1e-6) & (ours.times_s < SWING_S[1] + 1e-6)
    return ours.values[swing], read_sheet(path).matrix(ours.names)[swing]


def spread(values):
    return f"{np.mean(values):.2f} ± {np.std(values):.2f}"


def main():
    ours, opensim = swing_torques(DATA / "motion" / "walking-angles-torques.csv")
    print("Torques in the free swing against OpenSim. Required: r = 0.95 at hip and knee.")
    for joint, one, other in zip(("hip", "knee", "ankle"), ours.T, opensim.T, strict=True):
        r, size = np.corrcoef(one, other)[0, 1], one.std() / other.std()
        print(f"  {joint:6} r = {r:.3f}, {size:.2f} times the size")

    emg = envelopes(read_recording(DATA / "motion" / "walking-emg.csv"), Config().signal.mains_hz)
    print("Primitives of walking. Required: R² = 0.85 with five.")
    for count in range(2, 7):
        print(f"  {count}: R² = {find_primitives(emg, count).r2:.3f}")

    print("Hurst exponent of fractional noise, 200 windows of 750 samples.")
    for hurst in (0.3, 0.5, 0.7, 0.9):
        noises = known.fractional_noise(hurst, 750, 200, seed=1)
        print(f"  {hurst}: {spread([hurst_exponent(noise) for noise in noises])}")

    print(f"Correlation dimension and Lyapunov exponent, {RUNS} runs each.")
    systems = (known.henon, 1.0, known.HENON), (known.lorenz, known.LORENZ_RATE_HZ, known.LORENZ)
    for system, rate_hz, truth in systems:
        for length in (750, 10_000):
            found = [indices(system(length, 100 + seed), rate_hz) for seed in range(RUNS)]
            cells = [
                f"{spread([getattr(one, name) for one in found])} (known: {value})"
                for name, value in truth.items()
            ]
            print(f"  {system.__name__:7}{length:6} samples: {', '.join(cells)}")


if __name__ == "__main__":
    main()
