"""A finding is the result of one of the doctor's checks."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from bcid.errors import BcidError
from bcid_drivers.errors import DeviceError

Status = Literal["ok", "warning", "failed", "skipped"]


class Finding(NamedTuple):
    name: str
    status: Status
    detail: str
    fix: str = ""  # Every warning and failure says here how to fix it.
    values: Mapping[str, Any] = {}


def graded(
    name: str, detail: str, fix: str, *, warn: bool = False, fail: bool = False, **values: Any
) -> Finding:
    status: Status = "failed" if fail else "warning" if warn else "ok"
    return Finding(name, status, detail, "" if status == "ok" else fix, values)


def from_error(name: str, error: DeviceError | BcidError, status: Status = "failed") -> Finding:
    return Finding(name, status, error.cause, error.remedy)
