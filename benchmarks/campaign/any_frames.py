"""A host that sends any valid frames in any order, and resets the controller when it likes.

Such a host may run the motor and fire pulses, so it is judged by the limits that it cannot get
round. The checks read only the pins, and their figures are those of docs/safety.md.
"""

import math
import random

from bcid.sim.controller import SimulatedController
from bcid_drivers.wire import Frame, FrameParser, Message, Reset, encode

STEP_S = 0.04
LONGEST_RUN_S, SHORT_GAP_S, REST_FACTOR = 900.0, 1.0, 8
COOLDOWN_S = 10.0
PULSE_BUDGET, PULSE_REFILL_S, PULSE_INTERVAL_S = 300, 30.0, 1.0
# A stall comes within 36 degrees of asked travel, and each 8% of duty above 10% asks for 1 rpm.
BLOCKED_DUTY_S = 36 / 6 * 0.08

_NEVER_US = 2**63
_MAPS = ((1000, 10_000), (1000, 10_000), (7500, 0), (0, 7500))
_WARM_RESETS = [cause for cause in Reset if cause is not Reset.POWER_ON]


class AnyFrames:
    """One run. Its seed picks the sensor, a blocked or free crank, and the rate of odd frames."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._blocked = seed % 2 == 1
        self._meddling = self._random.choice([0.002, 0.02, 0.1] if self._blocked else [0.002, 0.02])
        self._seed = seed
        self._controller = SimulatedController(seed, drift=0, quadrature=seed % 4 < 2)
        self._pins = self._controller.exerciser
        self._pins.strength = not self._blocked
        self._parser = FrameParser()
        self._now_s = 0.0
        self._sequence = self._boot_id = 0
        self._rpm = 3000
        self.run_s = self.longest_run_s = self.blocked_duty_s = 0.0
        self._powered_s = -math.inf
        self.rises_s: list[float] = []
        self.problems: list[str] = []

    def run(self, seconds: float = 1300) -> "AnyFrames":
        self._start_again()
        while self._now_s < seconds and not self.problems:
            if self._random.random() < self._meddling:
                self._meddle()
            self._push_on()
            self._now_s += STEP_S
            self._controller.advance(self._now_s)
            self._check_motor()
            self._check_pulses()
        return self

    def _send(self, message: Message, *fields: int) -> None:
        self._sequence = (self._sequence + 1) & 0xFFFF
        self._controller.receive(encode(Frame(message, self._sequence, fields)))

    def _configure(self) -> None:
        self._send(
            Message.CONFIGURE,
            6500,
            6000,
            *self._random.choice(_MAPS[: 4 if self._blocked else 1]),
            1000,
            300,
        )

    def _start_again(self) -> None:
        self._controller.transmit()
        self._send(Message.HELLO)
        frames = self._parser.feed(self._controller.transmit())
        self._boot_id = next(f.fields[0] for f in frames if f.message is Message.INFO)
        self._configure()

    def _push_on(self) -> None:
        """Request the most speed and pulses, and clear and arm whenever that is needed."""
        if self._pins.state != 1 and not self._pins.power:
            self._send(Message.CLEAR, _NEVER_US)
            self._configure()
            self._send(Message.ARM, _NEVER_US, self._boot_id)
        if not self._pins.power:
            self._send(Message.DRIVE, _NEVER_US, 0, 250)
        self._send(Message.DRIVE, _NEVER_US, self._rpm, 250)
        self._send(Message.PULSE, _NEVER_US, 0, 1000)

    def _meddle(self) -> None:
        match self._random.randrange(7):
            case 0:
                self._controller.reset(self._random.choice(_WARM_RESETS))
                self._start_again()
            case 1:
                self._start_again()
            case 2:
                self._send(Message.DISARM)
            case 3:
                self._send(Message.CLEAR, self._random.choice([0, _NEVER_US]))
            case 4:
                self._send(Message.DRIVE, _NEVER_US, self._rpm, 0)
            case 5:
                self._sequence += self._random.choice([-40, -1, 30, 30_000])
                self._send(Message.PING)
                self._start_again()
            case _:
                self._rpm = self._random.choice([1, 500, 4500] if self._blocked else [3000, 4500])

    def _complain(self, problem: str) -> None:
        self.problems.append(f"seed {self._seed}, any frames, at {self._now_s:.2f} s: {problem}")

    def _check_motor(self) -> None:
        """Check the motor's limits, allowing for the pins being read only once a step."""
        gap_s = self._now_s - self._powered_s
        if not self._pins.power:
            return
        self._powered_s = self._now_s
        rest_s = max(0.0, gap_s - SHORT_GAP_S)
        self.run_s = max(0.0, self.run_s - REST_FACTOR * rest_s) + STEP_S
        self.longest_run_s = max(self.longest_run_s, self.run_s)
        if self.run_s > LONGEST_RUN_S * 1.005:
            self._complain("the motor ran for longer than its longest run")
        if gap_s >= COOLDOWN_S:
            self.blocked_duty_s = 0.0
        if self._blocked:
            self.blocked_duty_s += max(0.0, self._pins.duty - 0.1) * STEP_S
        if self.blocked_duty_s > BLOCKED_DUTY_S * 1.25:
            self._complain("the motor pushed a blocked crank for too long without a cool-down")

    def _check_pulses(self) -> None:
        if self._pins.pulses == len(self.rises_s):
            return
        rose_s = self._controller.pulse_rose_s
        if self.rises_s and rose_s - self.rises_s[-1] < PULSE_INTERVAL_S - 1e-6:
            self._complain("two pulses came too close together")
        self.rises_s.append(rose_s)
        if self._pins.pulses > PULSE_BUDGET + self._now_s / PULSE_REFILL_S:
            self._complain("more pulses fired than the budget allows")
