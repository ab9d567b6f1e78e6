"""A participant's folder, read as a course of visits. A visit is one day's sessions."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from bcid.errors import InputError
from bcid.loop.cued.scoreboard import wilson
from bcid.recording.clinical_log import Entry, read_log
from bcid.recording.session_file import read_session
from bcid.report import words
from bcid.report.session.account import Account
from bcid.report.session.measures import Measures, Results, measure

# With fewer trials no percentage is shown, as its interval would span over half the scale.
FEWEST_TRIALS = 10

OnProgress = Callable[[str, int, int], None]


class Share(NamedTuple):
    """The number of trials that were answered, and the number of trials in all."""

    answered: int
    trials: int

    @property
    def enough(self) -> bool:
        return self.trials >= FEWEST_TRIALS

    @property
    def percent(self) -> float:
        return 100 * self.answered / self.trials

    @property
    def interval_percent(self) -> tuple[float, float]:
        low, high = wilson(self.answered, self.trials)
        return 100 * low, 100 * high

    def __str__(self) -> str:
        """Return the counts, and the percentage with its 95% interval if there are enough."""
        if not self.enough:
            return f"{self.answered} of {self.trials}" if self.trials else words.NOTHING
        low, high = self.interval_percent
        return f"{self.answered} of {self.trials} ({self.percent:.0f}%, {low:.0f}–{high:.0f})"


@dataclass(frozen=True)
class Visit:
    """A participant's sessions and clinical log entries of one day."""

    number: int
    day: date
    sessions: list[Measures]  # These go from oldest to newest.
    entries: list[Entry]  # These are that day's entries in the clinical log.

    def logged(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry["kind"] == kind]

    def highest(self, rating: str) -> float | None:
        """Return the day's highest "pain" or "fatigue"."""
        values = (entry[rating] for entry in self.logged("rating"))
        return max((value for value in values if value is not None), default=None)

    @property
    def electrodes(self) -> list[Entry]:
        """Return the channels of the day's last electrode check."""
        checks = self.logged("electrodes")[-1:]
        return [one for check in checks for one in check["channels"]]

    @property
    def worst_electrode(self) -> Entry | None:
        measured = (one for one in self.electrodes if one["impedance_kohm"] is not None)
        return max(measured, key=lambda one: one["impedance_kohm"], default=None)

    def stop_reason(self, session: Measures) -> str:
        stops = [entry for entry in self.logged("stop") if entry["session"] == session.folder]
        return str(stops[-1]["reason"]) if stops else ""

    @property
    def early_stops(self) -> list[Measures]:
        return [one for one in self.sessions if one.ended_early or self.stop_reason(one)]

    @property
    def therapy(self) -> list[Measures]:
        """Return the therapy sessions, without rehearsals if the real rig was used that day."""
        real = [session for session in self.sessions if not session.simulated]
        return [session for session in real or self.sessions if session.kind == "therapy"]

    @property
    def scored(self) -> list[Measures]:
        """Return the sessions that had trials, of the day's last therapy only.

        Counts from different therapies are not comparable.
        """
        scored = [session for session in self.therapy if session.trials]
        return [session for session in scored if session.therapy == scored[-1].therapy]

    @property
    def answered(self) -> Share:
        return Share(*(_total(self.scored, name) for name in ("hits", "trials")))

    @property
    def answered_at_rest(self) -> Share:
        return Share(*(_total(self.scored, name) for name in ("rest_answered", "rest_trials")))

    @property
    def pedalled_s(self) -> float:
        return sum(session.pedalled_s for session in self.therapy)

    @property
    def bouts(self) -> int:
        return _total(self.therapy, "bouts")

    @property
    def pulses(self) -> int:
        return _total(self.therapy, "pulses")

    @property
    def score_percent(self) -> float | None:
        known = [one.score_percent for one in self.therapy if one.score_percent is not None]
        return sum(known) / len(known) if known else None


class Course:
    """The visits in a participant's folder. Only each session's measures are kept in memory."""

    def __init__(self, folder: Path, unblind: bool = False) -> None:
        self.folder, self._unblind = folder, unblind
        self.log = read_log(folder)
        # Each is the name of an unreadable session folder and the cause.
        self.unread: list[tuple[str, str]] = []
        self._folders: dict[date, list[Path]] = {}
        for path in session_folders(folder):
            try:
                day = _day_of_session(path)
            except InputError as error:
                self.unread.append((path.name, error.cause))
            else:
                self._folders.setdefault(day, []).append(path)
        self.days = sorted(self._folders)

    def read(self, days: Sequence[date], progress: OnProgress) -> list[Visit]:
        """Return the visits on these days, leaving out any with no readable session."""
        visits = []
        for done, day in enumerate(days):
            progress("Reading the visits", done, len(days))
            entries = [entry for entry in self.log.entries if time_of(entry).date() == day]
            if sessions := self._measure(self._folders[day]):
                visits.append(Visit(self.days.index(day) + 1, day, sessions, entries))
        if not visits:
            cause = self.unread[0][1] if self.unread else ""
            raise InputError(f"No session in {self.folder} can be read. {cause}", "Check the path.")
        return visits

    def code(self, visits: Sequence[Visit]) -> str:
        """Return the participant's code, and refuse a folder that mixes people."""
        codes = sorted({one.participant for visit in visits for one in visit.sessions} - {""})
        if len(codes) > 1:
            raise InputError(
                f"{self.folder} holds sessions of {words.listed(codes[:5])}.",
                "Name one participant's folder, or one session.",
            )
        return codes[0] if codes else self.folder.resolve().name

    def _measure(self, folders: list[Path]) -> list[Measures]:
        sessions = []
        for path in folders:
            try:
                account = Account(path, self._unblind)
                sessions.append(measure(account, Results(account)))
            except InputError as error:
                self.unread.append((path.name, error.cause))
        return sorted(sessions, key=lambda session: session.started)


def session_folders(folder: Path) -> list[Path]:
    return sorted({path.parent for path in folder.glob("[!.]*/*.xdf")})


def time_of(entry: Entry) -> datetime:
    return datetime.fromisoformat(entry["time"])


def _day_of_session(folder: Path) -> date:
    """Return a session's date from its folder's name, or else from its recording."""
    with suppress(ValueError):
        return datetime.strptime(folder.name[:11], "%Y-%m-%d_").date()
    return datetime.fromisoformat(read_session(folder).facts["started"]).date()


def _total(sessions: Sequence[Measures], name: str) -> int:
    return sum(getattr(session, name) or 0 for session in sessions)
