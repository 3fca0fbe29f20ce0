"""Hugenholtz diagrams: the labellings of the topologies, around a determinant."""

from collections.abc import Callable, Collection, Iterable

import numpy as np

from hugenholtz.catalogue.counted_store import CountedStore
from hugenholtz.catalogue.store import LabellingStore
from hugenholtz.counting.totals import totals
from hugenholtz.diagrams import arrays, notation, paper
from hugenholtz.diagrams.batch import COLUMNS, Batch
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.graph import Graph, named_lines, properties
from hugenholtz.diagrams.structure import STRUCTURE, diagram_structure
from hugenholtz.diagrams.term import Line, Term
from hugenholtz.diagrams.term_arrays import Terms, terms_of
from hugenholtz.support.array_type import Array
from hugenholtz.theories.theory import Theory


class Hugenholtz(Theory[Graph, Batch]):
    name, table, stored_in, has_holes, most_to_sift = Graph.theory, "diagrams", "labellings", True, 100_000_000
    own_columns, structure_columns = COLUMNS, STRUCTURE
    legends = (notation.LEGEND, notation.OPERATOR_LEGEND)

    def total(self, family: Family, n: int) -> int:
        return totals(family, n).labellings

    def store(self, family: Family) -> CountedStore:
        return CountedStore(family)

    def listed_in(
        self, text: Iterable[str], name: str, family: Family, stores: Callable[[int], LabellingStore]
    ) -> list[Batch]:
        return [_numbered(batch, stores(batch.order)) for batch in paper.parse(text, family, name)]

    def topologies(self, batch: Batch) -> Array:
        return batch.topology

    def structure(self, batch: Batch, names: Collection[str]) -> dict[str, Array]:
        return diagram_structure(batch.labellings, names)

    def term_arrays(self, batch: Batch) -> Terms:
        return terms_of(batch)

    def digits(self, batch: Batch) -> tuple[Array, Array]:
        return np.repeat(batch.labellings.lines, batch.labellings.counts, axis=0), batch.ups_digits()

    def term(self, lines: str, ups: str, mark: int | None) -> Term:
        return Graph(lines, ups, operator=mark).term

    def properties(self, diagram: Graph) -> dict[str, object]:
        return properties(diagram) | {"conjugate": diagram.conjugate.name}

    def lines(self, diagram: Graph) -> list[Line]:
        return named_lines(diagram)

    def formula_rows(self, diagram: Graph) -> list[notation.LatexRow]:
        return notation.latex_rows(diagram.term)

    def group(self, diagram: Graph) -> tuple[int, str]:
        return diagram.excitation_class, notation.class_name(diagram.excitation_class)

    def arrays(self, term: Term) -> list[str]:
        return [f"{'o' if place == term.operator else 'v'}{len(bra)}" for place, (bra, _) in enumerate(term.elements)]


def _numbered(batch: Batch, store: LabellingStore) -> Batch:
    lines, counts, ups, *_ = batch.labellings
    texts = arrays.as_unicode(arrays.as_text(lines)).tolist()
    distinct = sorted(set(texts))
    known = dict(zip(distinct, store.find_numbers(batch.order, distinct, batch.operator), strict=True))
    runs = np.split(ups, counts.cumsum()[:-1])
    numbers = [known[text].by_ups[packed] for text, run in zip(texts, runs) for packed in run.tolist()]
    return batch._replace(topology=np.array([known[text].topology for text in texts]), number=np.array(numbers))
