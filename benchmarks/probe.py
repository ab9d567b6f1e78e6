"""Measuring a program from outside: its latency between two serial ports, its CPU and memory."""

import os
import select
import subprocess
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcid.config import Config
from bcid.sim.world import Scene, World
from bcid_drivers.cyton import HEADER, PACKET_BYTES
from bcid_drivers.wire import FrameParser, Message
from benchmarks.peers import HOP

_WARM_UP_COMMANDS = 25
_START_S = 120


class Measured(NamedTuple):
    latencies_ms: np.ndarray
    cpu_percent: float
    peak_mb: float


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def busy_s() -> float:
    """Return how long the machine's cores have worked since it booted, summed over the cores."""
    user, nice, system, _, _, irq, soft_irq = map(int, Path("/proc/stat").read_text().split()[1:8])
    return (user + nice + system + irq + soft_irq) / os.sysconf("SC_CLK_TCK")


def stolen_s() -> float:
    """Return how long a virtual machine's cores have waited for real ones since it booted."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def memory_mb(pid: int | str = "self", field: str = "VmRSS") -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition(f"{field}:")[2].split()[0]) / 1024


def measure(command: Callable[[str, str], list[str]], tape_uv: np.ndarray) -> Measured:
    """Play EEG to a program, and time each hop's last byte to the speed command that follows.

    `command` is given the two ports' paths, and returns the program's arguments. The program must
    send one speed command per hop.
    """
    world = World(Scene(Config(), tape_uv))
    world.radio.stale_packets = 0  # Hops are found by counting the packets on the line.
    (board, board_far), (controller, controller_far) = os.openpty(), os.openpty()
    for far in (board_far, controller_far):
        tty.setraw(far)
    os.set_blocking(controller, False)
    arguments = command(os.ttyname(board_far), os.ttyname(controller_far))
    process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        return _serve(world, board, controller, process, len(tape_uv))
    finally:
        process.kill()
        process.wait()
        for descriptor in (board, board_far, controller, controller_far):
            os.close(descriptor)


def _serve(
    world: World, board: int, controller: int, process: subprocess.Popen, samples: int
) -> Measured:
    parser, origin_s = FrameParser(), time.monotonic()
    packets, hop_sent_s, spans_s, began = 0, 0.0, [], (0.0, 0.0)
    while packets < samples:
        assert process.poll() is None, f"{process.args} ended early"
        assert packets or time.monotonic() < origin_s + _START_S, f"{process.args} did not start"
        sleep_s = min(0.01, world.radio.next_event_s + origin_s - time.monotonic())
        readable, _, _ = select.select([board, controller], [], [], max(0.0, sleep_s))
        woke_s = time.monotonic()
        world.advance(woke_s - origin_s)
        if board in readable:
            world.radio.receive(os.read(board, 4096))
        if controller in readable:
            world.controller.receive(data := os.read(controller, 4096))
            frames = parser.feed(data)
            spans_s += [woke_s - hop_sent_s for frame in frames if frame.message is Message.DRIVE]
            if len(spans_s) <= _WARM_UP_COMMANDS:
                began = (woke_s, cpu_s(process.pid))
        if data := world.controller.transmit():
            with suppress(BlockingIOError):  # The line fills while a program is slow to start.
                os.write(controller, data)
        if data := world.radio.transmit():
            before, packets = packets, packets + (data[0] == HEADER) * len(data) // PACKET_BYTES
            if packets // HOP > before // HOP:
                hop_sent_s = time.monotonic()
            os.write(board, data)
    cpu_percent = 100 * (cpu_s(process.pid) - began[1]) / (time.monotonic() - began[0])
    assert len(spans_s) >= samples // HOP - 100, "commands are missing, so some hops were late"
    latencies_ms = 1000 * np.array(spans_s[_WARM_UP_COMMANDS:])
    return Measured(latencies_ms, cpu_percent, memory_mb(process.pid, "VmHWM"))
