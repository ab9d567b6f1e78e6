"""Laying out a therapy's protocol in runs with intervals between them, and adding a warm-up."""

import math
from dataclasses import replace

from bcid.config.therapy import TherapySettings
from bcid.protocols.cue import Cue
from bcid.protocols.schema import Protocol
from bcid.protocols.timeline import Timeline, lay_out

INTERVAL_CUE = "interval"
WARM_UP_CUE = "warm-up"


def lay_out_runs(protocol: Protocol, dose: TherapySettings, seed: int, hop_s: float) -> Timeline:
    """Lay out the protocol once per run, repeating its numbered blocks to give `dose.trials`."""
    per_repeat = sum(len(block.trials) for block in protocol.blocks if block.numbered)
    repeat = math.ceil(dose.trials / max(1, per_repeat))
    blocks = [
        block.model_copy(update={"repeat": repeat}) if block.numbered else block
        for block in protocol.blocks
    ]
    protocol = protocol.model_copy(update={"blocks": blocks})
    cues: list[Cue] = []
    for run in range(dose.runs):
        if run:
            length_s = round(dose.interval_s / hop_s) * hop_s
            cues.append(Cue(INTERVAL_CUE, cues[-1].end_s, length_s, text="Take a break"))
        start_s, before = cues[-1].end_s if cues else 0.0, run * dose.trials
        cues += [
            replace(cue, onset_s=start_s + cue.onset_s, trial=cue.trial and cue.trial + before)
            for cue in lay_out(protocol, seed + run * 2**32, hop_s).cues
            if cue.trial <= dose.trials
        ]
    return Timeline(protocol.name, tuple(cues), cues[-1].end_s, hop_s)


def with_warm_up(timeline: Timeline | None, seconds: float, rpm: float, hop_s: float) -> Timeline:
    """Prepend passive pedalling. Without a timeline, the session is open-ended after it."""
    length_s = max(1, round(seconds / hop_s)) * hop_s
    warm_up = Cue(WARM_UP_CUE, 0.0, length_s, text="Relax and let the pedals turn", rpm=rpm)
    if timeline is None:
        return Timeline(WARM_UP_CUE, (warm_up,), math.inf)
    later = (replace(cue, onset_s=cue.onset_s + length_s) for cue in timeline.cues)
    return replace(timeline, cues=(warm_up, *later), duration_s=timeline.duration_s + length_s)
