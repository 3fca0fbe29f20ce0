"""What operations take where momentum is a label. Counting thousands of labels would take longer than the sums.

So each plain charge of many lines is taken to have a normal distribution, and each with a modulus an even one.
"""

from functools import cache
from math import pi, prod, sqrt

import numpy as np

from hugenholtz.evaluation.tensors.costs import PER_PRODUCT_ELEMENT, BlockCosts, Rates
from hugenholtz.evaluation.tensors.interface import Axes, Axis, flipped, plain_length
from hugenholtz.evaluation.tensors.levels import Levels
from hugenholtz.support.array_type import Array

_RATES = Rates(operation=10e-6, vertex=3e-9, permutation=4e-9, row=15e-9)
_PER_MULTIPLICATION, _PER_APPLIED_ELEMENT = 1e-10, 1e-9
_LARGEST_STORED_VERTEX = 2**20
_NARROWEST = 1 / (2 * pi)  # the variance of a distribution whose peak is 1


class MomentumCosts(BlockCosts):
    """The `Costs` of tensors over some `levels`, whose interaction comes from a formula."""

    def __init__(self, levels: Levels) -> None:
        super().__init__(levels, _RATES)
        own = list(zip(levels.moduli, levels.charges.T))
        self._plain = levels.charges[:, [modulus is None for modulus, _ in own]]
        self._classes = prod(modulus for modulus, charges in own if modulus and charges.any())
        self._variance, self._size = cache(self._variance_of), cache(self._size_of)

    def size(self, axes: Axes) -> int:
        return self._size(tuple(sorted(axes)))

    def streams(self, axes: Axes) -> bool:
        return self.size(axes) > _LARGEST_STORED_VERTEX

    def multiply(self, rows: Axes, inner: Axes, columns: Axes) -> float:
        seconds = self._rates.operation + PER_PRODUCT_ELEMENT * self.size(rows + columns)
        return seconds + _PER_MULTIPLICATION * self._multiplications(rows, inner, columns)

    def apply(self, rows: Axes, inner: Axes, columns: Axes) -> float:
        elements = min(self.size(flipped(inner) + columns), self._multiplications(rows, inner, columns))
        return self.multiply(rows, inner, columns) + _PER_APPLIED_ELEMENT * elements

    def _rows_and_columns(self, axes: Axes, rows: int) -> int:
        return sum(min(plain_length(side), self.size(axes)) for side in (axes[:rows], axes[rows:]))

    def _size_of(self, axes: Axes) -> int:
        return max(
            1, round(plain_length(axes) / self._classes / sqrt(np.prod(2 * pi * (self._spread(axes) + _NARROWEST))))
        )

    def _multiplications(self, rows: Axes, inner: Axes, columns: Axes) -> float:
        first, second, third = map(self._spread, (rows, inner, columns))
        overlap = np.prod(2 * pi * np.sqrt(first * second + second * third + third * first + _NARROWEST**2))
        return float(plain_length(rows + inner + columns) / self._classes**2 / overlap)

    def _spread(self, axes: Axes) -> Array:
        return sum(map(self._variance, axes), np.zeros(self._plain.shape[1]))

    def _variance_of(self, axis: Axis) -> Array:
        return np.asarray(self._plain[axis.start : axis.stop].var(axis=0))
