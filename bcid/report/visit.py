"""The summary of one visit. Each list is cut short enough for it to print on one page."""

import math
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from bcid.errors import InputError
from bcid.loop.cued.scoreboard import Score
from bcid.report import clinical, words
from bcid.report.course import Course, OnProgress, Visit, time_of
from bcid.report.page import Block, Page, Section, Table, Tile
from bcid.report.session.measures import Measures

_MOST_SESSIONS, _MOST_SCORES, _MOST_ELECTRODES = 5, 4, 16
_REMARK_LINES, _LINE_CHARACTERS, _REMARK_CHARACTERS = 9, 90, 360
_AGAINST_LUCK = {
    "too-few": "There were too few rest trials to compare the two.",
    "differ": "Attempts were answered clearly more often than rest.",
    "unclear": "Attempts were ahead of rest, but that could be luck.",
    "alike": "Attempts did little or no better than rest, so check the electrodes.",
}


def visit_page(folder: Path, day: date | None, progress: OnProgress, unblind: bool = False) -> Page:
    """Return the summary of that day's visit, or of the latest."""
    course = Course(folder, unblind)
    if day and day not in course.days:
        latest = words.listed([str(each) for each in course.days[-5:]])
        raise InputError(f"{folder} has no visit on {day}.", f"The latest were on {latest}.")
    [visit] = course.read([day] if day else course.days[-1:], progress)
    sections = {
        "Stops and notes": _remark_blocks(visit),
        "Sessions": _session_blocks(visit),
        "Clinical scores": _score_blocks(course, visit),
        "Prescription": list(filter(None, map(clinical.prescription_text, visit.sessions)))[-1:],
        "Electrodes": _electrode_blocks(visit),
        "Technical": _technical_blocks(visit),
    }
    return Page(
        "Visit summary",
        f"{course.code([visit])} · Visit {visit.number}",
        [words.date(visit.day), words.count(len(visit.sessions), "session")],
        list(_sentences(visit)),
        list(_tiles(visit)),
        [Section(name, list(blocks)) for name, blocks in sections.items()],
        list(clinical.banners(course, [visit])),
        measures=clinical.visit_json(visit)
        | {
            "sessions": [session.to_json() for session in visit.sessions],
            "unread": [name for name, _ in course.unread],
        },
        one_page=True,
    )


def _sentences(visit: Visit) -> Iterator[str]:
    if not visit.therapy:
        yield "No therapy was given at this visit."
        return
    length = words.duration(sum(session.seconds for session in visit.therapy))
    yield f"Therapy lasted {length}."
    answered, luck = visit.answered, visit.answered_at_rest
    if answered.trials:
        text = (
            f"The system answered {answered.answered} of {words.count(answered.trials, 'attempt')}"
        )
        rest = f", and by luck {luck.answered} of {words.count(luck.trials, 'rest trial')}"
        yield f"{text}{rest * bool(luck.trials)}."
    if answered.trials and not answered.enough:
        yield "That is too few to judge by."
    elif luck.trials:
        yield _AGAINST_LUCK[Score(*answered, *luck).standing]


def _tiles(visit: Visit) -> Iterator[Tile]:
    for name in ("pain", "fatigue"):
        values = [f"{e[name]:g}" for e in visit.logged("rating") if e[name] is not None]
        detail = f"highest; first {values[0]}, last {values[-1]}" if values[1:] else "rated once"
        yield clinical.rating_tile(name.capitalize(), visit.highest(name), detail)
    yield clinical.stops_tile([visit])
    yield clinical.electrodes_tile(visit)
    yield from clinical.dose_tiles([visit])
    yield from clinical.answered_tiles(visit.answered)


def _remark_blocks(visit: Visit) -> Iterator[Block]:
    remarks, rows, lines = clinical.remarks(visit), [], 0
    for remark in remarks:
        text = words.short(remark.text, _REMARK_CHARACTERS)
        width = sum(2 if letter.isupper() or ord(letter) > 0x2FF else 1 for letter in text)
        lines += max(1, math.ceil(width / _LINE_CHARACTERS))
        if lines > _REMARK_LINES:
            break
        rows.append({"Time": f"{remark.time:%H:%M}", "Kind": remark.kind, "Text": text})
    if rows:
        yield Table(_left_out(len(remarks) - len(rows)), rows, words=["Kind", "Text"])


def _session_blocks(visit: Visit) -> Iterator[Block]:
    shown = visit.sessions[-_MOST_SESSIONS:]
    rows = [_session_row(visit, session) for session in shown]
    caption = _left_out(len(visit.sessions) - len(shown))
    yield Table(caption, words.without_empty_columns(rows), words=["Session", "Ended"])


def _session_row(visit: Visit, session: Measures) -> dict[str, str]:
    return {
        "Time": f"{session.started:%H:%M}",
        "Session": words.short(session.title, 36),
        "Ended": clinical.ending(visit, session),
        "Length": words.duration(session.seconds),
        "Answered": f"{session.hits} of {session.trials}" if session.trials else words.NOTHING,
        "Pedalled": words.duration(session.pedalled_s) if session.bouts else words.NOTHING,
        "Top speed": words.number(session.top_rpm, ".0f", "rpm"),
        "Pulses": str(session.pulses or words.NOTHING),
        "Score": words.number(session.score_percent, ".0f", "%"),
    }


def _score_blocks(course: Course, visit: Visit) -> Iterator[Block]:
    until = [entry for entry in course.log.entries if time_of(entry).date() <= visit.day]
    rows = []
    for name, (*earlier, last) in clinical.scores_by_name(until).items():
        if time_of(last).date() == visit.day:
            past = [f"{words.setting(e['value'])} ({words.date(time_of(e))})" for e in earlier]
            row = {"Score": words.short(name, 40), "This visit": words.setting(last["value"])}
            rows.append(row | ({"Previous": past[-1], "First": past[0]} if past else {}))
    if rows:
        yield Table(_left_out(len(rows) - _MOST_SCORES), rows[:_MOST_SCORES])


def _electrode_blocks(visit: Visit) -> Iterator[Block]:
    """List the last check's impedances by their problem, with the good electrodes last."""
    channels = sorted(visit.electrodes, key=lambda channel: not channel["problem"])
    groups: dict[str, list[str]] = {}
    for one in channels[:_MOST_ELECTRODES]:
        reading = f"{words.short(one['name'], 10)} {words.number(one['impedance_kohm'], '.0f')}"
        groups.setdefault(one["problem"] or "good", []).append(reading)
    if groups:
        parts = (f"{name.capitalize()}: {', '.join(its)}." for name, its in groups.items())
        more = f" There are {len(channels)} in all." * (len(channels) > _MOST_ELECTRODES)
        time = time_of(visit.logged("electrodes")[-1])
        yield f"Checked at {time:%H:%M}, in kΩ. {' '.join(parts)}{more}"


def _technical_blocks(visit: Visit) -> Iterator[Block]:
    sessions = visit.sessions
    usable = [one.usable_share for one in sessions if one.usable_share is not None]
    lost = words.count(sum(one.lost_samples for one in sessions), "sample")
    late = words.count(sum(one.missed_deadlines for one in sessions), "decision")
    decoders = sorted({one.decoder for one in sessions if one.decoder})
    yield (
        f"Usable EEG, at worst: {words.share(min(usable, default=None))}. "
        f"Lost: {lost}. Late: {late}. Decoder: {words.listed(decoders) or 'none'}."
    )


def _left_out(count: int) -> str:
    return f"The progress report has {count:,} more." if count > 0 else ""
