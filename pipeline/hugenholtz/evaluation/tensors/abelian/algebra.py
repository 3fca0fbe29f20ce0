"""Tensors that hold only the elements that their labels allow. Rows and columns are sorted by their total label."""

from typing import NamedTuple

import numpy as np

from hugenholtz.evaluation.tensors.abelian import kernels
from hugenholtz.evaluation.tensors.blocks import (
    BlockAlgebra,
    Layout,
    Runs,
    Vertices,
    blocks_of,
    coordinates_of,
    plain_strides,
)
from hugenholtz.evaluation.tensors.cache import Cache
from hugenholtz.evaluation.tensors.costs import BlockCosts, Rates
from hugenholtz.evaluation.tensors.interface import Axes, Bundles, Order, Tensor, flipped
from hugenholtz.evaluation.tensors.levels import Levels, opposite
from hugenholtz.support.array_type import Array

_ELEMENTS_AT_ONCE = 2**16  # an interaction may need several temporary arrays of that length
_RATES = Rates(operation=8e-6, vertex=25e-9, permutation=2.5e-9, row=6e-9)


class _Side(NamedTuple):
    """The rows, or the columns."""

    runs: Runs
    places: Array  # in plain sequence: which it is among those with its label
    run_of: Array  # likewise: which run it is in
    strides: list[int]  # of the axes, in plain sequence

    @property
    def nbytes(self) -> int:
        return self.runs.coordinates.nbytes + self.places.nbytes + self.run_of.nbytes


class _Index(NamedTuple):
    row_starts: Array  # each row's first element, in plain sequence
    column_places: Array
    steps: list[int]  # how far a step along each axis goes, as the kernels take it


class AbelianAlgebra(BlockAlgebra):
    """An `Algebra` whose `levels` are single states. The `vertices` are interactions between those."""

    def __init__(self, levels: Levels, vertices: Vertices, cache: Cache) -> None:
        super().__init__(levels, vertices, cache)
        self.costs = BlockCosts(levels, _RATES)

    def vertex(self, axes: Axes, of_operator: bool, bundles: Bundles) -> Tensor:
        rows, interaction = len(axes) // 2, self._vertices.source_of(axes, of_operator)
        layout, starts = self._layout(axes, rows), np.array([axis.start for axis in axes])
        bras = self._levels.names[layout.blocks.rows + starts[:rows]].T
        kets = self._levels.names[layout.blocks.columns + starts[rows:]].T
        data: Array = np.empty(layout.blocks.size, self._vertices.dtype)
        for first_row, end_row, first_column, end_column, at in layout.blocks.table.tolist():
            height = max(1, _ELEMENTS_AT_ONCE // (end_column - first_column))
            for row in range(first_row, end_row, height):
                bra = bras[:, row : min(row + height, end_row), None]
                piece = interaction([*bra, *kets[:, None, first_column:end_column]])
                data[at : at + piece.size] = piece.ravel()
                at += piece.size
        return Tensor(axes, rows, layout, data)

    def permute(self, tensor: Tensor, order: Order, rows: int) -> Tensor:
        axes = tuple([tensor.axes[axis] for axis in order])
        layout = self._layout(axes, rows)
        out = np.empty(layout.blocks.size, tensor.data.dtype)
        kernels.gather(*layout.blocks[:3], *_places_in(tensor, order), tensor.data, out)
        return Tensor(axes, rows, layout, out)

    def overlap(self, left: Tensor, right: Tensor, order: Order) -> complex:
        table, rows, columns, *_ = left.layout.blocks
        return kernels.overlap(table, rows, columns, *_places_in(right, order), right.data, left.data)

    def conjugate(self, tensor: Tensor) -> Tensor:
        data = tensor.data.conj() if tensor.data.dtype.kind == "c" else tensor.data
        return Tensor(flipped(tensor.axes), tensor.rows, tensor.layout, data)

    def dense(self, tensor: Tensor) -> Array:
        blocks, array = tensor.layout.blocks, np.zeros([axis.length for axis in tensor.axes], tensor.data.dtype)
        for first_row, end_row, first_column, end_column, start in blocks.table.tolist():
            rows, columns = blocks.rows[first_row:end_row], blocks.columns[first_column:end_column]
            block = tensor.data[start : start + len(rows) * len(columns)].reshape(len(rows), len(columns))
            array[(*rows.T[:, :, None], *columns.T[:, None, :])] = block
        return array

    def _new_layout(self, axes: Axes, rows: int) -> Layout:
        of_rows, of_columns = (self._cache.get(half, self._side, half) for half in (axes[:rows], axes[rows:]))
        blocks = blocks_of(of_rows.runs, of_columns.runs, opposite(of_columns.runs.keys))
        start_of_run, width_of_run = np.zeros((2, len(of_rows.runs.keys)), np.uint32)
        start_of_run[blocks.row_runs] = blocks.table[:, kernels.START]
        width_of_run[blocks.row_runs] = np.diff(of_columns.runs.bounds)[blocks.column_runs]
        row_starts = start_of_run[of_rows.run_of] + of_rows.places * width_of_run[of_rows.run_of]
        index = _Index(row_starts, of_columns.places, [stride << 32 for stride in of_rows.strides] + of_columns.strides)
        return Layout(blocks, index, of_rows.nbytes + of_columns.nbytes + row_starts.nbytes + 100 * len(blocks.keys))

    def _side(self, axes: Axes) -> _Side:
        totals = self._levels.total_labels(axes)
        sequence = totals.argsort(kind="stable")
        labels, starts = np.unique(totals[sequence], return_index=True)
        bounds = np.append(starts, len(totals))
        run_of, places = np.empty((2, len(totals)), np.uint32)
        run_of[sequence] = np.repeat(np.arange(len(labels)), np.diff(bounds))
        places[sequence] = np.arange(len(totals)) - np.repeat(starts, np.diff(bounds))
        return _Side(Runs(coordinates_of(sequence, axes), labels, bounds), places, run_of, plain_strides(axes))


def _places_in(source: Tensor, order: Order) -> tuple[Array, Array, Array]:
    """How the kernels find the elements of a `source`, with its axes in another `order`."""
    row_starts, column_places, steps = source.layout.index
    return np.array([steps[axis] for axis in order], np.uint64), row_starts, column_places
