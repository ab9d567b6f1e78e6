import numpy as np
import pytest

from bcid.config import Config
from bcid.dsp.channel_quality import rate_channels
from bcid.errors import BcidError
from bcid.service.capture import capture
from bcid.service.electrodes import check_electrodes
from bcid.service.rigs import virtual_rig
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene

FULL_SCALE_UV = 187_500
KOHMS = np.array([5, 8, 12, 18, 25, 60, 300, 5000] * 2)


def rig(tape_uv=None, **source):
    config = Config().updated(source=source)
    bench = VirtualBench(Scene(config, tape_uv))
    return virtual_rig(bench, config, outputs=False).source, bench, config


def noise(seconds, channels=8):
    return np.random.default_rng(0).normal(20_000, 5, (seconds * 250, channels))


@pytest.mark.parametrize("board", ["cyton", "cyton-daisy"])
def test_impedance_is_within_ten_percent_despite_lost_packets(board):
    source, bench, config = rig(board=board)
    bench.world.board.resistances_ohm = KOHMS * 1000.0
    bench.world.board.lost_packets = {*range(100, 107), 201}
    electrodes = check_electrodes(source, bench, config)
    measured = [electrode.impedance_kohm for electrode in electrodes]
    np.testing.assert_allclose(measured, KOHMS[: len(measured)], rtol=0.1)
    assert [e.quality for e in electrodes[:6]] == ["good", "good", "fair", "fair", "bad", "bad"]


def test_spikes_mains_and_drift_do_not_move_the_impedance():
    times_s = np.arange(20 * 250)[:, None] / 250
    tape_uv = noise(20) + 300 * np.sin(2 * np.pi * 50.1 * times_s) + 400 * times_s
    tape_uv[::211] += 4000
    electrodes = check_electrodes(*rig(tape_uv))
    np.testing.assert_allclose([e.impedance_kohm for e in electrodes], 5, rtol=0.1)
    assert {electrode.problem for electrode in electrodes} == {"mains"}


@pytest.mark.parametrize("cancel", [False, True])
def test_the_board_is_left_as_it_was(cancel):
    tape_uv = noise(20)
    source, bench, config = rig(tape_uv, gain=8)
    if cancel:
        with pytest.raises(BcidError, match="stopped"):
            check_electrodes(source, bench, config, lambda: bench.now() > 5)
    else:
        check_electrodes(source, bench, config)
    assert not bench.world.board.streaming
    start = bench.world.signal.samples
    samples_uv = capture(source, bench, 1).samples_uv
    np.testing.assert_allclose(samples_uv, tape_uv[start : start + len(samples_uv)], atol=0.04)


def test_each_problem_is_named_and_a_dead_input_has_no_impedance():
    tape_uv = noise(20)
    tape_uv[:, 1] = 1e6
    tape_uv[:, 2] = 0
    tape_uv[:, 3] += 130_000
    tape_uv[:, 4:6] += 100 * np.sin(2 * np.pi * 20 * np.arange(len(tape_uv))[:, None] / 250)
    names = ["C1", "C2", "C3", "C4", "C5", "TA"]
    electrodes = check_electrodes(*rig(tape_uv, channels=names))
    assert [e.problem for e in electrodes[:4]] == ["", "railed", "flat", "nearly railed"]
    assert [e.problem for e in electrodes[4:]] == ["noisy", ""]  # A large EMG is not noise.
    assert [e.impedance_kohm is None for e in electrodes[:4]] == [False, True, True, False]
    assert all(bool(e.advice) == (e.quality != "good") for e in electrodes)


def test_another_source_is_checked_without_impedance():
    class Plain:
        def __init__(self, source):
            for name in ("info", "start", "read", "fileno", "stop", "close"):
                setattr(self, name, getattr(source, name))

    source, bench, config = rig()
    electrodes = check_electrodes(Plain(source), bench, config)
    assert {(e.quality, e.impedance_kohm) for e in electrodes} == {("good", None)}


@pytest.mark.parametrize(("rate_hz", "mains_hz"), [(250, 49.8), (125, 60.2), (512, 50)])
def test_noise_and_mains_are_true_rms(rate_hz, mains_hz):
    times_s = np.arange(2 * rate_hz)[:, None] / rate_hz
    waves_uv = np.sqrt(2) * np.sin(2 * np.pi * times_s * [mains_hz, 11]) * [80, 70]
    samples_uv = np.column_stack([waves_uv + 500 * times_s, np.full(len(times_s), np.nan)])
    humming, noisy, empty = rate_channels(samples_uv, rate_hz, FULL_SCALE_UV)
    assert (humming.mains_uv, noisy.noise_uv) == pytest.approx((80, 70), rel=0.02)
    assert (humming.noise_uv, noisy.mains_uv) == pytest.approx((0, 0), abs=1)
    assert (humming.problem, noisy.problem, empty.problem) == ("mains", "noisy", "no data")
