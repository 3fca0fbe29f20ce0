"""What a tree will cost, and how memory is shared out."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import prod
from typing import NamedTuple

from hugenholtz.evaluation import trees
from hugenholtz.evaluation.orbitals import Axes, Orbitals
from hugenholtz.evaluation.trees import Node
from hugenholtz.hamiltonians.normal_order import NormalOrdered, check_fits

# Seconds on one core, for real numbers.
_PER_OPERATION = 1.2e-5
_PER_BLOCK = 5e-6
_PER_MULTIPLICATION = 1e-10
_PER_ROW = 8e-9
_PER_ELEMENT = {
    trees.Elements: 40e-9,
    trees.Arranged: 5e-9,
    trees.Product: 2e-9,
    trees.Overlap: 4e-9,
    trees.Divided: 2e-9,
    trees.Damped: 1.5e-9,
}

_BYTES_PER_DIAGRAM = 400
_TENSORS_AT_ONCE = 6  # both halves, their arranged copies, a product, and their layouts
_MOST_ELEMENTS = 2**23  # larger tensors are no faster, and crowd the cache
_ELEMENTS_PER_ROW = 6  # what a row or column takes in a layout, and while that is made


class Budget(NamedTuple):
    cache_bytes: int
    most_elements: int  # in any one tensor


def budget(hamiltonian: NormalOrdered, item_bytes: int, diagrams: int, workers: int, max_memory: int) -> Budget:
    """Of what the Hamiltonian and the results leave, 40% is for the cache, 35% for the workers and 25% for Python.

    Raises HugenholtzError if the `hamiltonian` itself takes over half of `max_memory`.
    """
    check_fits(hamiltonian.name, "its elements", hamiltonian.size, max_memory)
    free = max(max_memory - hamiltonian.size - _BYTES_PER_DIAGRAM * diagrams, max_memory // 4)
    elements = int(0.35 * free) // (workers * _TENSORS_AT_ONCE * item_bytes)
    return Budget(int(0.4 * free), max(1, min(elements, _MOST_ELEMENTS)))


class Costs:
    """The cost of operations on tensors over some `orbitals`."""

    def __init__(self, orbitals: Orbitals) -> None:
        self._orbitals = orbitals
        self._own_seconds: Callable[..., float] = lru_cache(2**14)(self._seconds_for)

    def footprint(self, node: Node) -> int:
        """The room that a `node`'s tensor and its layout take, in elements."""
        return self._orbitals.size(node.axes) + _ELEMENTS_PER_ROW * _rows_and_columns(node.axes, node.rows)

    def seconds(self, root: Node, points: int) -> Iterator[tuple[Node, float]]:
        """Each node of a tree with the time that it takes itself, if a split gap has that many `points`."""
        sides = tuple((child.axes, child.rows) for child in root.children)
        yield root, self._own_seconds(type(root), root.axes, root.rows, sides) * points ** len(root.gaps)
        for child in root.children:
            yield from self.seconds(child, points)

    def _seconds_for(self, kind: type[Node], axes: Axes, rows: int, children: tuple[tuple[Axes, int], ...]) -> float:
        if kind is trees.Overlap:
            axes, rows = children[0]
        seconds = _PER_OPERATION + _PER_ELEMENT.get(kind, 0) * self._orbitals.size(axes)
        if kind is not trees.Product:
            return seconds + _PER_ROW * _rows_and_columns(axes, rows)
        flipped = (tuple(axis.flipped() for axis in side) for side in (children[0][0][rows:], axes[rows:]))
        heights, inners, widths = (self._orbitals.label_counts(tuple(sorted(side))) for side in (axes[:rows], *flipped))
        blocks = [heights[label] * inner * widths[label] for label, inner in inners.items()]
        return seconds + _PER_MULTIPLICATION * sum(blocks) + _PER_BLOCK * sum(map(bool, blocks))


def _rows_and_columns(axes: Axes, rows: int) -> int:
    return sum(prod(axis.stop - axis.start for axis in side) for side in (axes[:rows], axes[rows:]))
