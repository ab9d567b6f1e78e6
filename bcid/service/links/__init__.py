"""LSL and MQTT: what a rig tells other programs, and takes from them, beside the loop."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from bcid.config import Config
from bcid.loop.records import Record
from bcid.service.links.link import Link, Overseer
from bcid.service.messages import Message, describe_fault, kind_of
from bcid.service.session import Session
from bcid_drivers.errors import DeviceError

log = logging.getLogger(__name__)


class Links:
    """An Observer that outlasts sessions, and does nothing unless the configuration asks.

    Give it to each Session, and run that inside `serving`. Without an `overseer`, the rig's state
    is the session's, and a remote stop ends the session.
    """

    def __init__(self, config: Config, overseer: Overseer | None = None) -> None:
        self._session: Session | None = None
        self._stopped = False
        self._missing: list[str] = []
        self._observers: list[Callable[[Record], None]] = []
        self._links = self._choose(config, overseer or Overseer(self._state, self._stop))

    def __enter__(self) -> Self:
        for link in self._links:
            link.start()
        return self

    def __exit__(self, *_: object) -> None:
        for link in self._links:
            link.ask_to_end()
        for link in self._links:
            link.wait_to_end()

    def __call__(self, record: Record) -> None:
        for observer in self._observers:
            observer(record)

    @property
    def warnings(self) -> list[str]:
        return [*self._missing, *(link.problem for link in self._links if link.problem)]

    def await_first_tries(self) -> None:
        """So that a session does not begin a moment before the streams it is to record."""
        for link in self._links:
            link.await_first_try()

    @contextmanager
    def serving(self, session: Session) -> Iterator[None]:
        self._session = session
        if self._stopped:
            session.stop()
        self._observers = [link.follow(session) for link in self._links]
        try:
            yield
        finally:
            self._observers = []

    def _choose(self, config: Config, overseer: Overseer) -> list[Link]:
        links: list[Link] = []
        if config.mqtt.enabled:
            from bcid.service.links.mqtt import MqttLink

            links.append(MqttLink(config.mqtt, config.service.rig, overseer))
        try:
            links += _lsl_links(config)
        except DeviceError as error:
            self._missing.append(f"[lsl] has no effect. {error}")
            log.warning("%s", self._missing[-1])
        return links

    def _state(self) -> Message:
        if (session := self._session) is None:
            return {"state": "disarmed", "fault": None, "activity": "starting", "simulated": None}
        return {
            "state": session.engine.interlock.state.value,
            "fault": describe_fault(session.engine.interlock.fault),
            "activity": "idle" if session.closed else kind_of(session),
            "simulated": session.rig.simulated,
        }

    def _stop(self) -> None:
        self._stopped = True
        if self._session:
            self._session.stop()


def _lsl_links(config: Config) -> list[Link]:
    settings = config.lsl
    if not (settings.outlets or settings.markers or settings.targets):
        return []
    from bcid.service.links.inlets import MarkerInlet, TargetInlet
    from bcid.service.links.outlets import Outlets

    return [
        *([Outlets(config.service.rig)] if settings.outlets else []),
        *(MarkerInlet(name) for name in settings.markers),
        *(TargetInlet(name) for name in settings.targets),
    ]
