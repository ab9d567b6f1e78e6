"""Finding the electrodes that were bad for much of a calibration, by the engine's own rules."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from bcid import montage
from bcid.arrays import Bools, Ints
from bcid.config import Config
from bcid.dsp.hops import HopCutter
from bcid.dsp.quality import DEAD_ELECTRODE, Conditioner, Quality
from bcid.loop.diagnosis import Diagnosis
from bcid.loop.faults import Explanation
from bcid.recording.playback import present_blocks
from bcid.recording.recording import Recording
from bcid.training.options import Options
from bcid.training.runs import input_channels

BAD_SHARE = 0.25  # An electrode is bad if it spoils more than this share of a run.
_HOP_S = 0.2  # The quality rules hold for hops longer than the engine's, which are quicker.
_SPOILED_S = 2.5  # One bad hop costs a window of decisions, and the filters' settling time.
_COMMON_REMEDY = (
    "That points to the reference or bias electrode, or to movement: check them, and record again."
)


class Screening(NamedTuple):
    left_out: tuple[str, ...]
    warnings: list[str]  # Each gives the channels, the cause and the remedy.

    @property
    def scores(self) -> dict[str, list[str]]:
        """Return the entries that are added to every decoder's scores."""
        return {"left_out_channels": list(self.left_out), "electrode_warnings": self.warnings}


class _Problem(NamedTuple):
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
    bad: list[_Problem] = []
    common: list[_Problem] = []
    for run in runs:
        # A hop's verdict names only the channels with its worst fault, so judge again without them.
        while kept := tuple(name for name in channels if name not in _names(bad)):
            single, together = _problems(run if kept == run.channels else run.pick(kept), config)
            if not single:
                common += together
                break
            dead = [problem for problem in single if problem.quality in DEAD_ELECTRODE]
            bad += dead or [max(single, key=lambda problem: problem.share)]
    if _is_most(len(bad), len(channels)):
        common, bad = [*_by_verdict(bad), *common], []
    bad.sort(key=lambda problem: channels.index(problem.channels[0]))
    leave_out = not options.channels and len(bad) < len(channels)
    warnings = [_single_warning(problem, leave_out) for problem in bad]
    if common:
        causes = " ".join(problem.explain().cause for problem in common[:3])
        warnings.append(f"Most electrodes are bad together. {causes} {_COMMON_REMEDY}")
    found = _names(bad) if leave_out else ()
    left_out = tuple(name for name in unmarked if name in found or name not in channels)
    return Screening(left_out, warnings)


def _electrodes(run: Recording, options: Options) -> tuple[str, ...]:
    """Return the channels to judge: those that the user named, or else the EEG inputs."""
    if options.channels:
        return input_channels(run, options)
    others = (*options.targets, *filter(montage.is_emg, run.channels), options.emg or "")
    return input_channels(run, replace(options, targets=others))


def _names(problems: Sequence[_Problem]) -> tuple[str, ...]:
    return tuple(name for problem in problems for name in problem.channels)


def _is_most(count: int, total: int) -> bool:
    return count > max(1, total / 2)


def _by_verdict(problems: Sequence[_Problem]) -> list[_Problem]:
    """Merge the electrodes that have the same verdict, and give each group its worst share."""
    verdicts = dict.fromkeys(problem.quality for problem in problems)
    groups = [[each for each in problems if each.quality is verdict] for verdict in verdicts]
    return [max(g, key=lambda each: each.share)._replace(channels=_names(g)) for g in groups]


def _single_warning(problem: _Problem, left_out: bool) -> str:
    cause, remedy = problem.explain()
    (name,) = problem.channels
    if left_out:
        return f"{cause} It was left out. To use it next time: {remedy[0].lower()}{remedy[1:]}"
    return f"{cause} {remedy} To train on this recording, leave {name} out of --channels."


def _problems(run: Recording, config: Config) -> tuple[list[_Problem], list[_Problem]]:
    """Return the electrodes that are bad by themselves, and any problem common to most."""
    verdicts, culprits = _judge(run, config)
    if not culprits.any():
        return [], []
    together = np.array([_is_most(count, len(run.channels)) for count in culprits.sum(axis=1)])
    shared = _spoiled(together)

    def problem(channels: Sequence[str], hops: Bools, share: float) -> _Problem:
        return _Problem(
            tuple(channels), Quality(int(np.bincount(verdicts[hops]).argmax())), share, run
        )

    single = []
    for name, blamed in zip(run.channels, culprits.T, strict=True):
        # The electrode that rings longest after a movement is not to blame for it.
        own = blamed & ~shared
        if (share := float(_spoiled(own).mean())) > BAD_SHARE:
            single.append(problem([name], own, share))
    if shared.mean() <= BAD_SHARE:
        return single, []
    involved = np.array(run.channels)[culprits[together].any(axis=0)].tolist()
    return single, [problem(involved, together, float(shared.mean()))]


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
    cutter = HopCutter(size, count)
    for hop in chain.from_iterable(cutter.cut(*block) for block in present_blocks(run)):
        if (quality := conditioner.step(hop)) not in (Quality.GOOD, Quality.GAP):
            verdicts[hop.start // size], culprits[hop.start // size] = quality, conditioner.culprits
    return verdicts, culprits
