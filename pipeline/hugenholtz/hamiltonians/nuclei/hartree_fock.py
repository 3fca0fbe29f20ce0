"""Spherical Hartree-Fock. A *filling* gives each orbit the share of its states that is occupied."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hugenholtz.diagrams.arrays import Array
from hugenholtz.errors import HugenholtzError
from hugenholtz.hamiltonians.nuclei.coupled import NEUTRON, PROTON, Coupled

_CONVERGED = 1e-12  # in any element of the density
_MIXINGS = (0.5, 0.1)
_MOST_ITERATIONS = 3000
_MOST_FILLINGS = 6


class Field(NamedTuple):
    """Within a wave, the k-th lowest of the new orbits takes the place of the orbit with the k-th lowest n."""

    filling: Array
    coefficients: Array  # a column for each new orbit
    levels: Array
    energy: float

    @property
    def is_closed(self) -> bool:
        return bool(np.isin(self.filling, (0, 1)).all())


class HartreeFock:
    """The self-consistent fields of a `hamiltonian`, which has a `name` for messages."""

    def __init__(self, name: str, hamiltonian: Coupled) -> None:
        self._name, self._hamiltonian, self._orbits = name, hamiltonian, hamiltonian.pairs.orbits
        by_n = sorted(range(len(self._orbits)), key=lambda orbit: self._orbits[orbit].n)
        waves = {orbit.wave for orbit in self._orbits}
        self._waves = [[orbit for orbit in by_n if self._orbits[orbit].wave == wave] for wave in waves]
        self._states = np.array([orbit.j + 1 for orbit in self._orbits])
        self._mixed = np.array([[a.wave == b.wave for b in self._orbits] for a in self._orbits])
        self._monopole = self._monopole_matrix()

    def lowest(self, nucleons: Sequence[int]) -> Field:
        """The lowest closed field that filling the lowest levels with `nucleons` leads to, or else an open one.

        Raises HugenholtzError if a field does not converge.
        """
        fields: list[Field] = []
        filling = self._filled(nucleons, self._first_levels())
        while len(fields) < _MOST_FILLINGS and not any((filling == field.filling).all() for field in fields):
            fields.append(self.solve(filling))
            filling = self._filled(nucleons, fields[-1].levels)
        return min(fields, key=lambda field: (not field.is_closed, field.energy))

    def solve(self, filling: Array) -> Field:
        """The field of one `filling`. Raises HugenholtzError if it does not converge."""
        one_body = self._hamiltonian.one_body
        for mixing in _MIXINGS:
            density = np.diag(filling)
            for _ in range(_MOST_ITERATIONS):
                fock = one_body.copy()
                fock[self._mixed] += self._monopole @ density[self._mixed]
                levels, coefficients = self._diagonalised(fock)
                change = (coefficients * filling) @ coefficients.T - density
                if abs(change).max() < _CONVERGED:
                    energy = self._states @ ((one_body + fock) * density).sum(axis=1) / 2
                    return Field(filling, coefficients, levels, self._hamiltonian.constant + float(energy))
                density = density + mixing * change
        raise HugenholtzError(
            f"the Hartree-Fock field of {self._name} does not converge; check the file, or name other --occupied orbits"
        )

    def _monopole_matrix(self) -> Array:
        """What each element of the density adds to each of the Fock matrix."""
        place = np.cumsum(self._mixed).reshape(self._mixed.shape) - 1
        matrix = np.zeros((self._mixed.sum(),) * 2)
        for channel, (a, b) in self._hamiltonian.pairs.members.items():
            bra, ket = np.nonzero(self._mixed[np.ix_(a, a)] & self._mixed[np.ix_(b, b)])
            shares = self._hamiltonian.two_body[channel][bra, ket] * (2 * channel.total + 1) / self._states[a[bra]]
            matrix[place[a[bra], a[ket]], place[b[bra], b[ket]]] += shares
        return matrix

    def _diagonalised(self, fock: Array) -> tuple[Array, Array]:
        levels, coefficients = np.empty(len(fock)), np.zeros_like(fock)
        for wave in self._waves:
            block = np.ix_(wave, wave)
            levels[wave], vectors = np.linalg.eigh(fock[block])
            coefficients[block] = vectors * np.where(vectors.diagonal() < 0, -1, 1)
        return levels, coefficients

    def _first_levels(self) -> Array:
        """The file's own. Where they tie, as kinetic energies do, the spin-orbit force puts high j lowest."""
        levels: Array = self._hamiltonian.one_body.diagonal() - 1e-6 * self._states
        return levels

    def _filled(self, nucleons: Sequence[int], levels: Array) -> Array:
        filling = np.zeros(len(levels))
        for tz, left in zip((PROTON, NEUTRON), nucleons):
            for orbit in (orbit for orbit in levels.argsort(kind="stable") if self._orbits[orbit].tz == tz):
                taken = min(left, self._states[orbit])
                filling[orbit], left = taken / self._states[orbit], left - taken
        return filling
