"""What an evaluation computes."""

from typing import Literal, NamedTuple

from hugenholtz.hamiltonians.operators import NormalOperator


class Quantity(NamedTuple):
    """An energy, the expectation value of an `operator`, the density matrix, or a paired species' number.

    The density has the diagrams of a one-body operator. That vertex is left out, so each diagram's value is a matrix.
    """

    kind: Literal["energy", "expectation value", "density", "particle number"]
    operator: NormalOperator | None = None

    @property
    def key(self) -> str:
        """Tells it from the others of one evaluation."""
        return f"{self.kind} of {self.operator.name}" if self.operator else self.kind

    @property
    def is_matrix(self) -> bool:
        return self.kind == "density"

    @property
    def operator_ranks(self) -> list[int | None]:
        """The rank of the operator's vertex in each family of diagrams that it needs; None for no such vertex."""
        if self.operator:
            return [*sorted({(outs + ins) // 2 for outs, ins in self.operator.interactions})]
        return [1] if self.is_matrix else [None]


ENERGY, DENSITY = Quantity("energy"), Quantity("density")
