"""Solving x = f(x), as a self-consistent field needs."""

from collections import deque
from collections.abc import Callable

import numpy as np

from hugenholtz.support.array_type import Array

_NEAR = 1e-4
_HISTORY = 10


def fixed_point(
    function: Callable[[Array], Array], start: Array, mixing: float, precision: float, iterations: int
) -> tuple[Array, bool]:
    """A vector that a `function` moves by less than a `precision`, and whether it was found in so many `iterations`.

    Plain `mixing` leads only to stable solutions, but slowly. So Anderson's method takes over once one is near.
    """
    point = start
    history: deque[tuple[Array, Array]] = deque(maxlen=_HISTORY)
    for _ in range(iterations):
        step = function(point) - point
        if (size := abs(step).max(initial=0)) < precision:
            return point, True
        if size > _NEAR:
            history.clear()
        history.append((point + mixing * step, step))
        points, steps = map(np.array, zip(*history))
        weights = np.linalg.lstsq((steps[:-1] - step).T, -step, rcond=1e-10)[0]
        point = points[-1] + weights @ (points[:-1] - points[-1])
    return point, False
