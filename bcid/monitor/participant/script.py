"""What the participant should see now, given what the daemon has said."""

from bcid.client import Message
from bcid.monitor.participant import words
from bcid.monitor.participant.drawing import Picture

# Never the true signals: in a sham session, and at baseline, these differ from them.
_FEEDBACK = {"bar": "shown_erd_percent", "score": "shown_score_percent"}
_FRESH_S = 1.0  # how long feedback, or a cue that was not yet shown, still holds


def still(cue: Message) -> Picture:
    mark = None if cue["mark_s"] is None else cue["mark_s"] / cue["duration_s"]
    return Picture(cue["text"], cue["shape"], cue["colour"], mark=mark)


class Script:
    def __init__(self) -> None:
        self.cue: Message | None = None  # it stays up until the next, so nothing flickers between
        self._between = Picture(words.WAIT)
        self._folder: str | None = None  # of the running session
        self._cueing = False
        self._early: Message | None = None  # a cue that overtook the news of a resume
        self._signals: Message = {}
        self._signals_s = 0.0

    def follow(self, message: Message, now_s: float) -> None:
        match message["topic"]:
            case "status":
                self._follow_status(message, now_s)
            case "cue" if self._cueing:
                self.cue = message
            case "cue":
                self._early = message
            case "steps" if message["steps"]:
                self._signals, self._signals_s = message["steps"][-1]["signals"], now_s

    def picture(self, now_s: float) -> Picture:
        if (cue := self.cue) is None:
            return self._between
        picture = still(cue)
        if cue["shape"] == "sweep":
            # From the cue's own onset, so a late first frame does not move the moment of the mark.
            progress = (now_s - cue["monotonic_s"]) / cue["duration_s"]
            return picture._replace(progress=min(1.0, max(0.0, progress)))
        if cue["shape"] in _FEEDBACK and now_s - self._signals_s < _FRESH_S:
            return picture._replace(feedback=self._signals.get(_FEEDBACK[cue["shape"]]))
        return picture

    def _follow_status(self, status: Message, now_s: float) -> None:
        session = status["session"]
        folder = session["folder"] if session else None
        self._cueing = bool(session and not session["paused"] and not status["fault"])
        if not self._cueing or folder != self._folder:
            self.cue = None
        if self._cueing and self._early:
            fresh = now_s - self._early["monotonic_s"] < _FRESH_S
            self.cue, self._early = self._early if fresh else None, None
        if status["fault"]:
            self._between = Picture(words.WAIT)
        elif session and session["paused"]:
            self._between = Picture(words.PAUSED)
        elif session:
            self._between = Picture(shape="blank" if session["protocol"] else "cross")
        elif self._folder:
            self._between = Picture(words.FINISHED)
        self._folder = folder
