"""The quadrupole shape of a density between oscillator states. Lengths are in the oscillator's."""

from collections.abc import Sequence
from functools import cache
from math import atan2, degrees, factorial, gamma, sqrt

import numpy as np

from hugenholtz.support.angular import clebsch_gordan
from hugenholtz.support.array_type import Array
from hugenholtz.systems.nuclei.elements.m_scheme import states_of
from hugenholtz.systems.nuclei.orbits import Orbit

_SPHERICAL, _AXIAL = 1e-4, 0.05  # in the moment, and in degrees


def quadrupole(orbits: Sequence[Orbit]) -> Array:
    """The matrices of r^2 C(2, mu) between the states of some `orbits`, for mu = 0, 1 and 2."""
    states = states_of(orbits)
    listed = [(orbits[orbit], m) for orbit, m in zip(states.orbit.tolist(), states.m.tolist())]
    matrices = np.zeros((3, len(listed), len(listed)))
    for row, (bra, m) in enumerate(listed):
        for column, (ket, other) in enumerate(listed):
            if bra.tz == ket.tz and abs(bra.l - ket.l) in (0, 2) and m - other in (0, 2, 4) and bra.l + ket.l:
                matrices[(m - other) // 2, row, column] = _radial(bra, ket) * _angular(bra, m, ket, other)
    return matrices


def shape_of(orbits: Sequence[Orbit], density: Array) -> dict[str, float | str]:
    """Its `kind`, its `quadrupole_moment`, which is <2z^2 - x^2 - y^2> if it is prolate, and its angle `gamma`."""
    zero, one, two = (quadrupole(orbits) * density).sum(axis=(1, 2))
    tensor = np.diag([sqrt(6) * two - zero, -sqrt(6) * two - zero, 2 * zero])
    tensor[0, 2] = tensor[2, 0] = -sqrt(6) * one
    short, middle, long = np.linalg.eigvalsh(tensor)
    moment, angle = sqrt(2 / 3 * (tensor**2).sum()), degrees(atan2(sqrt(3) * (middle - short), 3 * long))
    if moment < _SPHERICAL:
        return {"kind": "spherical", "quadrupole_moment": 0.0, "gamma": 0.0}
    kind = "prolate" if angle < _AXIAL else "oblate" if angle > 60 - _AXIAL else "triaxial"
    return {"kind": kind, "quadrupole_moment": round(moment, 6), "gamma": round(angle, 4)}


def _angular(bra: Orbit, m: int, ket: Orbit, other: int) -> float:
    """Each orbit couples l with the spin, in that sequence."""
    total, left, right = 0.0, 2 * bra.l, 2 * ket.l
    for spin in (-1, 1):
        if abs(m - spin) <= left and abs(other - spin) <= right:
            weight = clebsch_gordan(left, m - spin, 1, spin, bra.j) * clebsch_gordan(
                right, other - spin, 1, spin, ket.j
            )
            total += weight * clebsch_gordan(right, other - spin, 4, m - other, left)
    return total * sqrt((right + 1) / (left + 1)) * clebsch_gordan(right, 0, 4, 0, left)


@cache
def _radial(bra: Orbit, ket: Orbit) -> float:
    """Of r^2, between functions that are positive near the origin."""
    terms = ((first + second, one * other) for first, one in _powers(bra) for second, other in _powers(ket))
    return sum(weight * gamma((power + 5) / 2) / 2 for power, weight in terms)


def _powers(orbit: Orbit) -> list[tuple[int, float]]:
    """The powers of r in the polynomial before an `orbit`'s Gaussian, with their coefficients."""
    norm = sqrt(2 * factorial(orbit.n) * gamma(orbit.n + orbit.l + 1.5))
    return [
        (orbit.l + 2 * k, (-1) ** k * norm / (factorial(k) * factorial(orbit.n - k) * gamma(orbit.l + k + 1.5)))
        for k in range(orbit.n + 1)
    ]
