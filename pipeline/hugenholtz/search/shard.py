"""Searching one shard."""

import numpy as np

from hugenholtz.counting.totals import Totals
from hugenholtz.diagrams.arrays import Array
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.labellings import CensusRow, Labellings, Shard
from hugenholtz.diagrams.pairs import pairs
from hugenholtz.search.kernel import THREES_SHIFT, TWOS_SHIFT, Output, Rules, walk
from hugenholtz.search.tails import tails_for

# A vertex sends out at most one bundle of three, and three-body orders have at most nine vertices.
_TALLIES = np.arange(10 << THREES_SHIFT)
_HOLES = (_TALLIES % (1 << TWOS_SHIFT)).astype(np.uint8)
_SYMMETRY = 2 ** (_TALLIES % (1 << THREES_SHIFT) >> TWOS_SHIFT) * 6 ** (_TALLIES >> THREES_SHIFT)
_FIRST_WORKSPACE = 4096


def prepare_search(family: Family, n: int) -> None:
    """Compile or load the kernel and build the tables, so that workers started afterwards need not."""
    search_shard(Family(), 2, "", keep_labellings=False)
    if n > 1:
        tails_for(family.vertices, n)


def search_shard(family: Family, n: int, prefix: str, keep_labellings: bool) -> Shard:
    """Find and label the topologies whose `lines` start with `prefix`.

    >>> search_shard(Family(), 4, "1", keep_labellings=False).totals
    Totals(topologies=4, labellings=16)
    """
    tallies = len(_TALLIES) if family.top_rank == 3 else 1 << THREES_SHIFT
    counted = _walk(family, n, prefix, (2 * family.highest_level(n) + 2, tallies), Totals(0, 0))
    totals = Totals(*counted.totals.tolist())
    labellings = None
    if keep_labellings:  # counting is cheap, and gives the exact size of the arrays
        found = _walk(family, n, prefix, (0, 0), totals)
        labellings = Labellings(found.lines, found.counts, found.ups, _HOLES[found.tally], _SYMMETRY[found.tally])
    return Shard(totals, _census_rows(counted.census), labellings)


def _walk(family: Family, n: int, prefix: str, census_shape: tuple[int, int], room: Totals) -> Output:
    lower, upper = np.array(pairs(n), np.int64).T
    rules = Rules(
        n=n,
        top_rank=family.top_rank,
        least_degree=2 * family.vertices[0],
        degrees=sum(1 << 2 * rank for rank in family.vertices),
        highest_level=family.highest_level(n),
        lower=lower.copy(),
        upper=upper.copy(),
    )
    digits = np.array([int(digit) for digit in prefix], np.int64)
    workspace = _FIRST_WORKSPACE
    while True:
        out = Output(
            totals=np.zeros(2, np.int64),
            census=np.zeros(census_shape, np.int64),
            lines=np.empty((room.topologies, len(lower)), np.uint8),
            counts=np.empty(room.topologies, np.int64),
            ups=np.empty(room.labellings, np.int64),
            tally=np.empty(room.labellings, np.uint16),
        )
        if walk(rules, digits, tails_for(family.vertices, n), np.empty((workspace, 3), np.int64), out):
            return out
        workspace *= 16


def _census_rows(census: Array) -> list[CensusRow]:
    by_level = census.reshape(-1, 2, census.shape[1])
    rows = []
    for level, (without_singles, with_singles) in enumerate(by_level):
        # Only at level 2 does a gap at level 1 change the excitation class.
        classes = {1: with_singles, 2: without_singles} if level == 2 else {level: without_singles + with_singles}
        for excitation_class, diagrams in classes.items():
            tallies = np.flatnonzero(diagrams)
            columns = (_HOLES[tallies].tolist(), _SYMMETRY[tallies].tolist(), diagrams[tallies].tolist())
            rows += [CensusRow(level, excitation_class, *row) for row in zip(*columns)]
    return rows
