"""The energy."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.quantities.quantity import Fields, Quantity, Sums
from hugenholtz.settings.options import Options


class Energy(Quantity):
    kind = "energy"

    @classmethod
    def wanted(cls, hamiltonian: NormalOrdered, options: Options) -> list[Self]:
        return [] if options.operator else [cls(hamiltonian)]

    @classmethod
    def finish(cls, hamiltonian: NormalOrdered, sums: Mapping[Any, Sums], options: Options, fields: Fields) -> None:
        for own in sums.values():
            fields |= own.fields() | {"reference": hamiltonian.reference.energy, "unit": hamiltonian.unit}

    def orders(self, named: Sequence[int]) -> Sequence[int]:
        return named
