"""The rules that turn the daemon's messages into the picture that the participant sees."""

import math

from bcid.client import Message
from bcid.monitor.participant import words
from bcid.monitor.participant.drawing import Picture, Progress
from bcid.monitor.participant.motion import FRESH_S, Cranks, Ring
from bcid.monitor.participant.practice import LEGEND, PRACTICE_S, practice_picture
from bcid.protocols.runs import WARM_UP_CUE
from bcid.therapies.cued import CUED

# Feedback uses the signals meant for display. The true signals differ from them in a sham session
# and during the baseline.
_FEEDBACK = {"bar": "shown_erd_percent", "score": "shown_score_percent"}
# Cued therapy and its calibrations share one set of signs, chosen by the names of their cues.
_PROTOCOLS_WITH_SIGNS = (*CUED.protocols, *CUED.calibrations)
_TRIAL_SIGNS = {"imagery": "imagine", "rest": "rest"}
_UNDECODED_FILL = 0.8  # With no decoder, the ring fills steadily to this share in each trial.
# The full ring stays up this long, or the pedals could start before the participant saw it close.
_CLOSED_RING_S = 0.6
_WAITING = Picture(words.WAIT, sign="wait")


def cue_picture(cue: Message) -> Picture:
    """Return the unanimated picture of a cue, as its protocol describes it."""
    mark = None if cue["mark_s"] is None else cue["mark_s"] / cue["duration_s"]
    return Picture(cue["text"], cue["shape"], cue["colour"], mark=mark)


class Script:
    """The state of the participant's screen, which follows the daemon's messages."""

    def __init__(self) -> None:
        self.cue: Message | None = None  # A cue stays until the next one, so nothing flickers.
        self._without_cue = _WAITING
        self._session: Message = {}
        self._idle = False  # The daemon is there, and has no session and no fault.
        self._cueing = False
        # This cue arrived before the status that reports a resume.
        self._early: Message | None = None
        self._signals: Message = {}
        self._signals_s = 0.0
        self._cranks, self._ring = Cranks(), Ring()
        self._trials_begun = 0
        self._practice_s = -math.inf
        self._participant: str | None = None

    def follow(self, message: Message, now_s: float) -> None:
        match message["topic"]:
            case "status":
                self._follow_status(message, now_s)
            case "cue" if self._cueing:
                self._show(message)
            case "cue":
                self._early = message
            case "steps" if message["steps"]:
                self._signals, self._signals_s = message["steps"][-1]["signals"], now_s
                self._ring.follow(message["steps"][-1], now_s)
            case "telemetry":
                self._cranks.follow(message, now_s)

    def begin_practice(self, now_s: float) -> None:
        if not self._session:
            self._practice_s, self._without_cue = now_s, LEGEND

    def end_practice(self) -> None:
        self._practice_s = -math.inf

    def is_practising(self, now_s: float) -> bool:
        return now_s - self._practice_s < PRACTICE_S

    def can_practise(self, now_s: float) -> bool:
        return self._idle and not self.is_practising(now_s)

    def picture(self, now_s: float) -> Picture:
        if self.is_practising(now_s):
            return practice_picture(now_s - self._practice_s)
        # A calibration's own cues get no moving legs, or its decoder could learn from the screen.
        moved = self._cueing and self._cranks.have_turned and self._session.get("therapy")
        turns = self._cranks.turns(now_s) if moved else None
        cue = self.cue
        if cue and cue["name"] == WARM_UP_CUE and _elapsed(cue, now_s) < 1:
            return Picture(words.WARM_UP, sign="legs", turns=self._cranks.turns(now_s))
        if cue is None or self._session["protocol"] == WARM_UP_CUE:  # No cue follows that warm-up.
            uncued = moved and self._session["protocol"] in (None, WARM_UP_CUE)
            return Picture(sign="legs", turns=turns) if uncued else self._without_cue
        picture = self._as_sign(cue, now_s) or self._plain(cue, now_s)._replace(turns=turns)
        return picture._replace(run=self._progress(cue))

    def _as_sign(self, cue: Message, now_s: float) -> Picture | None:
        """Return the picture for a cue of cued therapy or its calibrations, and otherwise None."""
        if not (self._session["protocol"] in _PROTOCOLS_WITH_SIGNS or self._session.get("cued")):
            return None
        text, turns = cue["text"], self._cranks.turns(now_s)
        match cue["name"]:
            case name if name in _TRIAL_SIGNS:
                return self._trial(cue, now_s)
            case "start":
                return LEGEND._replace(text=text)
            case "ready":
                return Picture(text, sign="ready", ring=self._trial_ring(0.0, 0.0))
            case "break":
                return Picture(text, sign="legs", turns=turns)
            case "pedalling" if now_s - cue["monotonic_s"] < _CLOSED_RING_S:
                return Picture(words.WELL_DONE, sign="well-done", ring=1.0)
            case "pedalling":
                return Picture(words.WELL_DONE, sign="well-done", turns=turns)
            case "interval":
                left = round(1 - _elapsed(cue, now_s), 3)
                return Picture(words.INTERVAL, sign="interval", ring=left)
        return None

    def _trial(self, cue: Message, now_s: float) -> Picture:
        """Return the picture of a rest or imagery cue, without words, whose sizes would differ."""
        self_paced = self._session.get("therapy") and not self._session.get("cued")
        if self_paced and self._cranks.is_turning(now_s):
            return Picture(cue["text"], sign="legs", turns=self._cranks.turns(now_s))
        ring = self._trial_ring(self._ring.share(now_s), _elapsed(cue, now_s))
        return Picture(sign=_TRIAL_SIGNS[cue["name"]], ring=ring)

    def _trial_ring(self, evidence: float, elapsed: float) -> float | None:
        """Return how full the ring is, or None in a therapy that accumulates no evidence."""
        if self._session.get("cued"):
            return evidence
        return None if self._session.get("therapy") else _UNDECODED_FILL * elapsed

    def _plain(self, cue: Message, now_s: float) -> Picture:
        picture = cue_picture(cue)
        if cue["shape"] == "sweep":
            return picture._replace(progress=_elapsed(cue, now_s))
        if cue["shape"] in _FEEDBACK and now_s - self._signals_s < FRESH_S:
            return picture._replace(feedback=self._signals.get(_FEEDBACK[cue["shape"]]))
        return picture

    def _progress(self, cue: Message) -> Progress | None:
        """Return the progress through the run, which changes only as a trial begins."""
        trials, runs = self._session.get("trials", 0), self._session.get("runs") or 1
        if trials < 2:
            return None
        run, done = divmod(self._trials_begun - bool(cue["trial"]), math.ceil(trials / runs))
        return Progress(done / math.ceil(trials / runs), run + 1, runs)

    def _show(self, cue: Message) -> None:
        self.cue, self._ring = cue, Ring(cue["onset_s"])
        self._trials_begun = cue["trial"] or self._trials_begun

    def _follow_status(self, status: Message, now_s: float) -> None:
        before, session = self._session, status["session"] or {}
        self._session, self._idle = session, not (session or status["fault"])
        self._cueing = bool(session and not session["paused"] and not status["fault"])
        if session.get("folder") != before.get("folder"):
            self.cue, self._cranks, self._trials_begun = None, Cranks(), session.get("trial", 0)
        if not self._cueing:
            self.cue = None
        elif early := self._early:
            self.cue = self._early = None
            if now_s - early["monotonic_s"] < FRESH_S:
                self._show(early)
        if not self._idle:
            self.end_practice()
        newcomer = self._participant not in (None, status.get("participant"))
        self._participant = status.get("participant")
        if status["fault"] or (newcomer and not session):
            self._without_cue = _WAITING
        elif session and session["paused"]:
            self._without_cue = Picture(words.PAUSED, sign="paused")
        elif session:
            self._without_cue = Picture(shape="blank" if session["protocol"] else "cross")
        elif before:
            self._without_cue = Picture(words.FINISHED, sign="finished")


def _elapsed(cue: Message, now_s: float) -> float:
    """Return the share of a cue that has passed, however late it was first drawn."""
    return float(min(1.0, max(0.0, (now_s - cue["monotonic_s"]) / cue["duration_s"])))
