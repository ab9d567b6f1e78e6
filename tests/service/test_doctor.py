"""The doctor, on pseudo-terminals and on a made-up /dev, /sys and /proc."""

import os
import shutil
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from bcid.config import Config
from bcid.service.capture import Capture, capture
from bcid.service.doctor import board, host, timing, transport
from bcid.service.doctor.controller import check_controller
from bcid.service.rigs import virtual_rig
from bcid.sim.pty_bench import PtyBench
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from bcid_drivers import cyton_radio, discovery
from bcid_drivers.discovery import CONTROLLER, DONGLE, find_port
from bcid_drivers.errors import DeviceError

# A busy test machine can fail these checks.
TIMED = {"sample rate", "bursts", "round trip", "real time", "scheduling", "latency budget", "disk"}
QUICK = '[source]\ndriver = "{}"\nchannels = ["C3", "Cz"]\n[service]\npriority = 0\n'


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{text}\n")


def plug(root, usb_id, tty=None, number=0):
    """Write the files of a USB serial adapter. Without `tty`, it has lost its serial driver."""
    device = root / f"sys/bus/usb/devices/1-{number}"
    for name, value in zip(("idVendor", "idProduct"), usb_id.split(":"), strict=True):
        write(device / name, value)
    if tty:
        port = device / f"1-{number}:1.0" / tty
        write(port / "latency_timer", 16)
        write(root / "sys/class/tty" / tty / "dev", f"188:{number}")
        (root / "sys/class/tty" / tty / "device").symlink_to(port)
        write(root / "dev" / tty, "")
    return root / "dev" / str(tty)


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(discovery, "ROOT", tmp_path / "machine")
    return discovery.ROOT


def doctor(cli, tmp_path, *arguments, driver="serial"):
    (tmp_path / "quick.toml").write_text(QUICK.format(driver))
    outcome = cli("doctor", "--config", "quick.toml", "--seconds", 1, "--json", *arguments)
    checks = {check["name"]: check for check in outcome.json["checks"]}
    assert outcome.code == (not outcome.json["ok"])
    assert outcome.json["ok"] == all(check["status"] != "failed" for check in checks.values())
    for check in checks.values():
        assert bool(check["fix"]) == (check["status"] in ("warning", "failed"))
    return checks


def test_a_sound_rig_passes(cli, tmp_path):
    checks = doctor(cli, tmp_path, "--simulate", driver="auto")
    assert {check["status"] for name, check in checks.items() if name not in TIMED} == {
        "ok",
        "skipped",
    }
    channels = checks["electrodes"]["values"]["channels"]
    assert [channel["impedance_kohm"] for channel in channels] == pytest.approx([5, 5], rel=0.1)
    assert set(checks["latency budget"]["values"]["parts_ms"]) == {
        "transport",
        "waking",
        "deciding",
    }


def test_a_faulty_rig_is_told_each_fault(cli, tmp_path, model_file):
    with closing(PtyBench(Scene(Config()))) as bench:
        bench.call("board.resistances_ohm.__setitem__", 1, 80e3)
        bench.call("board.__setattr__", "lost_packets", range(50, 70))
        bench.call("controller.exerciser.__setattr__", "stop_pressed", 1)
        ports = ("--port", bench.board_path, "--controller", bench.controller_path)
        checks = doctor(cli, tmp_path, *ports, "--model", model_file)
    failed = {name: c["detail"] for name, c in checks.items() if c["status"] == "failed"}
    assert failed["lost samples"].startswith("20 of")
    assert failed["electrodes"] == "Cz: high impedance."
    assert "emergency stop" in failed["controller"]
    assert "no channel FC1" in failed["model"]


def test_a_board_out_of_reach_and_a_wrong_controller_port(cli, tmp_path):
    with closing(PtyBench(Scene(Config()))) as bench:
        bench.call("radio.__setattr__", "dongle_channel", 7)
        checks = doctor(cli, tmp_path, "--port", bench.board_path, "--controller", tmp_path / "no")
        assert bench.get("radio.dongle_channel") == 7
    assert "radio channel 7" in checks["radio"]["detail"]
    assert "--scan" in checks["radio"]["fix"]
    assert checks["controller port"]["status"] == "failed"


def test_with_nothing_plugged_in_it_still_judges_the_machine(cli):
    outcome = cli("doctor", "--seconds", 1)
    assert outcome.code == 1
    assert "No Cyton dongle is plugged in" in outcome.out
    assert "Fix: Plug it in" in outcome.out
    assert "latency budget" in outcome.out
    assert outcome.err.startswith("bcid: Failed: board port")


@pytest.mark.parametrize(("powered", "found", "ends_on"), [(True, [13], 13), (False, [], 1)])
def test_a_scan_finds_the_board_or_puts_the_dongle_back(powered, found, ends_on):
    bench = VirtualBench(Scene(Config()))
    bench.world.board.radio_channel, bench.world.board.powered = 13, powered
    assert cyton_radio.scan(bench.board_port, bench, home=1) == found
    assert cyton_radio.radio_state(bench.board_port, bench) == (ends_on, powered)


@pytest.mark.parametrize("drift", [-0.005, 0.003])
def test_the_true_rate_is_measured(drift):
    config = Config().updated(simulation={"board_drift": drift})
    bench = VirtualBench(Scene(config))
    rate, loss = board.check_stream(
        capture(virtual_rig(bench, config, False).source, bench, 3), 250
    )
    assert rate.values["rate_hz"] == pytest.approx(250 * (1 + drift), abs=0.01)
    assert (rate.status, loss.status) == ("ok", "ok")


def test_batching_and_stalls_show_as_delay_and_not_as_rate():
    indices = np.arange(1200)
    last = indices[3::4]  # The FTDI chip's 16 ms timer delivers four samples at a time.
    arrivals_s = last / 240 + np.where(last % 100 == 3, 0.008, 0.0)
    taken = Capture(indices, np.zeros((1200, 1)), np.column_stack([last, arrivals_s]))
    rate, _ = board.check_stream(taken, 250)
    assert (rate.status, rate.values["rate_hz"]) == ("failed", pytest.approx(240))
    assert board.delays_ms(taken).max() == pytest.approx(12.5 + 8)


@pytest.mark.parametrize(
    ("every_s", "status"), [(0.004, "ok"), (0.032, "warning"), (0.06, "failed"), (0.48, "failed")]
)
def test_bursts_are_measured(every_s, status):
    bench = VirtualBench(Scene(Config()))
    source = virtual_rig(bench, Config(), False).source
    bench.world.board_cable.to_host.burst(every_s, 60)
    finding = transport.check_bursts(capture(source, bench, 3), budget_ms=50)
    assert finding.status == status
    assert finding.values["period_ms"] == pytest.approx(every_s * 1000, abs=4)
    assert ("latency timer" in finding.fix) == (status != "ok")


def test_the_controller_is_never_armed():
    bench = VirtualBench(Scene(Config()))
    link = virtual_rig(bench, Config(), outputs=True).actuator
    assert [finding.status for finding in check_controller(link, bench)] == ["ok", "ok"]
    bench.wait(bench.now() + 0.2)
    assert {report.state for report in link.poll()} == {"disarmed"}


@pytest.mark.parametrize(("late_s", "status"), [(0.001, "ok"), (0.02, "warning")])
def test_late_timers_are_noticed(late_s, status):
    clock = SimpleNamespace(time_s=0.0, now=lambda: clock.time_s)
    clock.wait = lambda until_s: setattr(clock, "time_s", until_s + late_s)
    assert timing.check_jitter(clock, 1, budget_ms=50).status == status


def test_the_stand_in_decoder_really_decides(monkeypatch):
    bench, decided = VirtualBench(Scene(Config())), []
    monkeypatch.setattr(timing.Engine, "act", lambda _, decision, on_time: decided.append(decision))
    stream = virtual_rig(bench, Config(), False).source.info
    timing.time_decisions(Config(), timing.untrained_model(stream), bench, 1)
    assert all(decision.values is not None for decision in decided[-25:])


@pytest.mark.parametrize(("ms", "status"), [(5, "ok"), (30, "warning"), (49, "failed")])
def test_the_budget_blames_its_largest_part(ms, status):
    finding = timing.check_budget({"waking": 2, "deciding": ms}, 50)
    assert finding.status == status
    assert ("lighter decoder" in finding.fix) == (status != "ok")


def test_auto_takes_the_udev_name_or_the_only_such_chip(root):
    with pytest.raises(DeviceError, match="No controller is plugged in"):
        find_port("auto", CONTROLLER, root)
    plug(root, "067b:2303", "ttyUSB0", 0)
    dongle, esp = plug(root, "0403:6015", "ttyUSB1", 1), plug(root, "303a:1001", "ttyACM0", 2)
    assert find_port("auto", DONGLE, root) == str(dongle)
    assert find_port("auto", CONTROLLER, root) == str(esp)
    plug(root, "0403:6015", "ttyUSB2", 3)
    with pytest.raises(DeviceError, match=r"any of .*ttyUSB1, .*ttyUSB2"):
        find_port("auto", DONGLE, root)
    (root / "dev/bcid-cyton").symlink_to("ttyUSB2")
    assert find_port("auto", DONGLE, root) == str(root / "dev/bcid-cyton")
    assert find_port("/named", DONGLE, root) == "/named"


def test_the_latency_timer_is_read_through_a_link(root):
    port = plug(root, "0403:6015", "ttyUSB0")
    link = root / "dev/bcid-cyton"
    link.symlink_to(port)
    finding = host.check_latency_timer(link, root)
    assert (finding.status, finding.values["latency_timer_ms"]) == ("warning", 16)
    assert "about 60 ms" in finding.detail
    write(root / finding.fix.split()[-1], 1)  # The fix ends with the file's path.
    assert host.check_latency_timer(link, root).status == "ok"


def test_modem_manager_matters_until_a_rule_keeps_it_off(root):
    ports = [plug(root, "0403:6015", "ttyUSB0")]
    assert host.check_modem_manager(ports, root).status == "ok"
    write(root / "proc/41/comm", "ModemManager")
    assert host.check_modem_manager(ports, root).status == "warning"
    write(root / "run/udev/data/c188:0", "E:ID_MM_CANDIDATE=1\nE:ID_MM_DEVICE_IGNORE=1")
    assert host.check_modem_manager(ports, root).status == "ok"


def test_brltty_fails_once_it_has_taken_a_port(root):
    plug(root, "0403:6015", "ttyUSB0")
    assert host.check_brltty(root).status == "ok"
    write(root / "proc/7/comm", "brltty")
    assert host.check_brltty(root).status == "warning"
    plug(root, "10c4:ea60", number=1)
    assert host.check_brltty(root)[1:3] == (
        "failed",
        "It is running, and USB device 10c4:ea60 has lost its serial port.",
    )


def test_a_port_that_is_not_ours_to_open(root, monkeypatch):
    port = plug(root, "0403:6015", "ttyUSB0")
    monkeypatch.setattr(os, "access", lambda *_: False)  # Root could open any real file.
    finding = host.check_port("board port", port, DONGLE)
    assert finding.status == "failed"
    assert "usermod -aG" in finding.fix


@pytest.mark.parametrize(("free", "status"), [(9e9, "ok"), (1e9, "warning"), (1e8, "failed")])
def test_disk_space(tmp_path, monkeypatch, free, status):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    assert host.check_disk(tmp_path / "not/yet").status == status
    write(tmp_path / "file", "")
    assert host.check_disk(tmp_path / "file/below").status == "failed"
