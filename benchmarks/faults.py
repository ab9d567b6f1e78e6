"""The fault campaign: each trouble alone, random combinations, and unplugs in real time."""

import argparse
import random
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from bcid.config import Config
from bcid.decoders.model import Model, save_model
from benchmarks.campaign.checks import SLOWS_WITHIN_S, Verdict
from benchmarks.campaign.processes import LiveRig
from benchmarks.campaign.trial import Trial, Trouble
from benchmarks.campaign.troubles import TROUBLES
from benchmarks.subject import fit, simulate


class Outcome(NamedTuple):
    delay_s: float | None
    missing_s: float
    pulses: int
    failed: bool


def attempt(model: Model, troubles: Sequence[Trouble], seed: int) -> Outcome:
    with TemporaryDirectory() as folder:
        trial = Trial(model, troubles, seed, Path(folder)).run()
        verdict = Verdict(trial)
    for problem in verdict.problems:
        print(f"FAILED seed {seed}, {' + '.join(t.name for t in troubles)}: {problem}", flush=True)
    pulses = len(trial.bench.rises_s)
    return Outcome(verdict.delay_s, verdict.missing_s, pulses, bool(verdict.problems))


def combination(seed: int) -> list[Trouble]:
    generator = random.Random(f"combination {seed}")
    return generator.sample(list(TROUBLES.values()), generator.randint(2, 4))


def report(name: str, outcomes: list[Outcome]) -> int:
    delays_ms = [1000 * o.delay_s for o in outcomes if o.delay_s is not None]
    slowing = f"{np.median(delays_ms):6.0f} {max(delays_ms):6.0f}" if delays_ms else "     -      -"
    slowing += f" {sum(ms > 1000 * SLOWS_WITHIN_S for ms in delays_ms):8}"
    failed, pulses = sum(o.failed for o in outcomes), sum(o.pulses for o in outcomes)
    missing_s = max(o.missing_s for o in outcomes)
    print(
        f"{name:<28} {len(outcomes):5} {failed:6} {slowing} {missing_s:9.2f} {pulses:6}", flush=True
    )
    return failed


def time_unplugs(model: Model) -> Iterator[tuple[str, int, float]]:
    cases = [("record", "board"), ("run", "board"), ("run", "controller")]
    for driver, (command, device) in ((d, c) for d in ("brainflow", "serial") for c in cases):
        with TemporaryDirectory() as folder, closing(LiveRig(Path(folder), driver)) as rig:
            save_model(model, path := Path(folder, "decoder.model"))
            rig.record() if command == "record" else rig.pedal(path)
            unplugged_s = time.monotonic()
            rig.bench.call(f"{device}_cable.unplug")
            code = rig.finish()[0]
            yield f"{command}, {driver}, {device} unplugged", code, time.monotonic() - unplugged_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alone", type=int, default=5, help="runs of each trouble by itself")
    parser.add_argument("--combinations", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="of the first run")
    parser.add_argument("--unplugs", action="store_true", help="time real processes instead")
    options = parser.parse_args()
    model = fit("riemann", simulate(Config().source.names))
    failed = 0
    if options.unplugs:
        for name, code, seconds in time_unplugs(model):
            print(f"{name:<42} exit code {code} after {seconds:.2f} s", flush=True)
            failed += code != 3 or seconds > 5
        return failed
    print("Simulated. Times are in ms, from the first trouble until the motor slows.")
    print(f"{'trouble':<28}  runs failed median  worst over_300 missing_s pulses")
    for trouble in TROUBLES.values() if options.alone else ():
        seeds = range(options.seed, options.seed + options.alone)
        failed += report(trouble.name, [attempt(model, [trouble], seed) for seed in seeds])
    if seeds := range(options.seed, options.seed + options.combinations):
        outcomes = []
        for seed in seeds:
            outcomes.append(attempt(model, combination(seed), seed))
            if len(outcomes) % 250 == 0 and seed != seeds[-1]:
                report("2 to 4 at once, so far", outcomes)
        failed += report("2 to 4 at once", outcomes)
    return failed


if __name__ == "__main__":
    sys.exit(main() > 0)
