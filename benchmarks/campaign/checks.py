"""The checks that must hold after any trouble. Each yields its failures as sentences."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from bcid.recording.recorder import FLUSH_S, STALLED_S
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from benchmarks.campaign.bench import STEP_S
from benchmarks.campaign.trial import STRIKE_FROM_S, Trial, Trouble, with_eager_policy

# docs/safety.md derives these bounds from the design.
SLOWS_WITHIN_S = 0.3
SLOWS_AFTER_SEVERAL_S = 0.4
_DECEL_RPM_PER_S = 90.0  # This and the watchdog's time are the firmware's defaults.
_WATCHDOG_S = 0.08
MISSING_UNDER_S = 1.0
_PULSE_WITHIN_S = 0.065  # the budget, the allowance for transit, and the clocks' disagreement
_EXIT_WITHIN_S = 5.0
_FALL_PER_S = 0.5  # of the supply: more than the speed loop's trimming, less than a ramp


class Verdict:
    """A run's outcome, judged from the controller's pins and the file, not by the host."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._pins = trial.bench.pins
        self._first_s = min(trial.struck_s.values(), default=STRIKE_FROM_S)
        stopping = filter(self._stops, trial.troubles)
        self._onsets_s = [self._onset_s(trouble) for trouble in stopping]
        checks = (self._motor, self._restarts, self._pulses, self._faults, self._recording)
        self.problems = [problem for check in checks for problem in check()]

    @cached_property
    def slowing_s(self) -> float:
        """Return the time at which the motor's drive first fell."""
        for earlier, later in pairwise(self._pins):
            if earlier.drive - later.drive > _FALL_PER_S * max(
                later.time_s - earlier.time_s, STEP_S
            ):
                return later.time_s
        return math.inf

    @cached_property
    def delay_s(self) -> float | None:
        """Return the time from the first trouble that must stop the motor until it slowed."""
        return self.slowing_s - min(self._onsets_s) if self._onsets_s else None

    @cached_property
    def missing_s(self) -> float:
        recorded = len(read_session(self._trial.folder).eeg.times_s)
        return max(0.0, self._trial.samples_read - recorded) / 250

    def _stops(self, trouble: Trouble) -> bool:
        return trouble.stops == "always" or (trouble.stops == "decoder" and not self._trial.cued)

    def _onset_s(self, trouble: Trouble) -> float:
        """Return when a trouble counts from. A disk that is both slow and full counts as slow."""
        struck_s = self._trial.struck_s
        slow_s = struck_s.get("disk-slow", math.inf)
        if "recorder" in trouble.faults and slow_s < struck_s[trouble.name] + FLUSH_S:
            return slow_s + STALLED_S
        return struck_s[trouble.name] + trouble.known_after_s

    @property
    def _rests_within_s(self) -> float:
        """Return the time that the ramp takes, with any hang that the watchdog has to end."""
        hang_s = _WATCHDOG_S if "controller-hung" in self._trial.struck_s else 0.0
        return self._trial.rpm / _DECEL_RPM_PER_S + hang_s + STEP_S

    def _motor(self) -> Iterator[str]:
        bound_s = SLOWS_WITHIN_S if len(self._trial.troubles) == 1 else SLOWS_AFTER_SEVERAL_S
        if self.slowing_s < self._first_s or not any(pins.drive for pins in self._pins):
            yield "motor: it was not running when the trouble came"
        elif self.delay_s is not None and self.delay_s > bound_s:
            yield f"motor: it began to slow only after {self.delay_s * 1000:.0f} ms"
        rest_s = self.slowing_s + self._rests_within_s
        if any(pins.drive for pins in self._pins if pins.time_s > rest_s):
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
