"""Carrying out a tree's operations, with a cache that all diagrams and threads share."""

import threading
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import CancelledError
from functools import partial
from itertools import product
from math import prod
from typing import Any, NamedTuple, TypeVar

import numpy as np
from cachetools import LRUCache

from hugenholtz.errors import HugenholtzError
from hugenholtz.evaluation import kernels, trees
from hugenholtz.evaluation.blocks import Layout, Tensor, layout_of, multiply, side_of, steps_in
from hugenholtz.evaluation.exponentials import Exponentials
from hugenholtz.evaluation.orbitals import Axes, Orbitals
from hugenholtz.evaluation.trees import Node
from hugenholtz.hamiltonians.normal_order import Interaction
from hugenholtz.support.array_type import Array

Value = TypeVar("Value")
Times = tuple[float, ...]  # in the exponential of each split gap
Operation = Callable[[Times], Tensor]

_BYTES_PER_ENTRY = 1500  # the key, and the arrays' headers
_ELEMENTS_AT_ONCE = 2**16  # an interaction may need several temporary arrays of that length
_LARGEST_ARRANGEMENT_KEPT = 2**20


class Vertices(NamedTuple):
    """The elements of the interaction and of the operator, each by rank, and the type of number that holds them all."""

    interaction: Mapping[int, Interaction]
    operator: Mapping[int, Interaction]
    dtype: type


class Contractor:
    """Keeps up to `cache_bytes` of the most recently used tensors and layouts."""

    def __init__(self, name: str, orbitals: Orbitals, vertices: Vertices, cache_bytes: int) -> None:
        self.cancelled = False
        self._name, self._orbitals, self._vertices = name, orbitals, vertices
        self._cache: LRUCache[Hashable, Any] = LRUCache(cache_bytes, lambda value: value.nbytes + _BYTES_PER_ENTRY)
        self._lock = threading.Lock()

    def compute(self, root: Node, exponentials: Exponentials | None) -> Tensor:
        """The tensor of a tree, whose split gaps use `exponentials`.

        Raises HugenholtzError if a denominator vanishes, and CancelledError once `cancelled` is set.
        """
        return self._operation(root, exponentials)(())

    def _cached(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            value: Any = self._cache.get(key)
        if value is None:
            value = compute()
            if value.nbytes + _BYTES_PER_ENTRY <= self._cache.maxsize:
                with self._lock:
                    self._cache[key] = value
        kept: Value = value
        return kept

    def _layout(self, axes: Axes, rows: int) -> Layout:
        def make() -> Layout:
            halves = axes[:rows], axes[rows:]
            return layout_of(*(self._cached(half, partial(side_of, self._orbitals, half)) for half in halves))

        return self._cached((axes, rows), make)

    def _input(self, node: Node, exponentials: Exponentials | None, gaps: frozenset[int]) -> Operation:
        """A `node` as its parent gets it: computed again only if it depends on all of the parent's `gaps`."""
        if node.gaps and node.gaps == gaps:
            return self._operation(node, exponentials)
        if node.gaps:
            operation, own = self._operation(node, exponentials), sorted(node.gaps)
            return lambda times: self._cached((node, *(times[gap] for gap in own)), partial(operation, times))

        def compute() -> Tensor:
            return self._operation(node, exponentials)(())

        is_passing = isinstance(node, trees.Arranged) and not isinstance(node.children[0], trees.Elements)
        if isinstance(node, trees.Conjugated) or (is_passing and self._is_large(node)):
            tensor = compute()
        else:
            tensor = self._cached(node, compute)
        return lambda _: tensor

    def _is_large(self, node: Node) -> bool:
        return self._layout(node.axes, node.rows).size > _LARGEST_ARRANGEMENT_KEPT

    def _operation(self, node: Node, exponentials: Exponentials | None) -> Operation:
        if self.cancelled:
            raise CancelledError
        if isinstance(node, trees.Elements):
            return lambda _: self._elements(node)
        if isinstance(node, trees.Divided):
            return lambda _: self._divided(node, exponentials)
        if isinstance(node, trees.Summed):
            return lambda _: self._summed(node, exponentials)
        inputs = [self._input(child, exponentials, node.gaps) for child in node.children]
        first, last = inputs[0], inputs[-1]
        if isinstance(node, trees.Conjugated):
            return lambda times: _conjugated(first(times))
        if isinstance(node, trees.Damped):
            return self._damping(node, first)
        layout = self._layout(node.axes, node.rows)
        if isinstance(node, trees.Arranged):
            return lambda times: _arranged(first(times), node.order, layout)
        if isinstance(node, trees.Overlap):
            return lambda times: Tensor(layout, np.array([_overlap(first(times), last(times), node.order)]))
        return lambda times: multiply(first(times), last(times), layout)

    def _elements(self, node: trees.Elements) -> Tensor:
        layout = self._layout(node.axes, node.rows)
        interaction = (self._vertices.operator if node.of_operator else self._vertices.interaction)[node.rows]
        starts = np.array([axis.start for axis in node.axes])
        bras = self._orbitals.names[layout.rows.coordinates + starts[: node.rows]].T
        kets = self._orbitals.names[layout.columns.coordinates + starts[node.rows :]].T
        data: Array = np.empty(layout.size, self._vertices.dtype)
        for first_row, end_row, first_column, end_column, at in layout.blocks.tolist():
            height = max(1, _ELEMENTS_AT_ONCE // (end_column - first_column))
            for row in range(first_row, end_row, height):
                bra = bras[:, row : min(row + height, end_row), None]
                piece = interaction([*bra, *kets[:, None, first_column:end_column]])
                data[at : at + piece.size] = piece.ravel()
                at += piece.size
        return Tensor(layout, data)

    def _divided(self, node: Node, exponentials: Exponentials | None) -> Tensor:
        layout, data = tensor = self._operation(node.children[0], exponentials)(())  # a new one, to divide in place
        energies = self._energies(node.axes)
        if not kernels.divide(*_shape(layout), energies, self._orbitals.least_denominator, data):
            raise HugenholtzError(
                f"a denominator vanishes: an excitation of level {len(node.axes) // 2} has the same energy as the"
                f" reference of {self._name}. The series needs a reference that is not degenerate"
            )
        return tensor

    def _damping(self, node: trees.Damped, child: Operation) -> Operation:
        energies = self._energies(node.axes)

        def damp(times: Times) -> Tensor:
            layout, data = child(times)
            durations = [[sum(times[gap] for gap in gaps)] for gaps in node.crossings]
            out = np.empty_like(data)
            kernels.damp(*_shape(layout), np.exp(energies * durations), data, out)
            return Tensor(layout, out)

        return damp

    def _summed(self, node: trees.Summed, exponentials: Exponentials | None) -> Tensor:
        """1/D = -1/scale times 1/x, where x = -D/scale is 1 for the smallest excitation of its level."""
        assert exponentials is not None and self._orbitals.gap is not None
        operation = self._operation(node.children[0], exponentials)
        scales = [level * self._orbitals.gap.least for level in node.levels]
        all_times = product(*((exponentials.times / scale).tolist() for scale in scales))
        all_weights = product(*((-exponentials.weights / scale).tolist() for scale in scales))
        total: Any = 0
        for times, weights in zip(all_times, all_weights):
            if self.cancelled:
                raise CancelledError
            layout, data = operation(times)
            total += prod(weights) * data
        return Tensor(layout, total)

    def _energies(self, axes: Axes) -> Array:
        """A row for each axis, padded to one length."""

        def make() -> Array:
            energies = np.zeros((len(axes), max(axis.stop - axis.start for axis in axes)))
            for row, axis in zip(energies, axes):
                row[: axis.stop - axis.start] = self._orbitals.energies[axis.start : axis.stop]
            return energies

        return self._cached(("energies", axes), make)


def _shape(layout: Layout) -> tuple[Array, Array, Array]:
    return layout.blocks, layout.rows.coordinates, layout.columns.coordinates


def _conjugated(tensor: Tensor) -> Tensor:
    return Tensor(tensor.layout, tensor.data.conj()) if np.iscomplexobj(tensor.data) else tensor


def _arranged(tensor: Tensor, order: tuple[int, ...], layout: Layout) -> Tensor:
    source, out = tensor.layout, np.empty(layout.size, tensor.data.dtype)
    kernels.gather(*_shape(layout), steps_in(source, order), source.row_starts, source.columns.places, tensor.data, out)
    return Tensor(layout, out)


def _overlap(left: Tensor, right: Tensor, order: tuple[int, ...]) -> complex:
    source = right.layout
    places = steps_in(source, order), source.row_starts, source.columns.places
    return kernels.overlap(*_shape(left.layout), *places, right.data, left.data)
