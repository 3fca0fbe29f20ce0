"""Hartree-Fock with real orbitals that keep only their parity and charge, and the search for its lowest solution."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hugenholtz.errors import HugenholtzError
from hugenholtz.support.array_type import Array
from hugenholtz.support.fixed_point import fixed_point
from hugenholtz.systems.nuclei.elements.m_scheme import Uncoupled, states_of
from hugenholtz.systems.nuclei.elements.pairs import Coupled
from hugenholtz.systems.nuclei.fields.hartree_fock import HartreeFock
from hugenholtz.systems.nuclei.fields.shape import quadrupole

_CONVERGED, _ROUGHLY_CONVERGED = 1e-12, 1e-6  # in any element of the density
_MOST_ITERATIONS, _MOST_ROUGH_ITERATIONS = 3000, 300
_MIXING = 0.8
_SHIFTS = (1.0, 10.0)  # MeV by which filled orbitals are lowered, so that they do not trade places with empty ones
_PUSH = 3.0  # MeV: about how far a start moves the spherical levels
_RANDOM_STARTS = 12  # axial ones, and as many others
_TIE = 1e-8  # of the energy


class Determinant(NamedTuple):
    """Each orbital takes the place of a state with its labels."""

    orbitals: Array  # a column for each
    levels: Array
    is_occupied: Array
    energy: float
    is_axial: bool

    @property
    def density(self) -> Array:
        density: Array = (self.orbitals * self.is_occupied) @ self.orbitals.T
        return density


class DeformedHartreeFock:
    """The determinants of so many protons and neutrons for a `hamiltonian`, which has a `name` for messages."""

    def __init__(self, name: str, hamiltonian: Coupled, nucleons: Sequence[int]) -> None:
        self._name, self._hamiltonian, self._nucleons = name, hamiltonian, nucleons
        self._states = states = states_of(hamiltonian.orbits)
        self._one_body, labels = states.spread(hamiltonian.one_body), 2 * states.labels.species + states.labels.parities
        self._blocks = {False: _blocks(labels), True: _blocks(4 * states.m + labels)}  # by whether m is kept
        self._pairs = rows, columns = np.nonzero(np.triu(labels[:, None] == labels))
        # What each element of the density's upper half adds to each of the Fock matrix's.
        self._response, elements = np.empty((len(rows), len(rows))), Uncoupled(hamiltonian.two_body, states)
        for own, row, column in zip(self._response, rows[:, None], columns[:, None]):
            own[:] = elements([row, rows, column, columns]) + (rows != columns) * elements([row, columns, column, rows])

    def lowest(self) -> Determinant:
        """The lowest determinant from all starts. Raises HugenholtzError if it does not converge."""
        best = None
        for is_axial, field in self._starts():
            density = self._filled(field, is_axial).density
            trial = self._iterated(density, is_axial, _ROUGHLY_CONVERGED, _MOST_ROUGH_ITERATIONS)[0]
            if best is None or trial.energy < best.energy - _TIE * abs(best.energy):  # the axial ones come first
                best = trial
        assert best is not None
        best, is_converged = self._iterated(best.density, best.is_axial, _CONVERGED, _MOST_ITERATIONS)
        if not is_converged:
            raise HugenholtzError(f"the deformed Hartree-Fock field of {self._name} does not converge; check the file")
        return self._canonical(best)

    def _starts(self) -> Iterator[tuple[bool, Array]]:
        """The spherical field, made prolate and oblate, and then pushed at random. The seed is fixed."""
        solver, generator = HartreeFock(self._name, self._hamiltonian), np.random.default_rng(0)
        closed, open_shell, _ = solver.search(self._nucleons)
        lowest = min(filter(None, (closed, open_shell)), key=lambda field: field.energy)
        spherical = self._one_body + self._states.spread(solver.potential(lowest.density))
        stretch = quadrupole(self._hamiltonian.orbits)[0]
        stretch *= _PUSH / max(1, abs(stretch).max())
        yield from ((True, spherical + strength * stretch) for strength in (-1, 1, -4, 4, 0))
        for is_axial in (True, False):
            for start in range(_RANDOM_STARTS):
                noise = generator.normal(size=spherical.shape) * (0.2, 1)[start % 2] * _PUSH / 2
                yield is_axial, spherical + generator.uniform(-4, 4) * stretch + noise + noise.T

    def _iterated(self, density: Array, is_axial: bool, precision: float, iterations: int) -> tuple[Determinant, bool]:
        for shift in _SHIFTS:

            def filled(half: Array, shift: float = shift) -> Determinant:
                return self._filled(self._one_body + self._whole(self._response @ half - shift * half), is_axial)

            half, is_converged = fixed_point(
                lambda half: filled(half).density[self._pairs], density[self._pairs], _MIXING, precision, iterations
            )
            if is_converged:
                break
        found = filled(half)
        field = self._one_body + self._whole(self._response @ found.density[self._pairs]) / 2
        return found._replace(energy=self._hamiltonian.constant + float((field * found.density).sum())), is_converged

    def _filled(self, field: Array, is_axial: bool) -> Determinant:
        """The lowest levels of a `field`, with no energy yet."""
        orbitals, levels, is_occupied = np.zeros_like(field), np.empty(len(field)), np.zeros(len(field), bool)
        for blocks in self._blocks[is_axial]:
            square = blocks[:, :, None], blocks[:, None, :]
            levels[blocks], orbitals[square] = np.linalg.eigh(field[square])
        for species, count in enumerate(self._nucleons):
            own = np.flatnonzero(self._states.labels.species == species)
            is_occupied[own[levels[own].round(9).argsort(kind="stable")[:count]]] = True
        return Determinant(orbitals, levels, is_occupied, 0, is_axial)

    def _canonical(self, found: Determinant) -> Determinant:
        """The shift has left the orbitals as they are, but not their levels."""
        fock = self._one_body + self._whole(self._response @ found.density[self._pairs])
        return found._replace(levels=(found.orbitals * (fock @ found.orbitals)).sum(axis=0))

    def _whole(self, half: Array) -> Array:
        matrix = np.zeros_like(self._one_body)
        matrix[self._pairs] = matrix[self._pairs[::-1]] = half
        return matrix


def _blocks(labels: Array) -> list[Array]:
    """The states of each label. Blocks of one size stand in one array, so that NumPy diagonalises them in one call."""
    members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return [np.array([each for each in members if len(each) == size]) for size in sorted(set(map(len, members)))]
