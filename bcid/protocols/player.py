"""Playing a timeline by the sample clock."""

from dataclasses import replace

from bcid.protocols.cue import Cue
from bcid.protocols.timeline import Timeline

_LONGEST_REPEAT_S = 30.0


class Player:
    """A player that returns each cue of a timeline when the stream's time reaches it."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._next = 0
        self._shift_s = 0.0  # the stream's time minus the timeline's, as after pauses
        self._skip_to_s = 0.0
        self._paused_at_s: float | None = None
        self.position_s = 0.0  # the current time on the timeline
        self.finished = False

    @property
    def paused(self) -> bool:
        return self._paused_at_s is not None

    def due(self, time_s: float) -> list[Cue]:
        if self.paused:
            return []
        self.position_s = time_s - self._shift_s
        # The tolerance is needed because a sum of hops may round just above the hop's own time.
        reached_s = self.position_s + 1e-6
        self.finished = reached_s >= self._timeline.duration_s
        cues, first = self._timeline.cues, self._next
        while self._next < len(cues) and cues[self._next].onset_s <= reached_s:
            self._next += 1
        return [self._placed(cue) for cue in cues[first : self._next]]

    def interject(self, cue: Cue) -> None:
        """Replace the rest of the current cue by `cue`, and start the next one when it ends."""
        cues = self._timeline.cues
        next_s = cues[self._next].onset_s if self._next < len(cues) else self._timeline.duration_s
        self._shift_s = cue.end_s - next_s

    def pause(self, time_s: float) -> None:
        if not self.paused:
            self._paused_at_s = time_s - self._shift_s

    def resume(self, time_s: float) -> None:
        """Restart the interrupted trial, or continue it if more than 30 s of it had passed."""
        if self._paused_at_s is None:
            return
        cues, position_s = self._timeline.cues, self._paused_at_s
        if self._next and position_s < cues[self._next - 1].end_s:
            self._next = first = self._next - 1
            while first and cues[first].trial and cues[first - 1].trial == cues[first].trial:
                first -= 1
            if position_s - cues[first].onset_s <= _LONGEST_REPEAT_S:
                self._next, position_s = first, cues[first].onset_s
        self._shift_s, self._skip_to_s, self._paused_at_s = time_s - position_s, position_s, None

    def _placed(self, cue: Cue) -> Cue:
        spent_s = max(0.0, self._skip_to_s - cue.onset_s)
        onset_s = cue.onset_s + spent_s + self._shift_s
        return replace(cue, onset_s=onset_s, duration_s=cue.duration_s - spent_s)
