"""The simulated rig in real time, in a process of its own, behind two pseudo-terminals."""

import os
import select
import socket
import subprocess
import sys
import time
import tty
from contextlib import suppress
from multiprocessing.connection import Connection
from operator import attrgetter
from typing import Any

from bcid.errors import BcidError
from bcid.sim.cable import Cable
from bcid.sim.world import Scene, World

_IDLE_S = 0.01
_PRIORITY = 30  # This real-time priority is below the loop's.


class PtyBench:
    """A handle on the rig's process, which ends whenever its parent does."""

    def __init__(self, scene: Scene) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C must not stop the devices mid-session.
            )
        self._pipe = Connection(ours.detach())
        try:
            self._pipe.send(scene)
            self.board_path, self.controller_path = self._pipe.recv()
        except (EOFError, OSError) as error:
            self.close()
            raise BcidError("The simulated rig did not start.", "Install bcid again.") from error

    def call(self, method: str, *arguments: Any) -> None:
        """Call a method of the World by its dotted name, without waiting for it."""
        with suppress(OSError):  # A dead rig shows as unplugged devices.
            self._pipe.send((method, arguments))

    def get(self, attribute: str) -> Any:
        """Read an attribute of the World by its dotted name."""
        self._pipe.send((attribute, None))
        return self._pipe.recv()

    def close(self) -> None:
        self._pipe.close()
        self._process.kill()
        self._process.wait()


class _Terminal:
    def __init__(self, cable: Cable) -> None:
        self.cable = cable
        # Keep the far end open too, so that the terminal outlives each program that uses it.
        self.fd, self._far_fd = os.openpty()
        tty.setraw(self._far_fd)
        os.set_blocking(self.fd, False)
        self.path = os.ttyname(self._far_fd)

    def exchange(self, readable: list[Any]) -> None:
        with suppress(BlockingIOError):  # A full buffer loses bytes, as a real port does.
            if self.fd in readable:
                self.cable.receive(os.read(self.fd, 4096))
            if data := self.cable.transmit():
                os.write(self.fd, data)

    def hang_up(self) -> None:
        """Close the terminal, so that programs on the port see its USB adapter pulled out."""
        os.close(self._far_fd)
        os.close(self.fd)


def _serve(pipe: Connection) -> None:
    world = World(pipe.recv())
    terminals = [_Terminal(world.board_cable), _Terminal(world.controller_cable)]
    pipe.send([terminal.path for terminal in terminals])
    with suppress(OSError):  # Real devices are not delayed by a busy computer.
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    origin_s = time.monotonic()
    while True:
        sleep_s = min(_IDLE_S, world.radio.next_event_s - (time.monotonic() - origin_s))
        watched = [pipe.fileno(), *(terminal.fd for terminal in terminals)]
        readable, _, _ = select.select(watched, (), (), max(0.0, sleep_s))
        world.advance(time.monotonic() - origin_s)
        for terminal in terminals:
            terminal.exchange(readable)
        if pipe.fileno() in readable:
            _run_command(pipe, world)
            for terminal in [terminal for terminal in terminals if not terminal.cable.plugged]:
                terminal.hang_up()
                terminals.remove(terminal)


def _run_command(pipe: Connection, world: World) -> None:
    name, arguments = pipe.recv()
    member = attrgetter(name)(world)
    if arguments is None:
        pipe.send(member)
    else:
        member(*arguments)


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))
