"""The real core against a host that is wrong in every way, and a line that repeats and reorders."""

import math

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from bcid.sim.controller import SimulatedController
from bcid_drivers.wire import Frame, FrameParser, Message, Snapshot, Status, encode

DISARMED, ARMED, FAULT = range(3)
MOSTLY_IN_TIME = st.sampled_from([50_000, 50_000, 50_000, 10**12, -1])
CADENCES = st.sampled_from([0, 3000, 3000, 6000, 6500, 6501, 65_535])
LEASES = st.sampled_from([0, 50, 250, 250, 251, 65_535])


class Core(RuleBasedStateMachine):
    """After every command and every millisecond, `check` holds the pins to what was asked."""

    @initialize(
        sensor=st.booleans(),
        sequence=st.sampled_from([0, 0x7FF0, 0xFFF8]),
        duty_map=st.sampled_from([(1000, 10_000), (5000, 0)]),
    )
    def power_on(self, sensor, sequence, duty_map):
        self.controller = SimulatedController(cadence_sensor=sensor, drift=0)
        self.pins = self.controller.exerciser
        self.parser = FrameParser()
        self.now_us, self.sequence = 0, sequence
        self.sent, self.acted, self.asked = [], set(), {}
        self.lease_end_us, self.rose_us = 0, -math.inf
        self.rises = self.session_rises = 0
        self.duty, self.state = 0, DISARMED
        self.deliver(self.number(Message.HELLO))
        self.configure(*duty_map, interval_ms=1000, pulses=3)
        self.arm(50_000)

    def number(self, message, *fields):
        self.sequence = (self.sequence + 1) & 0xFFFF
        self.sent.append(Frame(message, self.sequence, fields))
        return self.sent[-1]

    def expiry(self, within_us):
        return max(0, self.now_us + within_us)

    def deliver(self, frame):
        self.controller.receive(encode(frame))
        answers = [f.fields[0] for f in self.hear() if f[:2] == (Message.ACK, frame.sequence)]
        fresh = answers in ([], [Status.OK]) and frame not in self.acted
        if fresh:
            self.acted.add(frame)
            self.accept(frame)
        if frame.message in (Message.DISARM, Message.HELLO):
            assert self.pins.state != ARMED
        self.check(0, frame.message if fresh else None)

    def accept(self, frame):
        if frame.message in (Message.ARM, Message.DRIVE, Message.PULSE):
            assert self.now_us <= frame.fields[0], "it acted after its deadline"
        if frame.message is Message.DRIVE:
            self.lease_end_us = self.now_us + 1000 * min(frame.fields[2], 250)
        elif frame.message is Message.PULSE:
            self.asked = {"at_us": frame.fields[1] or self.now_us, "width_us": frame.fields[2]}
        elif frame.message is Message.CONFIGURE:
            assert self.state != ARMED
            self.session_rises, self.max_pulses = 0, min(frame.fields[5], 300)

    def hear(self):
        frames = self.parser.feed(self.controller.transmit())
        for frame in frames:
            if frame.message is Message.TELEMETRY:
                self.boot_id = Snapshot(*frame.fields).boot_id
        return frames

    def check(self, elapsed_ms, command=None):
        pins = self.pins
        if pins.state != self.state:
            assert pins.state != ARMED or command is Message.ARM, "it armed by itself"
            assert self.state != FAULT or command is Message.CLEAR, "it cleared by itself"
        if pins.state != ARMED or self.now_us >= self.lease_end_us:
            assert pins.target_rpm == 0
            assert not elapsed_ms or pins.duty < self.duty or pins.duty <= 0.1, "it is not slowing"
        if pins.state == FAULT:
            assert not (pins.duty or pins.power or pins.trigger)
        if elapsed_ms and pins.stop_pressed:
            assert pins.state == FAULT
        assert pins.duty <= min(0.75, max(0.1, self.duty + 0.0006 * elapsed_ms)) + 1e-9
        assert pins.target_rpm <= 65
        self.check_pulses()
        if pins.state != ARMED:
            self.asked, self.lease_end_us = {}, 0
        self.duty, self.state = pins.duty, pins.state

    def check_pulses(self):
        pins = self.pins
        if pins.pulses != self.rises:
            assert pins.pulses == self.rises + 1 and self.state == ARMED
            assert pins.rose_us == self.asked.pop("at_us", None), "unasked, doubled or mistimed"
            assert self.rose_us + 1_000_000 <= pins.rose_us < self.lease_end_us
            self.rises, self.rose_us = pins.pulses, pins.rose_us
            self.session_rises += 1
            assert self.session_rises <= self.max_pulses
        assert not pins.trigger or self.now_us < self.rose_us + 10_000

    @rule(ms=st.sampled_from([1, 7, 60, 260, 800]))
    def wait(self, ms):
        for _ in range(ms):
            self.now_us += 1000
            self.controller.advance(self.now_us / 1e6)
            self.check(1)
        self.hear()

    @rule(rpm=st.sampled_from([0, 3000, 6000]), hops=st.sampled_from([2, 6]))
    def behave(self, rpm, hops):
        for _ in range(hops):
            self.drive(50_000, rpm, 250)
            self.wait(200)

    @rule(within_us=MOSTLY_IN_TIME, rpm=CADENCES, lease_ms=LEASES)
    def drive(self, within_us, rpm, lease_ms):
        self.deliver(self.number(Message.DRIVE, self.expiry(within_us), rpm, lease_ms))

    @rule(
        within_us=MOSTLY_IN_TIME,
        ahead_us=st.sampled_from([None, None, -1, 1234, 300_000, 2_000_000]),
        width_us=st.sampled_from([1000, 1000, 10_000, 0, 10_001]),
        leased=st.booleans(),
    )
    def pulse(self, within_us, ahead_us, width_us, leased):
        if leased:
            self.drive(50_000, 0, 250)
        at_us = 0 if ahead_us is None else self.expiry(ahead_us)
        self.deliver(self.number(Message.PULSE, self.expiry(within_us), at_us, width_us))

    @precondition(lambda self: self.state == ARMED)
    @rule(ahead_us=st.sampled_from([0, 300_000]), renewals=st.sampled_from([0, 7]))
    def pulse_and_repeat_it_later(self, ahead_us, renewals):
        self.pulse(10**12, ahead_us or None, 1000, leased=True)
        frame = self.sent[-1]
        self.behave(0, renewals)
        self.deliver(frame)
        self.wait(310)

    @precondition(lambda self: self.state != ARMED)
    @rule(within_us=MOSTLY_IN_TIME)
    def arm(self, within_us):
        self.deliver(self.number(Message.ARM, self.expiry(within_us), self.boot_id))

    @rule(
        offset=st.sampled_from([0, 1000, 7500]),
        slope=st.sampled_from([0, 10_000, 65_535]),
        interval_ms=st.sampled_from([0, 1000]),
        pulses=st.sampled_from([1, 3, 301]),
    )
    def configure(self, offset, slope, interval_ms, pulses):
        self.deliver(self.number(Message.CONFIGURE, 6500, 6000, offset, slope, interval_ms, pulses))

    @rule(overtaken_by=st.sampled_from([None, Message.ARM]))
    def disarm(self, overtaken_by):
        delayed = overtaken_by and self.number(overtaken_by, 10**12, self.boot_id)
        self.deliver(self.number(Message.DISARM))
        if delayed:
            self.deliver(delayed)
            assert self.pins.state != ARMED

    @precondition(lambda self: self.state == FAULT)
    @rule()
    def clear(self):
        self.deliver(self.number(Message.CLEAR, self.now_us))

    @precondition(lambda self: len(self.sent) > 1)
    @rule(back=st.integers(1, 40))
    def repeat(self, back):
        self.deliver(self.sent[1:][-min(back, len(self.sent) - 1)])

    @rule(junk=st.binary(max_size=80))
    def garble(self, junk):
        self.controller.receive(junk)
        self.check(0)

    @rule(mishap=st.sampled_from([None, None, None, "stop", "block", "short"]))
    def disturb(self, mishap):
        self.pins.stop_pressed, self.pins.shorted = mishap == "stop", mishap == "short"
        self.pins.strength = mishap != "block"


TestCore = Core.TestCase
TestCore.settings = settings(max_examples=100, stateful_step_count=40)
