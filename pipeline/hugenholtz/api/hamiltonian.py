"""Hamiltonians, from arrays, files and the pairing model."""

import re
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hugenholtz.api.arguments import FileName
from hugenholtz.diagrams.arrays import Array
from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians import pairing
from hugenholtz.hamiltonians.arrays import from_arrays, read_npz
from hugenholtz.hamiltonians.fcidump.reader import read_fcidump
from hugenholtz.hamiltonians.molecule import choose_reference, normal_ordered
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.settings.parsers import parse_setting
from hugenholtz.settings.settings import Settings
from hugenholtz.settings.values import file_name
from hugenholtz.support.machine import memory_to_use


class Hamiltonian:
    """A Hamiltonian in spin orbitals, in normal order with respect to the first `holes` of them.

    `energies` is H0. `v1[p, q]`, `v2[p, q, r, s]` = <pq||rs> and `v3[p, q, r, s, t, u]` = <pqr||stu> are the rest:
    real or complex, antisymmetrised and Hermitian. `reference` is the energy of the reference determinant.
    """

    def __init__(
        self,
        energies: ArrayLike,
        holes: int,
        *,
        v1: ArrayLike | None = None,
        v2: ArrayLike | None = None,
        v3: ArrayLike | None = None,
        reference: float = 0.0,
        name: str = "arrays",
    ) -> None:
        arrays = {"energies": energies, "holes": holes, "v1": v1, "v2": v2, "v3": v3, "reference": reference}
        self._normal_ordered = from_arrays(name, arrays)

    @classmethod
    def read(cls, file: FileName, *, occupied: str | None = None, max_memory: int | str = Settings.max_memory) -> Self:
        """Read an FCIDUMP or `.npz` file, or make the model `pairing:g=0.5,levels=4,particles=4`.

        `occupied` names an FCIDUMP's reference: `"1,2,5"`, or alpha and beta as `"1-4/1-2"`.
        """
        path, memory = file_name(file), memory_to_use(parse_setting("max_memory", max_memory))
        is_model = re.fullmatch("pairing(:.*)?", str(file)) and not path.is_file()
        if not is_model and path.suffix.lower() != ".npz":
            integrals = read_fcidump(path, memory)
            return cls._of(normal_ordered(path.name, integrals, choose_reference(path.name, integrals, occupied)))
        if occupied:
            raise UsageError(f"occupied is for FCIDUMP files; {file} has its holes first")
        return cls._of(pairing.parse_pairing(str(file)) if is_model else read_npz(path, memory))

    @classmethod
    def pairing(cls, g: float = 0.5, levels: int = 4, particles: int = 4) -> Self:
        """Doubly degenerate levels with spacing 1, and the pair element -g/2."""
        return cls._of(pairing.pairing(g, levels, particles))

    def with_frozen_core(self, count: int) -> Self:
        """Without the `count` lowest holes of each spin, or for arrays the `count` lowest spin orbitals."""
        return self._of(self._normal_ordered.without_core(count))

    def __repr__(self) -> str:
        return f"<Hamiltonian {self.name}: {self.holes} holes, {self._normal_ordered.particles} particles>"

    @property
    def name(self) -> str:
        return self._normal_ordered.name

    @property
    def reference(self) -> float:
        return self._normal_ordered.reference

    @property
    def holes(self) -> int:
        return self._normal_ordered.holes

    @property
    def occupied(self) -> dict[str, list[int | str]]:
        """The reference's orbitals in the file's own numbers, such as `{"alpha": [1, 3], "beta": [1]}`."""
        return {kind: list(orbitals) for kind, orbitals in self._normal_ordered.occupied.items()}

    @property
    def energies(self) -> Array:
        return self._normal_ordered.energies.copy()

    @property
    def vertices(self) -> tuple[int, ...]:
        """The ranks that its series needs."""
        return self._normal_ordered.vertices

    @property
    def fingerprint(self) -> str:
        return self._normal_ordered.fingerprint()

    def elements(self, rank: int = 2) -> Array:
        """`v1`, `v2` or `v3` as one array, which is what generated code takes."""
        axes = [range(len(self.energies))] * 2 * rank
        if rank not in self._normal_ordered.interactions:
            return np.zeros([len(axis) for axis in axes])
        return self._normal_ordered.block(axes)

    @classmethod
    def _of(cls, normal: NormalOrdered) -> Self:
        hamiltonian = cls.__new__(cls)
        hamiltonian._normal_ordered = normal
        return hamiltonian
