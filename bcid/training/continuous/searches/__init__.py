"""Searches for a better design. Each sees only the steps that it is given to train on."""

from collections.abc import Sequence

from bcid.config.continuous import Continuous
from bcid.errors import InputError, suggest
from bcid.training import Progress
from bcid.training.continuous.design import Design
from bcid.training.continuous.recipe import Recipe
from bcid.training.continuous.searches import prototypes, sweeps, transforms
from bcid.training.continuous.searches.context import Context
from bcid.training.continuous.steps import Steps
from bcid.training.options import Options
from bcid.training.sweeps import Sweeps

# Searches run in this order, whatever order they are asked for in.
SEARCHES = {
    "features": sweeps.features,
    "lags": sweeps.lags,
    "electrodes": sweeps.electrodes,
    "channels": prototypes.select_channels,
    "transforms": transforms.search,
    "prototypes": prototypes.select_samples,
}
_OFFERED = [name for name in SEARCHES if name != "features"]
_GENETIC = ("channels", "transforms")
_SWEEP = ("lags", "electrodes")


def asked_searches(recipe: Recipe, options: Options) -> list[str]:
    asked = [name.casefold() for name in options.searches]
    for name in asked:
        if name not in _OFFERED:
            raise InputError(f"There is no search {name!r}.", suggest(name, _OFFERED))
    wanted = {*recipe.always, *asked, *(_SWEEP if options.sweep else ())}
    return [name for name in SEARCHES if name in wanted]


def run_searches(
    names: Sequence[str],
    design: Design,
    steps: Steps,
    recipe: Recipe,
    settings: Continuous,
    seed: int,
    progress: Progress,
    tables: Sweeps | None = None,
) -> Design:
    """Return the design that the searches end with, and add their scores to any `tables`."""
    for name in names:
        context = Context(name, steps, recipe, settings, seed, progress, tables)
        start, design = design, SEARCHES[name](design, context)
        if name in _GENETIC:
            sweeps.tabulate_ends(start, design, context)
    return design
