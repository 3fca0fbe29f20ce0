"""Tensors that hold only the elements that their labels allow.

A tensor is a matrix, whose rows run over its first axes and whose columns run over the rest. With both sorted by their
total label it is block diagonal, and only the blocks are stored, one after the other.
"""

from typing import NamedTuple

import numpy as np

from hugenholtz.evaluation.orbitals import Axes, Orbitals, fused, opposite
from hugenholtz.support.array_type import Array


class Side(NamedTuple):
    """The rows, or the columns. Their *plain* sequence is the one in which the last axis varies fastest."""

    coordinates: Array  # of each, along every axis
    places: Array  # in plain sequence: which it is among those with its label
    runs: Array  # likewise: which run it is in
    labels: Array  # of each run
    bounds: Array  # where each run starts, and where the last ends
    strides: list[int]  # of the axes, in plain sequence

    @property
    def nbytes(self) -> int:
        return self.coordinates.nbytes + self.places.nbytes + self.runs.nbytes


class Layout(NamedTuple):
    rows: Side
    columns: Side
    blocks: Array  # for each: its first row, last row + 1, first column, last column + 1, and first element
    by_label: dict[int, tuple[int, int, int]]  # by its rows' label: a block's first element, height and width
    row_starts: Array  # each row's first element, in plain sequence
    size: int

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes + self.columns.nbytes + self.row_starts.nbytes + 200 * len(self.blocks)


class Tensor(NamedTuple):
    layout: Layout
    data: Array

    @property
    def nbytes(self) -> int:
        return self.data.nbytes


def side_of(orbitals: Orbitals, axes: Axes) -> Side:
    """The rows or columns that run over some `axes`."""
    totals = np.zeros(1, np.int64)
    for axis in axes:
        totals = fused(totals, orbitals.labels_of(axis))
    sequence = totals.argsort(kind="stable")
    labels, starts = np.unique(totals[sequence], return_index=True)
    bounds = np.append(starts, len(totals))
    runs, places = np.empty((2, len(totals)), np.uint32)
    runs[sequence] = np.repeat(np.arange(len(labels)), np.diff(bounds))
    places[sequence] = np.arange(len(totals)) - np.repeat(starts, np.diff(bounds))

    coordinates, strides, stride = np.empty((len(totals), len(axes)), np.uint16), [], len(totals)
    for place, axis in enumerate(axes):
        stride //= axis.stop - axis.start
        coordinates[:, place], sequence = np.divmod(sequence, stride)
        strides.append(stride)
    return Side(coordinates, places, runs, labels, bounds, strides)


def layout_of(rows: Side, columns: Side) -> Layout:
    """Where the blocks of a matrix with these `rows` and `columns` lie."""
    labels, row_runs, column_runs = np.intersect1d(rows.labels, opposite(columns.labels), return_indices=True)
    heights, widths = np.diff(rows.bounds)[row_runs], np.diff(columns.bounds)[column_runs]
    ends = (heights * widths).cumsum()
    starts = ends - heights * widths
    first_rows, first_columns = rows.bounds[row_runs], columns.bounds[column_runs]
    blocks = np.column_stack((first_rows, first_rows + heights, first_columns, first_columns + widths, starts))

    start_of_run, width_of_run = np.zeros((2, len(rows.labels)), np.uint32)
    start_of_run[row_runs], width_of_run[row_runs] = starts, widths
    row_starts = start_of_run[rows.runs] + rows.places * width_of_run[rows.runs]
    by_label = dict(zip(labels.tolist(), zip(starts.tolist(), heights.tolist(), widths.tolist())))
    return Layout(rows, columns, blocks.astype(np.uint64), by_label, row_starts, int(ends[-1]) if len(ends) else 0)


def multiply(left: Tensor, right: Tensor, layout: Layout) -> Tensor:
    """The matrix product, which has the `layout` of the `left` one's rows and the `right` one's columns."""
    data = np.empty(layout.size, left.data.dtype)
    left_blocks, right_blocks = left.layout.by_label, right.layout.by_label
    for label, (start, height, width) in layout.by_label.items():
        block = data[start : start + height * width]
        if label not in left_blocks:
            block[:] = 0
            continue
        (left_start, _, inner), (right_start, _, _) = left_blocks[label], right_blocks[label]
        first = left.data[left_start : left_start + height * inner].reshape(height, inner)
        second = right.data[right_start : right_start + inner * width].reshape(inner, width)
        np.dot(first, second, out=block.reshape(height, width))
    return Tensor(layout, data)


def steps_in(source: Layout, order: tuple[int, ...]) -> Array:
    """For the axes of a `source` in another `order`: how far a step along each goes, as the kernels take it."""
    steps = [stride << 32 for stride in source.rows.strides] + source.columns.strides
    return np.array([steps[axis] for axis in order], np.uint64)
