"""The data, settings and progress callback that every search is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from joblib import Parallel, delayed

from bcid.config.continuous import Continuous
from bcid.training import Progress
from bcid.training.continuous.recipe import Recipe
from bcid.training.continuous.steps import Steps
from bcid.training.sweeps import Sweeps

T = TypeVar("T")
_MAX_PARALLEL_STEPS = 20_000  # Each thread builds its own inputs, which take about 1 kB a step.


@dataclass(frozen=True)
class Context:
    name: str
    steps: Steps
    recipe: Recipe
    settings: Continuous
    seed: int
    progress: Progress
    tables: Sweeps | None = None  # If given, this collects the score of each setting.

    def report(self, done: int, total: int) -> None:
        self.progress(f"searching {self.name}", done, total)

    def score_all(
        self, score: Callable[[T], float], candidates: Sequence[T], report: bool = True
    ) -> list[float]:
        """Score the candidates on every core, or one at a time if the recording is long."""
        jobs = -1 if len(self.steps.frames) <= _MAX_PARALLEL_STEPS else 1
        # Threads suffice, as the work is in numpy.
        parallel = Parallel(n_jobs=jobs, prefer="threads", return_as="generator")
        scores: list[float] = []
        for result in parallel(delayed(score)(candidate) for candidate in candidates):
            scores.append(result)
            if report:
                self.report(len(scores), len(candidates))
        return scores
