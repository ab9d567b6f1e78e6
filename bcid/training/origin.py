"""A model's record of its participants, and of whether its EEG was simulated."""

from collections.abc import Sequence

from bcid.decoders.model import Model
from bcid.recording.recording import ANONYMOUS, Recording


def with_origin(model: Model, runs: Sequence[Recording], earlier: Model | None = None) -> Model:
    """Return the model with the origin of these runs, added to that of the `earlier` model.

    A replayed session counts as simulated, because nothing says whose EEG the emulated board
    played, or that it was real.
    """
    earlier = earlier or model
    codes = {*earlier.participants, *(run.participant for run in runs)} - {"", ANONYMOUS}
    simulated = earlier.simulated or any(run.simulated for run in runs)
    return model.with_(simulated=simulated, participants=tuple(sorted(codes)))
