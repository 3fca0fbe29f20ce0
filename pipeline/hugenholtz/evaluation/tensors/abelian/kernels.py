"""The loops that permute a tensor. `blocks`, `rows` and `columns` are the result's table and coordinates.

An element's *place* in another tensor is one word: its plain row there in the upper half, and its column in the lower.
Indices are unsigned, which spares Numba a test for negative ones.
"""

import numpy as np

from hugenholtz.support.array_type import Array
from hugenholtz.support.compiling import kernel, step

FIRST_ROW, END_ROW, FIRST_COLUMN, END_COLUMN, START = range(5)
_ONE, _HALF, _LOWER_HALF = np.uint64(1), np.uint64(32), np.uint64(2**32 - 1)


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
    zero = total = np.zeros(1, data.dtype)[0]
    for block in blocks:
        at = block[START]
        for row in range(block[FIRST_ROW], block[END_ROW]):
            of_row, in_row = _place(rows, row, steps), zero
            for column in range(block[FIRST_COLUMN], block[END_COLUMN]):
                place = of_row + of_columns[column]
                in_row += data[at] * source[starts[place >> _HALF] + places[place & _LOWER_HALF]]
                at += _ONE
            total += in_row
    return complex(total)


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
