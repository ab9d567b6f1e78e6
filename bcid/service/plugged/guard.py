"""Turning any exception from a plug-in's device into a fault with a cause and a remedy."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bcid.errors import describe
from bcid.loop.faults import ReportedFaultError
from bcid.loop.inputs import Fault
from bcid.plugins import DeviceFault

log = logging.getLogger(__name__)


class Guard:
    """A guard wraps one device's calls. Any exception but a DeviceFault gets `error_code`."""

    def __init__(self, name: str, device_class: Any, error_code: str) -> None:
        self._name = name
        self._texts = dict(device_class.faults)
        self._error_code = error_code

    @contextmanager
    def calling(self, method: str) -> Iterator[None]:
        """Convert any exception but KeyboardInterrupt to a ReportedFaultError."""
        try:
            yield
        except KeyboardInterrupt:
            raise
        except DeviceFault as error:
            raise ReportedFaultError(self._declared(error)) from error
        except BaseException as error:
            detail = f"In {method} of {self._name}: {describe(error)}."
            raise ReportedFaultError(Fault(self._error_code, detail)) from error

    @contextmanager
    def finishing(self, method: str) -> Iterator[None]:
        """Only log a failure, since the session is over and has nothing left to stop."""
        try:
            with self.calling(method):
                yield
        except ReportedFaultError as error:
            log.warning("%s", error.cause)

    def _declared(self, error: DeviceFault) -> Fault:
        code, detail = error.code[:64], " ".join(error.detail[:400].split())
        if texts := self._texts.get(error.code):
            return Fault(code, f"{texts[0]} {detail}".strip(), texts[1])
        return Fault(code, detail)
