"""The daemon starts, finds its devices, notifies systemd, and shuts down."""

import asyncio
import gc
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from bcid.client import RefusedError
from bcid.config import Config
from bcid.recording.readers import read_recording
from bcid.recording.session_file import read_session
from bcid.service.daemon import rig_thread
from bcid.service.daemon.devices import Devices, HeartbeatClock
from bcid.service.realtime import other_threads_raised, real_time
from bcid_drivers.errors import DeviceError
from tests.service.daemons import plugged, served, write_protocol
from tests.support import bcid, wait_for


def device(name, connected):
    def condition(status):
        found = status["devices"][name]
        return found["connected"] if connected else found["problem"]

    return condition


def test_it_finds_and_refinds_the_devices_and_ends_disarmed(tmp_path, model_file):
    with served(tmp_path, "--model", model_file) as daemon:
        status = daemon.until(device("board", False))
        assert status["state"] == "disarmed"
        assert "no port" in status["waiting"]["start"]
        with pytest.raises(RefusedError, match="no port"):
            daemon.call("start")
        assert daemon.call("stop")["state"] == "disarmed"
        with plugged(tmp_path, "board"):
            daemon.until(lambda status: status["stream"])
            with plugged(tmp_path, "controller"):
                daemon.until(device("controller", True))
            assert daemon.until(device("controller", False))["state"] == "disarmed"
            with plugged(tmp_path, "controller"):
                daemon.until(device("controller", True))
                daemon.call("start")
                daemon.call("arm")
            status = daemon.until(lambda status: status["activity"] == "idle")
            assert status["fault"]["code"] == "controller_unplugged"
            assert daemon.call("clear")["state"] == "disarmed"
            daemon.call("start")
        status = daemon.until(device("board", False))
        assert (status["fault"]["code"], status["session"]) == ("board_unplugged", None)
        with plugged(tmp_path, "board", "controller"):
            assert daemon.ready()["state"] == "fault"
            assert daemon.call("clear")["state"] == "disarmed"
            daemon.call("start")
            assert daemon.call("arm")["state"] == "armed"


def test_a_board_switched_off_while_idle_is_no_fault(tmp_path):
    with plugged(tmp_path, "board") as bench, served(tmp_path) as daemon:
        daemon.until(lambda status: status["stream"])
        bench.call("board.__setattr__", "powered", False)
        assert daemon.until(device("board", False))["state"] == "disarmed"
        bench.call("board.__setattr__", "powered", True)
        daemon.until(device("board", True))


def test_a_board_opened_again_outlives_its_first_driver(tmp_path):
    """BrainFlow's BoardShim, when it is collected, ends whichever session then has its port."""
    with plugged(tmp_path, "board"):
        config = Config().updated(source={"port": str(tmp_path / "board")})
        with closing(Devices(config)) as devices:
            devices.simulate(None)
            first = devices.source()
            devices.drop_board(DeviceError("It fell silent.", ""))
            second = devices.source()
            del first
            gc.collect()
            second.start()
            assert wait_for(second.read).samples_uv.shape[1] == 8


def test_systemd_is_told_and_sigterm_ends_it_cleanly(tmp_path):
    passive = write_protocol(tmp_path / "p.toml", 'name = "passive"\nseconds = 600\nrpm = 30')
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(60)
        (tmp_path / "log").touch()
        log = (tmp_path / "log").stat()
        environment = {
            "NOTIFY_SOCKET": str(tmp_path / "notify"),
            "WATCHDOG_USEC": "2000000",
            "JOURNAL_STREAM": f"{log.st_dev}:{log.st_ino}",
        }

        def hear(line):
            while systemd.recv(256) != line:
                pass

        with (
            plugged(tmp_path, "board", "controller") as bench,
            served(tmp_path, environment=environment) as daemon,
        ):
            hear(b"READY=1")
            hear(b"WATCHDOG=1")
            with daemon.connect() as client:
                client.send("calibrate", protocol=passive, arm=True)
                hear(b"STATUS=armed, calibration")
                folder = Path(client.receive(60)["result"]["session"]["folder"])
                wait_for(lambda: bench.get("controller.exerciser.cadence_rpm") > 10)
                systemd.setblocking(False)
                with pytest.raises(BlockingIOError):  # This drains the socket's short queue.
                    hear(b"")
                systemd.settimeout(60)
                assert daemon.end() == 0
            hear(b"STOPPING=1")
            assert bench.get("controller.exerciser.target_rpm") == 0
    assert read_session(folder).summary["faults"] == []
    assert not daemon.socket.exists()
    assert all(line.startswith("<6>") for line in daemon.log.splitlines())


def test_a_thread_that_hangs_is_not_alive(monkeypatch):
    monkeypatch.setattr(rig_thread, "_STREAMING_BEAT_S", 0.2)
    clock, hang, release = HeartbeatClock(), threading.Event(), threading.Event()

    def loop():
        while not hang.is_set():
            clock.wait(time.monotonic() + 0.001)
        release.wait()

    async def watch():
        async with rig_thread.RigThread(clock, priority=0) as thread:
            running = thread.do(loop)
            began_s = time.monotonic()
            wait_for(lambda: time.monotonic() > began_s + 0.3 and thread.is_alive(streaming=True))
            hang.set()
            wait_for(lambda: not thread.is_alive(streaming=True))
            release.set()
            await running
            assert thread.is_alive(streaming=True)

    asyncio.run(watch())


def test_two_daemons_share_neither_socket_nor_device(tmp_path):
    with plugged(tmp_path, "board", "controller"), served(tmp_path) as first:
        first.ready()
        rival = bcid("serve", "--simulate", "--socket", first.socket, cwd=tmp_path)
        assert (rival.returncode, "already listening" in rival.stderr) == (2, True)
        (tmp_path / "second").mkdir()
        for name in ("board", "controller"):
            (tmp_path / "second" / name).symlink_to(tmp_path / name)
        with served(tmp_path / "second") as second:
            for name in ("board", "controller"):
                problem = second.until(device(name, False))["devices"][name]["problem"]
                assert "Another program" in problem["cause"]
            assert first.call("start")["activity"] == "recording"
            with pytest.raises(RefusedError, match="Another program"):
                second.call("start")


def test_it_starts_again_after_being_killed(tmp_path):
    with served(tmp_path, "--simulate") as daemon:
        daemon.call("start")
        daemon.process.send_signal(signal.SIGKILL)
    assert daemon.socket.exists()
    with served(tmp_path, "--simulate") as daemon:
        assert daemon.call("status")["state"] == "disarmed"
        assert [session["summary"] for session in daemon.call("history")["sessions"]] == [None]


def test_each_session_replays_the_file_from_its_start(tmp_path, calibration, model_file):
    tape_uv = read_recording(calibration).samples_uv[:, :8]
    with served(tmp_path, "--replay", calibration, "--model", model_file) as daemon:
        for out in ("one", "two"):
            daemon.call("start", out=tmp_path / out, seconds=0.4)
            daemon.until(lambda status: status["activity"] == "idle")
            played_uv = read_recording(tmp_path / out).samples_uv[:100, :8]
            assert played_uv == pytest.approx(tape_uv[:100], abs=0.02)


def test_bad_options_fail_at_once(cli, tmp_path):
    def serve(*options):
        return cli("serve", "--simulate", "--seconds", 0.1, *options)

    Path("notes").write_text("mine")
    Path("group.toml").write_text('[service]\nsocket_group = "no-such-group"')
    assert serve("--socket", "notes").refused("not a socket")
    assert Path("notes").read_text() == "mine"
    assert serve("--socket", "s" * 120).refused("too long")
    assert serve("--socket", "s", "--out", "notes").refused("Cannot keep sessions")
    assert serve("--socket", "s", "--model", "notes").refused("not a bcid model")
    assert serve("--socket", "s", "--config", "group.toml").refused("socket_group")
    assert not Path("s").exists()


def test_seconds_end_it(tmp_path):
    result = bcid("serve", "--simulate", "--socket", "s", "--seconds", 0.2, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "")


def test_real_time_priority_is_the_loops_alone_or_a_warning():
    def policy():
        return os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK

    seen = []
    with real_time(1) as denied:
        ours = policy()
        child = threading.Thread(target=lambda: seen.append(policy()))
        child.start()
        child.join()
    warned = any("priority" in sentence for sentence in denied)
    assert (ours == os.SCHED_FIFO) != warned
    assert seen == [policy()] == [os.SCHED_OTHER]


def test_other_threads_are_real_time_only_while_the_loop_is():
    def priority():
        return os.sched_getparam(other.native_id).sched_priority

    done = threading.Event()
    other = threading.Thread(target=done.wait, daemon=True)
    other.start()
    with other_threads_raised():
        assert priority() == 0
    with real_time(7), other_threads_raised():
        assert (os.sched_getparam(0).sched_priority, priority()) in ((7, 1), (0, 0))
    assert priority() == 0
    done.set()


def test_ctl_without_a_daemon_says_so_and_imports_nothing_heavy(tmp_path):
    script = (
        "import sys; from bcid.cli.main import run; print(run(['ctl', 'stop']));"
        "print(*{'numpy', 'pydantic', 'rich', 'asyncio'} & set(sys.modules))"
    )
    environment = os.environ | {"BCID_SOCKET": str(tmp_path / "s")}
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    assert result.stdout.split() == ["1"]
    assert f"No daemon answers on {tmp_path}/s" in result.stderr
