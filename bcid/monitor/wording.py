"""The daemon's records, in a therapist's words."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from bcid.client import Message

NOTHING = "–"


def clock(seconds: float) -> str:
    minutes, seconds = divmod(int(seconds), 60)
    return f"{minutes}:{seconds:02}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def when(started: str | None) -> str:
    try:
        moment = datetime.fromisoformat(started or "")
    except ValueError:
        return "date unknown"
    return f"{moment.day} {moment:%b %Y, %H:%M}"


def problem_text(problem: Message) -> str:
    return f"{problem['cause']} {problem['remedy']}"


def session_title(session: Message) -> str:
    """Two lines: what it was, and when."""
    what = " · ".join(
        filter(None, ((session["kind"] or "session").capitalize(), session["protocol"]))
    )
    length = clock(session["summary"]["seconds"]) if session["summary"] else "cut short"
    return f"{what}\n{when(session['started'])} · {length}"


def model_title(model: Message) -> str:
    name = Path(model["path"]).stem
    with suppress(ValueError):  # the daemon names its own models by their date
        name = when(datetime.strptime(name[:17], "%Y-%m-%d_%H%M%S").isoformat())
    return f"{model['decoder']} · {name}{'' if model['usable'] else ' · not usable'}"


def session_outcome(summary: Message | None) -> str:
    if summary is None:
        return "It was cut short. What was recorded until then is kept."
    done = [count(summary["motor_starts"], "motor start"), count(summary["pulses"], "pulse")]
    told = f"{', '.join(done)}, {count(summary['lost_samples'], 'lost packet')}."
    return " ".join([told, *(fault["cause"] for fault in summary["faults"][:1])])
