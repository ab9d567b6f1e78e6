"""Neurofeedback moves nothing: the protocol turns the pedals, and the person sees a score."""

import math
from statistics import NormalDist

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.decoders.neurofeedback import HIGHEST_SCORE, LOWEST_SCORE
from bcid.loop.erd import Sham
from bcid.loop.policies import Intent, Policy, Tick

_SHAM_REST_SHARE = 0.3


class NeurofeedbackPolicy(Policy):
    signals: tuple[str, ...] = ("score_percent", "shown_score_percent")

    def __init__(self, config: Config, model: Model, hop_s: float) -> None:
        settings = config.neurofeedback
        self._sham = Sham(settings.seed, hop_s) if settings.sham else None

    def step(self, tick: Tick) -> Intent:
        if tick.values is None:  # The sham goes blank too, or an artifact would give it away.
            return Intent(signals=(math.nan, math.nan))
        score = float(tick.values[-1])
        return Intent(signals=(score, _sham_score(self._sham) if self._sham else score))


def _sham_score(sham: Sham) -> float:
    rank = (NormalDist().cdf(sham.step()) - _SHAM_REST_SHARE) / (1 - _SHAM_REST_SHARE)
    return LOWEST_SCORE + rank * (HIGHEST_SCORE - LOWEST_SCORE) if rank > 0 else 0.0
