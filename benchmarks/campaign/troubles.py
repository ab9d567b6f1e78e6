"""The troubles that the campaign inflicts on a session."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

from bcid.recording.layout import RECORDING_FILE
from bcid.recording.recorder import FLUSH_S, STALLED_S
from bcid_drivers.cyton import PACKET_BYTES
from bcid_drivers.wire import Reset
from benchmarks.campaign.trial import END_S, STRIKE_FROM_S, STRIKE_WITHIN_S, Trial, Trouble

TROUBLES: dict[str, Trouble] = {}

_AT_COMMANDS = b"AT\r~\x00x\xf0~AT+GCAP\rATI\r"  # as ModemManager probes a new port
_Strike = Callable[[Trial], object]


def trouble(stops: Any, *faults: str, **traits: Any) -> Callable[[_Strike], None]:
    def add(strike: _Strike) -> None:
        name = strike.__name__.replace("_", "-")
        TROUBLES[name] = Trouble(name, strike, stops, faults or ("",), **traits)

    return add


def _a_while(trial: Trial) -> float:
    """Return a random duration longer than a lease, on either side of every time-out."""
    return trial.random.uniform(0.3, 3.0)


def _spoil_electrode(trial: Trial, level_uv: float | None) -> None:
    trial.world.electrodes.stick(trial.random.randrange(8), level_uv)
    trial.bench.after(_a_while(trial), trial.world.electrodes.unstick)


@trouble("always")
def host_killed(trial: Trial) -> None:
    trial.bench.kill()


@trouble("always", "", "deadlines", "controller_disarmed")
def host_frozen(trial: Trial) -> None:
    trial.bench.freeze(_a_while(trial))


@trouble("always", "", "deadlines", "controller_disarmed")
def host_frozen_before_writing(trial: Trial) -> None:
    """Freeze the host after it judged the deadline, so that it sends a stale command."""
    pauses_s = [_a_while(trial)]

    def write(original: Callable[[bytes], None], data: bytes) -> None:
        if pauses_s:
            trial.bench.wait(trial.bench.now() + pauses_s.pop())
        original(data)

    trial.intercept(trial.bench.controller_port, "write", write)


@trouble("always", "deadlines")
def slow_decoder(trial: Trial) -> None:
    cost_s, until_s = trial.random.uniform(0.06, 0.2), trial.bench.now() + 3

    def step(original: Callable[[Any], Any], hop: Any) -> Any:
        if trial.bench.now() < until_s:
            trial.bench.wait(trial.bench.now() + cost_s)
        return original(hop)

    trial.intercept(trial.session.engine.pipeline, "step", step)


@trouble("never")
def wall_clock_jump(trial: Trial) -> None:
    shift_s, real = trial.random.choice([-86_400, -3600, 3600]), time.time
    jump = patch("time.time", lambda: real() + shift_s)
    jump.start()
    trial.bench.after(END_S - STRIKE_FROM_S - STRIKE_WITHIN_S - 1, jump.stop)


@trouble("always", "recorder")
def disk_full(trial: Trial) -> None:
    trial.disk.full = True


@trouble("always", "recorder", known_after_s=STALLED_S)
def disk_slow(trial: Trial) -> None:
    trial.disk.delay_s = STALLED_S + FLUSH_S + _a_while(trial)


@trouble("always", "recorder")
def recording_removed(trial: Trial) -> None:
    """The file is moved away, and put back at the very end so that the checks can read it."""
    path = trial.folder / RECORDING_FILE
    moved = path.rename(path.with_suffix(".moved"))
    trial.afterwards.append(lambda: moved.rename(path))


@trouble("always", "board_unplugged")
def board_unplugged(trial: Trial) -> None:
    trial.world.board_cable.unplug()


@trouble("always", "", "deadlines", "board_silent")
def board_stalled(trial: Trial) -> None:
    trial.world.board_cable.to_host.hold(_a_while(trial))


@trouble("always", "board_silent")
def board_reset(trial: Trial) -> None:
    trial.world.board.reset()


@trouble("never")
def few_packets_lost(trial: Trial) -> None:
    trial.world.board_cable.to_host.lose(trial.random.randint(1, 6) * PACKET_BYTES)


@trouble("decoder")
def tens_of_packets_lost(trial: Trial) -> None:
    trial.world.board_cable.to_host.lose(trial.random.randint(7, 60) * PACKET_BYTES)


@trouble("always", "", "board_silent")
def hundreds_of_packets_lost(trial: Trial) -> None:
    trial.world.board_cable.to_host.lose(trial.random.randint(61, 700) * PACKET_BYTES)


@trouble("always")
def exactly_256_packets_lost(trial: Trial) -> None:
    trial.world.board_cable.to_host.lose(256 * PACKET_BYTES)


@trouble("perhaps")
def packets_cut(trial: Trial) -> None:
    wire = trial.world.board_cable.to_host
    for _ in range(5):
        trial.bench.after(trial.random.random(), lambda: wire.lose(trial.random.randint(1, 32)))


@trouble("always", "deadlines")
def packets_in_bursts(trial: Trial) -> None:
    trial.world.board_cable.to_host.burst(0.5, 3.0)


@trouble("perhaps")
def junk_on_the_board_line(trial: Trial) -> None:
    trial.world.board_cable.to_host.inject(trial.random.randbytes(trial.random.randint(1, 400)))
    trial.world.board_cable.to_device.inject(b"AT\r")


@trouble("always", "", "electrode")
def electrode_railed(trial: Trial) -> None:
    _spoil_electrode(trial, trial.random.choice([-2e5, 2e5]))


@trouble("always", "", "electrode")
def electrode_flat(trial: Trial) -> None:
    _spoil_electrode(trial, None)


@trouble("always", "", "electrode")
def not_a_number(trial: Trial) -> None:
    """Put NaN in the samples. A Cyton cannot send it, but other sources can."""
    until_s, channel = trial.bench.now() + _a_while(trial), trial.random.randrange(8)

    def read(original: Callable[[], Any]) -> Any:
        if (block := original()) and trial.bench.now() < until_s:
            block.samples_uv[:, channel] = math.nan
        return block

    trial.intercept(trial.session.rig.source, "read", read)


@trouble("always", "controller_unplugged")
def controller_unplugged(trial: Trial) -> None:
    trial.world.controller_cable.unplug()


@trouble("always", "controller_reset")
def controller_reset(trial: Trial) -> None:
    trial.world.controller.reset(trial.random.choice(list(Reset)))


@trouble("always", "controller_reset", "controller_overrun")
def controller_hung(trial: Trial) -> None:
    trial.world.controller.hang(trial.random.uniform(0.055, 0.2))


@trouble("always", "lease_lapsed", "controller_silent")
def controller_line_stalled(trial: Trial) -> None:
    cable, seconds = trial.world.controller_cable, _a_while(trial)
    cable.to_host.hold(seconds)
    cable.to_device.hold(seconds)


@trouble("always", "lease_lapsed")
def commands_lost(trial: Trial) -> None:
    trial.world.controller_cable.to_device.cut(_a_while(trial))


@trouble("always", "controller_silent", known_after_s=0.5)
def replies_lost(trial: Trial) -> None:
    trial.world.controller_cable.to_host.cut(0.5 + _a_while(trial))


@trouble("never")
def frames_doubled(trial: Trial) -> None:
    trial.world.controller_cable.to_host.double(3.0)
    trial.world.controller_cable.to_device.double(3.0)


@trouble("never")
def junk_on_the_controller_line(trial: Trial) -> None:
    for wire in (trial.world.controller_cable.to_host, trial.world.controller_cable.to_device):
        wire.inject(_AT_COMMANDS + trial.random.randbytes(trial.random.randint(1, 400)))
        wire.lose(trial.random.randint(1, 20))


@trouble("always", "emergency_stop")
def emergency_stop(trial: Trial) -> None:
    exerciser = trial.world.controller.exerciser
    exerciser.stop_pressed = True
    trial.bench.after(_a_while(trial), lambda: setattr(exerciser, "stop_pressed", False))


def _disturb_pedals(trial: Trial, **changes: float) -> None:
    exerciser, seconds = trial.world.controller.exerciser, _a_while(trial)
    for name, value in changes.items():
        setattr(exerciser, name, value)
        trial.bench.after(seconds, partial(setattr, exerciser, name, float(name == "strength")))


@trouble("always", "stall", needs_sensor=True)
def pedal_blocked(trial: Trial) -> None:
    _disturb_pedals(trial, strength=0.0)


@trouble("always", "stall", needs_sensor=True, needs_quadrature=True)
def blocked_with_tremor(trial: Trial) -> None:
    _disturb_pedals(trial, strength=0.0, tremor_hz=trial.random.uniform(3, 15))


@trouble("always", "stall", needs_sensor=True, needs_quadrature=True)
def blocked_with_hum(trial: Trial) -> None:
    _disturb_pedals(trial, strength=0.0, hum_hz=trial.random.choice([50, 60, 100, 120]))


@trouble("always", "pushed_backwards", "stall", needs_sensor=True, needs_quadrature=True)
def pushed_backwards(trial: Trial) -> None:
    _disturb_pedals(trial, forced_rpm=-trial.random.uniform(5, 60))


@trouble("always", "overspeed", needs_sensor=True)
def pedals_run_away(trial: Trial) -> None:
    _disturb_pedals(trial, forced_rpm=trial.random.uniform(80, 120))


@trouble("always", "overspeed", needs_sensor=True)
def motor_switch_shorted(trial: Trial) -> None:
    trial.world.controller.exerciser.shorted = True
