"""A detector's threshold and verdict, from its evidence on held-out data."""

from typing import Any

import numpy as np

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.training import Evaluation
from bcid.training.mrcp.scoring import Score, Stretch, choose_threshold, pool

_SIGNIFICANCE = 0.01


def judge(model: Model, stretches: list[Stretch], source: str, config: Config) -> Model:
    """Return the model with its threshold, scores and verdict.

    Each held-out stretch is scored at the threshold that the other stretches give.
    """
    limits = (config.mrcp.refractory_s, config.mrcp.max_false_per_min)
    score = pool(
        [
            each.score(choose_threshold(stretches[:at] + stretches[at + 1 :], *limits), limits[0])
            for at, each in enumerate(stretches)
        ]
    )
    scores = _scores(score, model.parameters["pn_s"]) | {"onsets_from": source}
    usable = score.p_value < _SIGNIFICANCE
    verdict = (
        f"It found {score.hits} of {score.movements} held-out movements ({score.hit_rate:.0%}), "
        f"with {score.false_per_min:.1f} false triggers a minute"
    )
    if usable:
        verdict += f", and fired {_timing(scores)} from PN."
    else:
        verdict = (
            f"No MRCP is visible. {verdict}, which could be chance (p = {score.p_value:.2g}). "
            "Check Cz and the movement times, and record again."
        )
    parameters = model.parameters | {"threshold": choose_threshold(stretches, *limits)}
    return model.with_(usable=usable, verdict=verdict, scores=scores, parameters=parameters)


def summarise(model: Model) -> Evaluation:
    scores = model.scores
    row = {
        "Hits": f"{scores['hit_rate']:.0%} of {scores['movements']}",
        "False a minute": f"{scores['false_per_min']:.1f}",
        "Trigger from PN": _timing(scores) if scores["hits"] else "",
        "Usable": "yes" if model.usable else "no",
    }
    note = f"Held-out movements from {scores['onsets_from']}; a hit is within 0.75 s of one."
    return Evaluation({"usable": model.usable, **scores}, [row], [note])


def _scores(score: Score, pn_s: float) -> dict[str, Any]:
    from_pn_ms = (score.delays_s - pn_s) * 1000
    quartiles = np.percentile(from_pn_ms, [25, 50, 75]).tolist() if score.hits else [None] * 3
    return {
        "movements": score.movements,
        "hits": score.hits,
        "hit_rate": score.hit_rate,
        "false_per_min": score.false_per_min,
        "p_value": score.p_value,
        "pn_s": pn_s,
        "trigger_from_pn_ms": dict(zip(("p25", "p50", "p75"), quartiles, strict=True)),
    }


def _timing(scores: dict[str, Any]) -> str:
    return "{p50:+.0f} ms (quartiles {p25:+.0f}, {p75:+.0f})".format(**scores["trigger_from_pn_ms"])
