"""A genetic search for the best transform of each channel (Mercado 2019)."""

from dataclasses import replace

import numpy as np

from bcid.decoders.continuous.features import TRANSFORMS
from bcid.training.continuous.design import Design, make_examples
from bcid.training.continuous.linear import FoldedRidge
from bcid.training.continuous.searches.context import Context
from bcid.training.continuous.searches.genetic import Breeding, Genes, minimise

_INDIVIDUALS = 25
_MUTATIONS_PER_CHILD = 0.4


def search(design: Design, context: Context) -> Design:
    """Choose a transform for each channel.

    The regression's sums are computed once for every transform of every channel, so an individual
    is only a choice of columns.
    """
    signals = len(design.columns(context.steps))
    variants = [
        make_examples(context.steps, replace(design, transforms=(place,) * signals, powers=False))
        for place in range(len(TRANSFORMS))
    ]
    plain = variants[0]
    penalty = FoldedRidge(plain.inputs, plain.targets).choose().penalty
    folded = FoldedRidge(np.hstack([variant.inputs for variant in variants]), plain.targets)
    width, ranges = plain.inputs.shape[1], np.ptp(plain.targets, axis=0)

    def nrmse(genes: Genes) -> float:
        columns = np.arange(width) + width * np.resize(genes, width)
        return float((np.sqrt(folded.errors(penalty, columns).clip(0)) / ranges).mean())

    breeding = Breeding(_INDIVIDUALS, len(TRANSFORMS), 1.0, _MUTATIONS_PER_CHILD / signals)
    return replace(design, transforms=minimise(nrmse, (0,) * signals, breeding, context))
