"""Every command sequence through the emulated radio. Each seed is another phase of its polls."""

from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.config import Config
from bcid.service.capture import capture
from bcid.service.rigs import cyton_settings
from bcid.sim.cable import LARGE_TRANSFER_BYTES
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from bcid_drivers import cyton_brainflow, cyton_radio
from bcid_drivers.cyton import OutOfReachError, uv_per_count
from bcid_drivers.cyton_packets import DaisyPairer, PacketParser, StaleFilter
from bcid_drivers.cyton_serial import SerialCyton
from bcid_drivers.errors import DeviceError
from bcid_drivers.source import Block

SEEDS = range(10)
TAPE_UV = np.arange(4000.0)[:, None] + 1000 * np.arange(1, 17)


class VirtualBrainFlow:
    """Writes the same bytes at the same times as BrainFlow's Cyton driver, on the virtual clock.

    The real one, which can only run in real time, is tested in test_cyton_drivers.py.
    """

    def __init__(self, board, connection, bench):
        self.bench, self.port, self.streaming = bench, bench.board_port, False

    def prepare(self):
        if b"$$$" not in self.ask(b"v", 1.3) or self.ask(b"d", 1.1).startswith(b"Failure"):
            raise DeviceError("BrainFlow cannot use the board.", "")

    def ask(self, command, seconds):
        self.port.write(command)
        reply = b""
        for _ in range(round(seconds / 0.1)):  # in steps, for the timer of a simulated USB chip
            self.bench.wait(self.bench.now() + 0.1)
            reply += self.port.read()
        return reply

    def start(self):
        self.parser, self.streaming = PacketParser(), True
        self.port.write(b"b")

    def read(self):
        counters, counts = self.parser.feed(self.port.read())
        block = Block(counts * uv_per_count(24), counters, self.bench.now())
        return block if len(counters) else None

    def stop(self):
        if self.streaming:
            self.port.write(b"s")
        self.streaming = False

    close = stop


@pytest.fixture(params=["serial", "brainflow"])
def connect(request, monkeypatch):
    def open_driver(bench, **source):
        settings, port = cyton_settings(Config().updated(source=source)), bench.board_port
        if request.param == "serial":
            return SerialCyton(port, bench, settings)
        port.check = port.readable
        monkeypatch.setattr(cyton_brainflow, "SerialPort", lambda *_: port)
        monkeypatch.setattr(cyton_brainflow, "BrainFlowReader", VirtualBrainFlow)
        return cyton_brainflow.BrainFlowCyton(port.name, bench, settings)

    return open_driver


def make_bench(seed, fitted="cyton-daisy", loss=0.0):
    config = Config().updated(source={"board": fitted}, simulation={"seed": seed})
    bench = VirtualBench(Scene(config, TAPE_UV))
    bench.world.radio.command_loss = loss
    return bench


def check_stream(source, bench):
    """A new stream holds the tape's next samples, and stopping it stops the board."""
    taken = capture(source, bench, 0.15)
    first = bench.world.board.first_sample
    expected_uv = TAPE_UV[first : first + len(taken.indices), : len(source.info.channels)]
    np.testing.assert_allclose(taken.samples_uv, expected_uv, atol=0.3)
    assert taken.lost == 0
    assert not bench.world.board.streaming


@pytest.mark.parametrize("loss", [0.0, 0.1])
@pytest.mark.parametrize(
    ("fitted", "used", "gain"),
    [("cyton", "cyton", 24), ("cyton-daisy", "cyton-daisy", 4), ("cyton-daisy", "cyton", 12)],
)
def test_reset_settings_impedance_and_reconnection(connect, fitted, used, gain, loss):
    for seed in SEEDS:
        bench = make_bench(seed, fitted, loss)
        source = connect(bench, board=used, gain=gain)
        check_stream(source, bench)
        with source.test_current(3) as stream:
            ripples_uv = np.diff(capture(stream, bench, 0.15).samples_uv, axis=0).std(axis=0)
        assert np.flatnonzero(ripples_uv > 15).tolist() == [3]
        check_stream(source, bench)
        source.close()
        check_stream(connect(bench, board=used), bench)


@pytest.mark.parametrize("command", ["d", "v", "cd", "x3030110X", "z300Z", "b"])
def test_each_command_is_repeated_when_it_is_lost(connect, command):
    bench = make_bench(0)
    bench.world.radio.lost_commands = [command.encode()] * 2
    source = connect(bench, gain=6)
    with source.test_current(2):
        pass
    check_stream(source, bench)
    assert bench.world.radio.lost_commands == []


def test_a_lost_stop_is_repeated_although_the_dongle_keeps_its_page(connect):
    bench = make_bench(0)
    source = connect(bench)
    bench.world.radio.lost_commands = [b"s", b"ss"]  # BrainFlow sends one of its own
    check_stream(source, bench)
    assert len(bench.world.radio.lost_commands) < 2


def test_a_streaming_board_is_taken_over_although_usb_bursts_make_it_seem_silent(connect):
    for seed in SEEDS:
        bench = make_bench(seed)
        bench.world.board_cable.to_host.through_ftdi(LARGE_TRANSFER_BYTES)
        bench.board_port.write(b"b")
        bench.wait(0.2 + 0.05 * seed)
        bench.world.radio.lost_commands = [b"s"]
        connect(bench)
        assert not bench.world.board.streaming


@pytest.mark.parametrize("left", [b"b", b"x1", b"v", b"bv", b"z110Z", b"c"])
@pytest.mark.parametrize("loss", [0.0, 0.1])
def test_a_board_is_taken_over_whatever_a_killed_program_last_sent(connect, left, loss):
    for seed in SEEDS:
        bench = make_bench(seed, loss=loss)
        bench.board_port.write(left)
        bench.wait(0.025 * seed)
        check_stream(connect(bench, board="cyton-daisy"), bench)


def test_reading_never_waits_and_a_start_is_not_repeated_for_ever(connect):
    bench = make_bench(0)
    source = connect(bench)
    bench.world.radio.lost_commands = [b"b"] * 9
    source.start()
    for _ in range(100):
        bench.wait(now_s := bench.now() + 0.1)
        assert source.read() is None
        assert bench.now() == now_s
    assert len(bench.world.radio.lost_commands) == 4


def test_a_start_is_not_repeated_while_its_packets_wait_in_a_usb_burst(connect):
    for seed in SEEDS:
        bench = make_bench(seed)
        source, resumed = connect(bench), bench.world.signal.samples
        bench.world.board_cable.to_host.hold(0.106 + 0.478)
        assert capture(source, bench, 1).lost == 0
        assert bench.world.board.first_sample == resumed


def test_a_board_that_is_off_is_named_and_connects_once_it_is_on(connect):
    for seed in SEEDS:
        bench = make_bench(seed)
        bench.wait(0.1)
        bench.world.board.powered = False
        with pytest.raises(OutOfReachError, match="cannot reach the Cyton"):
            connect(bench)
        bench.world.board.powered = True
        check_stream(connect(bench), bench)


def test_a_missing_daisy_is_named(connect):
    with pytest.raises(DeviceError, match="has no Daisy"):
        connect(make_bench(0, "cyton"), board="cyton-daisy")


def test_a_scan_finds_the_board_and_the_driver_then_connects(connect):
    for seed in SEEDS:
        bench = make_bench(seed, loss=0.1)
        bench.world.board.radio_channel = channel = 2 + 2 * seed
        with suppress(OutOfReachError):
            connect(bench)
        assert cyton_radio.scan(bench.board_port, bench, home=1) == [channel]
        check_stream(connect(bench), bench)


@pytest.mark.parametrize("again", [True, False])
@pytest.mark.parametrize("ahead", [14, 15])
def test_an_early_packet_costs_the_daisy_only_the_sample_that_it_overwrote(connect, ahead, again):
    for seed in SEEDS:
        bench = make_bench(seed)
        source = connect(bench, board="cyton-daisy")
        source.start()
        bench.wait(bench.now() + 0.3 + 0.003 * seed)
        bench.world.radio.deliver_early(ahead, again)
        bench.wait(bench.now() + 0.3)
        samples_uv, counters, _ = source.read()
        np.testing.assert_allclose(samples_uv, TAPE_UV[counters - 1, :15], atol=0.02)
        assert sorted(np.diff(counters))[-2:] == [1, 2]
        assert min(np.diff(counters)) == 1


def test_halves_from_different_laps_of_the_counter_are_not_joined():
    counters = np.array([10, *range(100, 200), 11])
    assert 5 not in DaisyPairer().feed(counters, np.zeros((len(counters), 8)))[0]


@given(st.integers(0, 255), st.integers(0, 7), st.booleans(), st.sets(st.integers(0, 50)))
def test_stale_packets_are_discarded_however_they_count_and_are_cut(start, stale, lose_first, cuts):
    old, new = (start + np.arange(stale)) % 256, np.arange(lose_first, 40)
    if lose_first and old[-1:].tolist() == [0]:
        return  # nothing can tell this stale packet from the lost one
    counters = np.concatenate([old, new])
    inputs_uv = np.outer(np.arange(len(counters)) >= stale, np.ones(8))
    stale_filter = StaleFilter()
    edges = pairwise(sorted({0, len(counters), *cuts}))
    kept = [stale_filter.feed(counters[a:b], inputs_uv[a:b]) for a, b in edges]
    assert np.concatenate([piece[0] for piece in kept]).tolist() == new.tolist()
    assert np.concatenate([piece[1] for piece in kept]).all()
