"""The diagrams of one order that an evaluation adds up, as a table."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hugenholtz.diagrams import arrays
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.pairs import mirrored_pairs
from hugenholtz.diagrams.term import Term
from hugenholtz.support.array_type import Array
from hugenholtz.support.digests import digest


class Summands(NamedTuple):
    """Each array has a row for each diagram."""

    n: int
    operator_rank: int | None
    number: Array
    operator: Array  # the vertex that is the operator's, if there is one
    lines: Array  # in byte strings, as is `ups`
    ups: Array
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
            yield Graph(lines.decode(), ups.decode(), operator=operator if self.operator_rank else None).term

    def choice(self) -> str:
        """Tells this choice of diagrams from any other of their order and family."""
        return digest("numbers", [self.number.astype("<i8")])


def summands_of(n: int, operator_rank: int | None, batches: Sequence[Batch]) -> Summands:
    """The diagrams in some `batches` of order `n`, with their numbers rising."""
    if not batches:
        nothing = np.zeros(0, np.int64)
        return Summands(n, operator_rank, *[nothing] * (len(Summands._fields) - 2))
    columns = [np.concatenate(column) for column in zip(*map(_columns, batches))]
    rising = columns[0].argsort()
    number, operator, lines, ups, kind, excitation_class, own, mirrored = (column[rising] for column in columns)
    by_key = own.argsort()
    found = by_key[np.searchsorted(own, mirrored, sorter=by_key).clip(max=len(own) - 1)]
    source = np.where(own[found] == mirrored, np.minimum(number, number[found]), number)
    return Summands(n, operator_rank, number, operator, lines, ups, kind, excitation_class, source, own == mirrored)


def _columns(batch: Batch) -> list[Array]:
    """Those of the table that a diagram has by itself, and then a key for it and one for its conjugate."""
    counts, mirror = batch.labellings.counts, list(mirrored_pairs(batch.n))
    lines, ups = np.repeat(batch.labellings.lines, counts, axis=0), batch.ups_digits()
    levels = arrays.excitations(batch.labellings.lines, batch.n)
    operator = np.full((len(ups), 1), batch.operator or 0, np.uint8)
    mirrored_operator = operator if batch.operator is None else batch.order - operator
    return [
        batch.number,
        operator.ravel(),
        arrays.as_text(lines),
        arrays.as_text(ups),
        np.repeat(arrays.level_keys(levels), counts),
        np.repeat(arrays.excitation_classes(levels), counts),
        arrays.as_text(np.hstack([operator, 4 * lines + ups])),
        arrays.as_text(np.hstack([mirrored_operator, (4 * lines + ups)[:, mirror]])),
    ]
