"""A closed-loop brain-computer interface for lower-limb rehabilitation research.

`__all__` lists the public library, which docs/researcher/library.md describes. Each name is
imported when it is first used, so that the command line and `bcid.client` start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bcid.errors import BcidError, BcidWarning, InputError, PluginError

__version__ = "0.2.0"
__all__ = [
    "BcidError",
    "BcidWarning",
    "InputError",
    "Model",
    "PluginError",
    "Recording",
    "decode",
    "evaluate",
    "load_model",
    "read",
    "simulate",
    "study",
    "train",
    "verify",
]

_MODULES = {
    "Model": "bcid.decoders.model",
    "Recording": "bcid.recording.recording",
    "decode": "bcid.library.decoding",
    "evaluate": "bcid.library.training",
    "load_model": "bcid.library.opening",
    "read": "bcid.library.opening",
    "simulate": "bcid.library.simulating",
    "study": "bcid.library.studying",
    "train": "bcid.library.training",
    "verify": "bcid.library.verifying",
}

if TYPE_CHECKING:
    from bcid.decoders.model import Model
    from bcid.library.decoding import decode
    from bcid.library.opening import load_model, read
    from bcid.library.simulating import simulate
    from bcid.library.studying import study
    from bcid.library.training import evaluate, train
    from bcid.library.verifying import verify
    from bcid.recording.recording import Recording
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'bcid' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
