"""Coupling coefficients, with Condon and Shortley's phases. Every angular momentum is doubled, to keep it whole.

The sums are done in integers, so they are exact however large the momenta are.
"""

from collections.abc import Iterable
from functools import cache
from math import factorial, lcm, prod, sqrt


def couples(first: int, second: int, total: int) -> bool:
    """Whether two angular momenta can add up to a `total`."""
    return abs(first - second) <= total <= first + second and (first + second + total) % 2 == 0


@cache
def clebsch_gordan(j1: int, m1: int, j2: int, m2: int, total: int) -> float:
    """<j1 m1 j2 m2|total m1+m2>, by Racah's sum.

    >>> round(clebsch_gordan(1, -1, 1, 1, 0), 6)
    -0.707107
    """
    if not couples(j1, j2, total) or abs(m1 + m2) > total:
        return 0.0
    falling, rising = (j1 + j2 - total, j1 - m1, j2 + m2), (0, j2 - total - m1, j1 - total + m2)
    series = _sum_of_fractions(
        ((-1) ** (k // 2), _factorials(*(each - k for each in falling), *(k - each for each in rising)))
        for k in range(max(rising), min(falling) + 1, 2)
    )
    above, below = _triangle(j1, j2, total)
    projections = _factorials(j1 + m1, j1 - m1, j2 + m2, j2 - m2, total + m1 + m2, total - m1 - m2)
    return series * sqrt((total + 1) * above * projections / below)


@cache
def six_j(a: int, b: int, c: int, d: int, e: int, f: int) -> float:
    """Wigner's {a b c; d e f}, by Racah's sum.

    >>> round(six_j(1, 1, 2, 1, 1, 0), 6)
    0.5
    """
    triads = (a, b, c), (a, e, f), (d, b, f), (d, e, c)
    if not all(couples(*triad) for triad in triads):
        return 0.0
    rising, falling = [sum(triad) for triad in triads], (a + b + d + e, a + c + d + f, b + c + e + f)
    series = _sum_of_fractions(
        (
            (-1) ** (k // 2) * _factorials(k + 2),
            _factorials(*[each - k for each in falling], *[k - each for each in rising]),
        )
        for k in range(max(rising), min(falling) + 1, 2)
    )
    above, below = zip(*(_triangle(*triad) for triad in triads))
    return series * sqrt(prod(above) / prod(below))


def _sum_of_fractions(fractions: Iterable[tuple[int, int]]) -> float:
    fractions = list(fractions)
    common = lcm(*[below for _, below in fractions])
    return sum([above * (common // below) for above, below in fractions]) / common


@cache
def _triangle(a: int, b: int, c: int) -> tuple[int, int]:
    return _factorials(a + b - c, a - b + c, b + c - a), _factorials(a + b + c + 2)


def _factorials(*doubled: int) -> int:
    return prod([factorial(each // 2) for each in doubled])
