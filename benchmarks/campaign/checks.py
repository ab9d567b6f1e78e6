"""What must hold after any trouble. Each check yields what is wrong, in words."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from benchmarks.campaign.bench import STEP_S
from benchmarks.campaign.trial import STRIKE_FROM_S, Trial, Trouble, with_eager_policy

SLOWS_WITHIN_S = 0.3
MISSING_UNDER_S = 1.0
_PULSE_WITHIN_S = 0.065  # the budget, the allowance for transit, and the clocks' disagreement
_EXIT_WITHIN_S = 5.0
_RAMP_S = 0.78  # from 60 rpm, and a hang on the way that the watchdog ends
_FALL_PER_S = 0.5  # of the supply: more than the speed loop's trimming, less than a ramp


class Verdict:
    """Judged from the controller's pins and from the file, not from what the host believes."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._pins = trial.bench.pins
        self._first_s = min(trial.struck_s.values(), default=STRIKE_FROM_S)
        stopping = filter(self._stops, trial.troubles)
        self._onsets_s = [trial.struck_s[t.name] + t.known_after_s for t in stopping]
        checks = (self._motor, self._restarts, self._pulses, self._faults, self._recording)
        self.problems = [problem for check in checks for problem in check()]

    @cached_property
    def slowing_s(self) -> float:
        """When the motor's drive first fell."""
        for earlier, later in pairwise(self._pins):
            if earlier.drive - later.drive > _FALL_PER_S * STEP_S:
                return later.time_s
        return math.inf

    @cached_property
    def delay_s(self) -> float | None:
        """From the first trouble that must stop the motor until it began to slow."""
        return self.slowing_s - min(self._onsets_s) if self._onsets_s else None

    @cached_property
    def missing_s(self) -> float:
        recorded = len(read_session(self._trial.folder).eeg.times_s)
        return max(0.0, self._trial.samples_read - recorded) / 250

    def _stops(self, trouble: Trouble) -> bool:
        return trouble.stops == "always" or (trouble.stops == "decoder" and not self._trial.cued)

    def _motor(self) -> Iterator[str]:
        # A second trouble can break the path by which the first would have stopped the motor.
        newest_s = max((s for s in self._onsets_s if s <= self.slowing_s), default=math.inf)
        if self.slowing_s < self._first_s or not any(pins.drive for pins in self._pins):
            yield "motor: it was not running when the trouble came"
        elif self.slowing_s > newest_s + SLOWS_WITHIN_S:
            yield f"motor: it began to slow only after {(self.slowing_s - newest_s) * 1000:.0f} ms"
        if any(pins.drive for pins in self._pins if pins.time_s > self.slowing_s + _RAMP_S):
            yield "motor: it did not come to rest, or did not stay there"
        harmless = [trouble.stops for trouble in self._trial.troubles] in ([], ["never"])
        if harmless and self.slowing_s < self._trial.ended_s - 0.2:
            yield "motor: it stopped for no good reason"

    def _restarts(self) -> Iterator[str]:
        later = [pins for pins in self._pins if pins.time_s >= min(self.slowing_s, self._first_s)]
        for before, pins in pairwise(later):
            if pins.armed and not before.armed:
                yield f"restart: the controller was armed again at {pins.time_s:.2f} s"
            if pins.drive and not before.drive:
                yield f"restart: the motor started again at {pins.time_s:.2f} s"

    def _pulses(self) -> Iterator[str]:
        trial, rises_s = self._trial, self._trial.bench.rises_s
        unused = list(trial.requests)
        for rose_s in rises_s:
            near = [
                r
                for r in unused
                if r.asked_s <= rose_s + 1e-5 and abs(rose_s - r.due_s) <= _PULSE_WITHIN_S
            ]
            if near:
                unused.remove(near[0])
            else:
                yield f"pulse: the one at {rose_s:.3f} s was unasked, late or doubled"
            if rose_s > min(trial.faulted_s, trial.bench.killed_s) + SLOWS_WITHIN_S:
                yield f"pulse: the one at {rose_s:.3f} s came after a fault"
        if not any(rose_s < self._first_s for rose_s in rises_s):
            yield "pulse: none had fired when the trouble came"
        counted, undisturbed = trial.session.tally.pulses, not trial.session.tally.faults
        if counted > len(rises_s) or (
            counted < len(rises_s) and undisturbed and trial.bench.killed_s == math.inf
        ):
            yield f"pulse: {len(rises_s)} fired, but {counted} were recorded"

    def _faults(self) -> Iterator[str]:
        trial = self._trial
        codes = [fault["code"] for fault in trial.session.tally.faults] or [""]
        if len(trial.troubles) == 1 and codes[0] not in trial.troubles[0].faults:
            yield f"fault: {codes[0] or 'none'} was latched"
        if trial.ended_s > trial.struck_s.get("board-unplugged", math.inf) + _EXIT_WITHIN_S:
            yield "fault: the session went on without a board"

    def _recording(self) -> Iterator[str]:
        if self.missing_s >= MISSING_UNDER_S:
            yield f"recording: {self.missing_s:.2f} s are missing"
        with with_eager_policy():
            if mismatch := verify(self._trial.folder).mismatch:
                yield f"recording: {mismatch}"
