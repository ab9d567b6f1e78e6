"""The verbs that read, choose, train and report, and do not act on the rig's devices."""

import asyncio
from pathlib import Path

from bcid.errors import InputError
from bcid.protocols.schema import builtin_protocols
from bcid.service.daemon import preconditions, requests
from bcid.service.daemon.archive import choose_model
from bcid.service.daemon.preconditions import require
from bcid.service.daemon.publishing import describe_cue
from bcid.service.daemon.server import Connection
from bcid.service.daemon.state import DaemonState
from bcid.service.messages import Message, encode


async def status(*_: object) -> None:
    pass


async def subscribe(daemon: DaemonState, asked: requests.Subscribe, client: Connection) -> Message:
    daemon.refresh()
    client.topics = topics = asked.topics or requests.TOPICS
    if "status" in topics:
        client.send(encode({"topic": "status", **daemon.status}))
    if "cue" in topics and (live := daemon.runner.live) and (cue := live.session.engine.cue):
        client.send(encode({"topic": "cue", **describe_cue(cue, live)}))
    return {"topics": topics}


async def config(daemon: DaemonState, *_: object) -> Message:
    return {"config": daemon.visit.course.config.model_dump(mode="json")}


async def protocols(daemon: DaemonState, *_: object) -> Message:
    own = (str(path.absolute()) for path in daemon.setup.config.service.protocols)
    descriptions = map(daemon.offers.describe_protocol, [*builtin_protocols(), *own])
    return {"protocols": await asyncio.to_thread(list, descriptions)}


async def participants(daemon: DaemonState, *_: object) -> Message:
    return {"participants": await asyncio.to_thread(daemon.setup.archive.participants)}


async def history(daemon: DaemonState, asked: requests.History, _: object) -> Message:
    code = asked.participant or daemon.visit.participant
    return await asyncio.to_thread(daemon.setup.archive.history, code)


async def participant(daemon: DaemonState, asked: requests.Participant, _: object) -> None:
    require(preconditions.choose(daemon))
    files = await asyncio.to_thread(daemon.visit.look_up, asked.code)
    require(preconditions.choose(daemon))
    if files.code != daemon.visit.participant:
        daemon.visit.select_participant(files)
        daemon.runner.last_session = None
    daemon.reread_course()


async def lookup(daemon: DaemonState, asked: requests.Participant, _: object) -> Message:
    return await asyncio.to_thread(daemon.setup.archive.look_up, asked.code)


async def model(daemon: DaemonState, asked: requests.ChooseModel, _: object) -> None:
    chosen = await asyncio.to_thread(choose_model, asked.path) if asked.path else None
    require(preconditions.choose(daemon))
    daemon.visit.model = chosen


async def train(daemon: DaemonState, asked: requests.Train, _: object) -> None:
    require(preconditions.train(daemon, named=bool(asked.sessions)))
    daemon.visit.jobs["training"].start(daemon.visit.train(asked))


async def report(daemon: DaemonState, asked: requests.Report, _: object) -> None:
    own = daemon.setup.archive.root / daemon.visit.participant if asked.visit else None
    named = asked.session or own
    require(preconditions.report(daemon, named=named is not None))
    folder = named or Path((daemon.runner.last_session or {})["folder"])
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.", "Name a session's or a participant's.")
    daemon.visit.jobs["report"].start(daemon.visit.write_report(folder, asked.visit))


async def cancel(daemon: DaemonState, *_: object) -> None:
    await daemon.visit.cancel_jobs()
