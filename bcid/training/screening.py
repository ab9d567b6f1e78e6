"""Finding the electrodes that were bad for much of a calibration, by the engine's own rules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcid import montage
from bcid.arrays import Bools, Ints
from bcid.config import Config
from bcid.dsp.hops import HopCutter
from bcid.dsp.quality import DEAD_ELECTRODE, Conditioner, Quality
from bcid.loop.diagnosis import Diagnosis
from bcid.loop.faults import Explanation
from bcid.recording.playback import present_samples
from bcid.recording.recording import Recording
from bcid.training.options import Options
from bcid.training.runs import input_channels

BAD_SHARE = 0.25  # An electrode is bad if it spoils more than this share of a run.
_HOP_S = 0.2  # Hops longer than the engine's meet the same rules, in a fraction of the time.
_SPOILED_S = 2.5  # One bad hop costs a window of decisions, and the filters' settling time.
_COMMON_REMEDY = (
    "That points to the reference or bias electrode, or to movement: check them, and record again."
)


class Screening(NamedTuple):
    left_out: tuple[str, ...]
    warnings: list[str]  # Each gives the channels, the cause and the remedy.

    @property
    def scores(self) -> dict[str, list[str]]:
        """The entries that every decoder's scores get."""
        return {"left_out_channels": list(self.left_out), "electrode_warnings": self.warnings}


class _Trouble(NamedTuple):
    channels: tuple[str, ...]
    quality: Quality  # This is the commonest verdict.
    share: float
    run: Recording

    def explain(self) -> Explanation:
        diagnosis = Diagnosis(self.channels)
        diagnosis.add(self.quality, np.ones(len(self.channels), bool))
        cause, remedy = diagnosis.latest()
        where = f"{self.share:.0%} of {self.run.path.absolute().name}"
        return Explanation(f"{cause.removesuffix('.')}, spoiling {where}.", remedy)


def screen(runs: Sequence[Recording], options: Options, config: Config) -> Screening:
    """Choose the electrodes to leave out: those that are marked as bad, and those found to be.

    Electrodes that the user named are kept, with a warning if they are found to be bad.
    """
    channels = _electrodes(runs[0], options)
    unmarked = _electrodes(replace(runs[0], bads=()), options)
    bad: list[_Trouble] = []
    common: list[_Trouble] = []
    for run in runs:
        # A verdict names only its own culprits, so judge again without the worst of them.
        while kept := tuple(name for name in channels if name not in _names(bad)):
            single, together = _troubles(run if kept == run.channels else run.pick(kept), config)
            if not single:
                common += together
                break
            dead = [trouble for trouble in single if trouble.quality in DEAD_ELECTRODE]
            bad += dead or [max(single, key=lambda trouble: trouble.share)]
    if _is_most(len(bad), len(channels)):
        common, bad = [*_by_verdict(bad), *common], []
    bad.sort(key=lambda trouble: channels.index(trouble.channels[0]))
    leave_out = not options.channels and len(bad) < len(channels)
    warnings = [_single_warning(trouble, leave_out) for trouble in bad]
    if common:
        causes = " ".join(trouble.explain().cause for trouble in common[:3])
        warnings.append(f"Most electrodes are bad together. {causes} {_COMMON_REMEDY}")
    found = _names(bad) if leave_out else ()
    left_out = tuple(name for name in unmarked if name in found or name not in channels)
    return Screening(left_out, warnings)


def _electrodes(run: Recording, options: Options) -> tuple[str, ...]:
    """Return the decoder's inputs. Unless it was named, no EMG or target is one to judge."""
    if options.channels:
        return input_channels(run, options)
    others = (*options.targets, *filter(montage.is_emg, run.channels), options.emg or "")
    return input_channels(run, replace(options, targets=others))


def _names(troubles: Sequence[_Trouble]) -> tuple[str, ...]:
    return tuple(name for trouble in troubles for name in trouble.channels)


def _is_most(count: int, total: int) -> bool:
    return count > max(1, total / 2)


def _by_verdict(troubles: Sequence[_Trouble]) -> list[_Trouble]:
    """Merge the electrodes that have the same verdict, under the worst one's share."""
    verdicts = dict.fromkeys(trouble.quality for trouble in troubles)
    groups = [[each for each in troubles if each.quality is verdict] for verdict in verdicts]
    return [max(g, key=lambda each: each.share)._replace(channels=_names(g)) for g in groups]


def _single_warning(trouble: _Trouble, left_out: bool) -> str:
    cause, remedy = trouble.explain()
    (name,) = trouble.channels
    if left_out:
        return f"{cause} It was left out. To use it next time: {remedy[0].lower()}{remedy[1:]}"
    return f"{cause} {remedy} To train on this recording, leave {name} out of --channels."


def _troubles(run: Recording, config: Config) -> tuple[list[_Trouble], list[_Trouble]]:
    """Return the electrodes that are bad by themselves, and any trouble that most of them share."""
    verdicts, culprits = _judge(run, config)
    if not culprits.any():
        return [], []
    together = np.array([_is_most(count, len(run.channels)) for count in culprits.sum(axis=1)])
    shared = _spoiled(together)

    def trouble(channels: Sequence[str], hops: Bools, share: float) -> _Trouble:
        return _Trouble(
            tuple(channels), Quality(int(np.bincount(verdicts[hops]).argmax())), share, run
        )

    single = []
    for name, blamed in zip(run.channels, culprits.T, strict=True):
        # The electrode that rings longest after a movement is not to blame for it.
        own = blamed & ~shared
        if (share := float(_spoiled(own).mean())) > BAD_SHARE:
            single.append(trouble([name], own, share))
    if shared.mean() <= BAD_SHARE:
        return single, []
    involved = np.array(run.channels)[culprits[together].any(axis=0)].tolist()
    return single, [trouble(involved, together, float(shared.mean()))]


def _spoiled(bad: Bools) -> Bools:
    """Return the bad hops, and those after them that cannot have a decision either."""
    length = round(_SPOILED_S / _HOP_S) + 1
    return np.convolve(bad, np.ones(length, bool))[: len(bad)]


def _judge(run: Recording, config: Config) -> tuple[Ints, Bools]:
    """Return each hop's verdict, and the channels behind it as (hops, channels)."""
    size, count = max(1, round(_HOP_S * run.rate_hz)), len(run.channels)
    conditioner = Conditioner(config.signal, run.rate_hz, size, count, run.full_scale_uv)
    verdicts = np.zeros(len(run.samples_uv) // size, np.int64)
    culprits = np.zeros((len(verdicts), count), bool)
    for hop in HopCutter(size, count).cut(*present_samples(run)):
        if (quality := conditioner.step(hop)) not in (Quality.GOOD, Quality.GAP):
            verdicts[hop.start // size], culprits[hop.start // size] = quality, conditioner.culprits
    return verdicts, culprits
