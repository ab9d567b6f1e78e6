"""The learner, which decides when to fit a session's model and puts the result to use."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from queue import SimpleQueue

from bcid.decoders.model import Model, load_model
from bcid.errors import BcidError
from bcid.loop.records import Applied, Record
from bcid.protocols.cue import Cue
from bcid.protocols.runs import INTERVAL_CUE
from bcid.service.learning import history
from bcid.service.learning.request import FitRequest, Purpose
from bcid.service.learning.worker import Worker
from bcid.service.messages import Message
from bcid.service.plan import Plan
from bcid.service.session import Session
from bcid.therapies import therapy_for
from bcid.therapies.early_stop import LEVELS_BY_TRIALS

NEXT_MODEL_FILE = "next.model"  # A foreground session leaves the model to use next under this name.
_FEWEST_NEW_TRIALS = 4  # A refit is tested on at least this many of each class.


class Learner:
    """An observer that fits models while a session runs, and once more after it.

    The loop's thread only counts cues. A thread of the learner's own waits for the worker, except
    on the virtual clock, where the fit runs inline so that its result comes at a fixed time.
    """

    def __init__(
        self,
        purpose: Purpose,
        earlier: Sequence[Path],
        model: Model | None,
        new_path: Callable[[], Path],
    ) -> None:
        self.purpose = purpose
        self.progress: Message | None = None
        self.findings: list[Message] = []
        self.outcome: Message | BcidError | None = None  # This is the latest fit's result or error.
        self.filed: Path | None = None  # This is the newest model that was taken.
        self._earlier, self._model, self._new_path = tuple(earlier), model, new_path
        summaries = map(history.read_summary, earlier if purpose == "look" else ())
        self._earlier_trials = sum(map(history.trials_of_each, summaries))
        self._trials: Counter[str] = Counter()  # For refits, the count restarts after each one.
        self._trials_at_last_fit = self._earlier_trials
        self._any_fit = False
        self._worker = Worker()
        self._queue: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._thread: threading.Thread | None = None

    def follow(self, session: Session, inline: bool = False) -> None:
        """Attach to the session that has this learner among its observers, before it runs."""
        self._session, session.findings = session, self.findings
        if not inline:
            self._thread = threading.Thread(target=self._work, name="learner", daemon=True)
            self._thread.start()

    def __call__(self, record: Record) -> None:
        if not (isinstance(record, Applied) and isinstance(cue := record.item, Cue)):
            return
        if cue.learn:
            self._trials[cue.name] += 1
        elif self.purpose == "look":
            if (
                trials := self._trials_of_each
            ) in LEVELS_BY_TRIALS and trials > self._trials_at_last_fit:
                self._request_fit(cue.onset_s)
        elif cue.name == INTERVAL_CUE and self._trials_of_each >= _FEWEST_NEW_TRIALS:
            self._request_fit(cue.onset_s)

    def end(self) -> bool:
        """Ask for the last fit of a session that has closed. Return whether it had any fit."""
        trials = self._trials_of_each
        if self.purpose == "look":  # An unscheduled test would raise the chance of a lucky pass.
            due = self._session.player.finished and trials > max(
                *LEVELS_BY_TRIALS, self._trials_at_last_fit
            )
        else:
            due = trials >= _FEWEST_NEW_TRIALS
        if due:
            self._request_fit(None)
        self._queue.put(None)
        return self._any_fit

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait after `end` for the fits that remain, and return whether they are done."""
        if self._thread:
            self._thread.join(timeout_s)
        return not (self._thread and self._thread.is_alive())

    def cancel(self) -> None:
        self._worker.cancel()
        self._queue.put(None)

    @property
    def _trials_of_each(self) -> int:
        return self._earlier_trials + min(self._trials["rest"], self._trials["imagery"])

    def _request_fit(self, until_s: float | None) -> None:
        self._trials_at_last_fit = self._trials_of_each
        self._any_fit = True
        if self.purpose == "refit":
            self._trials.clear()
        if self._thread:
            self._queue.put(lambda: self._learn(until_s))
        else:
            self._learn(until_s)

    def _work(self) -> None:
        while task := self._queue.get():
            task()

    def _learn(self, until_s: float | None) -> None:
        if self._worker.cancelled or (self.purpose == "look" and self.filed):
            return
        self._note_progress("Starting", 0, 1)
        try:
            self.outcome = result = self._fit(until_s)
            if result["model"]:
                self._take(Path(result["model"]))
            found = _describe(self.purpose, result)
        except Exception as error:  # noqa: BLE001 - No failure here may disturb the session.
            known = isinstance(error, BcidError)
            self.outcome = BcidError(*(error.args if known else (f"Unexpected {error!r}.", "")))
            verdict = f"No new model could be fitted. {self.outcome}".strip()
            found = {"taken": False, "failed": True, "verdict": verdict, "model": None}
        self.findings.append({"purpose": self.purpose, "time_s": until_s, "skipped": [], **found})
        self.progress = None
        if self._session.closed:
            self._session.write_summary()

    def _fit(self, until_s: float | None) -> Message:
        plan = self._session.plan
        assert plan.folder
        sessions, output = (*self._earlier, plan.folder), self._new_path()
        config = plan.config.updated(therapy={"sham": False})  # A model is judged on the EEG.
        request = FitRequest(self.purpose, sessions, output, config, self._model, until_s)
        if self._thread:
            return self._worker.fit(request, self._note_progress)
        from bcid.service.learning.fitting import fit

        return fit(request, self._note_progress)

    def _take(self, path: Path) -> None:
        self.filed, session = path, self._session
        if self.purpose == "look":
            session.finish()
            return
        self._model = load_model(path)
        if session.plan.model and not session.closed:
            session.offer_model(self._model)

    def _note_progress(self, what: str, done: int, total: int) -> None:
        self.progress = {"what": what, "done": done, "total": total}


def learner_for(
    plan: Plan,
    earlier: Sequence[Path] | None,
    checked: Model | None = None,
    new_path: Callable[[], Path] | None = None,
) -> Learner | None:
    """Return the learner that this session needs, if it needs one.

    `earlier` is the sessions to learn from as well, oldest first. If they are not known, nothing is
    refitted. `checked` is the model that an `imagery-check` is to test.
    """
    if not (plan.timeline and (folder := plan.folder)):
        return None
    protocol, model = plan.timeline.name, plan.model
    new_path = new_path or (lambda: folder / NEXT_MODEL_FILE)
    if model:
        therapy = therapy_for(model.policy, plan.config)
        wanted = therapy.learns and protocol in therapy.protocols and plan.config.therapy.learn
    elif protocol == history.QUICK_CALIBRATION:
        return Learner("look", earlier or (), None, new_path)
    else:
        wanted, model = protocol == history.CHECK, checked
    if wanted and earlier is not None and history.can_learn(model):
        return Learner("refit", earlier, model, new_path)
    return None


def _describe(purpose: Purpose, result: Message) -> Message:
    found = {key: result[key] for key in ("model", "verdict", "skipped")}
    found |= {"taken": result["model"] is not None, "failed": False}
    if purpose == "look":
        trials = result["trials_of_each"]
        outcome = "is good enough" if found["taken"] else "is not good enough yet"
        opening = f"After {trials} trials of each kind, the model {outcome}."
        return found | {"trials_of_each": trials, "verdict": f"{opening} {result['verdict']}"}
    if "refit" in result:
        return dict(result["refit"] | found)
    opening = "The model was trained again from the earlier sessions and this one."
    return found | {"verdict": f"{opening} {result['verdict']}"}
