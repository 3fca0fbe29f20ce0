"""Many diagrams of one order, as arrays."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hugenholtz.diagrams import arrays
from hugenholtz.diagrams.arrays import Array
from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.labellings import Labellings

UNNUMBERED = 0  # the number of a diagram that was read from text and is in no catalogue


class Batch(NamedTuple):
    n: int
    labellings: Labellings
    topology: Array  # the number of each topology
    number: Array  # and of each diagram
    conjugate_weight: Array

    def ups_digits(self) -> Array:
        return arrays.unpack_ups(self.labellings.ups, self.labellings.lines, self.labellings.counts)

    def take(self, keep: Array) -> "Batch":
        """The diagrams whose flag in `keep` is set."""
        lines, counts, *per_diagram = self.labellings
        kept = np.add.reduceat(keep.astype(np.int64), counts.cumsum() - counts)
        found = Labellings(lines[kept > 0], kept[kept > 0], *(column[keep] for column in per_diagram))
        return Batch(self.n, found, self.topology[kept > 0], self.number[keep], self.conjugate_weight[keep])

    def diagrams(self) -> Iterator[Graph]:
        counts = self.labellings.counts
        lines = arrays.as_unicode(np.repeat(arrays.as_text(self.labellings.lines), counts)).tolist()
        ups = arrays.as_unicode(arrays.as_text(self.ups_digits())).tolist()
        for row in zip(lines, ups, self.number.tolist(), np.repeat(self.topology, counts).tolist()):
            yield Graph(row[0], row[1], row[2] or None, row[3] or None)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The rows of the view `diagrams`, with None for a number that is not known."""
        columns = self.columns()
        columns |= {name: arrays.as_unicode(columns[name]) for name in TEXT_COLUMNS}
        for name in ("number", "topology"):
            columns[name] = np.where(columns[name] == UNNUMBERED, np.array(None), columns[name])
        return zip(*(column.tolist() for column in columns.values()))

    def topology_columns(self) -> dict[str, Array]:
        """The columns of the view `diagrams` that belong to the topology, with a row for each topology."""
        return {"topology": self.topology, **topology_properties(self.labellings.lines, self.n)}

    def labelling_columns(self) -> dict[str, Array]:
        """The other columns, with a row for each diagram."""
        lines, counts, _, holes, symmetry = self.labellings
        return {
            "n": np.full(len(self.number), self.n),
            "number": self.number,
            "ups": arrays.as_text(self.ups_digits()),
            "holes": holes,
            "particles": np.repeat(lines.sum(axis=1, dtype=np.int64), counts) - holes,
            "symmetry": symmetry,
            "conjugate_weight": self.conjugate_weight,
        }

    def columns(self) -> dict[str, Array]:
        """All columns of the view, in its sequence, with a row for each diagram. Text is in byte strings."""
        columns = self.labelling_columns()
        columns |= {name: np.repeat(each, self.labellings.counts) for name, each in self.topology_columns().items()}
        return {name: columns[name] for name in COLUMNS}


COLUMNS = (
    *("n", "number", "topology", "lines", "ups", "holes", "particles", "symmetry"),
    *("excitations", "max_excitation", "excitation_class", "conjugate_weight"),
)
TEXT_COLUMNS = ("lines", "ups", "excitations")


def topology_properties(lines: Array, n: int) -> dict[str, Array]:
    levels = arrays.excitations(lines, n)
    return {
        "lines": arrays.as_text(lines),
        "excitations": arrays.excitations_text(levels),
        "max_excitation": levels.max(axis=1),
        "excitation_class": arrays.excitation_classes(levels),
    }
