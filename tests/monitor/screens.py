"""Helpers that show every screen of the operator's window, from a real daemon's messages."""

from datetime import datetime

from bcid.monitor.question import Question

LONG = "A long sentence that the daemon might send about something that went wrong. " * 6


def record(served):
    """Return what a daemon with a model says while it is idle and during cued therapy."""
    served.ready()
    served.call("participant", code="P01")
    served.call("prescribe", settings={"therapy.name": "cued", "therapy.side": "left"})
    said = {"idle": served.ready(), "running": served.call("start", attended=True)}
    served.call("stop")
    served.call("note", text="A little stiff at the start.")
    for verb in ("config", "protocols", "participants", "history", "log"):
        result = served.call(verb)
        said[verb] = result.get(verb, result)
    return said


def screens(window, said, troubled=False):
    """Show each screen in turn, and yield its name. `troubled` adds every kind of warning."""
    guide, daemon = window.guide, window.daemon
    daemon.link.close()
    for verb in ("config", "protocols", "participants", "history", "log"):
        setattr(daemon, verb, said[verb])

    def show(status, page, panel=None):
        if troubled:
            fault = {"code": "stall", "cause": LONG, "remedy": LONG}
            waiting = dict.fromkeys(status["waiting"], LONG)
            status = status | {"state": "fault", "fault": fault, "waiting": waiting}
            status["warnings"] = [LONG] * 3
        daemon.link.status = status
        daemon.changed.emit()
        guide.turn_to(page)
        window.show_panel(panel)

    idle = said["idle"] | {"last_check": _check(said["idle"]["stream"]["channels"])}
    for page in (*guide.tab_of, guide.train):
        show(idle, page)
        yield page.title or "Models"
    running = _under_way(said["running"])
    daemon.heartbeat = {"position_s": 312.0}
    for panel in ("Notes", "Plots", "Rig", None):
        show(running, guide.therapy, panel)
        yield panel or "Running"
    paused = running["session"] | {"paused": "The participant's display is gone."}
    show(running | {"state": "disarmed", "session": paused, "display": False}, guide.therapy)
    yield "Paused"
    guide.running.asks.emit(Question("Arm the rig?", paused["statement"], "Arm", print))
    yield "Question"
    window.question.withdraw()


def _check(names):
    channels = [
        {"name": name, "quality": "good", "problem": "", "impedance_kohm": 5} for name in names
    ]
    channels[2] |= {"quality": "bad", "problem": "high impedance", "impedance_kohm": 90}
    return {"time": datetime.now().isoformat(), "channels": channels}


def _under_way(status):
    counts = {"imagery_answered": 17, "imagery_trials": 22, "rest_answered": 2, "rest_trials": 11}
    score = status["session"]["cued"] | counts | {"standing": "differ"}
    session = status["session"] | {"trial": 34, "run": 2, "cued": score}
    learning = {"progress": {"what": "Testing", "done": 2, "total": 5}, "findings": []}
    return status | {"state": "armed", "session": session, "learning": learning, "display": True}
