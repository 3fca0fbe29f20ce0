"""The diagrams of one order that an evaluation adds up, as a table."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hugenholtz.diagrams import arrays
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.bogoliubov.graph import time_ordered_term
from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.pairs import mirrored_pairs, order_with
from hugenholtz.diagrams.term import Term
from hugenholtz.selection.bogoliubov.stores import Table
from hugenholtz.support.array_type import Array
from hugenholtz.support.digests import digest


class Summands(NamedTuple):
    """Each array has a row for each diagram."""

    n: int
    operator_rank: int | None
    number: Array
    operator: Array  # the vertex that is the operator's, if there is one
    lines: Array  # in byte strings, as is `ups`
    ups: Array  # empty for a Bogoliubov diagram
    kind: Array  # the same for diagrams with the same sequence of levels
    excitation_class: Array
    source: Array  # the number of the diagram that is computed for it: its own, or its earlier conjugate's
    is_own_conjugate: Array

    @property
    def is_computed(self) -> Array:
        """Flags for those whose values do not come from another's."""
        flags: Array = self.source == self.number
        return flags

    def take(self, rows: Array | slice) -> "Summands":
        """Some of the `rows`."""
        return Summands(self.n, self.operator_rank, *(column[rows] for column in self[2:]))

    def terms(self) -> Iterator[Term]:
        """Each diagram's term."""
        for lines, ups, operator in zip(self.lines.tolist(), self.ups.tolist(), self.operator.tolist()):
            vertex = operator if self.operator_rank else None
            if ups:
                yield Graph(lines.decode(), ups.decode(), operator=vertex).term
            else:
                yield time_ordered_term(lines.decode(), vertex)

    def choice(self) -> str:
        """Tells this choice of diagrams from any other of their order and family."""
        return digest("numbers", [self.number.astype("<i8")])


def summands_of(n: int, operator_rank: int | None, batches: Sequence[Batch | Table]) -> Summands:
    """The diagrams in some `batches` of order `n`, or in tables of Bogoliubov ones, with their numbers rising."""
    if not batches:
        nothing = np.zeros(0, np.int64)
        return Summands(n, operator_rank, *[nothing] * (len(Summands._fields) - 2))
    columns = [
        np.concatenate(column)
        for column in zip(*(_of_batch(each) if isinstance(each, Batch) else _of_table(each) for each in batches))
    ]
    rising = columns[0].argsort()
    number, operator, lines, ups, kind, excitation_class, own, mirrored = (column[rising] for column in columns)
    by_key = own.argsort()
    found = by_key[np.searchsorted(own, mirrored, sorter=by_key).clip(max=len(own) - 1)]
    source = np.where(own[found] == mirrored, np.minimum(number, number[found]), number)
    return Summands(n, operator_rank, number, operator, lines, ups, kind, excitation_class, source, own == mirrored)


def _of_batch(batch: Batch) -> list[Array]:
    lines = np.repeat(batch.labellings.lines, batch.labellings.counts, axis=0)
    return _columns(
        batch.number, None if batch.operator is None else np.full(len(lines), batch.operator), lines, batch.ups_digits()
    )


def _of_table(table: Table) -> list[Array]:
    texts = table["lines"].tolist()
    lines = arrays.as_digits("".join(texts), order_with(len(texts[0])) or 0)
    return _columns(table["number"], table.get("operator"), lines, None)


def _columns(number: Array, operator: Array | None, lines: Array, ups: Array | None) -> list[Array]:
    """Those of the table that a diagram has by itself, and then a key for it and one for its conjugate."""
    count = order_with(lines.shape[1]) or 0
    levels, digits = arrays.excitations(lines, count), lines if ups is None else 4 * lines + ups
    vertex = np.zeros((len(lines), 1), np.uint8) if operator is None else operator.astype(np.uint8)[:, None]
    mirrored_vertex = vertex if operator is None else count - 1 - vertex
    return [
        number,
        vertex.ravel(),
        arrays.as_text(lines),
        np.zeros(len(lines), "S1") if ups is None else arrays.as_text(ups),
        arrays.level_keys(levels),
        arrays.excitation_classes(levels),
        arrays.as_text(np.hstack([vertex, digits])),
        arrays.as_text(np.hstack([mirrored_vertex, digits[:, list(mirrored_pairs(count))]])),
    ]
