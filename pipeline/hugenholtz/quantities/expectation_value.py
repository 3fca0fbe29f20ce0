"""The expectation value of a user's operator."""

from collections.abc import Mapping
from typing import Any, Self

from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.quantities.quantity import Fields, Quantity, Sums
from hugenholtz.settings.options import Options


class ExpectationValue(Quantity):
    kind = "expectation value"

    @classmethod
    def wanted(cls, hamiltonian: NormalOrdered, options: Options) -> list[Self]:
        return [cls(hamiltonian, options.operator)] if options.operator else []

    @classmethod
    def finish(cls, hamiltonian: NormalOrdered, sums: Mapping[Any, Sums], options: Options, fields: Fields) -> None:
        for own in sums.values():
            fields |= own.fields() | {"reference": options.operator.reference, "operator": options.operator.name}
            fields |= {"relative_to_core": None, "core_energy": None}
