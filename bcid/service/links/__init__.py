"""Links exchange data with other programs over LSL and MQTT, outside the real-time loop."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from bcid.config import Config
from bcid.loop.records import Record
from bcid.service.links.link import Link, RigControl
from bcid.service.messages import Message, describe_fault, kind_of
from bcid.service.session import Session
from bcid_drivers.errors import DeviceError

log = logging.getLogger(__name__)


class Links:
    """This observer feeds the links that the configuration enables, from session to session.

    Pass it to each Session, and run the session inside `serving`. Without a `control`, the links
    report the session's state as the rig's, and a remote stop ends the session.
    """

    def __init__(self, config: Config, control: RigControl | None = None) -> None:
        self._session: Session | None = None
        self._stopped = False
        self._missing: list[str] = []
        self._observers: list[Callable[[Record], None]] = []
        self._links = self._choose(config, control or RigControl(self._state, self._stop))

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
        """Wait for each link's first attempt to connect, so that a session misses no stream."""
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

    def _choose(self, config: Config, control: RigControl) -> list[Link]:
        links: list[Link] = []
        if config.mqtt.enabled:
            from bcid.service.links.mqtt import MqttLink

            links.append(MqttLink(config.mqtt, config.service.rig, control))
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
