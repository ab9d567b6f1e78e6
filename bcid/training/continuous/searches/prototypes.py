"""Prototype selection by C-KNN (Alvarado 2019).

It keeps the samples whose nearest neighbours in the EEG agree with them about the target.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from bcid.arrays import Bools, Floats
from bcid.training.continuous.design import Design, make_examples
from bcid.training.continuous.searches.context import Context
from bcid.training.continuous.searches.genetic import Breeding, Genes, minimise
from bcid.training.continuous.searches.patterns import cut_patterns, warp_to_mean

_NEIGHBOURS = 10
_RADIUS = 0.5
_AGREEMENT = 0.125
# The channel search runs C-KNN hundreds of times, so it thins the patterns to these sizes.
_SEARCH_SAMPLES = 1200
_SEARCH_PATTERNS = 24
_BREEDING = Breeding(individuals=20, alleles=2, crossover=0.98, mutation=0.02)


def select_samples(design: Design, context: Context) -> Design:
    """Discard the steps that C-KNN rejects. Steps outside every pattern are kept."""
    context.report(0, 1)
    examples = make_examples(context.steps, design)
    patterns = cut_patterns(examples)
    kept = keep(examples.inputs[patterns], warp_to_mean(examples.targets[patterns, 0]))
    discarded = np.zeros(len(context.steps.frames), bool)
    discarded[examples.rows[patterns[~kept]]] = True
    return replace(design, discarded=discarded)


def select_channels(design: Design, context: Context) -> Design:
    """Choose the channels with which C-KNN keeps the most samples, over the widest target range."""
    examples = make_examples(context.steps, replace(design, powers=False))
    patterns = cut_patterns(examples)
    patterns = patterns[:: -(-len(patterns) // _SEARCH_PATTERNS)]
    thinned = np.s_[:, :: -(-patterns.size // _SEARCH_SAMPLES)]
    warped = warp_to_mean(examples.targets[patterns, 0])[thinned]
    columns = design.columns(context.steps)
    windows = examples.inputs[patterns[thinned]].reshape(*warped.shape, -1, len(columns))

    def cost(genes: Genes) -> float:
        if not any(genes):
            return np.inf
        kept = keep(windows[..., np.flatnonzero(genes)].reshape(*warped.shape, -1), warped)
        spread = _quartile_range(warped[kept]) / _quartile_range(warped) if kept.any() else 0.0
        return -float(kept.mean() + spread)

    genes = minimise(cost, (1,) * len(columns), _BREEDING, context)
    return replace(design, electrodes=tuple(compress(columns, genes)))


def _quartile_range(values: Floats) -> float:
    return float(np.ptp(np.percentile(values, [25, 75]))) + 1e-12


def keep(vectors: Floats, warped: Floats) -> Bools:
    """Return the (patterns, length) mask of the samples that C-KNN keeps.

    `vectors` is (patterns, length, features), and `warped` is (patterns, length). No sample is a
    neighbour within its own pattern, so a whole pattern can be judged at once with the same result
    as judging its samples in turn.
    """
    sizes = np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12
    directions = (vectors / sizes).astype(np.float32)
    kept = np.ones(warped.shape, bool)
    for number, own in enumerate(directions):
        kept[number] = False
        others, values = directions[kept], warped[kept]
        if len(values) < _NEIGHBOURS:
            kept[number] = True
            continue
        distances = -own @ others.T
        nearest = np.argpartition(distances, _NEIGHBOURS - 1, axis=1)[:, :_NEIGHBOURS]
        order = np.take_along_axis(distances, nearest, axis=1).argsort(axis=1)
        votes = values[np.take_along_axis(nearest, order, axis=1)]
        kept[number] = np.abs(densest_cluster_mean(votes) - warped[number]) <= _AGREEMENT
    return kept


def densest_cluster_mean(votes: Floats) -> Floats:
    """Return each row's cluster mean at which the row's Gaussian kernel density is highest."""
    counts, sums = birch(votes)
    means = sums / np.maximum(counts, 1)
    width = votes.std(axis=1, ddof=1) * votes.shape[1] ** -0.2 + 1e-9  # Scott's rule
    density = np.exp(-0.5 * np.square((means[:, :, None] - votes[:, None]) / width[:, None, None]))
    densest = np.where(counts > 0, density.sum(axis=2), -1).argmax(axis=1)
    return means[np.arange(len(votes)), densest]


def birch(votes: Floats) -> tuple[Floats, Floats]:
    """Cluster each row as BIRCH does, and return the counts and sums. Unused clusters are empty.

    So few values never fill a node of BIRCH's tree, which leaves only its rule: join the nearest
    cluster if that keeps its radius within the threshold, or else start another.
    """
    rows = np.arange(len(votes))
    counts, sums, squares = np.zeros((3, *votes.shape))
    for place, vote in enumerate(votes.T):
        gaps = np.where(counts > 0, np.abs(sums / np.maximum(counts, 1) - vote[:, None]), np.inf)
        nearest = rows, gaps.argmin(axis=1)
        size = counts[nearest] + 1
        variance = (squares[nearest] + vote**2) / size - ((sums[nearest] + vote) / size) ** 2
        chosen = rows, np.where(variance <= _RADIUS**2, nearest[1], place)
        counts[chosen] += 1
        sums[chosen] += vote
        squares[chosen] += vote**2
    return counts, sums
