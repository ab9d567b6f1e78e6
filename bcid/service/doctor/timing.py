"""Checking that this machine's timers wake on time, and that it decides within the budget."""

from collections.abc import Mapping

import numpy as np

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.dsp import biquads
from bcid.loop.engine import Engine
from bcid.service.doctor.finding import Finding, graded
from bcid_drivers.clock import Clock
from bcid_drivers.source import StreamInfo

_TICK_S = 0.004
_JITTER_SHARE = 0.1  # Timers that are late by more than this share of the budget get a warning.
_TIGHT_SHARE = 0.5
_SCHEDULING_FIX = (
    "Close other programs, and run bcid under its systemd unit for real-time priority."
)


def check_priority(denied: list[str], priority: int) -> Finding:
    if not priority:
        return Finding("real time", "skipped", "service.priority is 0.")
    if not denied:
        return Finding("real time", "ok", f"Priority {priority} and locked memory are granted.")
    causes, _, fixes = zip(*(sentence.partition(". ") for sentence in denied), strict=True)
    return Finding("real time", "warning", ". ".join(causes) + ".", "\n".join(fixes))


def check_jitter(clock: Clock, seconds: float, budget_ms: float) -> Finding:
    late_ms = []
    for _ in range(round(seconds / _TICK_S)):
        due_s = clock.now() + _TICK_S
        clock.wait(due_s)
        late_ms.append((clock.now() - due_s) * 1000)
    p50, p99, most = np.percentile(late_ms, [50, 99, 100]).round(3).tolist()
    return graded(
        "scheduling",
        f"Timers wake {p50:.2f} ms late; p99 {p99:.2f} ms, worst {most:.2f} ms.",
        _SCHEDULING_FIX,
        warn=p99 > _JITTER_SHARE * budget_ms,
        late_ms={"p50": p50, "p99": p99, "max": most},
    )


def time_decisions(config: Config, model: Model, clock: Clock, seconds: float) -> float:
    """Return the 99th percentile of the time to process one hop of noise, in milliseconds.

    The hops come at the real pace, because the CPU's caches go cold between them.
    """
    engine = Engine(StreamInfo(model.rate_hz, model.channels), config, model)
    noise = np.random.default_rng(0)
    warm_up = round((model.window_s + config.signal.settle_s) / engine.hop_s) + 2
    costs_ms = []
    for hop in range(warm_up + round(seconds / engine.hop_s)):
        indices = hop * engine.hop_samples + np.arange(engine.hop_samples)
        samples_uv = noise.normal(0, 10, (len(indices), len(model.channels)))
        clock.wait(clock.now() + engine.hop_s * (hop >= warm_up))
        start_s = clock.now()
        for decision in engine.decide(indices, samples_uv):
            engine.act(decision, on_time=True)
        costs_ms.append((clock.now() - start_s) * 1000)
    return float(np.percentile(costs_ms[warm_up:], 99))


def check_budget(parts_ms: Mapping[str, float], budget_ms: float) -> Finding:
    """Compare the budget with the sum of each part's p99, which errs on the safe side."""
    total_ms = sum(parts_ms.values())
    parts = ", ".join(f"{name} {ms:.1f}" for name, ms in parts_ms.items())
    fixes = {
        "transport": "Put right what the checks of sample rate and bursts name, and use no hub.",
        "waking": _SCHEDULING_FIX,
        "deciding": "Use a lighter decoder or a faster computer, and check its cooling.",
    }
    return graded(
        "latency budget",
        f"{total_ms:.1f} of {budget_ms:g} ms at p99: {parts}.",
        fixes[max(parts_ms, key=parts_ms.__getitem__)],
        warn=total_ms > _TIGHT_SHARE * budget_ms,
        fail=total_ms > budget_ms,
        budget_ms=budget_ms,
        total_ms=round(total_ms, 3),
        parts_ms={name: round(ms, 3) for name, ms in parts_ms.items()},
    )


def untrained_model(stream: StreamInfo) -> Model:
    """Return an untrained `riemann` model, which takes as long to run as a trained one."""
    size = len(stream.channels)
    return Model(
        decoder="riemann",
        stream="riemann",
        policy="imagery",
        kind="classifier",
        rate_hz=stream.rate_hz,
        channels=stream.channels,
        outputs=("p_rest", "p_imagery"),
        window_s=2.0,
        arrays={
            "sos": np.tile(biquads.high_pass(8.0, stream.rate_hz), (4, 1)),
            "spatial": np.eye(size),
            "whiteners": np.eye(size)[None],
            "weights": np.zeros((1, size, size)),
            "biases": np.zeros(1),
        },
    )
