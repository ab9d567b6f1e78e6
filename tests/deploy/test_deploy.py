"""deploy/, installed into a temporary root."""

import re
import shlex
import shutil
import subprocess

import pytest

from bcid.config import Config, load_config
from bcid.protocols.schema import builtin_protocols
from bcid_drivers.discovery import CONTROLLER, DONGLE
from tests.support import ROOT, need

DEPLOY = ROOT / "deploy"
UNIT = "etc/systemd/system/bcid.service"


def install(root, *options):
    command = [DEPLOY / "install.sh", "--root", root, "--files-only", *options]
    return subprocess.run(command, capture_output=True, text=True)


def contents(root):
    return {
        path: (path.lstat().st_mode, path.readlink() if path.is_symlink() else path.read_bytes())
        for path in root.rglob("*")
        if path.is_symlink() or path.is_file()
    }


def settings(key):
    text = (DEPLOY / "bcid.service").read_text().replace("\\\n", "")
    return re.findall(rf"^{key}=(.*)", text, re.MULTILINE)


def analyze(*arguments):
    need(shutil.which("systemd-analyze"), "needs systemd-analyze")
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


@pytest.fixture
def root(tmp_path):
    root = tmp_path / "a root"
    assert install(root, "--example", "mrcp", "--monitor").returncode == 0
    return root


def test_installing_twice_changes_nothing_and_keeps_the_settings(root):
    config = root / "etc/bcid/bcid.toml"
    assert load_config(config).source.daisy
    config.write_text("[motor]\nrpm = 20\n")
    before = contents(root)
    assert install(root, "--monitor").returncode == 0
    assert contents(root) == before
    enabled = root / "etc/systemd/system/multi-user.target.wants/bcid.service"
    assert str(enabled.readlink()) == f"/{UNIT}"


@pytest.mark.parametrize("options", [["--example", "imagary"], ["--exmaple"], ["--python"]])
def test_a_bad_option_installs_nothing(tmp_path, options):
    result = install(tmp_path, *options)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert not contents(tmp_path)


def test_systemd_accepts_the_unit(root):
    program = root / "opt/bcid/venv/bin/bcid"
    program.parent.mkdir(parents=True)
    program.touch(0o755)
    (root / "etc/systemd/system/sysinit.target").write_text("[Unit]\n")
    result = analyze("verify", f"--root={root}", "--man=no", root / UNIT)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_unit_is_hardened_and_keeps_what_the_loop_needs():
    result = analyze("security", "--offline=true", DEPLOY / "bcid.service")
    assert float(re.search(r"exposure level for bcid.service: ([\d.]+)", result.stdout)[1]) < 3
    assert settings("DeviceAllow") == ["char-ttyUSB rw", "char-ttyACM rw"]
    assert not settings("PrivateDevices") + settings("PrivateUsers")
    assert settings("RestrictRealtime") == ["no"]
    assert int(settings("LimitRTPRIO")[0]) >= Config().service.priority


def test_the_unit_allows_the_calls_that_the_daemon_makes():
    def calls(name):
        if not name.startswith("@"):
            return {name}
        lines = [line.strip() for line in analyze("syscall-filter", name).stdout.splitlines()[1:]]
        return set().union(*(calls(line) for line in lines if line and line[0] != "#"))

    allowed = set()
    for value in settings("SystemCallFilter"):
        allowed = allowed - calls(value[1:]) if value[0] == "~" else allowed | calls(value)
    assert {"sched_setscheduler", "mlockall", "setpriority", "fchownat", "flock"} <= allowed
    assert not {"mount", "ptrace", "setuid", "reboot"} & allowed


def test_the_unit_gives_only_options_that_serve_has(cli):
    _program, command, *arguments = shlex.split(settings("ExecStart")[0])
    usage = cli(command, "--help").out
    assert all(option in usage for option in arguments[::2])


def test_the_udev_rules_name_the_chips_that_auto_looks_for():
    rules = (DEPLOY / "70-bcid.rules").read_text()
    named = re.findall(r'Vendor}=="(\w+)", ATTRS{idProduct}=="(\w+)".*SYMLINK\+="([\w-]+)"', rules)
    assert {(f"{vendor}:{product}", name) for vendor, product, name in named} == {
        (usb_id, kind.stable_name) for kind in (DONGLE, CONTROLLER) for usb_id in kind.usb_ids
    }
    assert set(re.findall(r'GOTO="(\w+)"', rules)) == set(re.findall(r'LABEL="(\w+)"', rules))


@pytest.mark.parametrize("path", sorted(DEPLOY.glob("examples/*.toml")), ids=lambda path: path.stem)
def test_each_example_loads_with_its_commented_keys_too(path, tmp_path):
    text = path.read_text()
    (tmp_path / "all.toml").write_text(re.sub(r"^# (\w+ = )", r"\1", text, flags=re.MULTILINE))
    assert load_config(path).service.socket_group == settings("Group")[0]
    assert load_config(tmp_path / "all.toml").service.socket_group == "bcid"
    protocols = re.findall(r"(?:with|protocol) ([a-z]+-[a-z-]+)", text)
    assert set(protocols) <= set(builtin_protocols())
