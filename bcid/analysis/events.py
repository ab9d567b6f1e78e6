"""Looking up the events that a user names."""

import numpy as np

from bcid.arrays import Floats
from bcid.recording.recording import Recording


def event_onsets_s(recording: Recording, name: str) -> Floats:
    """Return the sorted, distinct onsets of an event, or raise InputError if it never occurs."""
    recording.require_event(name)
    return np.unique(recording.onsets_s(name))
