"""Checks that a source or an actuator keeps the contract of bcid.plugins."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from bcid import plugins
from bcid.config import Config
from bcid.config.devices import declaration_flaw
from bcid.errors import BcidError
from bcid.loop.faults import explain
from bcid.loop.inputs import Fault
from bcid.service.capture import capture
from bcid.service.doctor.board import check_stream
from bcid.service.plugged.actuator import PluginActuator
from bcid.service.plugged.source import PluginSource
from bcid.service.rigs import open_actuator, open_source
from bcid_drivers.actuator import Actuator, ActuatorFault, PulseReport, Report, Telemetry
from bcid_drivers.clock import SystemClock
from bcid_drivers.errors import DeviceError
from bcid_drivers.source import Source

_CLOCK = SystemClock()
_LONGEST_CALL_S = 0.002  # The median call must be quicker than this.
_RATE_TOLERANCE = 0.05  # One second of samples is too short to show the 1% that a session needs.
_SMALLEST_UV = 0.01
_STOPPED_S = 0.4
_HOP_S = 0.02
_RPM, _AT_REST_RPM = 15.0, 2.0
_LEASE_MS = 200
_START_WITHIN_S = 3.0


def check_source(
    source: type[plugins.Source] | str,
    settings: Mapping[str, Any] | None = None,
    *,
    port: str = "auto",
    seconds: float = 1.0,
) -> None:
    """Open a source, stream from it twice, and check that it keeps the plug-in contract.

    Parameters
    ----------
    source : type or str
        A subclass of `bcid.plugins.Source`, or the name of an installed source.
    settings : mapping, optional
        The source's own settings, as in `source.settings` of the configuration.
    port : str
        The device's port, as in `source.port`.
    seconds : float
        How long to stream, in seconds, while the sampling rate is measured.

    Raises
    ------
    AssertionError
        At the first flaw, such as a flat or non-finite signal, a rate that is more than 5% from
        the stated one, a `read` that blocks, or stale samples after a restart.

    Examples
    --------
    Check the source of the example plug-in, which is in `examples/plugin`:

    >>> from bcid_example.source import NoiseAmplifier
    >>> from bcid.testing import check_source
    >>> check_source(NoiseAmplifier, {"noise_uv": 5}, seconds=0.5)
    """
    with _as_assertion():
        config = Config().updated(source={"settings": dict(settings or {}), "port": port})
        if isinstance(source, str):
            opened = open_source(config.updated(source={"board": source}), _CLOCK)
        else:
            _require_declaration(source, plugins.Source)
            opened = PluginSource(source, source.__name__, config, _CLOCK)
        with closing(opened):
            _check_signal(opened, seconds)
            _check_restart(opened)


def check_actuator(
    actuator: type[plugins.Actuator] | str,
    settings: Mapping[str, Any] | None = None,
    *,
    port: str = "auto",
    coast_s: float = 1.0,
) -> None:
    """Exercise an actuator, and check that it keeps the plug-in contract.

    This turns the motor at 15 rpm and fires one pulse, so nobody may be attached to either.

    Parameters
    ----------
    actuator : type or str
        A subclass of `bcid.plugins.Actuator`, or the name of an installed actuator.
    settings : mapping, optional
        The actuator's own settings, as in `controller.settings` of the configuration.
    port : str
        The device's port, as in `controller.port`.
    coast_s : float
        How long the pedals take to come to rest, in seconds.

    Raises
    ------
    AssertionError
        At the first flaw, such as a call that blocks, a pulse that is not fired exactly once, or a
        motor that turns before arming, after a stop or after its lease has run out.

    Warns
    -----
    UserWarning
        If the actuator reports no cadence, so that stopping cannot be checked.

    Examples
    --------
    Check the actuator of the example plug-in, which is in `examples/plugin` and moves nothing:

    >>> from bcid_example.actuator import PretendPedals
    >>> from bcid.testing import check_actuator
    >>> check_actuator(PretendPedals, coast_s=0.05)
    """
    with _as_assertion():
        config = Config().updated(controller={"settings": dict(settings or {}), "port": port})
        if isinstance(actuator, str):
            link = open_actuator(config.updated(controller={"kind": actuator}), _CLOCK)
        else:
            _require_declaration(actuator, plugins.Actuator)
            link = PluginActuator(actuator, actuator.__name__, config, _CLOCK)
        with closing(link):
            trial = _ActuatorTrial(link, coast_s)
            trial.check_idle()
            outputs = [trial.check_pulse(), trial.check_motor()]
            require(any(outputs), "The actuator has neither drive nor pulse.")


def _check_signal(source: Source, seconds: float) -> None:
    taken, stated_hz = capture(source, _CLOCK, seconds), source.info.rate_hz
    require(np.isfinite(taken.samples_uv).all(), "Some samples are not finite.")
    spread_uv = taken.samples_uv.std(axis=0).max()
    require(spread_uv > _SMALLEST_UV, "The signal is flat, or is in volts and not microvolts.")
    rate_hz = next(check_stream(taken, stated_hz)).values["rate_hz"]
    require(
        abs(rate_hz / stated_hz - 1) <= _RATE_TOLERANCE,
        f"rate_hz is {stated_hz:g}, but samples arrive at {rate_hz:.0f} Hz.",
    )


def _check_restart(source: Source) -> None:
    _CLOCK.wait(_CLOCK.now() + _STOPPED_S)
    started_s, samples = _CLOCK.now(), 0
    source.start()
    calls_s: list[float] = []
    while len(calls_s) < 25 or not samples:
        asked_s = _CLOCK.now()
        block = source.read()
        calls_s.append(_CLOCK.now() - asked_s)
        samples += len(block.counters) if block else 0
        require(samples or asked_s - started_s < _START_WITHIN_S, "It does not start again.")
        _CLOCK.wait(_CLOCK.now() + 0.001)
    excess_s = samples / source.info.rate_hz - (_CLOCK.now() - started_s)
    source.stop()
    require(np.median(calls_s) < _LONGEST_CALL_S, "read waits; it must return at once.")
    require(excess_s < _STOPPED_S / 2, "After a new start, it delivers samples from before it.")


class _ActuatorTrial:
    def __init__(self, link: Actuator, coast_s: float) -> None:
        self._link = link
        self._coast_s = coast_s
        self._calls_s: list[float] = []

    def check_idle(self) -> None:
        self._link.begin()
        reports = self._run(0.2)
        require(self._link.ready, "The actuator is not ready.")
        require(not _cadence(reports) > _AT_REST_RPM, "The motor turns before it is armed.")
        self._require_quick("poll")

    def check_pulse(self) -> bool:
        """Check one pulse, and return whether the actuator has a trigger output."""
        self._arm()
        self._link.pulse(None, 1000, _CLOCK.now() + 1)
        reports = self._run(0.1, 0.0, allowed="no_stimulator")
        if ActuatorFault("no_stimulator") in reports:
            self._link.clear()
            return False
        outcomes = [report.outcome for report in reports if isinstance(report, PulseReport)]
        require(outcomes == ["fired"], f"One pulse was asked for, with the outcomes {outcomes}.")
        return True

    def check_motor(self) -> bool:
        """Check that the motor starts and stops, and return whether the actuator has one."""
        # A plug-in's lease is made to outlast the wait, so that only `stop` can end the movement.
        is_plugin = isinstance(self._link, PluginActuator)
        long_ms = round((self._coast_s + 1) * 1000) if is_plugin else _LEASE_MS
        if (cadence_rpm := self._start_motor(long_ms)) is None:
            return False
        self._require_quick("drive")
        self._link.disarm()
        reports = self._run(self._coast_s)
        if math.isnan(cadence_rpm):
            warnings.warn("With no cadence from poll, stopping was not checked.", stacklevel=3)
            return True
        require(_cadence(reports) <= _AT_REST_RPM, "The motor still turns after stop.")
        self._start_motor(_LEASE_MS)
        # Act as if the host had frozen.
        _CLOCK.wait(_CLOCK.now() + _LEASE_MS / 1000 + self._coast_s)
        at_rest = _cadence(self._run(0.0)) <= _AT_REST_RPM
        require(at_rest, "The motor still turns after its lease has run out.")
        return True

    def _start_motor(self, lease_ms: int) -> float | None:
        """Start the motor and return its cadence: NaN without a sensor, None without a motor."""
        self._arm()
        self._calls_s.clear()
        until_s = _CLOCK.now() + _START_WITHIN_S
        while True:
            reports = self._run(0.2, _RPM, lease_ms, allowed="no_motor")
            if ActuatorFault("no_motor") in reports:
                return None
            if not (cadence_rpm := _cadence(reports)) <= 2 * _AT_REST_RPM:
                return cadence_rpm
            require(_CLOCK.now() < until_s, "The motor does not turn when it is driven.")

    def _arm(self) -> None:
        self._link.arm()
        self._run(0.1, 0.0)

    def _run(
        self, seconds: float, rpm: float | None = None, lease_ms: int = _LEASE_MS, allowed: str = ""
    ) -> list[Report]:
        """Poll at least once, driving at `rpm` if it is given. Any fault but `allowed` fails."""
        reports: list[Report] = []
        until_s = _CLOCK.now() + seconds
        while True:
            asked_s = _CLOCK.now()
            if rpm is not None:
                self._link.drive(rpm, lease_ms, asked_s + _LEASE_MS / 1000)
            reports += self._link.poll()
            self._calls_s.append(_CLOCK.now() - asked_s)
            for report in reports:
                if isinstance(report, ActuatorFault) and report.code != allowed:
                    raise AssertionError(" ".join(explain(Fault(*report))))
            if _CLOCK.now() >= until_s:
                return reports
            _CLOCK.wait(_CLOCK.now() + _HOP_S)

    def _require_quick(self, method: str) -> None:
        quick = np.median(self._calls_s) < _LONGEST_CALL_S
        require(quick, f"{method} waits; it must return at once.")


def _cadence(reports: list[Report]) -> float:
    heard = [report.measured_rpm for report in reports if isinstance(report, Telemetry)]
    return abs(heard[-1]) if heard else math.nan


def _require_declaration(device: Any, base: type) -> None:
    flaw = declaration_flaw(device, base)
    require(flaw is None, f"{device!r} cannot be used: {flaw}.")


def require(condition: object, message: str) -> None:
    """Assert the condition, also where Python runs with -O."""
    if not condition:
        raise AssertionError(message)


@contextmanager
def _as_assertion() -> Iterator[None]:
    try:
        yield
    except (BcidError, DeviceError) as error:
        raise AssertionError(str(error)) from error
