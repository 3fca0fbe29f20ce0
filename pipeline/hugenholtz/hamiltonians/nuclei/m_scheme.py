"""Uncoupling an operator. The states go orbit by orbit, each orbit's with m rising."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hugenholtz.hamiltonians.normal_order import Labels, check_fits
from hugenholtz.hamiltonians.nuclei.angular import clebsch_gordan
from hugenholtz.hamiltonians.nuclei.coupled import NEUTRON, Channel, Coupled, Orbit
from hugenholtz.support.array_type import Array


class States(NamedTuple):
    """Each state's orbit, and its doubled m."""

    orbit: Array
    m: Array
    labels: Labels

    def spread(self, matrix: Array) -> Array:
        """A scalar one-body `matrix` between orbits, as one between states."""
        spread: Array = matrix[np.ix_(self.orbit, self.orbit)] * (self.m[:, None] == self.m)
        return spread


@dataclass(frozen=True, eq=False)
class PairBlocks:
    """A two-body interaction, as a matrix between pairs p < q for each total m, parity and charge."""

    elements: Array
    # The rest go by the two states of a pair, in either sequence.
    block: Array
    row_start: Array
    column: Array
    sign: Array

    def __call__(self, orbitals: Sequence[Array]) -> Array:
        p, q, r, s = orbitals
        factors = self.sign[p, q] * self.sign[r, s] * (self.block[p, q] == self.block[r, s])
        block: Array = factors * self.elements.take(self.row_start[p, q] + self.column[r, s], mode="clip")
        return block


def states_of(orbits: Sequence[Orbit]) -> States:
    """The states of some `orbits`, with what a scalar operator conserves."""
    orbit, m = np.array([(place, m) for place, each in enumerate(orbits) for m in range(-each.j, each.j + 1, 2)]).T
    _, orbital, _, tz = np.array(orbits)[orbit].T
    return States(orbit, m, Labels((tz == NEUTRON).astype(int), m, orbital % 2))


def uncoupled(name: str, operator: Coupled, max_memory: int) -> PairBlocks:
    """The two-body part of an `operator` between states. Raises HugenholtzError if that is too large."""
    states = states_of(operator.pairs.orbits)
    p, q = np.triu_indices(len(states.m), 1)
    species, m, parity = (each[p] + each[q] for each in states.labels)
    kinds, block, sizes = np.unique(
        np.column_stack((m, parity % 2, 2 * species - 2)), axis=0, return_inverse=True, return_counts=True
    )
    check_fits(name, f"the elements between its {len(states.m)} states", 8 * int(sizes @ sizes), max_memory)

    elements = np.zeros(max(1, int(sizes @ sizes)))
    blocks, row_starts, columns = np.zeros((3, len(states.m), len(states.m)), np.int64)
    start = 0
    for number, (kind, size) in enumerate(zip(kinds.tolist(), sizes.tolist())):
        first, second = p[block.ravel() == number], q[block.ravel() == number]
        elements[start : start + size**2] = _block(operator, states, first, second, *kind).ravel()
        blocks[first, second], columns[first, second] = number, np.arange(size)
        row_starts[first, second] = start + size * np.arange(size)
        start += size**2
    sign = np.sign(np.arange(len(states.m)) - np.arange(len(states.m))[:, None]).astype(np.int8)
    return PairBlocks(elements, blocks + blocks.T, row_starts + row_starts.T, columns + columns.T, sign)


def _block(operator: Coupled, states: States, first: Array, second: Array, m: int, parity: int, tz: int) -> Array:
    j = np.array([orbit.j for orbit in operator.pairs.orbits])
    a, b = states.orbit[first], states.orbit[second]
    momenta = np.column_stack((j[a], states.m[first], j[b], states.m[second]))
    matrix = np.zeros((len(first),) * 2)
    for total in range(abs(m) // 2, len(operator.pairs.places)):
        places = operator.pairs.places[total, a, b]
        if (coupling := np.flatnonzero(places >= 0)).size:
            weights = np.array(
                [clebsch_gordan(ja, ma, jb, mb, 2 * total) for ja, ma, jb, mb in momenta[coupling].tolist()]
            )
            elements = operator.two_body[Channel(total, parity, tz)][np.ix_(places[coupling], places[coupling])]
            matrix[np.ix_(coupling, coupling)] += weights[:, None] * elements * weights
    return matrix
