"""Loading BrainFlow, whose wheel has a Linux library for x86-64 only."""

import platform
from functools import cache
from importlib.resources import files

from brainflow import board_shim
from brainflow.board_shim import BoardIds, BoardShim

from bcid_drivers.errors import DeviceError

_NOT_BOARDS = ("NO_BOARD", "PLAYBACK_FILE_BOARD", "STREAMING_BOARD")


def board_ids() -> dict[str, int]:
    """Map bcid's board names, such as `muse-2`, to BrainFlow's ids. This needs no native code."""
    return {
        board.name.replace("_BOARD", "").lower().replace("_", "-"): board.value
        for board in BoardIds
        if board.name not in _NOT_BOARDS
    }


@cache
def brainflow_loads() -> bool:
    """Return whether the library loads. Even a Raspberry Pi may have one, built from source."""
    # BrainFlow asks for the files of a module, which Python 3.11 allows only of a package, and
    # then falls back on pkg_resources, which setuptools has dropped.
    board_shim.files = lambda _module: files("brainflow")
    try:
        BoardShim.disable_board_logger()
    except OSError:
        return False
    return True


def require_brainflow() -> None:
    if not brainflow_loads():
        raise DeviceError(
            f"BrainFlow's library does not load on this {platform.machine()} machine.",
            'Build BrainFlow from source; or, for a Cyton, set source.driver = "auto".',
        )
