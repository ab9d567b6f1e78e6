"""`bcid fit-motor`."""

import math
import re
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Annotated

from typer import Option

from bcid.cli import options
from bcid.cli.foreground import configure
from bcid.cli.output import emit_json, remark
from bcid.config import Config
from bcid.config.document import validate
from bcid.config.outputs import Motor
from bcid.errors import InputError
from bcid.service.motor_map import MotorMap, MotorRunner, Reading, fit_map
from bcid.service.rigs import open_actuator, virtual_rig
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from bcid_drivers.clock import SystemClock

_SHARES = (1 / 3, 1 / 2, 3 / 4, 1)  # These are shares of motor.max_rpm.
_SENSE_S = 4.0
_COUNT_S = 30.0
_NUMBER = r"\s*(\d{1,3}(?:[.,]\d{1,9})?|[.,]\d{1,9})\s*"


def command(
    *,
    reading: Annotated[
        list[str] | None,
        Option(
            metavar="DUTY=RPM", help="A duty and its cadence, such as 40%=31. Give three or more."
        ),
    ] = None,
    arm: Annotated[bool, Option("--arm", help="Turn the pedals to measure them.")] = False,
    clear: options.ClearFlag = False,
    controller: options.ControllerPort = None,
    simulate: options.Simulate = False,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    """Measure and fit the motor's duty-to-cadence map, with nobody on the pedals."""
    settings = configure(config, controller=controller)
    if bool(reading) == arm:
        raise InputError(
            "Give either --arm, which turns the pedals, or your own --reading DUTY=RPM.",
            "Before --arm, see that nobody is on the exerciser.",
        )
    readings = (
        [_parse(text) for text in reading] if reading else _measure(settings, simulate, clear)
    )
    fitted = fit_map(readings)
    keys = {"duty_offset": fitted.duty_offset, "duty_per_rpm": fitted.duty_per_rpm}
    validate(Motor, keys, "The fitted map")
    if as_json:
        emit_json(fitted._asdict() | {"readings": [r._asdict() for r in readings]})
    else:
        _show(fitted, settings.motor.max_rpm)


def _parse(text: str) -> Reading:
    match = re.fullmatch(f"{_NUMBER}(%?)\\s*={_NUMBER}(?:rpm)?\\s*", text, re.IGNORECASE)
    duty = _number(match[1]) / (100 if match[2] else 1) if match else math.inf
    if not match or duty > 1:
        raise InputError(
            f"{text!r:.60} is not a reading.", "Write duty=rpm, such as 40%=31 or 0.4=31."
        )
    return Reading(duty, _number(match[3]))


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _measure(config: Config, simulate: bool, clear: bool) -> list[Reading]:
    if config.controller.kind != "bcid":
        raise InputError(
            "Only bcid's controller has a duty map. A trigger box has no motor, "
            "and a plug-in sets its own cadence.",
            'Set controller.kind = "bcid".',
        )
    remark("The rig is simulated." if simulate else "The pedals will turn. Ctrl-C stops them.")
    with _runner(config, simulate) as runner:
        if clear:
            runner.clear()
        readings = [_read_at(runner, share * config.motor.max_rpm) for share in _SHARES]
        runner.stop()
    return readings


@contextmanager
def _runner(config: Config, simulate: bool) -> Iterator[MotorRunner]:
    if simulate:
        rig = virtual_rig(VirtualBench(Scene(config)), config, outputs=True)
        assert rig.actuator
        yield MotorRunner(rig.actuator, rig.clock, config.motor)
        return
    clock = SystemClock()
    with closing(open_actuator(config, clock)) as actuator:
        yield MotorRunner(actuator, clock, config.motor)


def _read_at(runner: MotorRunner, rpm: float) -> Reading:
    counted = math.isnan(runner.reach(rpm).rpm)
    if counted:
        remark(f"There is no cadence sensor. Count the turns from now, for {_COUNT_S:g} s.")
    reading = runner.hold(rpm, _COUNT_S if counted else _SENSE_S)
    if counted:
        runner.stop()  # The motor must not run while a person types.
        reading = Reading(reading.duty, _ask_turns() * 60 / _COUNT_S)
    remark(f"--reading {reading.duty:.1%}={reading.rpm:.1f}")
    return reading


def _ask_turns() -> float:
    while True:
        print("Stop counting. How many turns (such as 14.5)? ", end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline(100)):
            raise InputError(
                "Nobody typed the count.", "Run this in a terminal, or give --reading DUTY=RPM."
            )
        if match := re.fullmatch(_NUMBER, line):
            return _number(match[1])


def _show(fitted: MotorMap, max_rpm: float) -> None:
    duty = fitted.duty_offset + fitted.duty_per_rpm * max_rpm
    print(f"# r = {fitted.correlation:.3f}, worst error {fitted.worst_error_rpm:.1f} rpm.")
    print(f"# {max_rpm:g} rpm needs a duty of {duty:.0%}. Put these in your configuration:")
    print(f"[motor]\nduty_offset = {fitted.duty_offset}\nduty_per_rpm = {fitted.duty_per_rpm}")
