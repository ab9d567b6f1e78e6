"""The cues of a session as the person saw them."""

from collections.abc import Iterable
from dataclasses import replace

from bcid.loop.inputs import Pause
from bcid.loop.records import Applied
from bcid.protocols.cue import Cue


def shown_cues(inputs: Iterable[Applied]) -> tuple[Cue, ...]:
    """A cue that a pause cut short ends there, so that nothing is learnt from the pause."""
    cues: list[Cue] = []
    for _, time_s, item in inputs:
        if isinstance(item, Cue):
            cues.append(item)
        elif isinstance(item, Pause) and cues and time_s < cues[-1].end_s:
            # Never quite zero, which would read as an event whose length is unknown.
            cues[-1] = replace(cues[-1], duration_s=max(1e-3, time_s - cues[-1].onset_s))
    return tuple(cues)
