"""An observable's operator, as it is given and in normal order."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from hugenholtz.errors import HugenholtzError
from hugenholtz.hamiltonians.normal_order import Dense, Interaction, NormalOrdered, Shape
from hugenholtz.support.array_type import Array


class Parts(NamedTuple):
    """An operator over the spin orbitals of a Hamiltonian's interactions."""

    constant: float
    one_body: Array
    two_body: Interaction | None
    is_complex: bool


class BareOperator(NamedTuple):
    """`parts` raises HugenholtzError for a Hamiltonian whose orbitals are not the operator's."""

    name: str
    parts: Callable[[NormalOrdered], Parts]


class NormalOperator(NamedTuple):
    name: str
    reference: float
    interactions: Mapping[Shape, Interaction]
    is_complex: bool


def in_normal_order(operator: BareOperator, hamiltonian: NormalOrdered) -> NormalOperator:
    """The `operator` with respect to the `hamiltonian`'s reference, frozen core included."""
    constant, one_body, two_body, is_complex = operator.parts(hamiltonian)
    occupied = np.array([*hamiltonian.core, *hamiltonian.orbitals[: hamiltonian.holes]], int)
    every = np.arange(len(one_body))
    field = np.zeros_like(one_body)
    if two_body:
        field = sum((two_body([every[:, None], hole, every, hole]) for hole in occupied), field)
    reference = constant + float((one_body + field / 2).diagonal()[occupied].sum().real)
    interactions: dict[Shape, Interaction] = {(1, 1): Dense(one_body + field)}
    if two_body:
        interactions[2, 2] = two_body
    return NormalOperator(operator.name, reference, interactions, is_complex)


def check_spatial(name: str, count: int, hamiltonian: NormalOrdered) -> None:
    """Raise HugenholtzError unless the `hamiltonian` has `count` restricted orbitals, as the operator `name` has."""
    if count != hamiltonian.basis.of_each_spin:
        raise other_orbitals(name, count, hamiltonian)
    if not hamiltonian.basis.restricted:
        raise HugenholtzError(f"{hamiltonian.name} has other orbitals for each spin, so {name} needs elements for each")


def other_orbitals(name: str, count: int, hamiltonian: NormalOrdered) -> HugenholtzError:
    """The error for the operator `name`, whose `count` orbitals are not the `hamiltonian`'s."""
    spatial = hamiltonian.basis.of_each_spin
    own = f"{spatial} orbitals for each spin" if spatial else f"{len(hamiltonian.labels.species)} spin orbitals"
    return HugenholtzError(f"{name} is over {count} orbitals, but {hamiltonian.name} has {own}")
