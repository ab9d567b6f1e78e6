"""Selecting the movements and EEG channels that every MRCP trainer starts from."""

from collections.abc import Sequence
from dataclasses import replace

from bcid import montage
from bcid.analysis.onsets.movements import Movements, check_enough, find_movements
from bcid.config import Config
from bcid.errors import InputError
from bcid.recording.recording import Recording
from bcid.training.options import Options
from bcid.training.runs import input_channels


def calibration_runs(
    runs: Sequence[Recording], options: Options, config: Config
) -> list[Movements]:
    """Return each run's movements, with its recording reduced to the model's channels."""
    if options.onsets and len(options.onsets) != len(runs):
        raise InputError(
            f"There are {len(runs)} recordings and {len(options.onsets)} tables of onsets.",
            "Give --onsets once per recording, in the same order.",
        )
    channels = _eeg_channels(runs[0], options)
    found = [
        find_movements(run, config, event=options.event, table=table, emg=options.emg)
        for run, table in zip(runs, options.onsets or [None] * len(runs), strict=True)
    ]
    check_enough(sum(len(each.onsets_s) for each in found), f"in {found[0].source}")
    return [each._replace(recording=each.recording.only(channels)) for each in found]


def _eeg_channels(run: Recording, options: Options) -> tuple[str, ...]:
    """Return the input channels without EMG, which would let a detector bypass the brain."""
    muscles = [name for name in run.channels if montage.is_emg(name)]
    muscles += run.pick([options.emg]).channels if options.emg else ()
    if options.channels and (named := set(run.pick(options.channels).channels) & set(muscles)):
        raise InputError(f"{min(named)} is EMG, not EEG.", "Leave it out of --channels.")
    if not set(run.channels) - set(muscles):
        raise InputError(f"{run.path} holds no EEG.", "Train on a recording of the scalp.")
    return input_channels(run, replace(options, targets=tuple(muscles)))
