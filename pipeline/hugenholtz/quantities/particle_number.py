"""The drift of a paired species: the second order of its number's expectation value."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from hugenholtz.diagrams.family import Family
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.operators import NormalOperator, Parts
from hugenholtz.hamiltonians.vacuum import Vacuum
from hugenholtz.quantities.quantity import Fields, Quantity, Sums
from hugenholtz.selection.samples import Sampling
from hugenholtz.selection.source import Source
from hugenholtz.selection.summands import Summands, choose_summands
from hugenholtz.settings.options import Options


class ParticleNumber(Quantity):
    kind = "particle number"

    @classmethod
    def wanted(cls, hamiltonian: NormalOrdered, options: Options) -> list[Self]:
        vacuum, numbers = hamiltonian.reference, []
        for name, (species, _) in vacuum.paired.items() if isinstance(vacuum, Vacuum) else ():
            matrix = np.diag(vacuum.species == species).astype(float)
            parts = Parts(0, matrix, None, (np.array([species], "<i8"),), is_scalar=True)
            value, elements = vacuum.in_normal_order(parts, hamiltonian.coupling, lambda _: None)
            numbers.append(cls(hamiltonian, NormalOperator(name, value, elements, parts.fingerprint)))
        return numbers

    @classmethod
    def finish(cls, hamiltonian: NormalOrdered, sums: Mapping[Any, Sums], options: Options, fields: Fields) -> None:
        if "chemical_potentials" in fields and not options.part:
            shifts = fields["particle_number_shifts"] = dict.fromkeys(fields["chemical_potentials"], 0.0)
            for number, own in sums.items():
                _, sign = number.hamiltonian.reference.paired[number.operator.name]
                shifts[number.operator.name] = sign * own.orders[2].real

    def summands(self, source: Source, options: Options, sampling: Sampling | None) -> list[Summands]:
        """It describes the reference, whatever diagrams were chosen."""
        return choose_summands([Source(None, Family(), 0).of(source.theory, 1)], [2], None, None)
