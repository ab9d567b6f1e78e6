"""Channel names, and where the electrodes of the 10-10 system lie."""

import math
import re
from collections.abc import Sequence

from bcid.errors import InputError

PEDALLING = ("FC1", "FC2", "C3", "Cz", "C4", "CP1", "CP2", "Pz")
MRCP = (
    *("Fp1", "F3", "F4", "FC3", "FCz", "FC4", "C3", "Cz", "C4"),
    *("CP3", "CPz", "CP4", "P3", "P4", "TA"),
)
MRCP_8 = ("FC3", "FCz", "FC4", "C3", "Cz", "C4", "Pz", "TA")

# Each row's position is counted in steps of 10% from the vertex towards the nose.
_ROWS = {"FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ELECTRODE = re.compile(rf"({'|'.join(_ROWS)})(Z|10|[1-9])")


def tidy(name: str) -> str:
    """Drop padding dots and an `EEG ` prefix, and spell an electrode the standard way."""
    bare = re.sub(r"^EEG\s+", "", name.strip(), flags=re.IGNORECASE).strip(". ") or name
    if _ELECTRODE.fullmatch(bare.upper()):
        return bare.upper().replace("Z", "z").replace("FP", "Fp")
    return bare


def key(name: str) -> str:
    """Normalise a channel's name, so that two spellings of one channel compare equal."""
    return tidy(name).casefold()


def find_channels(wanted: Sequence[str], available: Sequence[str], where: str) -> list[int]:
    """Return the column of each wanted channel. `where` names the stream in an error."""
    keys = [key(name) for name in available]
    if missing := [name for name in wanted if key(name) not in keys]:
        raise InputError(
            f"{where} has no channel {', '.join(missing)}.",
            f"It has {', '.join(available)}: use channels, or a model, that match.",
        )
    if twice := [name for name in wanted if keys.count(key(name)) > 1]:
        raise InputError(f"{where} has two channels named {twice[0]}.", "Rename one of them.")
    return [keys.index(key(name)) for name in wanted]


def position(name: str) -> tuple[float, float] | None:
    """Return an electrode's (right, front) position, or None if the name is not an electrode's.

    The head is flattened, with Cz at (0, 0) and Fpz at (0, 1).
    """
    upper = tidy(name).upper()
    match = _ELECTRODE.fullmatch(_OLD_NAMES.get(upper, upper))
    if not match:
        return None
    row, number = _ROWS[match[1]], 0 if match[2] == "Z" else int(match[2])
    side = -1 if number % 2 else 1
    # Each row runs from the midline to the ring through Fpz, T7 and Oz, in four steps.
    steps = (number + 1) // 2
    share = steps if abs(row) >= 4 else steps / 4
    angle = math.radians(18 * max(-4, min(4, row)))
    return side * share * math.cos(angle), row / 4 + share * (math.sin(angle) - row / 4)


def is_emg(name: str) -> bool:
    """Return whether a channel's name says EMG, tibialis or TA (the tibialis anterior)."""
    return re.search(r"emg|tibialis|(?<![a-z])ta(?![a-z])", name.casefold()) is not None


def eeg_channels(names: Sequence[str]) -> tuple[str, ...]:
    """Return the names that are scalp electrodes, or all names if none is a standard one."""
    return tuple(name for name in names if position(name)) or tuple(names)
