"""Looking up the events that a user names."""

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError, suggest
from bcid.recording.recording import Recording


def event_onsets_s(recording: Recording, name: str) -> Floats:
    """Return the sorted, distinct onsets of an event, or raise InputError if it never occurs."""
    if not len(onsets_s := np.unique(recording.onsets_s(name))):
        present = sorted({event.name for event in recording.events})
        raise InputError(f"{recording.path} has no event {name!r}.", suggest(name, present))
    return onsets_s
