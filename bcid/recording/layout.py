"""The layout of a session folder and its XDF. docs/contributor/formats.md specifies it."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

from bcid_drivers.source import StreamInfo
from bcid_drivers.wire import STATES

VERSION = 2
READABLE_VERSIONS = (1, 2)  # Version 2 only adds kinds of input, and keys of the journal.
RECORDING_FILE = "recording.xdf"
MODEL_FILE = "decoder.model"
LATER_MODEL_FILE = "decoder-{}.model"  # numbered from 2, for each refit that a session took
SUMMARY_FILE = "summary.json"

# In the Decisions stream, the model's outputs and then the engine's signals follow these.
STEP_COLUMNS = ("quality", "on_time", "latency_ms")
COMMAND_COLUMNS = ("rpm", "pulse", "pulse_at_s")
TELEMETRY_COLUMNS = ("state", "setpoint_rpm", "measured_rpm", "duty", "pulses")
NO_PULSE, PULSE, SHAM_PULSE = range(3)
STATE_NUMBERS = {name: number for number, name in enumerate(STATES)}


class Stream(IntEnum):
    """The streams, in the order of writing. A cut file thus has the causes of every decision."""

    EEG = 1
    Journal = 2
    Events = 3
    Telemetry = 4
    Commands = 5
    Decisions = 6


def describe_streams(
    eeg: StreamInfo, hop_s: float, decided: Sequence[str]
) -> dict[Stream, dict[str, Any]]:
    headers = {
        Stream.EEG: _describe("EEG", "EEG", eeg.channels, eeg.rate_hz, "microvolts"),
        Stream.Journal: _describe("Journal", "JSON", ["entry"], text=True),
        Stream.Events: _describe("Events", "Markers", ["event"], text=True),
        Stream.Telemetry: _describe("Telemetry", "Telemetry", TELEMETRY_COLUMNS),
        Stream.Commands: _describe("Commands", "Control", COMMAND_COLUMNS),
        Stream.Decisions: _describe("Decisions", "Decisions", [*STEP_COLUMNS, *decided], 1 / hop_s),
    }
    headers[Stream.EEG]["desc"]["acquisition"] = {
        "model": eeg.device,
        "gain": eeg.gain,
        "inverted": None if eeg.inverted is None else str(eeg.inverted).lower(),
    }
    return headers


def describe_target(
    name: str, rate_hz: float, labels: Sequence[str], units: Sequence[str]
) -> dict[str, Any]:
    header = _describe(name, "Target", labels, rate_hz)
    for channel, unit in zip(header["desc"]["channels"]["channel"], units, strict=True):
        channel["unit"] = unit or None
    return header


def _describe(
    name: str,
    kind: str,
    labels: Sequence[str],
    rate_hz: float = 0.0,
    unit: str | None = None,
    text: bool = False,
) -> dict[str, Any]:
    return {
        "name": name,
        "type": kind,
        "channel_count": len(labels),
        "nominal_srate": rate_hz,
        "channel_format": "string" if text else "double64",
        "source_id": "bcid",
        "desc": {
            "channels": {"channel": [{"label": label, "unit": unit} for label in labels]},
            # This stops readers from smoothing the time stamps over a gap.
            "synchronization": {"can_drop_samples": "true"},
        },
    }
