"""The covariances and band powers of every window of a run, computed once for all folds."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcid.arrays import Floats, Ints
from bcid.decoders.ensemble import taper
from bcid.dsp.filters import HopFilter
from bcid.training.filtering import Stretch
from bcid.training.imagery.study import Study

_BLOCK_S = 0.2  # The taper is constant within a block of this length.
_STRIDE_BLOCKS = 2
STRIDE_S = _STRIDE_BLOCKS * _BLOCK_S
# The filters take this many samples in a step, and a run is measured this many blocks at a time.
_BATCH = 32


class Moments(NamedTuple):
    """The covariances and powers of the runs' clean windows, in trials or not, one to a row."""

    # Each covariance is (wide bands, entries of the upper triangle), and is shared by all folds.
    covariances: Sequence[Floats]
    powers: Floats  # (windows, narrow bands × channels)
    labels: Ints  # each window's class, or -1 outside trials
    repeats: Ints  # how often each window counts, so that a trial cut short has full weight
    runs: Ints  # the index of each window's run


def symmetric(triangles: Floats) -> Floats:
    """Return the symmetric matrices that have these upper triangles, given along the last axis."""
    size = math.isqrt(2 * triangles.shape[-1])
    rows, columns = np.triu_indices(size)
    matrices = np.empty((*triangles.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = triangles
    return matrices


def measure(study: Study, wide: Floats, narrow: Floats, local: Floats, span_s: float) -> Moments:
    """Measure the runs that have trials, leaving out every window that touches a hidden trial."""
    views: list[Floats] = []
    parts = []
    for run in sorted({trial.run for trial in study.trials}):
        if (key := ("moments", run, span_s)) not in study.cache:
            study.cache[key] = _measure_run(study, run, wide, narrow, local, span_s)
        ends_s, covariances, powers = study.cache[key]
        kept = np.ones(len(ends_s), bool)
        for trial in (trial for trial in study.hidden if trial.run == run):
            kept &= (ends_s <= trial.onset_s) | (ends_s - span_s >= trial.onset_s + trial.planned_s)
        labels, repeats = _label(study, run, ends_s[kept])
        views += compress(covariances, kept)
        parts.append((powers[kept], labels, repeats, np.full(len(labels), run)))
    return Moments(views, *map(np.concatenate, zip(*parts, strict=True)))


def _measure_run(
    study: Study, run: int, wide: Floats, narrow: Floats, local: Floats, span_s: float
) -> tuple[Floats, Floats, Floats]:
    """Return when each clean window ends, and its tapered covariances and powers."""
    block = round(_BLOCK_S * study.rate_hz)
    weights = taper(span_s, block / study.rate_hz) / block
    bank = HopFilter(np.concatenate([wide, narrow]), _BATCH, len(local))
    triangle = len(local) * (len(local) + 1) // 2
    split, width = len(wide) * triangle, len(wide) * triangle + len(narrow) * len(local)
    # Each window is numbered by the count of blocks up to its end.
    ends = np.arange(len(weights), len(study.runs[run].samples_uv) // block + 1, _STRIDE_BLOCKS)
    means, clean = np.empty((len(ends), width)), 0
    for stretch in study.stretches[run]:
        sums = np.full((len(weights) - 1, width), np.nan)
        for first, bands in _filtered_blocks(stretch, bank, block):
            newest = _block_sums(bands[: len(wide)], bands[len(wide) :] @ local)
            sums = np.vstack([sums[len(sums) - len(weights) + 1 :], newest])
            found = sliding_window_view(sums, len(weights), axis=0) @ weights
            own_ends = first + 1 + np.arange(_BATCH)
            # One untrusted sample makes its windows NaN.
            kept = ~np.isnan(found[:, 0]) & ((own_ends - len(weights)) % _STRIDE_BLOCKS == 0)
            rows = slice(clean, clean := clean + int(kept.sum()))
            ends[rows], means[rows] = own_ends[kept], found[kept]
    covariances = means[:clean, :split].reshape(clean, len(wide), triangle)
    return ends[:clean] * block / study.rate_hz, covariances, means[:clean, split:]


def _filtered_blocks(stretch: Stretch, bank: HopFilter, block: int) -> Iterator[tuple[int, Floats]]:
    """Yield a stretch in batches: the first block's number, and (bands, blocks, samples, channels).

    Samples that are untrusted or outside the stretch are NaN. The filters start settled on the
    first sample, so repeating it back to the start of its block changes nothing.
    """
    start, samples_uv, trusted = stretch
    bank.restart()
    for first in range(start // block, (start + len(trusted)) // block, _BATCH):
        wanted = np.arange(first * block, (first + _BATCH) * block) - start
        rows = wanted.clip(0, len(trusted) - 1)
        steps = samples_uv[rows].reshape(block, _BATCH, -1)
        bands = np.concatenate([bank.step(step).copy() for step in steps], axis=1)
        bands[:, (rows != wanted) | ~trusted[rows]] = np.nan
        yield first, bands.reshape(len(bands), _BATCH, block, -1)


def _block_sums(wide: Floats, narrow: Floats) -> Floats:
    """Return a row for each block: the wide bands' sums of products, then the narrow's squares."""
    rows, columns = np.triu_indices(wide.shape[-1])
    products = (wide.swapaxes(-1, -2) @ wide)[..., rows, columns]
    return np.hstack([*products, *np.einsum("...sc,...sc->...c", narrow, narrow)])


def _label(study: Study, run: int, ends_s: Floats) -> tuple[Ints, Ints]:
    labels, repeats = np.full(len(ends_s), -1), np.ones(len(ends_s), np.int64)
    for trial in (trial for trial in study.trials if trial.run == run):
        first_s, repeat = trial.windows(study.config.imagery.window_s, STRIDE_S)
        inside = (ends_s >= first_s) & (ends_s <= trial.end_s)
        labels[inside], repeats[inside] = trial.label, repeat
    return labels, repeats
