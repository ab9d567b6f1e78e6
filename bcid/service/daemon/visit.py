"""The current participant's visit: the model, the calibration and the jobs around sessions."""

import asyncio
import json
import logging
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bcid.config import Config
from bcid.errors import BcidError
from bcid.recording.clinical_log import append_entry, read_log
from bcid.recording.recording import ANONYMOUS
from bcid.service.daemon import requests
from bcid.service.daemon.archive import (
    REPORT_FILE,
    Archive,
    ChosenModel,
    DamagedModel,
    choose_model,
)
from bcid.service.daemon.course import read_course
from bcid.service.daemon.jobs import Job, run_command
from bcid.service.daemon.rig_task import RigTask
from bcid.service.learning import history
from bcid.service.learning.learner import Learner, learner_for
from bcid.service.learning.request import FitRequest
from bcid.service.learning.worker import Worker
from bcid.service.messages import Message
from bcid.service.plan import Plan
from bcid.service.staging import RigChoice

log = logging.getLogger(__name__)

_POLL_S = 0.1


class Setup(NamedTuple):
    """The settings and options that `bcid serve` was started with."""

    config: Config
    choice: RigChoice
    socket: Path
    archive: Archive
    model: ChosenModel | None = (
        None  # This is used for a participant who has no model of their own.
    )
    note: str = ""


class ParticipantFiles(NamedTuple):
    """These facts are read from a participant's files before the participant is chosen."""

    code: str
    similar_codes: list[str]
    model: ChosenModel | DamagedModel | None
    calibration: Path | None
    last_check: Message | None


class Visit:
    def __init__(self, setup: Setup) -> None:
        self.participant = ANONYMOUS
        self.model = setup.model
        self.calibration = setup.archive.newest_calibration(ANONYMOUS)
        self.course = read_course(setup.config, setup.archive.root / ANONYMOUS)
        self.similar_codes: list[str] = []
        self._last_check: Message | None = None
        # The status has a field for each job, under its key.
        self.jobs = {
            "electrodes": Job("The electrode check", on_rig=True),
            "training": Job("Training"),
            "report": Job("The report"),
        }
        self.learner: Learner | None = (
            None  # This belongs to the latest session that had a learner.
        )
        self._setup = setup
        self._today: tuple[date, list[Message]] = (date.min, [])  # This caches today's summaries.
        self._simulated_sessions = 0
        self._damaged: DamagedModel | None = None

    @property
    def damaged_model(self) -> DamagedModel | None:
        """Return the participant's newest model if it is unreadable and no other is chosen."""
        return None if self.model else self._damaged

    @property
    def last_check(self) -> Message | None:
        """Return the participant's latest electrode check, if it was made today."""
        check = self._last_check
        return check if check and check["time"].startswith(date.today().isoformat()) else None

    def look_up(self, code: str) -> ParticipantFiles:
        """Enrol a participant if they are new, and read what is filed about them. It may block."""
        archive = self._setup.archive
        similar, code = archive.look_up(code)["similar"], archive.enrol(code)
        entries = reversed(read_log(archive.root / code).entries)
        check = next((_as_check(entry) for entry in entries if entry["kind"] == "electrodes"), None)
        model, calibration = archive.newest_model(code), archive.newest_calibration(code)
        return ParticipantFiles(code, similar, model, calibration, check)

    def select_participant(self, files: ParticipantFiles) -> None:
        """Change the participant, and forget the previous participant's model and results."""
        self.participant, self.similar_codes, model, self.calibration, self._last_check = files
        if isinstance(model, DamagedModel):  # Only the operator may put another model in its place.
            remedy = "No other model was chosen in its place. Choose one, or train again."
            self.model, self._damaged = None, model._replace(remedy=remedy)
        else:
            self.model, self._damaged = model or self._setup.model, None
        self.learner = None
        self._forget_today()
        for job in self.jobs.values():
            job.forget()

    @property
    def next_step(self) -> str:
        return history.next_step(self.model.model if self.model else None, self._summaries_today())

    @property
    def findings(self) -> list[Message]:
        """Return the findings of today's fits, oldest first, including the running session's."""
        filed = [found for each in self._summaries_today() for found in each.get("learning", ())]
        recent = self.learner.findings[:] if self.learner else []
        return filed + [found for found in recent if found not in filed]

    def session_config(self) -> Config:
        """Return the next session's settings. A virtual participant never repeats a session."""
        config = self.course.config
        if not self._setup.choice.participant:
            return config
        filed = len(self._setup.archive.sessions(self.participant))
        self._simulated_sessions = max(self._simulated_sessions, filed) + 1
        # Session 1 is skipped, because a model given with --model was calibrated on it.
        number = (config.simulation.session or 1) + self._simulated_sessions
        return config.updated(simulation={"session": number})

    def learner_for(self, plan: Plan) -> Learner | None:
        """Return the session's learner, which knows the earlier sessions. It may block."""
        archive, code = self._setup.archive, self.participant
        earlier = archive.sessions(code)[::-1]
        if plan.timeline and plan.timeline.name == history.QUICK_CALIBRATION:
            earlier = history.awaiting_more_trials(archive.sessions_today(code))
        checked = self.model.model if self.model else None
        return learner_for(plan, earlier, checked, lambda: archive.new_model(code))

    def conclude(self, learner: Learner | None, session: Message | None) -> None:
        """Start a training job for the last fit of a session that has just ended."""
        self._forget_today()
        if learner and learner.end():
            self.jobs["training"].start(self._await_learner(learner, session))

    async def train(self, asked: requests.Train) -> Message:
        path, worker = self._setup.archive.new_model(self.participant), Worker()
        sessions = asked.sessions or await asyncio.to_thread(self._calibrations)
        targets = tuple(name for part in (asked.target or "").split(",") if (name := part.strip()))
        request = FitRequest(
            "train", sessions, path, self._setup.config, decoder=asked.decoder, targets=targets
        )
        try:
            result = await asyncio.to_thread(
                worker.fit, request, self.jobs["training"].note_progress
            )
        finally:
            worker.cancel()
        self.model = await asyncio.to_thread(choose_model, path)
        return result

    async def keep_check(self, task: RigTask) -> Message:
        """Wait for an electrode check, and add its result to the participant's clinical log."""
        folder = self.course.folder
        result = await task.outcome()
        self._last_check = _as_check(append_entry(folder, "electrodes", None, **result))
        return result

    async def write_report(self, folder: Path, visit: bool | str = False) -> Message:
        """Write a folder's report, or with `visit` the summary of the latest or a dated visit."""
        if visit:
            day = [visit] if isinstance(visit, str) else []
            printed = await run_command("report", str(folder), "--visit", *day, "--json")
            return {"path": json.loads(printed)["report"]}
        path = folder / REPORT_FILE
        await run_command("report", str(folder), "-o", str(path))
        return {"path": str(path)}

    async def cancel_jobs(self) -> None:
        await asyncio.gather(*(job.cancel() for job in self.jobs.values() if not job.on_rig))

    async def _await_learner(self, learner: Learner, session: Message | None) -> Message:
        try:
            while not learner.wait(0):
                self.jobs["training"].progress = learner.progress
                await asyncio.sleep(_POLL_S)
        finally:
            learner.cancel()
            if learner.filed:
                self.model = await asyncio.to_thread(choose_model, learner.filed)
            if session:
                session["summary"] = session["summary"] | {"learning": learner.findings[:]}
            self._forget_today()
        for found in learner.findings:
            log.info("%s", " ".join([found["verdict"], *found["skipped"]]))
        if isinstance(learner.outcome, BcidError):
            raise learner.outcome
        return learner.outcome or {}

    def _calibrations(self) -> tuple[Path, ...]:
        """Return the newest calibration, preceded by today's quick ones that it adds trials to."""
        assert self.calibration
        today = self._setup.archive.sessions_today(self.participant)
        summary = history.read_summary(self.calibration) or {}
        if self.calibration not in today or summary.get("protocol") != history.QUICK_CALIBRATION:
            return (self.calibration,)
        earlier = history.awaiting_more_trials(today[: today.index(self.calibration)])
        usable = (path for path in earlier if history.trials_of_each(history.read_summary(path)))
        return (*usable, self.calibration)

    def _summaries_today(self) -> list[Message]:
        if self._today[0] != date.today():
            folders = self._setup.archive.sessions_today(self.participant)
            self._today = date.today(), list(filter(None, map(history.read_summary, folders)))
        return self._today[1]

    def _forget_today(self) -> None:
        self._today = date.min, []


def _as_check(entry: Message) -> Message:
    return {"time": entry["time"], "channels": entry["channels"]}
