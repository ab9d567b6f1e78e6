"""Publishing the rig's state, events and metrics over MQTT. The only command it takes is stop."""

import asyncio
import json
import logging
import secrets
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import aiomqtt

from bcid.config.mqtt import Mqtt
from bcid.recording.encoder import event_of
from bcid.service.links.link import FollowedSession, Link, RigControl
from bcid.service.links.mqtt_access import access
from bcid.service.messages import Message, encode, metrics

_TICK_S = 0.1
_KEEPALIVE_S = 5  # The broker publishes the last will after 1.5 times this much silence.
_TIMEOUT_S = 5.0
_REPEAT_S = 10.0
_RETRY_S = (0.5, 1.0, 2.0, 4.0)
_MAX_COMMAND_BYTES = 1024
_STATE_FIELDS = ("state", "fault", "activity", "simulated")  # None identifies the participant.
_OFFLINE = encode({"online": False, "state": "offline"})

log = logging.getLogger(__name__)
_quiet = logging.Logger("aiomqtt", logging.CRITICAL)  # bcid logs its own explanations instead.


def is_stop(payload: bytes) -> bool:
    """Return whether the payload says `stop` or `disarm`: bare, in JSON, or as a JSON `verb`."""
    word: object = payload[:_MAX_COMMAND_BYTES].decode("utf-8-sig", errors="replace")
    with suppress(ValueError, RecursionError):
        word = json.loads(str(word))
    if isinstance(word, dict):
        word = word.get("verb", word.get("command"))
    return isinstance(word, str) and word.strip().lower() in ("stop", "disarm")


class _UnjoinedExecutor(ThreadPoolExecutor):
    """This executor's threads are never joined, so a hung attempt to connect cannot delay exit."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def call() -> None:
            try:
                future.set_result(fn(*args, **kwargs))
            except Exception as error:  # noqa: BLE001 - The future passes it to the caller.
                future.set_exception(error)

        future.set_running_or_notify_cancel()
        threading.Thread(target=call, daemon=True).start()
        return future


class MqttLink(Link):
    def __init__(self, settings: Mqtt, rig: str, control: RigControl) -> None:
        super().__init__("MQTT")
        self._settings = settings
        self._access = access(settings)
        self._tree = f"{settings.prefix}/{rig}"
        self._identifier = f"bcid-{rig}-{secrets.token_hex(3)}"
        self._control = control
        self._current: FollowedSession | None = None
        self._logged_s = -float("inf")

    def await_first_try(self) -> None:
        """Return at once, because no session waits for a broker."""

    def work(self) -> None:
        asyncio.run(self._stay_connected())

    async def _stay_connected(self) -> None:
        asyncio.get_running_loop().set_default_executor(_UnjoinedExecutor())
        failures = 0
        while not self.ending.is_set():
            try:
                async with self._client() as client:
                    failures = 0
                    await self._serve_connection(client)
            except* (aiomqtt.MqttError, OSError, ValueError) as group:
                host, port = self._settings.address
                self.report(
                    f"No connection to the MQTT broker {host}:{port} ({group.exceptions[0]}), so "
                    "no remote stop. Check the broker and [mqtt]; bcid keeps trying."
                )
            await asyncio.to_thread(self.ending.wait, _RETRY_S[min(failures, len(_RETRY_S) - 1)])
            failures += 1

    def _client(self) -> aiomqtt.Client:
        return aiomqtt.Client(
            *self._settings.address,
            identifier=self._identifier,
            clean_session=True,  # The broker must not queue commands while bcid is offline.
            will=aiomqtt.Will(f"{self._tree}/state", _OFFLINE, qos=1, retain=True),
            keepalive=_KEEPALIVE_S,
            timeout=_TIMEOUT_S,
            logger=_quiet,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            **self._access,
        )

    async def _serve_connection(self, client: aiomqtt.Client) -> None:
        granted = await client.subscribe(f"{self._tree}/command", qos=1)
        if any(getattr(code, "is_failure", code == 0x80) for code in granted):
            raise aiomqtt.MqttError("it does not let this user subscribe")
        self.report(None)
        async with asyncio.TaskGroup() as tasks:
            listener = tasks.create_task(self._listen(client))
            await self._publish(client)
            listener.cancel()
        await client.publish(f"{self._tree}/state", _OFFLINE, qos=1, retain=True)

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if not message.retain and is_stop(message.payload):
                self._control.stop()
                self._log_at_most_each_second("Stopped over MQTT.")
            else:
                self._log_at_most_each_second(
                    "Ignored an MQTT command: only a stop that is not retained counts."
                )

    def _log_at_most_each_second(self, text: str) -> None:
        if time.monotonic() - self._logged_s > 1:  # A flood must not fill the journal.
            self._logged_s = time.monotonic()
            log.warning("%s", text)

    async def _publish(self, client: aiomqtt.Client) -> None:
        sent, sent_s, metrics_due_s, last_round = None, 0.0, 0.0, False
        while not last_round:
            last_round = self.ending.is_set()
            whole = self._control.state()
            state = {"online": True} | {name: whole[name] for name in _STATE_FIELDS}
            # The state is repeated, because an earlier connection's last will can overwrite it.
            if state != sent or time.monotonic() - sent_s > _REPEAT_S:
                await client.publish(f"{self._tree}/state", encode(state), qos=1, retain=True)
                sent, sent_s = state, time.monotonic()
            for event in self._new_events():
                await client.publish(f"{self._tree}/events", encode(event), qos=1)
            if (current := self._current) and time.monotonic() >= metrics_due_s:
                metrics_due_s = time.monotonic() + self._settings.metrics_s
                if not current.session.closed:
                    await client.publish(f"{self._tree}/metrics", encode(metrics(current.session)))
            await asyncio.sleep(0 if last_round else _TICK_S)

    def _new_events(self) -> list[Message]:
        newest = self.followed
        events = _events(self._current) + (_events(newest) if newest is not self._current else [])
        self._current = newest
        return events


def _events(followed: FollowedSession | None) -> list[Message]:
    if followed is None:
        return []
    unix_s = followed.tap.offset_s + time.time() - time.monotonic()
    return [
        {"name": name, "time_s": round(time_s, 4), "unix_s": round(unix_s + time_s, 3)}
        for time_s, name in filter(None, map(event_of, followed.tap.drain()))
    ]
