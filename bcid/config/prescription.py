"""A participant's own settings, which can tighten the rig's limits and never loosen them."""

import json
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from bcid.config import Config
from bcid.config.document import read_toml, validate
from bcid.errors import InputError, suggest
from bcid.files import replacing

VERSION = 1
FOLDER = "prescriptions"

# The rig's own value is the highest, or the lowest, that may be prescribed for these keys.
_CEILINGS = ("motor.max_rpm", "motor.max_bout_s", "motor.accel_rpm_per_s", "stimulator.max_pulses")
_FLOORS = ("motor.rest_s", "stimulator.min_interval_s")
# Each of these keys is capped by another key, whose value is the rig's or a prescribed one.
_LIMITED_BY = {
    "motor.rpm": "motor.max_rpm",
    "therapy.warm_up_rpm": "motor.max_rpm",
    "therapy.bout_s": "motor.max_bout_s",
}
_DOSE = ("warm_up_s", "runs", "trials", "interval_s", "rest_share")
_NUMERIC = (
    *_LIMITED_BY,
    *(f"therapy.{name}" for name in _DOSE),
    "mrcp.target_pulses",
    *_CEILINGS,
    *_FLOORS,
)
KEYS = ("therapy.name", "therapy.side", "source.channels", *_NUMERIC)

Settings = Mapping[str, Any]


class Prescription(NamedTuple):
    revision: int  # This is 0 for a participant who has none.
    written: str | None  # This is when the revision was stored, in ISO 8601.
    settings: Settings  # The keys are dotted, such as "motor.rpm".


NO_PRESCRIPTION = Prescription(0, None, {})


def value_of(config: Config, key: str) -> Any:
    section, name = key.split(".")
    return getattr(getattr(config, section), name)


def apply_settings(rig: Config, settings: Settings, where: str) -> tuple[Config, dict[str, str]]:
    """Return the settings in force, and a sentence for each key that was capped by a limit."""
    check_keys(settings, where)
    values, limited = dict(settings), {}
    for key in (*_CEILINGS, *_FLOORS, *_LIMITED_BY):
        wanted, limit = values.get(key, value_of(rig, key)), _limit(rig, values, key)
        if _is_number(wanted) and (wanted < limit if key in _FLOORS else wanted > limit):
            values[key] = limit
            if key in settings:
                limited[key] = f"{key} is {wanted!s:.20}, and the limit is {limit:g}."
    data = rig.model_dump(exclude_unset=True)
    for key, value in values.items():
        section, name = key.split(".")
        data.setdefault(section, {})[name] = value
    return validate(Config, data, where), limited


def check_keys(settings: Settings, where: str) -> None:
    for key in settings:
        if key not in KEYS:
            raise InputError(f"{where}: {key!r:.80} cannot be prescribed.", suggest(key[:80], KEYS))


def allowed_ranges(rig: Config) -> dict[str, tuple[float, float]]:
    """Return the lowest and highest value that this rig allows for each numeric key."""
    ranges = {}
    for key in _NUMERIC:
        section, name = key.split(".")
        rules = type(getattr(rig, section)).model_fields[name].metadata
        bounds = {
            op: getattr(rule, op) for rule in rules for op in ("ge", "le") if hasattr(rule, op)
        }
        low, high = bounds.get("ge", 1), bounds["le"]
        if key in _FLOORS:
            low = value_of(rig, key)
        elif key in _CEILINGS or key in _LIMITED_BY:
            high = _limit(rig, {}, key)
        ranges[key] = (min(low, high), high)
    return ranges


def read_prescription(folder: Path) -> Prescription:
    """Return the newest revision in a participant's folder, or raise if that one is damaged."""
    revisions = _revisions(folder)
    if not revisions:
        return NO_PRESCRIPTION
    path = revisions[number := max(revisions)]
    data = read_toml(path)
    version, written = data.pop("version", None), data.pop("written", None)
    if type(version) is int and version > VERSION:
        raise InputError(f"{path} has format version {version}.", "Upgrade bcid.")
    revision = data.pop("revision", None)
    if version != VERSION or revision != number or not isinstance(written, str):
        raise InputError(
            f"{path} is cut short, or its version, time or revision is wrong.", "Restore it."
        )
    settings: dict[str, Any] = {}
    for section, table in data.items():
        inner = table.items() if isinstance(table, dict) else [("", table)]
        settings |= {f"{section}.{name}".rstrip("."): value for name, value in inner}
    check_keys(settings, str(path))
    return Prescription(number, written, settings)


def write_prescription(folder: Path, settings: Settings) -> None:
    """Store checked settings as the next revision. Earlier ones stay as they are."""
    number = max(_revisions(folder), default=0) + 1
    written = datetime.now().astimezone().isoformat(timespec="seconds")
    ordered = {key: settings[key] for key in KEYS if key in settings}
    entries = {"version": VERSION, "written": written, **ordered, "revision": number}
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in entries.items())
    with replacing(revision_path(folder, number)) as partial:
        partial.write_text("".join(lines), encoding="utf-8", errors="replace")


def revision_path(folder: Path, number: int) -> Path:
    return folder / FOLDER / f"{number:04}.toml"


def _revisions(folder: Path) -> dict[int, Path]:
    try:
        paths = list((folder / FOLDER).iterdir())  # Unlike glob, this fails on a closed folder.
    except FileNotFoundError:
        return {}
    except OSError as error:
        cause = f"Cannot read {folder / FOLDER}: {error.strerror}."
        raise InputError(cause, "Check who may read it.") from error
    return {int(p.stem): p for p in paths if p.suffix == ".toml" and p.stem.isdecimal()}


def _limit(rig: Config, values: Settings, key: str) -> float:
    limit_key = _LIMITED_BY.get(key, key)
    prescribed = values.get(limit_key) if limit_key != key else None
    limit: float = value_of(rig, limit_key)
    # A prescribed limit that is not a positive number is ignored here. Validation reports it.
    return prescribed if prescribed and _is_number(prescribed) and prescribed > 0 else limit


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
