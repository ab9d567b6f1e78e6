"""The cost of one hop: bcid's whole engine beside the library recipe and bare numpy."""

import time
from collections.abc import Callable

import numpy as np

from bcid import montage
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.loop.engine import Engine
from bcid.loop.inputs import Arm, Readiness
from bcid.recording.recording import Recording
from bcid.training import DEFAULT_DECODER
from benchmarks.peers import Floor, Recipe, fit_pipeline
from benchmarks.subject import fit, simulate

WARM_UP, ROUNDS, HOPS_PER_ROUND = 100, 10, 100
REQUIRED = {DEFAULT_DECODER: 5, "riemann": 15}

Step = Callable[[np.ndarray], object]


def engine_step(model: Model, recording: Recording) -> Step:
    """Everything from raw samples to the command, armed."""
    engine = Engine(recording.stream, Config(), model)
    engine.apply(Readiness(controller=True, recorder=True))
    offsets = np.arange(engine.hop_samples)

    def step(hop: np.ndarray) -> None:
        for decision in engine.decide(offsets + engine.hops * len(hop), hop):
            engine.act(decision, on_time=True)
        if engine.hops == WARM_UP:
            engine.apply(Arm(override_chance=True))
            assert engine.interlock.state == "armed"

    return step


def median_ms(steps: dict[str, Step], recording: Recording) -> dict[str, float]:
    """The contenders take turns on the same hops, so that a busy moment hits them all."""
    hops = recording.samples_uv.reshape(
        -1, round(recording.rate_hz * 0.04), len(recording.channels)
    )
    spans_s = {name: [] for name in steps}
    for start in range(0, WARM_UP + ROUNDS * HOPS_PER_ROUND, HOPS_PER_ROUND):
        for name, step in steps.items():
            for hop in hops[start : start + HOPS_PER_ROUND]:
                began = time.perf_counter()
                step(hop)
                spans_s[name].append(time.perf_counter() - began)
    return {name: 1000 * np.median(spans[WARM_UP:]) for name, spans in spans_s.items()}


def compare() -> None:
    recording = simulate(montage.PEDALLING)
    pipeline = fit_pipeline(recording)
    recipe, floor = Recipe(pipeline), Floor(pipeline)
    steps = {"scipy + pyRiemann + scikit-learn": recipe.step, "bare numpy": floor.step}
    steps |= {name: engine_step(fit(name, recording), recording) for name in REQUIRED}
    results = median_ms(steps, recording)
    hop = recording.samples_uv[-10:]
    assert abs(recipe.step(hop) - floor.step(hop)) < 1e-9, "the floor must do the same work"
    print("One hop, 8 channels at 250 Hz (median)")
    for name, ms in results.items():
        ratio = next(iter(results.values())) / ms
        label = f"bcid {name}, whole engine" if name in REQUIRED else name
        required = f"  (required: {REQUIRED[name]}×)" if name in REQUIRED else ""
        print(f"  {label:36}{ms:7.3f} ms {ratio:6.1f}×{required}")


def scale() -> None:
    rows = ("C", "FC", "CP", "F", "P", "AF", "PO", "FT")
    electrodes = [f"{row}{place}" for row in rows for place in ("z", 1, 2, 3, 4, 5, 6, 8)]
    print("A whole engine hop in ms, by channels and rate")
    print(f"  {'':20}" + "".join(f"{name:>10}" for name in REQUIRED))
    for rate_hz in (250, 1000):
        for count in (8, 16, 32, 64):
            recording = simulate(tuple(electrodes[:count]), rate_hz, seconds=80)
            steps = {name: engine_step(fit(name, recording), recording) for name in REQUIRED}
            costs = "".join(f"{ms:10.2f}" for ms in median_ms(steps, recording).values())
            print(f"  {count:2} at {rate_hz:4} Hz       {costs}", flush=True)


if __name__ == "__main__":
    import sys

    scale() if "--scale" in sys.argv else compare()
