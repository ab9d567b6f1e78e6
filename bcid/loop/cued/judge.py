"""Summing the evidence of each trial, and answering the trial once that passes the threshold."""

import math
from dataclasses import dataclass

from bcid.loop.cued.evidence import CuedTuning, weighed
from bcid.loop.cued.scoreboard import Outcome, Score
from bcid.loop.cued.threshold import Threshold
from bcid.protocols.cue import Cue

_WHOLE_SHARE = 0.9  # An unanswered trial that ran for less of its length than this is not counted.
_HEARD_SHARE = 0.5  # A rest trial needs evidence on this share of its hops to move the threshold.


@dataclass
class Trial:
    cue: Cue
    imagery: bool
    total: float = 0.0  # This is the evidence so far, integrated over time in seconds.
    peak: float = -math.inf
    heard_s: float = 0.0  # This is how many seconds of the trial had evidence.
    answered: bool = False

    @property
    def evidence(self) -> float:
        return weighed(self.total, self.heard_s)


class Judge:
    """Judges rest and imagery trials alike, and keeps their score."""

    def __init__(self, tuning: CuedTuning, rest_share: float, hop_s: float) -> None:
        self.outcomes: list[Outcome] = []
        self.score = Score(0, 0, 0, 0)
        self.trial: Trial | None = None
        self.start_s = tuning.start_s
        self.threshold = Threshold(tuning.rest_peaks, rest_share)
        self._hop_s = hop_s
        # These hold (trial number, cue name) for the newest numbered trial's scored cues.
        self._counted: list[tuple[int, str]] = []
        self._to_repeat: list[tuple[int, str]] = []

    def pause(self) -> None:
        """Drop the trial under way. If it was counted already, its repeat will not be."""
        self.trial, self._to_repeat = None, self._counted[:]

    def retune(self, tuning: CuedTuning) -> None:
        self.trial, self.start_s = None, tuning.start_s
        self.threshold = Threshold(tuning.rest_peaks, self.threshold.rest_share)

    def weigh(self, evidence: float | None, time_s: float) -> bool:
        """Add a hop's evidence to the trial, and return whether this hop answers it."""
        trial = self.trial
        if trial is None or evidence is None or time_s - trial.cue.onset_s < self.start_s:
            return False
        trial.total += evidence * self._hop_s
        trial.heard_s += self._hop_s
        trial.peak = max(trial.peak, trial.evidence)
        if trial.answered or trial.evidence <= self.threshold.level:
            return False
        trial.answered = True
        self._count(trial.cue, Outcome(trial.imagery, True, time_s - trial.cue.onset_s))
        return True

    def signals(self, answered: bool) -> tuple[float, float, float]:
        """Return the evidence so far, the threshold, and 1 if this hop answered the trial."""
        so_far = self.trial.evidence if self.trial else math.nan
        return so_far, self.threshold.level, float(answered)

    def end_trial(self, time_s: float) -> None:
        trial, self.trial = self.trial, None
        if trial is None or time_s - trial.cue.onset_s < _WHOLE_SHARE * trial.cue.duration_s:
            return
        if not trial.answered:
            self._count(trial.cue, Outcome(trial.imagery, False))
        heard = trial.heard_s > max(0.0, _HEARD_SHARE * (trial.cue.duration_s - self.start_s))
        if heard and not trial.imagery:
            self.threshold.add_rest_peak(trial.peak)

    def _count(self, cue: Cue, outcome: Outcome) -> None:
        if (key := (cue.trial, cue.name)) in self._to_repeat:
            self._to_repeat.remove(key)
            return
        if cue.trial:
            self._counted = [*(each for each in self._counted if each[0] == cue.trial), key]
        self.outcomes.append(outcome)
        self.score = Score.of(self.outcomes)
