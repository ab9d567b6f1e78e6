"""Functions that put the daemon's records into a therapist's words."""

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


def stopped_early(session: Message) -> bool:
    """Return whether a session was cut short. A calibration that gave a model is complete."""
    if not (summary := session["summary"]):
        return True
    found = any(one["taken"] for one in summary.get("learning", ()))
    complete = session["kind"] == "calibration" and found
    return session["ended"] in ("stopped", "fault") and not complete


def fit_progress(job: Message) -> str:
    if not (progress := job.get("progress")):
        return ""
    return f"{progress['what']}: {progress['done']} of {progress['total']}."


def checked_channels(status: Message) -> list[Message]:
    """Return the channels of today's last electrode check."""
    return (status.get("last_check") or {}).get("channels", [])


def poor_contact(status: Message) -> str | None:
    """Return a sentence on the electrodes that today's last check found bad, if any."""
    names = ", ".join(one["name"] for one in checked_channels(status) if one["quality"] == "bad")
    return f"The last check found poor contact at {names}." if names else None


def log_line(entry: Message) -> str | None:
    """Return an entry of the clinical log in words, or None for a kind that is not shown."""
    match entry["kind"]:
        case "note":
            words = entry["text"]
        case "stop":
            words = f"Stopped: {entry['reason']}"
        case "rating":
            rated = [name for name in ("pain", "fatigue") if entry.get(name) is not None]
            words = ", ".join(f"{name} {entry[name]:g}" for name in rated).capitalize()
        case "score":
            words = f"{entry['name']}: {entry['value']:g}"
        case _:
            return None
    return f"{when(entry['time'])}\n{words}"


def session_title(session: Message) -> str:
    """Return two lines: the session's kind and protocol, then its start and length."""
    what = " · ".join(
        filter(None, ((session["kind"] or "session").capitalize(), session["protocol"]))
    )
    length = clock(session["summary"]["seconds"]) if session["summary"] else "cut short"
    length += ", stopped early" if session["summary"] and stopped_early(session) else ""
    return f"{what}\n{when(session['started'])} · {length}"


def model_title(model: Message) -> str:
    name = Path(model["path"]).stem
    with suppress(ValueError):  # The daemon names the models that it trains by their date.
        name = when(datetime.strptime(name[:17], "%Y-%m-%d_%H%M%S").isoformat())
    return f"{model['decoder']} · {name}{'' if model['usable'] else ' · not usable'}"


def session_outcome(summary: Message | None) -> str:
    if summary is None:
        return "The session was cut short. What was recorded until then is kept."
    done = [count(summary["motor_starts"], "motor start"), count(summary["pulses"], "pulse")]
    told = f"{', '.join(done)}, {count(summary['lost_samples'], 'lost packet')}."
    return " ".join([told, *(fault["cause"] for fault in summary["faults"][:1])])
