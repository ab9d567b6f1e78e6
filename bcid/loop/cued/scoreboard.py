"""The shares of imagery and rest trials that were answered, with intervals and a verdict."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

_Z = 1.96
_FEWEST_TRIALS = 5  # A verdict needs this many trials of each kind.
_RECENT_TRIALS = 30
_ALIKE = 0.15  # Shares that differ by less than this are called equal.


class Outcome(NamedTuple):
    imagery: bool
    answered: bool
    delay_s: float = math.nan  # This is the time from the cue to the answer.


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """Return the 95% interval of a proportion (Wilson 1927)."""
    if not trials:
        return 0.0, 1.0
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(successes * (1 - successes / trials) + _Z**2 / 4) / (trials + _Z**2)
    return max(0.0, centre - half), min(1.0, centre + half)


class Score(NamedTuple):
    imagery_answered: int
    imagery_trials: int
    rest_answered: int
    rest_trials: int

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Score":
        imagery = [outcome.answered for outcome in outcomes if outcome.imagery]
        rest = [outcome.answered for outcome in outcomes if not outcome.imagery]
        return cls(sum(imagery), len(imagery), sum(rest), len(rest))

    @property
    def shares(self) -> tuple[float, float]:
        """Return the shares of imagery trials and of rest trials that were answered."""
        return (
            self.imagery_answered / max(1, self.imagery_trials),
            self.rest_answered / max(1, self.rest_trials),
        )

    @property
    def difference_interval(self) -> tuple[float, float]:
        """Return the 95% interval of the imagery share less the rest share (Newcombe 1998)."""
        imagery, rest = self.shares
        (imagery_low, imagery_high), (rest_low, rest_high) = wilson(*self[:2]), wilson(*self[2:])
        return (
            imagery - rest - math.hypot(imagery - imagery_low, rest_high - rest),
            imagery - rest + math.hypot(imagery_high - imagery, rest - rest_low),
        )

    @property
    def standing(self) -> str:
        """Return how the two shares compare: "too-few", "differ", "unclear" or "alike"."""
        if min(self.imagery_trials, self.rest_trials) < _FEWEST_TRIALS:
            return "too-few"
        imagery, rest = self.shares
        if self.difference_interval[0] > 0:
            return "differ"
        return "alike" if imagery - rest < _ALIKE else "unclear"


_VERDICTS = {
    "too-few": "There are too few trials yet to tell imagery from luck.",
    "differ": "The pedals answer imagery more often than luck would.",
    "unclear": "Imagery is ahead of rest, but that could still be luck.",
    "alike": "Imagery and rest no longer differ: the pedals are turning by luck. "
    "Check the electrodes, and give the participant a break.",
}


def describe(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Return the counts, intervals and verdict, which is "alike" if the recent trials alone are."""
    score, recent = Score.of(outcomes), Score.of(outcomes[-_RECENT_TRIALS:])
    standing = "alike" if recent.standing == "alike" else score.standing
    delays_s = sorted(each.delay_s for each in outcomes if each.imagery and each.answered)
    middle_s = delays_s[(len(delays_s) - 1) // 2 : len(delays_s) // 2 + 1]
    return score._asdict() | {
        "imagery_interval": wilson(*score[:2]),
        "rest_interval": wilson(*score[2:]),
        "difference_interval": score.difference_interval,
        "delay_s": sum(middle_s) / len(middle_s) if middle_s else None,
        "standing": standing,
        "verdict": _VERDICTS[standing],
    }


def counts_text(score: dict[str, Any]) -> str:
    """Return what `describe` counted, in one sentence."""
    imagery, rest = (
        "{} of {} {} trials ({:.0%} to {:.0%})".format(
            score[f"{kind}_answered"], score[f"{kind}_trials"], kind, *score[f"{kind}_interval"]
        )
        for kind in ("imagery", "rest")
    )
    return f"{imagery} were answered, against {rest}."
