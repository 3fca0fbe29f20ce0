"""The loops over a block tensor's elements. `blocks`, `rows` and `columns` are its layout's blocks and coordinates.

An element's *place* in another tensor is one word: its plain row there in the upper half, and its column in the lower.
Indices are unsigned, which spares Numba a test for negative ones.
"""

import numpy as np

from hugenholtz.support.array_type import Array
from hugenholtz.support.compiling import kernel, step

FIRST_ROW, END_ROW, FIRST_COLUMN, END_COLUMN, START = range(5)
_ONE, _HALF, _LOWER_HALF = np.uint64(1), np.uint64(32), np.uint64(2**32 - 1)
_VANISHING_AMPLITUDE = 1e-4  # of a vanishing denominator


@kernel
def gather(
    blocks: Array, rows: Array, columns: Array, steps: Array, starts: Array, places: Array, source: Array, out: Array
) -> None:
    """Fill `out` from a `source` with the same axes in another order, whose layout has `starts` and `places`."""
    of_columns = _places(columns, steps[rows.shape[1] :])
    for block in blocks:
        at = block[START]
        for row in range(block[FIRST_ROW], block[END_ROW]):
            of_row = _place(rows, row, steps)
            for column in range(block[FIRST_COLUMN], block[END_COLUMN]):
                place = of_row + of_columns[column]
                out[at] = source[starts[place >> _HALF] + places[place & _LOWER_HALF]]
                at += _ONE


@kernel
def overlap(
    blocks: Array, rows: Array, columns: Array, steps: Array, starts: Array, places: Array, source: Array, data: Array
) -> complex:
    """The sum of `data` times what `gather` would give."""
    of_columns = _places(columns, steps[rows.shape[1] :])
    total = np.zeros(1, data.dtype)[0]
    for block in blocks:
        at = block[START]
        for row in range(block[FIRST_ROW], block[END_ROW]):
            of_row, in_row = _place(rows, row, steps), total - total
            for column in range(block[FIRST_COLUMN], block[END_COLUMN]):
                place = of_row + of_columns[column]
                in_row += data[at] * source[starts[place >> _HALF] + places[place & _LOWER_HALF]]
                at += _ONE
            total += in_row
    return complex(total)


@kernel
def divide(blocks: Array, rows: Array, columns: Array, energies: Array, least: float, data: Array) -> bool:
    """Divide each element by the sum of its axes' `energies`. False if one is there, and that sum is below `least`."""
    of_columns = _sums(columns, energies[rows.shape[1] :])
    is_finite = True
    for block in blocks:
        at, width = block[START], block[END_COLUMN] - block[FIRST_COLUMN]
        own = of_columns[block[FIRST_COLUMN] : block[END_COLUMN]]
        for row in range(block[FIRST_ROW], block[END_ROW]):
            of_row, elements = _sum(rows, row, energies), data[at : at + width]
            for column in range(width):
                denominator = of_row + own[column]
                vanishes = abs(denominator) < least
                is_finite &= not (vanishes & (abs(elements[column]) > _VANISHING_AMPLITUDE * least))
                elements[column] *= 0.0 if vanishes else 1 / denominator
            at += width
    return is_finite


@kernel
def damp(blocks: Array, rows: Array, columns: Array, factors: Array, data: Array, out: Array) -> None:
    """Fill `out` with each element times its axes' `factors`."""
    of_columns = np.empty(len(columns))
    for column in range(len(columns)):
        of_columns[column] = _product(columns, column, factors[rows.shape[1] :])
    for block in blocks:
        at, width = block[START], block[END_COLUMN] - block[FIRST_COLUMN]
        own = of_columns[block[FIRST_COLUMN] : block[END_COLUMN]]
        for row in range(block[FIRST_ROW], block[END_ROW]):
            of_row, elements, results = _product(rows, row, factors), data[at : at + width], out[at : at + width]
            for column in range(width):
                results[column] = elements[column] * (of_row * own[column])
            at += width


@step
def _place(coordinates: Array, which: int, steps: Array) -> np.uint64:
    place = np.uint64(0)
    for axis in range(coordinates.shape[1]):
        place += coordinates[which, axis] * steps[axis]
    return place


@step
def _places(coordinates: Array, steps: Array) -> Array:
    places = np.empty(len(coordinates), np.uint64)
    for which in range(len(coordinates)):
        places[which] = _place(coordinates, which, steps)
    return places


@step
def _sum(coordinates: Array, which: int, values: Array) -> float:
    total = 0.0
    for axis in range(coordinates.shape[1]):
        total += values[axis, coordinates[which, axis]]
    return total


@step
def _sums(coordinates: Array, values: Array) -> Array:
    sums = np.empty(len(coordinates))
    for which in range(len(coordinates)):
        sums[which] = _sum(coordinates, which, values)
    return sums


@step
def _product(coordinates: Array, which: int, values: Array) -> float:
    total = 1.0
    for axis in range(coordinates.shape[1]):
        total *= values[axis, coordinates[which, axis]]
    return total
