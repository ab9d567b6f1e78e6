"""Labelling errors on simulated MRCPs, beside the published ones (Rashid 2019).

The thesis gives each bump a total width and no sigma. Here the width is six sigmas, so BP1 lies
two sigmas before the first bump's peak and BP2 three before the second's. The noise's standard
deviation is the second amplitude over 10^(dB/20), on every sample.
"""

import argparse
from typing import NamedTuple

import numpy as np
from scipy import signal

from bcid.analysis.mrcp.labels import label_mrcp
from bcid.arrays import Floats

PUBLISHED_S = {6: (0.442, 0.164, 0.021), 3: (0.518, 0.170, 0.034), 0: (0.551, 0.195, 0.053)}
_FIRST_PEAK_S = -0.5


class Shape(NamedTuple):
    bp1_s: float = -1.5
    bp2_s: float = -0.5  # from PN
    pn_s: float = 0.0
    first_uv: float = -2.5
    second_uv: float = -10.0

    def draw(self, times_s: Floats) -> Floats:
        first = (times_s - _FIRST_PEAK_S) / ((_FIRST_PEAK_S - self.bp1_s) / 2)
        second = (times_s - self.pn_s) / (self.bp2_s / 3)
        return self.first_uv * np.exp(-(first**2) / 2) + self.second_uv * np.exp(-(second**2) / 2)


SHAPES = [
    *(Shape(bp1_s=value) for value in np.linspace(-1.5, -2.0, 6)),
    *(Shape(bp2_s=value) for value in np.linspace(-0.3, -0.7, 9)),
    *(Shape(pn_s=value) for value in np.linspace(-0.2, 0.2, 9)),
    *(Shape(first_uv=value) for value in np.linspace(-2.5, -5, 6)),
    *(Shape(second_uv=value) for value in np.linspace(-10, -15, 11)),
]


def errors_s(snr_db: float, rate_hz: float, runs: int, seed: int, allow_for_noise: bool) -> Floats:
    """The RMSE of BP1, BP2 and PN."""
    generator = np.random.default_rng(seed)
    times_s = np.arange(-3 * rate_hz, 3 * rate_hz) / rate_hz
    low_pass = signal.butter(2, 5, fs=rate_hz, output="sos")
    errors = []
    for run in range(runs):
        shape = SHAPES[run % len(SHAPES)]
        noise_uv = generator.normal(0, -shape.second_uv / 10 ** (snr_db / 20), len(times_s))
        mrcp_uv = signal.sosfiltfilt(low_pass, shape.draw(times_s) + noise_uv, padtype="even")
        truth_s = (shape.bp1_s, shape.pn_s + shape.bp2_s, shape.pn_s)
        errors.append(np.subtract(label_mrcp(times_s, mrcp_uv, allow_for_noise)[:3], truth_s))
    return np.sqrt(np.mean(np.square(errors), axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--rate", type=float, default=250.0)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    print(f"Simulated, {asked.runs} runs each at {asked.rate:g} Hz. RMSE in seconds.")
    print(f"{'':32}{'BP1':>7}{'BP2':>7}{'PN':>7}")
    for snr_db, published_s in PUBLISHED_S.items():
        rows = {"published": published_s}
        for name, allow in (("published rule, run here", False), ("bcid", True)):
            rows[name] = tuple(errors_s(snr_db, asked.rate, asked.runs, asked.seed, allow))
        for name, row in rows.items():
            print(f"{snr_db} dB  {name:26}" + "".join(f"{error:7.3f}" for error in row))


if __name__ == "__main__":
    main()
