"""Serving the control socket's connections, so that no client can hold up another."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress

from bcid.client import RefusedError
from bcid.errors import BcidError, InputError
from bcid.service.daemon import requests
from bcid.service.daemon.refusals import describe_error
from bcid.service.messages import Message, encode
from bcid_drivers.errors import DeviceError

MAX_LINE_BYTES = 64 * 1024
MAX_CONNECTIONS = 64
_MAX_PENDING = 16
_REQUESTS_PER_S = 100
_BYTES_PER_REQUEST = 4096  # A longer line counts as several requests.
_BURST_S = 1.0
_SHED_BYTES = 256 * 1024
_GIVE_UP_BYTES = 4 * 2**20
_DISPLAY_SILENT_S = 2.0
_LEASE_S = 1.5  # With the poll and a hop, a lost window disarms the rig within 2 s.

log = logging.getLogger(__name__)


class Connection:
    def __init__(self, writer: asyncio.StreamWriter) -> None:
        self.topics: tuple[str, ...] = ()
        self.dropped = 0
        self.heard_s = time.monotonic()
        self.display_s = -float("inf")  # The client last said at this time that it shows the cues.
        self.renewed_s = -float("inf")  # The client last renewed its lease on arming at this time.
        self.pending: dict[asyncio.Task[None], requests.Request] = {}
        self.missed_status = False
        self._transport = writer.transport
        self._busy_until_s = 0.0

    @property
    def is_display(self) -> bool:
        return time.monotonic() - self.display_s < _DISPLAY_SILENT_S

    @property
    def behind(self) -> bool:
        return self._transport.get_write_buffer_size() > _SHED_BYTES

    def send(self, data: bytes) -> None:
        if self._transport.get_write_buffer_size() > _GIVE_UP_BYTES:
            self.close()
        elif not self._transport.is_closing():
            self._transport.write(data + b"\n")

    def close(self) -> None:
        self._transport.abort()

    @property
    def is_fast(self) -> bool:
        return self._busy_until_s > time.monotonic() - _BURST_S / 2

    def throttle(self, line: bytes, fast_clients: int) -> float:
        """Return the seconds to wait before reading on, so that requests cannot starve the loop."""
        now_s = self.heard_s = time.monotonic()
        cost_s = (1 + len(line) // _BYTES_PER_REQUEST) / _REQUESTS_PER_S
        cost_s *= fast_clients if self.is_fast else 1  # Fast clients share one allowance.
        self._busy_until_s = max(self._busy_until_s, now_s - _BURST_S) + cost_s
        return max(0.0, self._busy_until_s - now_s)


Handler = Callable[[requests.Request, Connection], Awaitable[Message]]


class Server:
    def __init__(self, verbs: Mapping[str, requests.Verb]) -> None:
        self._verbs = verbs
        self.connections: list[Connection] = []

    @property
    def has_display(self) -> bool:
        return any(connection.is_display for connection in self.connections)

    def holds_lease(self, connection: Connection) -> bool:
        return connection in self.connections and time.monotonic() - connection.renewed_s < _LEASE_S

    def wants(self, topic: str) -> bool:
        return any(topic in connection.topics for connection in self.connections)

    def publish(self, topic: str, message: Message) -> None:
        data = b""
        for connection in self.connections:
            if topic in connection.topics and connection.behind:
                connection.dropped += 1
                connection.missed_status |= topic == "status"
            elif topic in connection.topics:
                data = data or encode({"topic": topic, **message})
                connection.send(data)

    def send_heartbeat(self, heartbeat: Message, status: Message) -> None:
        """Send the heartbeat. A client that missed a status and has caught up gets that first."""
        for connection in self.connections:
            if connection.missed_status and not connection.behind:
                connection.missed_status = False
                connection.send(encode({"topic": "status", **status}))
            if "heartbeat" in connection.topics and not connection.behind:
                own = {"topic": "heartbeat", "dropped": connection.dropped}
                connection.send(encode(own | heartbeat))

    async def serve(
        self, handle: Handler, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Serve one connection until it closes."""
        self._make_room()
        connection = Connection(writer)
        self.connections.append(connection)
        with suppress(OSError, asyncio.CancelledError):
            try:
                await self._read(handle, reader, connection)
            finally:
                await self._finish(connection)
                writer.close()

    async def _read(
        self, handle: Handler, reader: asyncio.StreamReader, connection: Connection
    ) -> None:
        while True:
            try:
                line = await reader.readline()
            except ValueError:
                limit = f"The line is over {MAX_LINE_BYTES:,} bytes."
                _refuse(connection, None, InputError(limit, "Connect again, and send less."))
                return
            if not line:
                return
            if line.strip():
                self._accept(handle, line, connection)
            fast_clients = max(1, sum(other.is_fast for other in self.connections))
            # This also lets the request begin before the next is read, so they keep their order.
            await asyncio.sleep(connection.throttle(line, fast_clients))

    def _accept(self, handle: Handler, line: bytes, connection: Connection) -> None:
        number = None
        try:
            number, message = requests.decode(line)
            request = requests.parse(message, self._verbs)
            if len(connection.pending) >= _MAX_PENDING and not request.verb.urgent:
                raise RefusedError("Too many requests are unanswered.", "Wait for their replies.")
        except BcidError as error:
            _refuse(connection, number, error)
            return
        task = asyncio.create_task(_answer(handle, request, number, connection))
        connection.pending[task] = request
        task.add_done_callback(connection.pending.pop)

    async def _finish(self, connection: Connection) -> None:
        """Cancel a departed client's requests to arm, and answer the others in case it reads on."""
        if connection in self.connections:
            self.connections.remove(connection)
        for task, request in connection.pending.items():
            if request.arms:
                task.cancel()
        if connection.pending:
            await asyncio.wait(connection.pending)

    def _make_room(self) -> None:
        if len(self.connections) >= MAX_CONNECTIONS:
            idlest = min(
                self.connections,
                key=lambda other: (other.is_display, bool(other.topics), other.heard_s),
            )
            self.connections.remove(idlest)
            idlest.close()


async def _answer(
    handle: Handler, request: requests.Request, number: int | str | None, connection: Connection
) -> None:
    try:
        result = await handle(request, connection)
        connection.send(encode({"id": number, "ok": True, "result": result}))
    except (BcidError, DeviceError) as error:
        _refuse(connection, number, error)
    except OSError as error:
        cause = f"Cannot use {error.filename}: {error.strerror}."
        _refuse(connection, number, InputError(cause, "Check the path, and who may use it."))
    except Exception as error:  # A bug in one request must not end a session.
        log.exception("%s failed.", request.name)
        _refuse(connection, number, error)


def _refuse(connection: Connection, number: int | str | None, error: Exception) -> None:
    connection.send(encode({"id": number, "ok": False, "error": describe_error(error)}))
