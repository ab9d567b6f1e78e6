"""The daemon's event loop answers requests, publishes changes and notifies systemd."""

import asyncio
import gc
import logging
import signal
import socket
from functools import partial

import bcid
from bcid.service.daemon import requests
from bcid.service.daemon.publishing import publish_records
from bcid.service.daemon.rig_verbs import halt, pause_if_needed
from bcid.service.daemon.runner import SessionRunner
from bcid.service.daemon.server import MAX_LINE_BYTES, Connection, Server
from bcid.service.daemon.state import DaemonState
from bcid.service.daemon.status import describe_status
from bcid.service.daemon.systemd import Notifier
from bcid.service.daemon.verbs import VERBS
from bcid.service.daemon.visit import Setup, Visit
from bcid.service.links import Links
from bcid.service.links.link import RigControl
from bcid.service.messages import Message, metrics

_PUBLISH_S = 0.05
_PUBLISHES_PER_POLL = 4
_HEARTBEAT_S = 0.5

log = logging.getLogger(__name__)


def ending_signals() -> list[signal.Signals]:
    """Return the signals that end the daemon. Under nohup, SIGHUP is not one of them."""
    hang_up = [] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else [signal.SIGHUP]
    return [signal.SIGTERM, signal.SIGINT, *hang_up]


class Daemon:
    """The daemon. All its methods run on the event loop's thread, so none needs a lock."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._loop = asyncio.get_running_loop()
        self._notifier = Notifier()
        self._server = Server(VERBS)
        self._links = Links(setup.config, RigControl(lambda: self._state.status, self._remote_stop))
        self._runner = SessionRunner(
            setup.config, setup.choice, setup.archive.root, self._links, self._refresh
        )
        self._state = DaemonState(setup, self._runner, Visit(setup), self._server, self._refresh)
        self._headline = ""
        self._state.reread_course()
        self._refresh()

    async def serve(self, listener: socket.socket, seconds: float | None) -> None:
        """Serve clients until a signal arrives or `seconds` have passed."""
        for number in ending_signals():
            self._loop.add_signal_handler(number, self._shut_down)
        if seconds:
            self._loop.call_later(seconds, self._shut_down)
        serve_one = partial(self._server.serve, self._handle)
        listening = await asyncio.start_unix_server(serve_one, sock=listener, limit=MAX_LINE_BYTES)
        with self._links:
            try:
                await self._run()
            except ExceptionGroup as group:
                raise group.exceptions[0] from None
            finally:
                listening.close()
                await self._state.visit.cancel_jobs()
                self._refresh()

    async def _run(self) -> None:
        async with self._runner.thread, asyncio.TaskGroup() as tasks:
            for warning in self._runner.thread.warnings:
                log.warning("%s", warning)
            gc.freeze()  # The collector would otherwise rescan start-up's objects in mid-session.
            loops = (self._poll, self._send_heartbeats, self._notify_watchdog)
            background = [tasks.create_task(loop()) for loop in loops]
            log.info("bcid %s is listening on %s, disarmed.", bcid.__version__, self._setup.socket)
            self._notifier.send("READY")
            await self._runner.serve()
            for task in background:
                task.cancel()

    def _shut_down(self) -> None:
        halt(self._state)
        if not self._runner.closing:
            self._runner.close()
            log.info("Shutting down.")
            self._notifier.send("STOPPING")

    def _remote_stop(self) -> None:
        self._loop.call_soon_threadsafe(halt, self._state)

    async def _handle(self, request: requests.Request, connection: Connection) -> Message:
        self._runner.latch()
        result = await request.verb.handler(self._state, request.arguments, connection)
        if result is not None:
            return result
        self._refresh()
        return self._state.status

    def _refresh(self) -> None:
        self._runner.latch()
        pause_if_needed(self._state)
        if (status := describe_status(self._state, self._links.warnings)) != self._state.status:
            self._state.status = status
            self._server.publish("status", status)
            if (headline := "{state}, {activity}".format(**status)) != self._headline:
                self._headline = headline
                self._notifier.send("STATUS", headline)
        self._publish_records()

    def _publish_records(self) -> None:
        """Publish the live data, but only after a status has announced their stream."""
        if (live := self._runner.live) and self._state.status["stream"] == live.stream:
            publish_records(live, self._server)

    async def _poll(self) -> None:
        """Poll the status; urgent changes arrive by callback."""
        while True:
            self._refresh()
            if not self._server.connections:
                await asyncio.sleep(_PUBLISHES_PER_POLL * _PUBLISH_S)
                continue
            for _ in range(_PUBLISHES_PER_POLL):
                await asyncio.sleep(_PUBLISH_S)
                pause_if_needed(self._state)
                self._publish_records()

    async def _send_heartbeats(self) -> None:
        while True:
            await asyncio.sleep(_HEARTBEAT_S)
            if self._server.connections:
                self._server.send_heartbeat(self._describe_heartbeat(), self._state.status)

    def _describe_heartbeat(self) -> Message:
        heartbeat: Message = {"loop_alive": self._runner.alive, "stream": None}
        if live := self._runner.live:
            heartbeat["stream"] = live.stream["id"]
            heartbeat["position_s"] = round(live.session.player.position_s, 3)
            heartbeat |= metrics(live.session)
        return heartbeat

    async def _notify_watchdog(self) -> None:
        while period_s := self._notifier.watchdog_s:
            if self._runner.alive:
                self._notifier.send("WATCHDOG")
            await asyncio.sleep(min(period_s / 4, _HEARTBEAT_S))
