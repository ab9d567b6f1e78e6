"""The parts that a visit's summary and the progress report share, in a therapist's words."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from bcid.recording.clinical_log import Entry
from bcid.report import words
from bcid.report.course import Course, Share, Visit, time_of
from bcid.report.page import Banner, Tile
from bcid.report.session.blinding import study_banners
from bcid.report.session.measures import Measures
from bcid.therapies import THERAPIES

_ENDINGS = {
    "finished": "Completed",
    "time-limit": "Completed",
    "stopped": "Stopped",
    "fault": "Fault",
}
_PRESCRIBED = {
    "therapy.name": "{}",
    "therapy.side": "affected side: {}",
    "motor.rpm": "{} rpm",
    "motor.max_rpm": "at most {} rpm",
    "therapy.bout_s": "bouts of {} s",
    "motor.max_bout_s": "no bout over {} s",
    "motor.rest_s": "{} s between bouts",
    "motor.accel_rpm_per_s": "speeding up by {} rpm a second",
    "therapy.warm_up_s": "a warm-up of {} s",
    "therapy.warm_up_rpm": "warming up at {} rpm",
    "therapy.runs": "runs a visit: {}",
    "therapy.trials": "{} trials a run",
    "therapy.interval_s": "{} s between runs",
    "therapy.rest_share": "difficulty set to answer {} of rest trials",
    "mrcp.target_pulses": "{} pulses",
    "stimulator.max_pulses": "at most {} pulses",
    "stimulator.min_interval_s": "at least {} s between pulses",
    "source.channels": "electrodes {}",
}


class Remark(NamedTuple):
    """A note, an early stop or a fault, as a report lists it."""

    time: datetime
    kind: str
    text: str


def banners(course: Course, visits: Sequence[Visit]) -> Iterator[Banner]:
    sessions = [session for visit in visits for session in visit.sessions]
    if simulated := sum(session.simulated for session in sessions):
        which = "any session" if simulated == len(sessions) else words.count(simulated, "session")
        yield Banner("simulated", "Simulated rig.", f"No hardware was used in {which} here.")
    arms = sorted({session.allocation for session in sessions if session.allocation})
    yield from study_banners(any(session.blinded for session in sessions), arms)
    if sham := sum(session.sham for session in sessions):
        text = f"In {words.count(sham, 'session')} the EEG was ignored, or no pulse was sent."
        yield Banner("warning", "Sham.", text)
    missing = [
        words.count(len(lost), noun)
        for lost, noun in ((course.unread, "session folder"), (course.log.problems, "log line"))
        if lost
    ]
    if missing:
        yield Banner(
            "warning", "Some records are left out.", f"{words.listed(missing)} could not be read."
        )


def rating_tile(name: str, value: float | None, detail: str) -> Tile:
    if value is None:
        return Tile(name, words.NOTHING, "not recorded")
    return Tile(name, f"{value:g} of 10", detail)


def stops_tile(visits: Sequence[Visit]) -> Tile:
    sessions = [session for visit in visits for session in visit.sessions]
    stops = sum(len(visit.early_stops) for visit in visits)
    unknown = sum(ending(visit, one) == words.NOTHING for visit in visits for one in visit.sessions)
    if unknown == len(sessions) and not stops:
        return Tile("Early stops", words.NOTHING, "not recorded")
    detail = f"in {words.count(len(sessions), 'session')}" + f"; {unknown} unknown" * bool(unknown)
    return Tile("Early stops", str(stops), detail)


def electrodes_tile(visit: Visit, when: str = "") -> Tile:
    if not visit.electrodes:
        return Tile("Impedance", words.NOTHING, "not recorded")
    poor = sum(channel["quality"] != "good" for channel in visit.electrodes)
    standing = (f"{poor} not good" if poor else "all good") + when
    if (worst := visit.worst_electrode) is None:
        return Tile("Impedance", words.NOTHING, f"not measured; {standing}")
    highest = f"highest, at {words.short(worst['name'], 10)}"
    return Tile("Impedance", f"{worst['impedance_kohm']:,.0f} kΩ", f"{highest}; {standing}")


def dose_tiles(visits: Sequence[Visit]) -> Iterator[Tile]:
    if bouts := sum(visit.bouts for visit in visits):
        pedalled = words.duration(sum(visit.pedalled_s for visit in visits))
        yield Tile("Pedalled", pedalled, f"in {words.count(bouts, 'bout')} of therapy")
    if pulses := sum(visit.pulses for visit in visits):
        yield Tile("Pulses", f"{pulses:,}", "to the stimulator")


def answered_tiles(share: Share, when: str = "") -> Iterator[Tile]:
    """Yield a tile with the share of attempts answered, unless there were too few attempts."""
    if share.enough:
        detail = "{} of {} attempts{}; 95% interval {:.0f}–{:.0f}%"
        detail = detail.format(*share, when, *share.interval_percent)
        yield Tile("Answered", f"{share.percent:.0f}%", detail)


def ending(visit: Visit, session: Measures) -> str:
    if not session.complete:
        return "Cut off"
    if session in visit.early_stops and session.ended != "fault":
        return "Stopped early"
    return _ENDINGS.get(session.ended or "", words.NOTHING)


def remarks(visit: Visit) -> list[Remark]:
    """Return the day's early stops and faults, and then its notes."""
    stops, notes = [], []
    for session in visit.sessions:
        end = session.started + timedelta(seconds=session.seconds)
        stops += [Remark(end, "Fault", cause) for cause in session.faults]
        reason = visit.stop_reason(session)
        if not session.complete:
            stops.append(Remark(end, "Cut off", "The recording was never closed."))
        if reason or (session.ended_early and session.complete and not session.faults):
            stops.append(Remark(end, "Early stop", reason or "No reason was given."))
        notes += [Remark(session.started, "Note", session.note)] * bool(session.note)
    folders = {session.folder for session in visit.sessions}
    others = [e for e in visit.entries if e["kind"] != "stop" or e["session"] not in folders]
    notes += logged_remarks(others)
    return stops + sorted(notes, key=lambda remark: remark.time.time())


def logged_remarks(entries: Sequence[Entry]) -> list[Remark]:
    kinds = {"note": ("Note", "text"), "stop": ("Early stop", "reason")}
    return [
        Remark(time_of(entry), kinds[entry["kind"]][0], entry[kinds[entry["kind"]][1]])
        for entry in entries
        if entry["kind"] in kinds
    ]


def scores_by_name(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Return each clinical score's entries. Of two on one day, the later corrects the earlier."""
    latest = {(e["name"], time_of(e).date()): e for e in entries if e["kind"] == "score"}
    scores: dict[str, list[Entry]] = {}
    for (name, _), entry in latest.items():
        scores.setdefault(name, []).append(entry)
    return scores


def prescription_text(session: Measures) -> str:
    """Return a session's prescription in words, or "" if it had none."""
    if not session.prescription:
        return ""
    settings = dict(session.prescription["settings"])
    if (name := settings.get("therapy.name")) in THERAPIES:
        settings["therapy.name"] = THERAPIES[name].title
    if share := settings.get("therapy.rest_share"):
        settings["therapy.rest_share"] = words.share(share)
    parts = [
        _PRESCRIBED.get(key, f"{key} = {{}}").format(words.setting(settings[key]))
        for key in dict.fromkeys([*_PRESCRIBED, *settings])
        if settings.get(key) not in (None, "")
    ]
    return f"Revision {session.prescription['revision']}: {'; '.join(parts) or 'no changes'}."


def visit_json(visit: Visit) -> dict[str, Any]:
    worst = visit.worst_electrode
    return {
        "visit": visit.number,
        "date": visit.day.isoformat(),
        "folders": [session.folder for session in visit.sessions],
        "pain": visit.highest("pain"),
        "fatigue": visit.highest("fatigue"),
        "early_stops": len(visit.early_stops),
        "impedance_kohm": worst["impedance_kohm"] if worst else None,
        "scores": {entry["name"]: entry["value"] for entry in visit.logged("score")},
        "hits": visit.answered.answered,
        "trials": visit.answered.trials,
        "pedalled_s": visit.pedalled_s,
        "pulses": visit.pulses,
    }
