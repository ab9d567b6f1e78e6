"""`bcid ctl`. It imports nothing heavy, so that a stop is quick."""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bcid.cli import options
from bcid.cli.ctl.requests import JOBS, SENT_AS, build_request
from bcid.cli.ctl.text import describe
from bcid.cli.output import emit_json
from bcid.client import Client, Message, RefusedError
from bcid.errors import BcidError, FaultError


def command(
    *,
    verb: Annotated[str, Argument(metavar="VERB", show_default=False)],
    words: Annotated[list[str] | None, Argument(metavar="[WHAT]", show_default=False)] = None,
    socket: Annotated[Path | None, Option(metavar="PATH", help="The daemon's socket.")] = None,
    model: Annotated[Path | None, Option(metavar="FILE", help="start: use this model.")] = None,
    therapy: Annotated[str | None, Option(metavar="NAME", help="start: run this therapy.")] = None,
    protocol: Annotated[str | None, Option(metavar="NAME", help="start: use these cues.")] = None,
    arm: Annotated[bool, Option("--arm", help="calibrate: let it turn the pedals.")] = False,
    override_chance: Annotated[
        bool, Option("--override-chance", help="arm: accept a model that is not usable.")
    ] = False,
    override_simulated: Annotated[
        bool, Option("--override-simulated", help="arm: accept a simulated model on a real rig.")
    ] = False,
    override_participant: Annotated[
        bool, Option("--override-participant", help="arm: accept another participant's model.")
    ] = False,
    decoder: Annotated[str | None, Option(metavar="NAME", help="train: fit this decoder.")] = None,
    target: Annotated[
        str | None, Option(metavar="A,B", help="train: estimate these channels.")
    ] = None,
    seconds: options.Seconds = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The session folder itself.")] = None,
    note: options.Note = "",
    wait: Annotated[
        bool, Option("--wait", help="start, calibrate: wait until it has ended.")
    ] = False,
    replace: Annotated[bool, Option("--replace", help="prescribe: drop all other keys.")] = False,
    as_json: options.Json = False,
) -> None:
    """Control the daemon.

    \b
    Before a session:
      participant CODE     Choose the participant for the next sessions
      prescribe KEY=VALUE  Keep settings for them, such as motor.rpm=40
      check                Check the electrodes
      calibrate PROTOCOL   Run a cue protocol and record it
      train [SESSION...]   Fit a model, by default to the newest calibration
      model FILE           Choose the model

    \b
    During a session:
      start                Start a session, disarmed
      arm, disarm          Let the outputs move, or turn them off
      stop                 Turn the outputs off and end the session, always
      clear                Clear a fault, once it is dealt with
      pause, resume        Hold the cues and the outputs, or go on
      difficulty CHANGE    Make cued therapy easier or harder, or give a share
      speed CHANGE         Make the pedals slower or faster, or give the rpm
      mark TEXT            Put an event in the recording

    \b
    The participant's records:
      note TEXT            Add a note to the log, at any time
      stop-reason TEXT     Log why the session was stopped
      rate pain=N          Log pain, fatigue or both, from 0 to 10
      score NAME=VALUE     Log a clinical score
      report [SESSION]     Write a report, by default of the last session
      cancel               Cancel training or a report

    \b
    Questions:
      status               Show what the rig is doing, and what it waits for
      watch [TOPIC...]     Print live data as JSON lines
      therapies            Show what each therapy needs, and what it would move
      protocols            List the cue protocols
      participants         List the participants
      history [CODE]       List a participant's sessions and models
      log [CODE]           Show a participant's log
      config               Show the settings
    """
    session = {"model": model, "protocol": protocol, "seconds": seconds, "out": out, "note": note}
    arming = {
        "arm": arm,
        "override_chance": override_chance,
        "override_simulated": override_simulated,
        "override_participant": override_participant,
    }
    given = {**session, **arming, "therapy": therapy, "decoder": decoder, "target": target}
    given["replace"] = replace
    verb = verb.lower().replace("_", "-")
    arguments = build_request(verb, words or [], given)
    with Client(socket) as daemon:
        if verb == "watch":
            _watch(daemon, arguments.get("topics", []), seconds)
            return
        result = daemon.call(SENT_AS.get(verb, verb), **arguments)
        if verb in JOBS:
            result = _follow_job(daemon, JOBS[verb])
        elif wait and verb in ("start", "calibrate"):
            result = _follow_session(daemon, result)
    if as_json:
        emit_json(result)
    else:
        print(describe(verb, result))
    if wait and (fault := result.get("fault")):
        raise FaultError(fault["cause"], fault["remedy"])


def run_plain(arguments: Sequence[str]) -> bool:
    """Run a line that has no options but --socket and --json; return False for any other.

    Typer takes longer to set its parser up than a stop should take in all.
    """
    words, socket, as_json, rest = [], None, False, iter(arguments)
    for word in rest:
        if word == "--json":
            as_json = True
        elif word == "--socket" and (path := next(rest, "")):
            socket = Path(path)
        elif word.startswith("--socket="):
            socket = Path(word.partition("=")[2])
        elif word.startswith("-"):
            return False
        else:
            words.append(word)
    if words:
        command(verb=words[0], words=words[1:], socket=socket, as_json=as_json)
    return bool(words)


def _follow_job(daemon: Client, name: str) -> Message:
    jobs = (status[name] for status in daemon.watch("status"))
    job = next(job for job in jobs if job is None or job["state"] != "running")
    if job is None:
        raise BcidError("Another participant was chosen meanwhile.", "Ask again.")
    if job["error"]:
        raise RefusedError(job["error"]["cause"], job["error"]["remedy"], job["error"]["code"])
    return dict(job["result"])


def _follow_session(daemon: Client, began: Message) -> Message:
    def folder(status: Message) -> Any:
        return status["session"] and status["session"]["folder"]

    def is_over(status: Message) -> bool:
        if folder(status):
            return bool(folder(status) != folder(began))
        return (status["training"] or {}).get("state") != "running"  # A last fit may follow it.

    ended = next(filter(is_over, daemon.watch("status")))
    del ended["topic"]
    return ended


def _watch(daemon: Client, topics: list[str], seconds: float | None) -> None:
    daemon.call("subscribe", topics=topics)
    end_s = time.monotonic() + (seconds or float("inf"))
    with suppress(KeyboardInterrupt, BrokenPipeError):
        while (left_s := end_s - time.monotonic()) > 0:
            if message := daemon.receive(min(left_s, 60)):
                print(json.dumps(message), flush=True)
