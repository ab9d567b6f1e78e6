"""The cost of one hop: bcid's whole armed engine beside the library recipe and bare numpy."""

import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bcid import montage
from bcid.config import Config
from bcid.config.simulation import Simulation
from bcid.decoders.model import Model
from bcid.loop.engine import Engine
from bcid.loop.inputs import Arm, Readiness
from bcid.protocols.player import Player
from bcid.protocols.timeline import Timeline
from bcid.recording.recording import Recording
from bcid.training import DEFAULT_DECODER
from benchmarks.peers import Floor, Recipe, StrippedRecipe, fit_pipeline
from benchmarks.subject import fit, simulate

WARM_UP, HOPS_PER_TURN = 100, 100
HEAVY_HUM_UV = 200
PEER, STRIPPED_PEER = "scipy + pyRiemann + scikit-learn", "the same, with input checks off"
RIEMANN, CUED = "bcid riemann", f"bcid {DEFAULT_DECODER}, in cued trials"
REQUIRED = {RIEMANN: 20, CUED: 12}


class Contender(NamedTuple):
    step: Callable[[np.ndarray, np.ndarray], object]  # takes a hop's sample indices and samples
    recording: Recording
    counts: Callable[[], bool] = lambda: True  # tells whether the last hop's time is to be used


def peer(step: Callable[[np.ndarray], float], recording: Recording) -> Contender:
    return Contender(lambda indices, samples_uv: step(samples_uv), recording)


def armed_engine(model: Model, recording: Recording, cued: bool = False) -> Contender:
    """Return the engine from raw samples to the command. Only hops with a decision count.

    In cued therapy it follows the recording's cues, and only a trial's hops with the pedals
    still count, since only then is evidence summed.
    """
    config = Config().updated(therapy={"name": "cued"}) if cued else Config()
    engine = Engine(recording.stream, config, model)
    engine.apply(Readiness(controller=True, recorder=True))
    player = Player(Timeline("", recording.cues if cued else (), float("inf")))

    def step(indices: np.ndarray, samples_uv: np.ndarray) -> None:
        for decision in engine.decide(indices, samples_uv):
            engine.act(decision, True)

    def follow_cues_and_count() -> bool:
        in_trial = bool(engine.cue and engine.cue.learn and not engine.rpm)
        for cue in player.due(engine.time_s):
            engine.apply(cue)
        if engine.hops == WARM_UP:
            engine.apply(Arm(override_chance=True))
            assert engine.interlock.state == "armed"
        return engine.interlock.signal_problem is None and (in_trial or not cued)

    return Contender(step, recording, follow_cues_and_count)


def time_hops(contenders: dict[str, Contender]) -> dict[str, np.ndarray]:
    """Return each counted hop's time in ms. The contenders take turns, so that drift cancels.

    The times are the thread's CPU times, which other programs do not lengthen.
    """
    spans_ms = {name: [] for name in contenders}
    recording = next(iter(contenders.values())).recording
    indices = np.arange(len(recording.samples_uv)).reshape(-1, round(recording.rate_hz * 0.04))
    for start in range(0, len(indices), HOPS_PER_TURN):
        for name, (step, recording, counts) in contenders.items():
            for rows in indices[start : start + HOPS_PER_TURN]:
                samples_uv = recording.samples_uv[rows]
                began = time.thread_time()
                step(rows, samples_uv)
                span_s = time.thread_time() - began
                if counts() and start >= WARM_UP:
                    spans_ms[name].append(1000 * span_s)
    return {name: np.array(spans) for name, spans in spans_ms.items()}


def compare() -> None:
    recording = simulate(montage.PEDALLING)
    humming = simulate(montage.PEDALLING, settings=Simulation(hum_uv=HEAVY_HUM_UV))
    pipeline, default = fit_pipeline(recording), fit(DEFAULT_DECODER, recording)
    recipe, stripped, floor = Recipe(pipeline), StrippedRecipe(pipeline), Floor(pipeline)
    results = time_hops(
        {
            PEER: peer(recipe.step, recording),
            STRIPPED_PEER: peer(stripped.step, recording),
            "bare numpy": peer(floor.step, recording),
            RIEMANN: armed_engine(fit("riemann", recording), recording),
            CUED: armed_engine(default, recording, cued=True),
            f"bcid {DEFAULT_DECODER}, self-paced": armed_engine(default, recording),
            f"{CUED}, heavy hum": armed_engine(default, humming, cued=True),
        }
    )
    answers = [each.step(recording.samples_uv[-10:]) for each in (recipe, stripped, floor)]
    assert np.ptp(answers) < 1e-9, "the peers must do the same work"
    show(results)


def show(results: dict[str, np.ndarray]) -> None:
    ms = {name: np.array([np.median(spans), spans.mean()]) for name, spans in results.items()}
    print("One hop, 8 channels at 250 Hz. bcid's rows are the whole engine, armed.")
    print(f"  {'':48}{'ms':>16}{'times faster':>16}{'with checks off':>16}")
    print(f"  {'':42}{'hops':>6}" + f"{'median':>9}{'mean':>7}" * 3)
    for name, own in ms.items():
        ratios = "{:9.1f}{:7.1f}{:9.1f}{:7.1f}".format(*ms[PEER] / own, *ms[STRIPPED_PEER] / own)
        required = f"  (required: {REQUIRED[name]})" if name in REQUIRED else ""
        print(f"  {name:42}{len(results[name]):6}{own[0]:9.4f}{own[1]:7.4f}{ratios}{required}")


def scale() -> None:
    rows = ("C", "FC", "CP", "F", "P", "AF", "PO", "FT")
    electrodes = [f"{row}{place}" for row in rows for place in ("z", 1, 2, 3, 4, 5, 6, 8)]
    decoders = ("riemann", DEFAULT_DECODER)
    print("A whole engine hop in ms (median), by channels and rate")
    print(f"  {'':20}" + "".join(f"{name:>10}" for name in decoders))
    for rate_hz in (250, 1000):
        for count in (8, 16, 32, 64):
            recording = simulate(tuple(electrodes[:count]), rate_hz, seconds=80)
            engines = {name: armed_engine(fit(name, recording), recording) for name in decoders}
            costs = "".join(f"{np.median(ms):10.2f}" for ms in time_hops(engines).values())
            print(f"  {count:2} at {rate_hz:4} Hz       {costs}", flush=True)


if __name__ == "__main__":
    scale() if "--scale" in sys.argv else compare()
