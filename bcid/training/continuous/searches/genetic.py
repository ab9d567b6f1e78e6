"""A seeded genetic search over strings of small integers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bcid.arrays import Ints
from bcid.training.continuous.searches.context import Context

Genes = tuple[int, ...]


class Breeding(NamedTuple):
    individuals: int
    alleles: int  # Each gene is an integer in range(alleles).
    crossover: float  # the probability of crossover for each child
    mutation: float  # the probability of mutation for each gene


def minimise(
    cost: Callable[[Genes], float], start: Genes, breeding: Breeding, context: Context
) -> Genes:
    """Return the genes of lowest cost. The best survive, so the result is no worse than `start`."""
    generator = np.random.default_rng(context.seed)
    population = generator.integers(breeding.alleles, size=(breeding.individuals, len(start)))
    costs: dict[Genes, float] = {}
    best, generations = start, context.settings.generations
    for generation in range(generations):
        context.report(generation, generations)
        population[0] = best
        members = [tuple(row) for row in population.tolist()]
        new = [genes for genes in dict.fromkeys(members) if genes not in costs]
        costs.update(zip(new, context.score_all(cost, new, report=False), strict=True))
        ranked = np.argsort([costs[genes] for genes in members], kind="stable")
        best = members[ranked[0]]
        population = _breed(population[ranked], breeding, generator)
    return best


def _breed(ranked: Ints, breeding: Breeding, generator: np.random.Generator) -> Ints:
    """Breed the next generation by tournaments of two, one-point crossover and mutation."""
    count, length = ranked.shape
    mothers, fathers = ranked[generator.integers(count, size=(2, count, 2)).min(axis=2)]
    cuts = generator.integers(1, max(2, length), (count, 1))
    cuts[generator.random(cuts.shape) >= breeding.crossover] = length
    children: Ints = np.where(np.arange(length) < cuts, mothers, fathers)
    mutated = generator.random(children.shape) < breeding.mutation
    changes = generator.integers(1, breeding.alleles, children.shape)
    return (children + mutated * changes) % breeding.alleles
