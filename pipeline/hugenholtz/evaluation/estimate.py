"""How long diagrams will take, from the plans of a few of each kind."""

from collections.abc import Iterable

import numpy as np

from hugenholtz.diagrams.arrays import excitations, level_keys
from hugenholtz.diagrams.batch import Batch
from hugenholtz.evaluation.evaluator import Evaluator
from hugenholtz.support.array_type import Array

_PLANS = 120
_FEWEST_OF_A_KIND = 2


def estimate(evaluator: Evaluator, batches: Iterable[Batch]) -> list[tuple[Batch, Array]]:
    """Each batch of one order, with about how many seconds each of its diagrams takes on one core."""
    batches = list(batches)
    if not batches:
        return []
    # A kind is a sequence of levels. The later of a conjugate pair comes free.
    levels = [level_keys(excitations(batch.labellings.lines, batch.n)) for batch in batches]
    kinds = np.concatenate([np.repeat(each, batch.labellings.counts) for each, batch in zip(levels, batches)])
    weights = np.concatenate([batch.conjugate_weight for batch in batches])
    has_whole_pairs = np.count_nonzero(weights == 0) == np.count_nonzero(weights == 2)
    is_free = (weights == 0) & has_whole_pairs
    distinct = np.unique(kinds[~is_free])
    each_kind = max(_FEWEST_OF_A_KIND, _PLANS // len(distinct))

    generator, is_sampled = np.random.default_rng(0), np.zeros(len(kinds), bool)
    for kind in distinct:
        is_sampled[generator.permutation(np.flatnonzero((kinds == kind) & ~is_free))[:each_kind]] = True
    bounds = np.cumsum([len(batch.number) for batch in batches])[:-1]
    sampled = map(Batch.take, batches, np.split(is_sampled, bounds))
    shared = min(1, 4 / len(kinds) ** 0.4)  # the more diagrams, the more often a tensor is found in the cache
    planned = np.array([evaluator.seconds(graph.term, shared) for batch in sampled for graph in batch.diagrams()])

    seconds = np.zeros(len(kinds))
    for kind in distinct:
        seconds[(kinds == kind) & ~is_free] = planned[kinds[is_sampled] == kind].mean()
    seconds[is_sampled] = planned
    return list(zip(batches, np.split(seconds, bounds)))
