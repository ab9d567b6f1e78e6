"""Shared helpers for Lab Streaming Layer. liblsl is optional, so it is loaded only here."""

import time
from types import ModuleType
from typing import Any, NamedTuple

from bcid_drivers.errors import DeviceError

OWN_SOURCE = "bcid:"  # The source_id of each of bcid's outlets starts with this.
MAX_CHANNELS = 256
TIMEOUT_S = 2.0
LOST = RuntimeError  # pylsl raises this when a stream is gone or does not answer.

_ANSWERS_S = 0.75  # liblsl queries its known peers half a second after its first query.


class Channel(NamedTuple):
    label: str  # This is "" if the stream gives no label.
    unit: str


def load_lsl() -> ModuleType:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise DeviceError(
            "liblsl, the Lab Streaming Layer library, cannot be loaded.",
            "Install it, and set PYLSL_LIB to the path of liblsl.so.",
        ) from error
    return pylsl


def local_offset_s() -> float:
    """Return LSL's local clock less the monotonic one, from the least delayed of three tries."""
    local_clock = load_lsl().local_clock
    return max(local_clock() - time.monotonic() for _ in range(3))


def _resolve(name: str, timeout_s: float) -> list[Any]:
    """Return the streams of this name or, for "", those of type EEG that are not bcid's own."""
    query = f"name={_literal(name)}"
    if not name:
        query = f"translate(type,'eg','EG')='EEG' and not(starts-with(source_id,'{OWN_SOURCE}'))"
    lsl = load_lsl()
    found = lsl.resolve_bypred(query, 1, timeout_s)
    rivals = lsl.resolve_bypred(query, 2, _ANSWERS_S) if found else []
    return list({info.uid(): info for info in (*found, *rivals)}.values())


def find_stream(name: str, timeout_s: float) -> Any:
    """Return the only matching stream. Refuse several, as one could be another person's EEG."""
    found = _resolve(name, timeout_s)
    what = f"named {name}" if name else "of type EEG"
    if not found:
        raise DeviceError(
            f"There is no LSL stream {what}.",
            "Start the program that sends it, and check the name, its case and the firewall.",
        )
    if len(found) > 1:
        rivals = " and ".join(sorted(f"{info.name()} on {info.hostname()}" for info in found))
        raise DeviceError(
            f"There are several LSL streams {what}: {rivals}.",
            "Give each its own name, and put that in the configuration.",
        )
    if found[0].channel_count() > MAX_CHANNELS:
        raise DeviceError(
            f"The LSL stream {what} has over {MAX_CHANNELS} channels.", "Send fewer of them."
        )
    return found[0]


def channels_of(info: Any) -> list[Channel]:
    """Return each channel's label and unit, even if the description lists too few or too many."""
    node, channels = info.desc().child("channels").child("channel"), []
    for _ in range(info.channel_count()):
        channels.append(
            Channel(node.child_value("label").strip(), node.child_value("unit").strip())
        )
        node = node.next_sibling("channel")
    return channels


def _literal(text: str) -> str:
    """Quote text for XPath. That has no escapes, so text with an apostrophe needs concat()."""
    parts = ',"\'",'.join(f"'{part}'" for part in text.split("'"))
    return f"concat({parts})" if "'" in text else parts
