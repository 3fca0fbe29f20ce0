"""How long diagrams will take, from the plans of a few of each kind."""

import numpy as np

from hugenholtz.evaluation.evaluator import Evaluator
from hugenholtz.evaluation.summands import Summands
from hugenholtz.support.array_type import Array

_PLANS = 120
_FEWEST_OF_A_KIND = 2


def estimate(evaluator: Evaluator, summands: Summands, plans: int = _PLANS) -> Array:
    """About how many seconds each of some `summands` takes on one core, from about that many `plans`.

    The later of a conjugate pair comes free. Nothing here is random or timed, so it is the same on every machine.
    """
    seconds, is_computed = np.zeros(len(summands.number)), summands.is_computed
    kinds = np.unique(summands.kind[is_computed])
    for kind in kinds:
        shared = min(1, 4 / len(seconds) ** 0.4)  # the more diagrams, the more often a tensor is found in the cache
        rows = np.flatnonzero((summands.kind == kind) & is_computed)
        count = min(len(rows), max(_FEWEST_OF_A_KIND, plans // len(kinds)))
        sampled = rows[(2 * np.arange(count) + 1) * len(rows) // (2 * count)]
        planned = [evaluator.seconds(term, shared) for term in summands.take(sampled).terms()]
        seconds[rows] = sum(planned) / count
        seconds[sampled] = planned
    return seconds
