"""Cued therapy: as soon as the evidence since the cue is enough, the pedals turn for a bout."""

import math
from typing import Any

from bcid.config import Config
from bcid.config.therapy import USUAL_BOUT_S
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.loop.cued.evidence import Baseline, read_tuning
from bcid.loop.cued.judge import Judge, Trial
from bcid.loop.cued.scoreboard import Outcome, Score, describe
from bcid.loop.cued.sham import ShamEvidence
from bcid.loop.inputs import Difficulty, Input, Pause
from bcid.loop.policies import Intent, Policy, Tick
from bcid.loop.policies.imagery import read_imagery_tuning
from bcid.protocols.cue import Cue

BOUT_CUE = "pedalling"
_AFTERMATH_S = 2.0  # In this time the pedals stop, and their effect on the EEG leaves the window.
TRUE_SIGNALS = ("true_evidence", "true_threshold", "true_answer")  # Only sham has these signals.


class CuedPolicy(Policy):
    """Scores imagery and rest trials alike, and turns the pedals for imagery trials only.

    In sham the same rule runs on made-up evidence, and a second judge only records the EEG's.
    """

    signals: tuple[str, ...] = ("evidence", "threshold", "answer", *Score._fields)
    bout_s: float

    def __init__(self, config: Config, model: Model, hop_s: float) -> None:
        settings, self._hop_s = config.therapy, hop_s
        self.bout_s = settings.bout_s or min(USUAL_BOUT_S, config.motor.max_bout_s)
        self.top_rpm = config.motor.rpm
        if self.bout_s > config.motor.max_bout_s:
            raise InputError("therapy.bout_s is above motor.max_bout_s.", "Change one of them.")
        rest_events, *others = read_imagery_tuning(model).classes.values() or [()]
        self._rest_events = set(rest_events)
        self._imagery_events = {name for names in others for name in names}
        self._time_s = 0.0
        self._bout_until_s = self._moved_s = -math.inf
        tuning = read_tuning(model)
        self._baseline = Baseline(tuning, hop_s)
        self._judge = Judge(tuning, settings.rest_share, hop_s)
        self._judges = [self._judge]
        self._sham = ShamEvidence(tuning, settings.seed, hop_s) if settings.sham else None
        if self._sham:
            self._judges.append(Judge(tuning, settings.rest_share, hop_s))
            self.signals += TRUE_SIGNALS

    @property
    def outcomes(self) -> list[Outcome]:
        return self._judge.outcomes

    def change_model(self, model: Model) -> None:
        tuning = read_tuning(model)
        self._baseline = Baseline(tuning, self._hop_s)
        for judge in self._judges:
            judge.retune(tuning)

    def summary(self) -> dict[str, Any]:
        rest_share = self._judge.threshold.rest_share
        return {"cued": describe(self.outcomes[:]) | {"rest_share": rest_share}}

    def notice(self, item: Input) -> None:
        for judge in self._judges:
            match item:
                case Cue():
                    judge.end_trial(self._time_s)
                    self._begin_trial(judge, item)
                case Pause():
                    judge.pause()
                case Difficulty(rest_share):
                    judge.threshold.set_share(rest_share)

    def step(self, tick: Tick) -> Intent:
        self._time_s = tick.time_s
        if tick.rpm:
            self._moved_s = tick.time_s
        else:  # The engine ended the bout, or never let it start.
            self._bout_until_s = -math.inf
        if tick.cue is None:
            for judge in self._judges:
                judge.end_trial(tick.time_s)
        # Turning pedals look like imagery, so they must reach neither the baseline nor a trial.
        still = tick.time_s - self._moved_s > _AFTERMATH_S
        evidence = self._baseline.step(tick.score) if still and tick.values is not None else None
        trial, shown = self._judge.trial, None
        truth: tuple[float, ...] = ()
        if self._sham:
            truth = self._judges[1].signals(self._judges[1].weigh(evidence, tick.time_s))
            # The sham halts where the evidence does, or an artifact would give it away.
            evidence = None if evidence is None else self._sham.step(bool(trial and trial.imagery))
        answered = self._judge.weigh(evidence, tick.time_s)
        if answered and trial and trial.imagery:
            self._bout_until_s = tick.time_s + self.bout_s
            shown = self._bout_cue(trial.cue, tick.time_s)
        signals = (*self._judge.signals(answered), *self._judge.score, *truth)
        rpm = self.top_rpm if tick.time_s < self._bout_until_s else 0.0
        return Intent(rpm, signals=signals, cue=shown)

    def _begin_trial(self, judge: Judge, cue: Cue) -> None:
        imagery = cue.task == "imagine" or cue.name in self._imagery_events
        if not (imagery or cue.name in self._rest_events or (cue.learn and cue.task == "rest")):
            return
        self._bout_until_s = -math.inf  # No bout runs on into another trial.
        if not cue.rpm and cue.onset_s + judge.start_s - self._moved_s > _AFTERMATH_S:
            judge.trial = Trial(cue, imagery)

    def _bout_cue(self, trial_cue: Cue, time_s: float) -> Cue:
        text = "Well done. Feel the pedals turn"
        return Cue(
            BOUT_CUE, time_s, self.bout_s, "rest", text, "cross", "green", trial=trial_cue.trial
        )
