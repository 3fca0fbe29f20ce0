"""Solving x = f(x), as a self-consistent field needs."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from hugenholtz.support.array_type import Array

_NEAR = 1e-4
_HISTORY = 10


def fixed_point(
    function: Callable[[Array], Array], start: Array, mixings: Sequence[float], precision: float, iterations: int
) -> tuple[Array, bool]:
    """A vector that a `function` moves by less than a `precision`, and whether it was found in so many `iterations`.

    Plain mixing leads only to stable solutions, but slowly. So Anderson's method takes over once one is near. Each of
    the `mixings` is tried in turn.
    """
    for mixing in mixings:
        point, is_converged = _iterated(function, start, mixing, precision, iterations)
        if is_converged:
            break
    return point, is_converged


def _iterated(
    function: Callable[[Array], Array], start: Array, mixing: float, precision: float, iterations: int
) -> tuple[Array, bool]:
    point = start
    history: deque[tuple[Array, Array]] = deque(maxlen=_HISTORY)
    for _ in range(iterations):
        step = function(point) - point
        if (size := abs(step).max(initial=0)) < precision:
            return point, True
        if size > _NEAR:
            history.clear()
        history.append((point + mixing * step, step))
        point = history[-1][0]
        if len(history) > 1:
            points, steps = map(np.array, zip(*history))
            point = point + np.linalg.lstsq((steps[:-1] - step).T, -step, rcond=1e-10)[0] @ (points[:-1] - point)
    return point, False
