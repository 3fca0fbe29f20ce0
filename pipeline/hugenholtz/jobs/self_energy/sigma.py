"""The self-energy of one Hamiltonian, wherever it is asked for."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from hugenholtz.catalogue.sql_text import condition
from hugenholtz.diagrams.family import Family
from hugenholtz.errors import UsageError
from hugenholtz.evaluation.contraction import VanishingDenominator
from hugenholtz.evaluation.probes import Probes, window_of
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.jobs.evaluation.job import add_up
from hugenholtz.quantities.quantity import AllSums, Fields
from hugenholtz.quantities.self_energy import SelfEnergyAt
from hugenholtz.settings.options import Options
from hugenholtz.support.array_type import Array
from hugenholtz.systems.orbital_names import Orbital

Point = tuple[Orbital, complex]  # with an omega
Values = dict[int, tuple[Array, Array]]  # by order: the diagrams' numbers, and their values

_NEAR_THE_EDGE = 0.1  # of the gap


class Sigma:
    """That of a `hamiltonian`, with the diagrams and the workers that some `options` name."""

    def __init__(self, hamiltonian: NormalOrdered, options: Options) -> None:
        self.hamiltonian, self.options = hamiltonian, options
        self.fields: Fields = {}  # how it was made, once anything has been computed
        self._family = Family()

    def is_smooth_at(self, orbital: Orbital, omega: complex) -> bool:
        """Whether an `omega` is well clear of all that can be a pole for an `orbital`."""
        window = window_of(self.hamiltonian, orbital.place)
        return window.margin(omega.real) > _NEAR_THE_EDGE * window.gap

    def diagonal(self, points: Iterable[Point], highest: int, started: float | None = None) -> dict[Point, Values]:
        """Each diagram through the order `highest`, at some `points`. The first work says when the job `started`.

        Raises VanishingDenominator if an omega lies on a pole.
        """
        groups: dict[tuple[bool, bool], list[Point]] = {}  # so that the smooth ones can have split denominators
        for point in dict.fromkeys(points):
            groups.setdefault((self.is_smooth_at(*point), bool(point[1].imag)), []).append(point)
        quantities = [self._quantity(own) for own in groups.values()]
        sums = self._add_up(quantities, Options(self.options | {"orders": (highest,)}), started)
        return {
            point: {n: (numbers, values[:, column]) for n, (numbers, values) in sums[quantity].by_probe.items()}
            for quantity, own in zip(quantities, groups.values())
            for column, point in enumerate(own)
        }

    def without_catalogue(self) -> "Sigma":
        """The same, which keeps nothing. Its diagrams stay those that the catalogue has decided on."""
        if self.options.part:
            raise UsageError("a part has only some of the diagrams; merge the parts, and compute it again from there")
        options = {name: value for name, value in self.options.items() if name != "db"}
        options |= {"vertices": self._family.vertices, "max_excitation": self._family.max_excitation}
        return Sigma(self.hamiltonian, Options(options))

    def matrices(self, omega: complex) -> dict[int, Array]:
        """Each order's, between all active orbitals, at an `omega`."""
        return {n: matrix + self._static[n] for n, matrix in self._matrices(omega, "dynamic").items()}

    @cached_property
    def _static(self) -> dict[int, Array]:
        return self._matrices(0.0, "NOT dynamic")

    def _matrices(self, omega: complex, kind: str) -> dict[int, Array]:
        count, where = len(self.hamiltonian.energies), self.options.where
        probes = Probes(np.arange(count), np.full(count, omega if omega.imag else omega.real), wants_matrix=True)
        quantity = SelfEnergyAt(self.hamiltonian, probes=probes)
        options = Options(self.options | {"where": f"{kind} AND {condition(where)}" if where else kind})
        return self._add_up([quantity], options, None)[quantity].matrices

    def _quantity(self, points: Sequence[Point]) -> SelfEnergyAt:
        orbitals, omegas = zip(*points)
        probes = Probes(np.array([each.place for each in orbitals]), np.array(omegas))
        return SelfEnergyAt(self.hamiltonian, probes=probes, names=[each.name for each in orbitals])

    def _add_up(self, quantities: Sequence[SelfEnergyAt], options: Options, started: float | None) -> AllSums:
        try:
            sums, self._family, fields = add_up(self.hamiltonian, quantities, options, None, started)
        except VanishingDenominator:
            if window_of(self.hamiltonian, 0).low == np.inf:  # the reference itself may be to blame
                raise
            raise VanishingDenominator(
                f"a denominator vanishes: omega lies on a pole of the self-energy of {self.hamiltonian.name}."
                " Choose another --omega, or --orbitals nearer to the Fermi level"
            ) from None
        self.fields = self.fields or fields
        return sums
