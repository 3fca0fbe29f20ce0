"""The intrinsic kinetic energy in an oscillator basis, for files that leave it out."""

from math import sqrt

import numpy as np

from hugenholtz.hamiltonians.nuclei.angular import six_j
from hugenholtz.hamiltonians.nuclei.coupled import Coupled, Orbit, Pairs


def kinetic_energy(pairs: Pairs, hw: float, mass: int) -> Coupled:
    """The kinetic energy of `mass` nucleons less that of their centre of mass, for the oscillator energy `hw`."""
    orbits = pairs.orbits
    one_body = np.array([[_half_laplacian(a, b) for b in orbits] for a in orbits])
    gradients = np.array([[_reduced_gradient(a, b) for b in orbits] for a in orbits])
    j = np.array([orbit.j for orbit in orbits])
    two_body = {}
    for channel, (a, b) in pairs.members.items():
        direct = gradients[np.ix_(a, a)] * gradients[np.ix_(b, b)]
        for bra, ket in np.argwhere(direct):
            ja, jb, jc, jd = (int(j[orbit]) for orbit in (a[bra], b[bra], a[ket], b[ket]))
            direct[bra, ket] *= (-1) ** ((jb + jc) // 2 + channel.total) * six_j(ja, jb, 2 * channel.total, jd, jc, 2)
        exchange = direct[:, pairs.places[channel.total, b, a]] * (-1.0) ** ((j[a] + j[b]) // 2 - channel.total)
        two_body[channel] = (direct - exchange) * hw / mass
    return Coupled(pairs, 0, one_body * hw * (mass - 1) / mass, two_body)


def _half_laplacian(a: Orbit, b: Orbit) -> float:
    n = max(a.n, b.n)
    if a.wave != b.wave or abs(a.n - b.n) > 1:
        return 0
    return (2 * n + a.l + 1.5) / 2 if a.n == b.n else sqrt(n * (n + a.l + 0.5)) / 2


def _reduced_gradient(a: Orbit, b: Orbit) -> float:
    radial = {
        (b.l + 1, b.n): (b.l + 1) * (b.n + b.l + 1.5),
        (b.l + 1, b.n - 1): (b.l + 1) * b.n,
        (b.l - 1, b.n): b.l * (b.n + b.l + 0.5),
        (b.l - 1, b.n + 1): b.l * (b.n + 1),
    }
    if a.tz != b.tz or (a.l, a.n) not in radial:
        return 0
    recoupling = sqrt((a.j + 1) * (b.j + 1)) * six_j(2 * a.l, a.j, 1, b.j, 2 * b.l, 2)
    sign: int = (-1) ** (a.l + (b.j + 1) // 2)
    return sign * recoupling * sqrt(radial[a.l, a.n])
