"""Checking the Linux machine and its ports. `root` is the folder that holds /dev, /sys, /proc."""

import grp
import os
import platform
import shutil
from contextlib import suppress
from pathlib import Path

import bcid
from bcid.config import Config
from bcid.service.doctor.finding import Finding, graded
from bcid_drivers import discovery
from bcid_drivers.brainflow_library import brainflow_loads

_RULES_FIX = "Install bcid's udev rules (sudo deploy/install.sh) and plug the device in again."
_KNOWN_IDS = (*discovery.DONGLE.usb_ids, *discovery.CONTROLLER.usb_ids)
_USB_PACKET_MS = 8  # A Cyton fills a USB packet this fast, and each packet restarts the timer.
_LOW_GB, _FULL_GB = 2.0, 0.2


def check_software(config: Config) -> Finding:
    machine = f"bcid {bcid.__version__}, Python {platform.python_version()}, {platform.machine()}."
    source = config.source
    if brainflow_loads():
        return Finding("software", "ok", f"{machine} BrainFlow loads.")
    needed = source.driver == "brainflow" or source.is_brainflow_board
    return graded(
        "software",
        f"{machine} BrainFlow does not load{'' if needed else ', and is not needed'}.",
        'Build BrainFlow from source; or, for a Cyton, set source.driver = "auto".',
        fail=needed,
    )


def check_port(name: str, path: Path, kind: discovery.Kind) -> Finding:
    try:
        owner = path.stat().st_gid
    except OSError:
        fix = f"Plug the {kind.title} in, or name its port with {kind.setting}."
        return Finding(name, "failed", f"There is no port {path}.", fix)
    if not os.access(path, os.R_OK | os.W_OK):
        fix = f"Run sudo usermod -aG {_group_name(owner)} $USER, and log in again."
        return Finding(name, "failed", f"You may not open {path}.", fix)
    alias = f" ({path.resolve().name})" if path.is_symlink() else ""
    return Finding(name, "ok", f"{path}{alias}", values={"port": str(path)})


def check_latency_timer(port: Path, root: Path) -> Finding:
    timer = root / "sys/class/tty" / port.resolve().name / "device/latency_timer"
    try:
        ms = int(timer.read_text())
    except (OSError, ValueError):
        return Finding("latency timer", "skipped", "This port has no FTDI chip.")
    detail = f"The dongle's timer is at {ms} ms."
    if ms >= _USB_PACKET_MS:
        detail += " A streaming Cyton keeps it from firing, so samples wait for about 60 ms."
    fix = f"{_RULES_FIX} Until then: echo 1 | sudo tee {timer}"
    return graded("latency timer", detail, fix, warn=ms > 2, latency_timer_ms=ms)


def check_modem_manager(ports: list[Path], root: Path) -> Finding:
    if not _running("ModemManager", root):
        return Finding("ModemManager", "ok", "Not running.")
    exposed = [str(port) for port in ports if _modem_manager_probes(port, root)]
    if not exposed:
        return Finding("ModemManager", "ok", "Running, and none of these ports is open to it.")
    detail = f"It sends modem commands to {' and '.join(exposed)} whenever that is plugged in."
    return Finding("ModemManager", "warning", detail, _RULES_FIX)


def check_brltty(root: Path) -> Finding:
    fix = "Unless someone here uses a braille display: sudo apt remove brltty, and plug in again."
    running = _running("brltty", root)
    if running and (taken := _devices_without_a_port(root)):
        detail = f"It is running, and USB device {taken[0]} has lost its serial port."
        return Finding("brltty", "failed", detail, fix)
    if running or any((root / "usr/lib/udev/rules.d").glob("*brltty*.rules")):
        return Finding("brltty", "warning", "It can take USB serial ports away.", fix)
    return Finding("brltty", "ok", "Not in use.")


def check_disk(folder: Path) -> Finding:
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.exists(p))  # noqa: PTH110
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        fix = "Name a folder of yours with --out or service.folder."
        return Finding("disk", "failed", f"Sessions cannot be written to {folder}.", fix)
    free_gb = shutil.disk_usage(nearest).free / 1e9
    return graded(
        "disk",
        f"{free_gb:,.1f} GB free for {folder}.",
        "Move old sessions to another disk.",
        warn=free_gb < _LOW_GB,
        fail=free_gb < _FULL_GB,
        free_gb=round(free_gb, 2),
    )


def _group_name(number: int) -> str:
    """Return the group to join for access to a port. It is "dialout" if the port's is root."""
    with suppress(KeyError):
        if number:
            return grp.getgrgid(number).gr_name
    return "dialout"


def _running(program: str, root: Path) -> bool:
    return any(_text(path).strip() == program for path in root.glob("proc/[0-9]*/comm"))


def _modem_manager_probes(port: Path, root: Path) -> bool:
    """Return whether udev's database leaves this port open to ModemManager's probing."""
    number = _text(root / "sys/class/tty" / port.resolve().name / "dev").strip()
    facts = _text(root / "run/udev/data" / f"c{number}").splitlines()
    return bool(number) and not {"E:ID_MM_DEVICE_IGNORE=1", "E:ID_MM_PORT_IGNORE=1"} & set(facts)


def _devices_without_a_port(root: Path) -> list[str]:
    devices = sorted(root.glob("sys/bus/usb/devices/*"))
    found = (discovery.usb_id(device) for device in devices if not any(device.glob("*:*/tty*")))
    return [usb_id for usb_id in found if usb_id in _KNOWN_IDS]


def _text(path: Path) -> str:
    with suppress(OSError):  # A process may end while its files are being read.
        return path.read_text(errors="replace")
    return ""
