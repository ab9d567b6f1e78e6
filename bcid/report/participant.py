"""A participant's progress across the sessions in their folder."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bcid.decoders.model import load_model
from bcid.errors import InputError
from bcid.report import words
from bcid.report.page import Banner, Block, Caveat, Page, Picture, Section, Table, Tile
from bcid.report.session.account import Account
from bcid.report.session.measures import Measures, Results, measure
from bcid.report.style import BLUE, GREY, SKY, figure


class Panel(NamedTuple):
    title: str
    value: Callable[[Measures], float | None]
    limits: tuple[float | None, float | None] = (0, None)
    bars: bool = False
    chance: Callable[[Measures], float | None] = lambda _: None


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


_PANELS = (
    Panel("AUC, task and rest", lambda m: m.auc, (0.5, 1.02), chance=lambda m: m.chance_auc),
    Panel("Correlation (r)", lambda m: m.r, (None, 1.05), chance=lambda m: m.chance_r),
    Panel("Hits (%)", lambda m: _percent(m.hit_rate), (-5, 105)),
    Panel("False a minute", lambda m: m.false_per_min),
    Panel("Delay to start (s)", lambda m: m.delay_s),
    Panel("Feedback score (%)", lambda m: m.score_percent, (0, 105)),
    Panel("ERD in the task (%)", lambda m: m.erd_percent, (None, None)),
    Panel("MRCP peak (µV)", lambda m: m.pn_uv, (None, 0)),
    Panel("Pedalled (min)", lambda m: m.pedalled_s / 60 or None, bars=True),
    Panel("Pulses", lambda m: m.pulses or None, bars=True),
    Panel("Usable EEG (%)", lambda m: _percent(m.usable_share), (0, 105)),
)


def session_folders(folder: Path) -> list[Path]:
    return sorted({path.parent for path in folder.glob("[!.]*/*.xdf")})


def participant_page(folder: Path, progress: Callable[[str, int, int], None]) -> Page:
    sessions, unread = _read_all(folder, progress)
    if not sessions:
        raise InputError(f"No session in {folder} can be read. {unread[0][1]}", "Check the path.")
    codes = sorted({session.participant for session in sessions} - {""})
    if len(codes) > 1:
        raise InputError(
            f"{folder} holds sessions of {words.listed(codes[:5])}, which make no one progress.",
            "Name one participant's folder, or one session.",
        )
    dates = dict.fromkeys(words.date(session.started) for session in (sessions[0], sessions[-1]))
    sections = {
        "Progress": _progress_blocks(sessions),
        "Sessions": _session_blocks(sessions, unread),
        "Models": _model_blocks(folder),
    }
    return Page(
        "Progress report",
        codes[0] if codes else folder.resolve().name,
        [" to ".join(dates), words.count(len(sessions), "session")],
        list(_sentences(sessions)),
        list(_tiles(sessions)),
        [Section(name, list(blocks)) for name, blocks in sections.items()],
        list(_banners(sessions, unread)),
        measures={
            "sessions": [session.to_json() for session in sessions],
            "unread": [name for name, _ in unread],
        },
    )


def _read_all(
    folder: Path, progress: Callable[[str, int, int], None]
) -> tuple[list[Measures], list[tuple[str, str]]]:
    """Oldest first. Only the numbers are kept, as a course of therapy would not fit in memory."""
    sessions, unread, paths = [], [], session_folders(folder)
    for done, path in enumerate(paths):
        progress("Reading the sessions", done, len(paths))
        try:
            account = Account(path)
            sessions.append(measure(account, Results(account)))
        except InputError as error:
            unread.append((path.name, error.cause))
    return sorted(sessions, key=lambda session: session.started), unread


def _banners(sessions: list[Measures], unread: list[tuple[str, str]]) -> Iterator[Banner]:
    if simulated := sum(session.simulated for session in sessions):
        which = "any session" if simulated == len(sessions) else words.count(simulated, "session")
        yield Banner("simulated", "Simulated rig.", f"No hardware was used in {which} here.")
    if unread:
        text = f"{words.count(len(unread), 'folder')} could not be read."
        yield Banner("warning", "Sessions are left out.", text)


def _sentences(sessions: list[Measures]) -> Iterator[str]:
    kinds = [
        words.count(count, noun)
        for kind, noun in (
            ("therapy", "therapy session"),
            ("calibration", "calibration"),
            ("recording", "plain recording"),
        )
        if (count := sum(session.kind == kind for session in sessions))
    ]
    days = words.count(len({session.started.date() for session in sessions}), "day")
    yield f"This folder holds {words.listed(kinds)}, from {days}."
    therapy = [session for session in sessions if session.kind == "therapy"]
    for name, form, what in (
        ("hit_rate", ".0%", "The share of hits"),
        ("auc", ".2f", "The decoder's AUC"),
        ("score_percent", ".0f", "The feedback score"),
    ):
        known = [value for session in therapy if (value := getattr(session, name)) is not None]
        if len(known) > 1:
            yield f"{what} went from {known[0]:{form}} to {known[-1]:{form}}."
    troubled = sum(bool(session.faults) or not session.complete for session in sessions)
    if troubled:
        yield f"There was a fault or an abrupt end in {words.count(troubled, 'session')}."
    else:
        yield "No session had a fault."


def _tiles(sessions: list[Measures]) -> Iterator[Tile]:
    therapy = [session for session in sessions if session.kind == "therapy"]
    yield Tile("Sessions", str(len(sessions)), f"{len(therapy)} of therapy")
    armed = words.duration(sum(session.armed_s for session in sessions))
    yield Tile("Recorded", words.duration(sum(s.seconds for s in sessions)), f"{armed} armed")
    if bouts := sum(session.bouts for session in sessions):
        pedalled = words.duration(sum(session.pedalled_s for session in sessions))
        yield Tile("Pedalled", pedalled, words.count(bouts, "bout"))
    if pulses := sum(session.pulses for session in sessions):
        yield Tile("Pulses", f"{pulses:,}", "to the stimulator")
    for last in [session for session in therapy if session.hit_rate is not None][-1:]:
        yield Tile("Latest hits", words.share(last.hit_rate), f"{last.hits} of {last.trials}")
    yield Tile("Faults", str(sum(len(session.faults) for session in sessions)), "in all")


def _progress_blocks(sessions: list[Measures]) -> Iterator[Block]:
    panels = [p for p in _PANELS if any(p.value(session) is not None for session in sessions)]
    if not panels:
        return
    caption = "Each measure by session, numbered as in the table. Open points are not therapy."
    if any(panel.chance(session) is not None for panel in panels for session in sessions):
        caption += " Grey marks the level that chance stays under."
    yield Picture("progress", caption, _figure(sessions, panels))
    yield Caveat(
        "Sessions differ in their electrodes, model and length as well as in the participant, and "
        "none of this measures motor recovery."
    )


def _figure(sessions: list[Measures], panels: Sequence[Panel]) -> Figure:
    rows = -(-len(panels) // 4) if len(panels) > 4 else 1 + (len(panels) == 4)
    columns = -(-len(panels) // rows)
    with figure(8 if columns > 1 else 4, 2.05 * rows) as drawn:
        for place, panel in enumerate(panels):
            _draw_panel(drawn.add_subplot(rows, columns, place + 1), sessions, panel)
    return drawn


def _draw_panel(axes: Axes, sessions: list[Measures], panel: Panel) -> None:
    numbers = np.arange(1, len(sessions) + 1)
    values, chance = (np.array(list(map(f, sessions)), float) for f in (panel.value, panel.chance))
    therapy = np.array([session.kind == "therapy" for session in sessions]) & np.isfinite(values)
    if panel.bars:
        axes.bar(numbers, np.nan_to_num(values), 0.65, color=SKY)
    else:
        axes.plot(numbers, chance, "_", color=GREY, markersize=9, mew=1.5)
        look: dict[str, Any] = {"color": BLUE, "markersize": 4.5, "clip_on": False, "zorder": 3}
        axes.plot(numbers[therapy], values[therapy], "o-", **look)
        axes.plot(numbers[~therapy], values[~therapy], "o", mfc="white", **look)
    if panel.limits[0] is None:
        axes.axhline(0, color=GREY, linewidth=0.6)
    low, high = panel.limits
    if low:  # a floor that the data may push down
        low = min(low, np.nanmin(values) - 0.03)
    if high is None and low == 0:
        high = 1.15 * np.nanmax(values) or 1.0
    axes.set(xlim=(0.4, len(sessions) + 0.6), ylim=(low, high), xlabel="Session")
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    axes.set_title(panel.title, fontsize=9)


def _session_blocks(sessions: list[Measures], unread: list[tuple[str, str]]) -> Iterator[Block]:
    mixed = len({session.simulated for session in sessions}) > 1
    rows = [_row(number, session, mixed) for number, session in enumerate(sessions, 1)]
    used = {title for row in rows for title, cell in row.items() if cell != words.NOTHING}
    rows = [{title: cell for title, cell in row.items() if title in used} for row in rows]
    yield Table("Every session.", rows, words=["Date", "Session"])
    remarks = [
        {"No.": str(number), "Remark": text}
        for number, session in enumerate(sessions, 1)
        for text in (
            *([f"Note: {session.note}"] if session.note else []),
            *(f"Fault: {cause}" for cause in session.faults),
            *([] if session.complete else ["The recording was never closed."]),
        )
    ]
    if remarks:
        yield Table("Notes and faults.", remarks, words=["Remark"])
    yield from (Caveat(f"Left out: {name}. {cause}") for name, cause in unread)


def _row(number: int, session: Measures, mixed: bool) -> dict[str, str]:
    what = ", ".join(filter(None, [session.kind.capitalize(), session.decoder]))
    return {
        "No.": str(number),
        "Date": f"{session.started:%Y-%m-%d}".replace("-", "\N{NON-BREAKING HYPHEN}"),
        "Session": what + " (simulated)" * (mixed and session.simulated),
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
        yield Table("The models that were trained, on held-out data.", rows, words=["Verdict"])
