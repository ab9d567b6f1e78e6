"""Checks that a plug-in's author runs in their own tests.

docs/contributor/extending.md describes them.
"""

from bcid.testing.decoders import check_decoder
from bcid.testing.devices import check_actuator, check_source

__all__ = ["check_actuator", "check_decoder", "check_source"]
