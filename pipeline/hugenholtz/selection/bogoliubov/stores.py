"""Bogoliubov diagrams by number. They come from the same counting and the same search as every topology."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import Protocol

import numpy as np

from hugenholtz.catalogue.counted_store import SHARD_FOR_PICKING, SHARD_FOR_RANGES, CountedStore
from hugenholtz.counting.numbers import among_topologies, holding_topology_numbers
from hugenholtz.counting.prefixes import Prefix
from hugenholtz.counting.totals import roots, totals
from hugenholtz.diagrams.arrays import as_digits, as_unicode
from hugenholtz.diagrams.batch import topology_properties
from hugenholtz.diagrams.bogoliubov.graph import FEYNMAN, TIME_ORDERED, BogoliubovGraph, category_of
from hugenholtz.diagrams.bogoliubov.time_order import orderings
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.pairs import pairs
from hugenholtz.errors import UsageError
from hugenholtz.support.array_type import Array

Table = dict[str, Array]  # columns by name, with a row for each diagram

MOST_TOPOLOGIES_TO_JOIN = 1_000_000  # into Feynman diagrams, since a whole order is needed to number one
TEXT_COLUMNS = ("lines", "excitations", "category")
_FEW_IN_A_RANGE, _FEW_APART = 300, 50  # are found one by one, sooner than Numba could load


class BogoliubovStore(Protocol):
    table_name: str
    columns: tuple[str, ...]

    def total(self, n: int) -> int:
        """How many diagrams order `n` has. Raises UsageError if it is not offered."""

    def read(self, n: int, numbers: Sequence[int]) -> Iterator[Table]:
        """The diagrams with some rising `numbers`."""

    def numbers_of(self, n: int, topologies: Sequence[str], operator: int | None) -> list[int]:
        """The number of the diagram that each of some rising `topologies` belongs to."""

    def diagrams(self, table: Table) -> Iterator[BogoliubovGraph]:
        """The rows of a `table`, one by one."""


def store_for(theory: str, family: Family) -> BogoliubovStore:
    """The diagrams of a `family` in a `theory`. Raises UsageError if it has none."""
    return FeynmanStore(family) if theory == FEYNMAN else TimeOrderedStore(family)


class TimeOrderedStore:
    table_name = "topologies"

    def __init__(self, family: Family) -> None:
        self._family = family
        self.columns: tuple[str, ...] = (
            *("n", "number", "lines", "line_count", "excitations", "max_excitation", "excitation_class"),
            *("first_labelling", "labellings", *["operator"] * bool(family.operator_rank)),
        )

    def total(self, n: int) -> int:
        return totals(self._family, n).topologies

    def read(self, n: int, numbers: Sequence[int]) -> Iterator[Table]:
        few, size = (
            (_FEW_IN_A_RANGE, SHARD_FOR_RANGES) if isinstance(numbers, range) else (_FEW_APART, SHARD_FOR_PICKING)
        )
        size = size if len(numbers) >= few else 0
        for root in roots(self._family, n):
            if wanted := among_topologies(root, numbers):
                for prefix, own in holding_topology_numbers(root, wanted, size):
                    table, rows = self._under(n, prefix), np.array(own) - prefix.before.topologies - 1
                    yield {name: table[name][rows] for name in self.columns}

    def numbers_of(self, n: int, topologies: Sequence[str], operator: int | None) -> list[int]:
        return [numbers.topology for numbers in CountedStore(self._family).find_numbers(n, topologies, operator)]

    def diagrams(self, table: Table) -> Iterator[BogoliubovGraph]:
        for number, lines, operator in _rows(table):
            yield BogoliubovGraph(TIME_ORDERED, number, lines, operator, (number,))

    def _under(self, n: int, prefix: Prefix) -> Table:
        if prefix.is_topology:
            lines, counts = as_digits(prefix.digits, prefix.n), np.array([prefix.totals.labellings])
        else:
            from hugenholtz.search.shard import search_shard

            found = search_shard(prefix.family, prefix.n, prefix.digits, keep_labellings=True).labellings
            assert found is not None
            lines, counts = found.lines, found.counts.astype(np.int64)
        table = topology_properties(lines, prefix.n) | {
            "n": np.full(len(lines), n),
            "number": prefix.before.topologies + 1 + np.arange(len(lines)),
            "line_count": lines.sum(axis=1),
            "first_labelling": prefix.first + counts.cumsum() - counts,
            "labellings": counts,
            "operator": np.full(len(lines), prefix.family.operator_vertex or 0),
        }
        return {
            name: as_unicode(each) if name in TEXT_COLUMNS else each.astype(np.int64) for name, each in table.items()
        }


class FeynmanStore:
    table_name = "feynman_diagrams"

    def __init__(self, family: Family) -> None:
        if family.max_excitation is not None:
            raise UsageError(
                "a Feynman diagram has no excitation level, since its time orderings differ in theirs;"
                " leave out --max-excitation, and any catalogue or setting that has one"
            )
        self._family = family
        self.columns: tuple[str, ...] = (
            *("n", "number", "topology", "lines", "line_count", "category", "max_rank", "automorphisms"),
            *("time_orderings", *["operator"] * bool(family.operator_rank)),
        )

    def total(self, n: int) -> int:
        return len(_classes(self._family, n)[1])

    def read(self, n: int, numbers: Sequence[int]) -> Iterator[Table]:
        if numbers:
            yield {name: _classes(self._family, n)[0][name][np.array(numbers) - 1] for name in self.columns}

    def numbers_of(self, n: int, topologies: Sequence[str], operator: int | None) -> list[int]:
        owners = {each: number for number, own in enumerate(_classes(self._family, n)[1], 1) for each in own}
        return [owners[each] for each in TimeOrderedStore(self._family).numbers_of(n, topologies, operator)]

    def diagrams(self, table: Table) -> Iterator[BogoliubovGraph]:
        for n, (number, lines, operator) in zip(table["n"].tolist(), _rows(table)):
            yield BogoliubovGraph(FEYNMAN, number, lines, operator, _classes(self._family, n)[1][number - 1])


def check_feynman_order(family: Family, n: int) -> None:
    """Raise UsageError unless a `family`'s Feynman diagrams of order `n` are offered."""
    family.check_order(n)
    for order in range(1, n + 1):
        if totals(family, order).topologies > MOST_TOPOLOGIES_TO_JOIN:
            raise UsageError(
                f"Feynman diagrams of {family} are offered through order {order - 1}, not at order {n};"
                " --theory bogoliubov has the time-ordered ones"
            )


@lru_cache(8)
def _classes(family: Family, n: int) -> tuple[Table, list[tuple[int, ...]]]:
    """A row for each Feynman diagram, and the numbers of each one's topologies."""
    check_feynman_order(family, n)
    store = TimeOrderedStore(family)
    tables = store.read(n, range(1, store.total(n) + 1))
    unclaimed = {(operator, lines): number for table in tables for number, lines, operator in _rows(table)}
    rows, members, numbers = [], [], count(1)
    for operator, lines in list(unclaimed):
        if (operator, lines) in unclaimed:
            every = orderings(lines, operator)
            own, ranks = sorted(map(unclaimed.pop, set(every))), _ranks(lines, family.vertex_count(n))
            described = sum(ranks), category_of(ranks, operator), max(ranks), len(every) // len(own), len(own)
            rows.append((n, next(numbers), own[0], lines, *described, operator or 0))
            members.append(tuple(own))
    names = (*FeynmanStore(family).columns[:9], "operator")
    return dict(zip(names, map(np.array, zip(*rows)))), members


def _ranks(lines: str, vertex_count: int) -> list[int]:
    degrees = [0] * vertex_count
    for (lower, upper), digit in zip(pairs(vertex_count), map(int, lines)):
        degrees[lower] += digit
        degrees[upper] += digit
    return [degree // 2 for degree in degrees]


def _rows(table: Table) -> Iterator[tuple[int, str, int | None]]:
    operators = table["operator"].tolist() if "operator" in table else [None] * len(table["number"])
    return zip(table["number"].tolist(), table["lines"].tolist(), operators)
