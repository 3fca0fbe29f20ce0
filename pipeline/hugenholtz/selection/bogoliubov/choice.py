"""Choosing Bogoliubov diagrams: by name or from text, narrowed by a condition, or as a sample."""

import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby
from pathlib import Path

import numpy as np

from hugenholtz.catalogue import hints, sql_text
from hugenholtz.catalogue.conditions import condition
from hugenholtz.catalogue.contents import is_whole
from hugenholtz.catalogue.sqlite.query import rows_that_meet
from hugenholtz.diagrams import paper
from hugenholtz.diagrams.bogoliubov.graph import FEYNMAN, TIME_ORDERED, BogoliubovGraph
from hugenholtz.diagrams.names import Span
from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.selection.bogoliubov.stores import TEXT_COLUMNS, Table, check_feynman_order, store_for
from hugenholtz.selection.conditions import check_brackets
from hugenholtz.selection.samples import DRAWS_FOR_EACH_MATCH, draw, without_overlaps
from hugenholtz.selection.source import Source
from hugenholtz.support.text_files import source_name, text_lines
from hugenholtz.support.wording import counted

Run = tuple[int, Sequence[int]]  # an order, and rising numbers
Name = tuple[int, int]

MOST_TO_SIFT = 5_000_000
_FEW_TO_SIFT = 200_000


class BogoliubovChoice:
    """Some `runs` of a `source`'s diagrams in a `theory` that meet the SQL `where`. Mistakes raise HugenholtzError."""

    def __init__(self, source: Source, theory: str, runs: Sequence[Run], where: str | None) -> None:
        self._source, self._theory, self._runs, self.where = source, theory, runs, where
        self.store = store_for(theory, source.contents.family)
        if where:
            check_brackets(where)
            hints.warn_of_doubtful_comparisons(where)
            if sql_text.tables_named(where):
                self._runs, self.where = [self._ask_the_file(run, where) for run in runs], None
            else:
                self._narrowed({name: np.zeros(0) for name in self.store.columns})

    def count(self) -> int:
        """How many diagrams are chosen."""
        return sum(len(table["number"]) for table in self.tables()) if self.where else _length(self._runs)

    def tables(self) -> Iterator[Table]:
        """The diagrams' columns, with no table empty."""
        if self.where and _length(self._runs) > MOST_TO_SIFT:
            raise HugenholtzError(
                f"a condition can sift at most {MOST_TO_SIFT:,} Bogoliubov diagrams; name a range, or take a --sample"
            )
        tables = (self._narrowed(table) for run in self._runs for table in self.store.read(*run))
        return (table for table in tables if len(table["number"]))

    def diagrams(self) -> Iterator[BogoliubovGraph]:
        """The diagrams one by one."""
        return (diagram for table in self.tables() for diagram in self.store.diagrams(table))

    def sample(self, size: int, generator: random.Random) -> "BogoliubovChoice":
        """`size` of these diagrams, drawn uniformly. Raises HugenholtzError if there are not so many to be found."""
        if not self.where:
            return self._at(draw(_length(self._runs), size, generator), None)
        names = self._by_rejection(size, generator) if _length(self._runs) > _FEW_TO_SIFT else None
        runs = _runs(self._names() if names is None else sorted(names))
        return BogoliubovChoice(self._source, self._theory, runs, None).sample(size, generator)

    def _by_rejection(self, size: int, generator: random.Random) -> list[Name] | None:
        """At least `size` that meet the condition, among those drawn from all. None if all are to be sifted."""
        total = _length(self._runs)
        matches: list[Name] = []
        drawn: set[int] = set()
        while len(matches) < size:
            if len(drawn) > min(DRAWS_FOR_EACH_MATCH * (len(matches) + 1), total // 2):
                if total <= MOST_TO_SIFT:
                    return None
                raise HugenholtzError("too few of these diagrams meet the condition to find by chance; name a range")
            places = set(draw(total, min(total, max(size - len(matches), len(drawn) // 4)), generator)) - drawn
            drawn |= places
            matches += self._at(places, self.where)._names()
        return matches

    def _at(self, places: Iterable[int], where: str | None) -> "BogoliubovChoice":
        starts, names = list(accumulate((len(numbers) for _, numbers in self._runs), initial=0)), []
        for place in sorted(places):
            run = bisect_right(starts, place) - 1
            names.append((self._runs[run][0], self._runs[run][1][place - starts[run]]))
        return BogoliubovChoice(self._source, self._theory, _runs(names), where)

    def _names(self) -> list[Name]:
        return [name for table in self.tables() for name in zip(table["n"].tolist(), table["number"].tolist())]

    def _narrowed(self, table: Table) -> Table:
        if not self.where:
            return table
        rows = zip(*(column.tolist() for column in table.values()))
        is_text = {name: name in TEXT_COLUMNS for name in table}
        met = rows_that_meet(self.store.table_name, is_text, rows, self.where)
        return {name: column[met] for name, column in table.items()}

    def _ask_the_file(self, run: Run, where: str) -> Run:
        (n, numbers), source = run, self._source
        if self._theory != TIME_ORDERED or source.contents.part or not is_whole(source.orders().get(n), "topologies"):
            raise HugenholtzError(
                f"a condition with a subquery needs time-ordered diagrams, and a catalogue with order {n}'s topologies"
            )
        hints.warn_of_missing_rows(where, source.name, source.contents, source.orders(), [n])
        _, rows = source.answer(f"SELECT number FROM topologies WHERE n = {n} AND {condition(where)} ORDER BY 1", ())
        named = numbers if isinstance(numbers, range) else set(numbers)
        return n, [number for (number,) in rows if number in named]


def choose_by_name(
    source: Source, theory: str, spans: Sequence[Span], where: str | None, sampling: tuple[int, random.Random] | None
) -> BogoliubovChoice:
    """The diagrams in some `spans` that meet the SQL `where`, or a `sampling` of them.

    Raises UsageError for a name that no diagram of the `source` has in the `theory`.
    """
    store = store_for(theory, source.contents.family)
    if theory == FEYNMAN:
        check_feynman_order(source.contents.family, max(span.n for span in spans))
    for span in spans:
        if span.last is not None and span.last > store.total(span.n):
            there_are = counted(store.total(span.n), "diagram")
            raise UsageError(f"there is no diagram {span.n}:{span.last}: order {span.n} has {there_are} in this theory")
    if sampling:
        spans = without_overlaps(spans, store.total)
    runs = [(span.n, range(span.first, (span.last or store.total(span.n)) + 1)) for span in spans]
    choice = BogoliubovChoice(source, theory, runs, where)
    return choice.sample(*sampling) if sampling else choice


def choose_from_text(
    source: Source, theory: str, file: Path, where: str | None, sampling: tuple[int, random.Random] | None
) -> BogoliubovChoice:
    """As `choose_by_name`, for the topologies that a `file` lists in the paper's format. Each diagram comes once."""
    family = source.contents.family
    store, listed = store_for(theory, family), paper.parse_topologies(text_lines(file), family, source_name(file))
    if not listed:
        raise HugenholtzError(f"{source_name(file)} holds no diagrams")
    sectors = defaultdict(list)
    numbers: dict[tuple[int, int | None, str], int] = {}
    for n, operator, lines in sorted(set(listed)):
        sectors[n, operator].append(lines)
    for (n, operator), own in sectors.items():
        numbers |= {(n, operator, lines): at for lines, at in zip(own, store.numbers_of(n, own, operator), strict=True)}
    choice = BogoliubovChoice(source, theory, _runs(dict.fromkeys((each[0], numbers[each]) for each in listed)), where)
    return choice.sample(*sampling) if sampling else choice


def _runs(names: Iterable[Name]) -> list[Run]:
    runs: list[Run] = []
    for n, of_order in groupby(names, key=lambda name: name[0]):
        numbers = np.array([number for _, number in of_order])
        runs += [(n, run.tolist()) for run in np.split(numbers, np.flatnonzero(np.diff(numbers) <= 0) + 1)]
    return runs


def _length(runs: Sequence[Run]) -> int:
    return sum(len(numbers) for _, numbers in runs)
