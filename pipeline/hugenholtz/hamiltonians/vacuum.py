"""A Bogoliubov vacuum, and the vertices that an operator has between its quasiparticles.

With c(p) = sum of U(p,k) b(k) + V(p,k) b+(k), each index of an operator becomes a line out or a line in. A line out of
the bra, or into the ket, takes U. The other two are *crossed*, and take V. Both matrices are real.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hugenholtz.hamiltonians.coupling import Arrangement, Arrangements, CoupledInteraction, Coupling, OneBody, Shape
from hugenholtz.support.array_type import Array

Crossed = tuple[bool, ...]  # for each index of an element, bra and then ket


class Pairing(NamedTuple):
    """What a Bogoliubov reference says of itself. An unpaired species has None for its chemical potential."""

    energy: float
    chemical_potentials: Mapping[str, float | None]
    signs: tuple[int, ...] = (1, 1)  # for each species, -1 if its orbits hold holes


class Vacuum(NamedTuple):
    u: Array  # a row for each of the input's states, and a column for each quasiparticle
    v: Array
    species: Array  # of the input's states: 0 for protons and 1 for neutrons
    between_orbits: tuple[Array, Array]  # U and V, without the phase (-1)^(j - m) and the change from m to -m

    @property
    def density(self) -> Array:
        """<c+(p) c(q)>"""
        density: Array = self.v @ self.v.T
        return density

    @property
    def pair_density(self) -> Array:
        """<c(q) c(p)>"""
        density: Array = self.v @ self.u.T
        return density


def shapes(rank: int) -> list[Shape]:
    """Those of the vertices of a `rank`."""
    return [(outs, 2 * rank - outs) for outs in range(2 * rank + 1)]


def arrangements(shape: Shape) -> Iterator[tuple[int, tuple[int, ...], Crossed]]:
    """The terms of a vertex of some `shape`: a sign, the line on each index of the element, and which are crossed.

    On each side, crossed lines come last.
    """
    outs, count = shape[0], sum(shape)
    string = [*range(outs), *reversed(range(outs, count))]  # the vertex's operators, from the left
    for bra in combinations(range(count), count // 2):
        ket = tuple(line for line in reversed(range(count)) if line not in bra)
        places = [string.index(line) for line in (*bra, *reversed(ket))]
        sign = (-1) ** sum(first > second for first, second in combinations(places, 2))
        yield sign, bra + ket, (*(line >= outs for line in bra), *(line < outs for line in ket))


def dense_vertex(shape: Shape, element: Callable[[Crossed], Array]) -> Array:
    """A vertex of some `shape`, from a function that gives the operator's whole `element` between quasiparticles."""
    terms = [sign * element(crossed).transpose(np.argsort(lines)) for sign, lines, crossed in arrangements(shape)]
    return sum(terms[1:], terms[0])


def coupled_vertex(shape: Shape, element: Callable[[Crossed], CoupledInteraction]) -> Arrangements:
    """As `dense_vertex`, between whole orbits."""
    terms = arrangements(shape)
    return Arrangements([Arrangement(sign, lines, element(crossed)) for sign, lines, crossed in terms])


def one_body_element(vacuum: Vacuum, field: Array, pairing_field: Array, crossed: Crossed) -> Array:
    """That of field(p,q) c+(p) c(q), plus half of pairing_field(p,q) c+(p) c+(q) and its adjoint."""
    (bra, other_bra), (ket, other_ket) = ((vacuum.v, vacuum.u) if each else (vacuum.u, vacuum.v) for each in crossed)
    element: Array = (
        bra.T @ field @ ket + (bra.T @ pairing_field @ other_ket - other_bra.T @ pairing_field.conj() @ ket) / 2
    )
    return element


def two_body_element(vacuum: Vacuum, elements: Array, crossed: Crossed) -> Array:
    """That of an operator with these antisymmetrised `elements`."""
    for is_crossed in crossed:
        elements = np.tensordot(elements, vacuum.v if is_crossed else vacuum.u, (0, 0))
    return elements


def between_orbits(coupling: Coupling, element: Array, crossed: Crossed) -> OneBody:
    """A scalar one-body `element` between whole orbits. A crossed line's phase is 1 where m = -j."""
    states = [np.flatnonzero(coupling.m == (-coupling.j if each else coupling.j)) for each in crossed]
    return OneBody(element[np.ix_(*(own[coupling.orbit[own].argsort()] for own in states))])


def particle_density(vacuum: Vacuum, derivative: Array) -> Array:
    """A correction to <c+(p) c(q)>, from the `derivative` of an expectation value by a one-body vertex's elements.

    Its rows have the vertex's left operator, and its columns the right one. Crossed lines come after all others.
    """
    plain, swapped = np.hstack((vacuum.u, vacuum.v)), np.hstack((vacuum.v, vacuum.u))
    density: Array = plain @ derivative @ plain.T - swapped @ derivative.T @ swapped.T
    return density
