"""The daemon's latched fault, kept in a file so that a restart does not clear it."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from bcid.errors import InputError
from bcid.files import read_text
from bcid.loop.faults import explain
from bcid.loop.inputs import Fault
from bcid.recording.recorder import sync_folder

_MAX_BYTES = 2**16
_DISK_WAIT_S = 0.1

log = logging.getLogger(__name__)


class _StoredFault(BaseModel):
    version: Literal[1]
    fault: Fault


class FaultMemory:
    """The memory keeps a file for as long as a fault is latched. Even an empty file is a fault."""

    def __init__(self, folder: Path, simulated: bool) -> None:
        # A rehearsal has its own file, so that it can neither raise nor clear the real rig's fault.
        self.path = folder / (".fault-simulated.json" if simulated else ".fault.json")
        self._writer = ThreadPoolExecutor(1, "fault-memory")
        self.fault = self._read()
        if self.fault:
            log.error("Fault %s was never cleared. %s %s", self.fault.code, *explain(self.fault))

    def keep(self, fault: Fault | None) -> None:
        """Store a fault, or None once it is cleared. A hung disk delays the caller only briefly."""
        self.fault = fault
        wait([self._writer.submit(self._store, fault)], _DISK_WAIT_S)

    def _read(self) -> Fault | None:
        if not os.path.lexists(self.path):
            return None
        try:
            return _StoredFault.model_validate_json(read_text(self.path, _MAX_BYTES)).fault
        except (InputError, ValidationError):
            return Fault("unreadable_fault", f"{self.path} is damaged or from a newer bcid.")

    def _store(self, fault: Fault | None) -> None:
        try:
            if fault:
                self._write(_StoredFault(version=1, fault=fault).model_dump_json())
            else:
                self.path.unlink(missing_ok=True)
        except OSError as error:
            log.error("Cannot update the fault in %s: %s.", self.path, error.strerror)

    def _write(self, text: str) -> None:
        """Write in place, so that a full disk or a power cut still leaves a file behind."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("w", encoding="utf-8") as file:
            print(text, file=file, flush=True)
            os.fsync(file.fileno())
        sync_folder(self.path.parent)
