"""What the search finds in a shard, as it is handed to the catalogue."""

from typing import NamedTuple

from hugenholtz.counting.totals import Totals
from hugenholtz.diagrams.arrays import Array


class Labellings(NamedTuple):
    """Topologies in sequence, each with its run of labellings."""

    lines: Array  # a row of digits for each topology
    counts: Array  # how many labellings each has
    ups: Array  # packed
    holes: Array
    symmetry: Array


class CensusRow(NamedTuple):
    max_excitation: int
    excitation_class: int
    holes: int
    symmetry: int
    diagrams: int


class Shard(NamedTuple):
    totals: Totals
    census: list[CensusRow]
    labellings: Labellings | None
