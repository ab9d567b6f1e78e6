"""The cues of a session as the person saw them, and the pedalling that they felt."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bcid.loop.inputs import Pause
from bcid.loop.records import Applied
from bcid.protocols.cue import Cue
from bcid.recording.grid import stretches

if TYPE_CHECKING:
    from bcid.recording.session_file import Table


def shown_cues(inputs: Iterable[Applied]) -> tuple[Cue, ...]:
    """Return the cues. One that a pause cut short ends there, so training skips the pause."""
    cues: list[Cue] = []
    for _, time_s, item in inputs:
        if isinstance(item, Cue):
            cues.append(item)
        elif isinstance(item, Pause) and cues and time_s < cues[-1].end_s:
            # The duration stays above zero, which would mean that it is unknown.
            cues[-1] = replace(cues[-1], duration_s=max(1e-3, time_s - cues[-1].onset_s))
    return tuple(cues)


def decoded_bouts(
    commands: "Table", decisions: "Table", cues: Sequence[Cue]
) -> tuple[tuple[float, float], ...]:
    """Return the start and end of each bout that the decoder, and not the protocol, caused.

    A trial that was answered without the pedals turning gets a bout of no length. Training then
    ends rest and imagery trials by the same rule, so that no decoder can learn the rule itself.
    """
    times_s, turning = commands.times_s, commands.column("rpm") > 0
    if driven := sorted((cue.onset_s, cue.end_s) for cue in cues if cue.rpm):
        onsets_s, ends_s = np.transpose(driven)
        driven_until_s = np.maximum.accumulate(np.append(-np.inf, ends_s))
        turning &= times_s >= driven_until_s[onsets_s.searchsorted(times_s, "right")]
    bouts_s = {float(times_s[on]): float(times_s[off - 1]) for on, off in stretches(turning)}
    if "answer" in decisions.columns:
        for time_s in decisions.times_s[np.flatnonzero(decisions.column("answer") == 1)].tolist():
            bouts_s.setdefault(time_s, time_s)
    return tuple(sorted(bouts_s.items()))
