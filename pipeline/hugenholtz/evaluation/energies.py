"""The result of an evaluation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Energies:
    """Values are floats, except those with an imaginary part: single diagrams of a complex Hamiltonian, or a choice of
    diagrams that lacks their conjugates.
    """

    reference: float
    orders: dict[int, complex]  # each order's correction
    excitation_classes: dict[int, dict[int, complex]]  # by order, and then singles (1), doubles (2), ...
    diagrams: dict[str, complex] = field(repr=False)  # by name
    vertices: tuple[int, ...]  # of the family in which those names count
    occupied: Mapping[str, Sequence[int | str]] = field(default_factory=dict, kw_only=True)

    @property
    def total(self) -> complex:
        return self.reference + sum(self.orders.values())
