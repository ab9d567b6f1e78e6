"""Finding a device's serial port, by the name that deploy's udev rules give it or its USB id."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bcid_drivers.errors import DeviceError

AUTO = "auto"
ROOT = Path("/")


class Kind(NamedTuple):
    title: str
    stable_name: str
    usb_ids: tuple[str, ...]
    setting: str


DONGLE = Kind("Cyton dongle", "bcid-cyton", ("0403:6015",), "source.port or --port")
CONTROLLER = Kind(
    "controller",
    "bcid-controller",
    ("10c4:ea60", "1a86:7523", "1a86:55d4", "303a:1001"),  # CP210x, CH340, CH9102, Espressif
    "controller.port or --controller",
)


def find_port(setting: str, kind: Kind, root: Path = ROOT) -> str:
    """Return the port that `setting` names or, for "auto", the only port that fits the device."""
    if setting != AUTO:
        return setting
    if (stable := root / "dev" / kind.stable_name).exists():
        return str(stable)
    found = candidates(kind, root)
    if len(found) > 1:
        raise DeviceError(
            f"The {kind.title} could be any of {', '.join(found)}.",
            f"Name its port with {kind.setting}.",
        )
    if not found:
        raise DeviceError(
            f"No {kind.title} is plugged in.",
            f"Plug it in, name its port with {kind.setting}, or try --simulate.",
        )
    return found[0]


def candidates(kind: Kind, root: Path = ROOT) -> list[str]:
    """Return the serial ports whose USB chip is one that this kind of device has."""
    ports = sorted((root / "sys/class/tty").glob("tty[UA][SC][BM]*"))
    return [str(root / "dev" / port.name) for port in ports if _port_id(port) in kind.usb_ids]


def usb_id(folder: Path) -> str | None:
    """Return `vendor:product` if this folder of sysfs is a USB device, or else None."""
    with suppress(OSError):
        return ":".join((folder / name).read_text().strip() for name in ("idVendor", "idProduct"))
    return None


def _port_id(port: Path) -> str | None:
    return next(filter(None, map(usb_id, (port / "device").resolve().parents)), None)
