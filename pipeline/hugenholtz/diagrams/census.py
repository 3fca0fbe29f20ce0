"""How many diagrams there are: in all, and of each kind."""

from typing import NamedTuple

from hugenholtz.diagrams.labellings import Labellings
from hugenholtz.support.wording import counted


class Totals(NamedTuple):
    """How many topologies and labellings (that is, diagrams) an order has."""

    topologies: int
    labellings: int

    def __str__(self) -> str:
        return f"{counted(self.topologies, 'topology', 'topologies')} and {counted(self.labellings, 'diagram')}"

    def plus(self, other: "Totals") -> "Totals":
        """The sum of both totals."""
        return Totals(self.topologies + other.topologies, self.labellings + other.labellings)

    def minus(self, other: "Totals") -> "Totals":
        """What is left without the `other` totals."""
        return Totals(self.topologies - other.topologies, self.labellings - other.labellings)


class CensusRow(NamedTuple):
    max_excitation: int
    excitation_class: int
    holes: int
    symmetry: int
    diagrams: int


class Shard(NamedTuple):
    """What the search finds under one prefix."""

    totals: Totals
    census: list[CensusRow]
    labellings: Labellings | None
