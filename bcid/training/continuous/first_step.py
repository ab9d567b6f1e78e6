"""Keeping only the first step of each series, which starts from standing (Alvarado 2019)."""

import numpy as np

from bcid.arrays import Floats
from bcid.errors import InputError
from bcid.recording.recording import Recording

_STANDING_S = 1.0  # The target's level when standing is its median over this time before the cue.
# The leg moves once the target is this fraction of its largest distance from that level.
_MOVING_SHARE = 0.1


def keep_first_steps(run: Recording, targets: Floats, step_s: float) -> Floats:
    """Return the targets with NaN from `step_s` after each series' first movement to its end.

    A series is a cue with the task `step`, or an event named `steps`. The first target shows when
    the leg starts to move. A series in which it never moves is left out whole.
    """
    series = [cue for cue in run.as_cues() if cue.task == "step" or cue.name == "steps"]
    if not series:
        raise InputError(
            f"continuous.first_step_s is set, but {run.path} has no series of steps.",
            "Record with gait-initiation, mark each series as an event named steps, or unset it.",
        )
    kept = targets.copy()
    for cue in series:
        times_s = np.array([cue.onset_s - _STANDING_S, cue.onset_s, cue.end_s])
        before, start, stop = np.round(times_s * run.rate_hz).astype(np.int64).clip(0)
        moved = _first_movement(targets[before : start + 1, 0], targets[start:stop, 0])
        length = 0 if moved is None else moved + round(step_s * run.rate_hz)
        kept[start + length : stop] = np.nan
    return kept


def _first_movement(standing: Floats, stepping: Floats) -> int | None:
    """Return the first sample of `stepping` that is clearly away from the level of `standing`."""
    if np.isnan(standing).all() or np.isnan(stepping).all():
        return None
    distances = np.abs(stepping - np.nanmedian(standing))
    moving = np.flatnonzero(distances > _MOVING_SHARE * np.nanpercentile(distances, 99))
    return int(moving[0]) if len(moving) else None
