"""The report of a participant's progress from visit to visit."""

from collections.abc import Iterator
from pathlib import Path

from bcid.decoders.model import load_model
from bcid.errors import InputError
from bcid.loop.cued.scoreboard import Score
from bcid.report import clinical, words
from bcid.report.course import FEWEST_TRIALS, Course, OnProgress, Visit, time_of
from bcid.report.page import Block, Caveat, Page, Section, Table, Tile
from bcid.report.session.measures import Measures
from bcid.report.trends import session_pictures, visit_pictures


def participant_page(folder: Path, progress: OnProgress, unblind: bool = False) -> Page:
    course = Course(folder, unblind)
    visits = course.read(course.days, progress)
    sessions = [session for visit in visits for session in visit.sessions]
    dates = dict.fromkeys(words.date(visit.day) for visit in (visits[0], visits[-1]))
    sections = {
        "Visit by visit": _visit_blocks(visits),
        "Clinical scores": _score_blocks(course),
        "Stops and notes": _remark_blocks(course, visits),
        "Prescription": _prescription_blocks(visits),
        "Technical: sessions": _session_blocks(course, visits),
        "Technical: models": _model_blocks(folder),
    }
    return Page(
        "Progress report",
        course.code(visits),
        [" to ".join(dates), words.count(len(visits), "visit")],
        list(_sentences(course, visits)),
        list(_tiles(visits)),
        [Section(name, list(blocks)) for name, blocks in sections.items()],
        list(clinical.banners(course, visits)),
        measures={
            "sessions": [session.to_json() for session in sessions],
            "unread": [name for name, _ in course.unread],
            "visits": [clinical.visit_json(visit) for visit in visits],
        },
    )


def _sentences(course: Course, visits: list[Visit]) -> Iterator[str]:
    treated = sum(bool(visit.therapy) for visit in visits)
    yield f"Therapy was given at {treated} of {words.count(len(visits), 'visit')}."
    for name, entries in clinical.scores_by_name(course.log.entries).items():
        if len(entries) > 1:
            first, last = (words.setting(entry["value"]) for entry in (entries[0], entries[-1]))
            yield f"The score “{name}” went from {first} to {last}."
    yield from _trend(visits)
    if faults := sum(len(one.faults) for visit in visits for one in visit.sessions):
        yield f"The rig had {words.count(faults, 'fault')}."


def _trend(visits: list[Visit]) -> Iterator[str]:
    """Compare the first and the last visit that had enough attempts at the same therapy."""
    judged = [visit for visit in visits if visit.answered.enough]
    if not judged and any(visit.answered.trials for visit in visits):
        yield f"No visit has the {FEWEST_TRIALS} attempts that a success rate needs."
    judged = [one for one in judged if one.scored[0].therapy == judged[-1].scored[0].therapy]
    if len(judged) > 1:
        first, last = judged[0], judged[-1]
        low, high = Score(*last.answered, *first.answered).difference_interval
        change = "a clear rise" if low > 0 else "a clear fall" if high < 0 else "no clear change"
        yield (
            f"The system answered {first.answered.percent:.0f}% of attempts at visit "
            f"{first.number} and {last.answered.percent:.0f}% at visit {last.number}: {change}."
        )


def _tiles(visits: list[Visit]) -> Iterator[Tile]:
    pains = [
        (pain, visit.number) for visit in visits if (pain := visit.highest("pain")) is not None
    ]
    if pains:
        detail = "at visit {}; the highest was {:g}, at visit {}".format(pains[-1][1], *max(pains))
        yield clinical.rating_tile("Pain", pains[-1][0], detail)
    else:
        yield clinical.rating_tile("Pain", None, "")
    yield clinical.stops_tile(visits)
    checked = next((visit for visit in reversed(visits) if visit.electrodes), visits[-1])
    yield clinical.electrodes_tile(checked, f" at visit {checked.number}")
    yield from clinical.dose_tiles(visits)
    for latest in [visit for visit in visits if visit.answered.enough][-1:]:
        yield from clinical.answered_tiles(latest.answered, f" at visit {latest.number}")


def _visit_blocks(visits: list[Visit]) -> Iterator[Block]:
    yield from visit_pictures(visits)
    caption = (
        "Each visit, with its highest pain, fatigue and impedance. Brackets give the percentage "
        f"and its 95% interval, where there were at least {FEWEST_TRIALS} trials."
    )
    rows = words.without_empty_columns([_visit_row(visit) for visit in visits])
    yield Table(caption, rows, words=["Date"])
    if any(visit.answered.trials for visit in visits):
        yield Caveat(
            "The share of attempts that is answered depends on the electrodes, the model and the "
            "difficulty as well as on the participant. It does not measure motor recovery."
        )


def _visit_row(visit: Visit) -> dict[str, str]:
    worst = visit.worst_electrode
    return {
        "Visit": str(visit.number),
        "Date": words.day(visit.day),
        "Pain": words.number(visit.highest("pain"), "g"),
        "Fatigue": words.number(visit.highest("fatigue"), "g"),
        "Early stops": str(len(visit.early_stops) or words.NOTHING),
        "kΩ": words.number(worst["impedance_kohm"] if worst else None, ".0f"),
        "Pedalled": words.duration(visit.pedalled_s) if visit.bouts else words.NOTHING,
        "Pulses": str(visit.pulses or words.NOTHING),
        "Score (%)": words.number(visit.score_percent, ".0f"),
        "Attempts answered": str(visit.answered),
        "Rest answered by luck": str(visit.answered_at_rest),
    }


def _score_blocks(course: Course) -> Iterator[Block]:
    rows = [
        {"Score": name, "Date": words.day(time_of(entry)), "Value": words.setting(entry["value"])}
        | {"Change from first": words.number(entry["value"] - entries[0]["value"], "+g") * bool(n)}
        for name, entries in clinical.scores_by_name(course.log.entries).items()
        for n, entry in enumerate(entries)
    ]
    if rows:
        yield Table("The clinic's own scores.", rows, words=["Date"])


def _remark_blocks(course: Course, visits: list[Visit]) -> Iterator[Block]:
    days = {visit.day for visit in visits}
    between = [entry for entry in course.log.entries if time_of(entry).date() not in days]
    dated = [(visit.day, remark) for visit in visits for remark in clinical.remarks(visit)]
    dated += [(remark.time.date(), remark) for remark in clinical.logged_remarks(between)]
    rows = [
        {"Date": words.day(day), "Kind": remark.kind, "Text": remark.text}
        for day, remark in sorted(dated, key=lambda pair: pair[0])
    ]
    if rows:
        yield Table("Early stops, faults and notes.", rows, words=["Kind", "Text"])
    yield from map(Caveat, course.log.problems[:5])


def _prescription_blocks(visits: list[Visit]) -> Iterator[Block]:
    first_used: dict[str, int] = {}
    for visit in visits:
        for text in filter(None, map(clinical.prescription_text, visit.sessions)):
            first_used.setdefault(text, visit.number)
    rows = [{"From visit": str(number), "Prescribed": text} for text, number in first_used.items()]
    if rows:
        yield Table("Each prescription that a session ran under.", rows, words=["Prescribed"])


def _session_blocks(course: Course, visits: list[Visit]) -> Iterator[Block]:
    pairs = [(visit, session) for visit in visits for session in visit.sessions]
    yield from session_pictures([session for _, session in pairs])
    mixed = len({session.simulated for _, session in pairs}) > 1
    rows = [_session_row(number, *pair, mixed) for number, pair in enumerate(pairs, 1)]
    yield Table("Every session.", words.without_empty_columns(rows), words=["Session", "Ended"])
    yield from (Caveat(f"Left out: {name}. {cause}") for name, cause in course.unread)


def _session_row(number: int, visit: Visit, session: Measures, mixed: bool) -> dict[str, str]:
    what = ", ".join(filter(None, [session.kind.capitalize(), session.decoder]))
    return {
        "No.": str(number),
        "Visit": str(visit.number),
        "Session": what + " (simulated)" * (mixed and session.simulated),
        "Ended": clinical.ending(visit, session),
        "Length": words.clock(session.seconds),
        "Usable": words.share(session.usable_share),
        "Hits": f"{session.hits}/{session.trials}" if session.trials else words.NOTHING,
        "False /min": words.number(session.false_per_min),
        "AUC": words.number(session.auc, ".2f"),
        "ERD (%)": words.number(session.erd_percent, ".0f"),
        "PN (µV)": words.number(session.pn_uv),
        "Pedalled": words.clock(session.pedalled_s) if session.bouts else words.NOTHING,
        "Pulses": str(session.pulses or words.NOTHING),
    }


def _model_blocks(folder: Path) -> Iterator[Block]:
    rows = []
    for path in sorted(folder.glob("[!.]*.model")):
        try:
            model = load_model(path)
            verdict = (
                f"{model.decoder}, {'usable' if model.usable else 'not usable'}. {model.verdict}"
            )
        except InputError as error:
            verdict = error.cause
        rows.append({"File": path.name, "Verdict": verdict})
    if rows:
        yield Table(
            "The trained models, with their verdicts on held-out data.", rows, words=["Verdict"]
        )
