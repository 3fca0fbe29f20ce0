"""An observable's operator, as it is given and in normal order."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from hugenholtz.errors import HugenholtzError
from hugenholtz.hamiltonians.coupling import CoupledInteraction, Interaction, Shape, SpinFree
from hugenholtz.hamiltonians.normal_order import Dense, NormalOrdered
from hugenholtz.support.array_type import Array
from hugenholtz.support.digests import digest


class Parts(NamedTuple):
    """An operator over the spin orbitals of a Hamiltonian's interactions."""

    constant: float
    one_body: Array
    two_body: Interaction | None
    data: tuple[Array, ...]  # the numbers that it was made from
    is_complex: bool = False
    is_scalar: bool = False  # whether rotations, or for a molecule those of the spins, leave it unchanged
    coupled: CoupledInteraction | None = None  # its two-body part then, unless that is free of spin
    field: Array | None = None  # what the reference makes of its two-body part, if that is known already
    size: int = 0  # in bytes


class BareOperator(NamedTuple):
    """`parts` raises HugenholtzError for a Hamiltonian whose orbitals are not the operator's."""

    name: str
    parts: Callable[[NormalOrdered], Parts]


class NormalOperator(NamedTuple):
    name: str
    reference: float
    interactions: Mapping[Shape, Interaction]
    is_complex: bool
    coupled: Mapping[Shape, CoupledInteraction] | None  # the same, if both it and the Hamiltonian are scalars
    size: int
    fingerprint: str


def in_normal_order(operator: BareOperator, hamiltonian: NormalOrdered) -> NormalOperator:
    """The `operator` with respect to the `hamiltonian`'s reference, frozen core included."""
    parts, occupied = operator.parts(hamiltonian), hamiltonian.occupied_orbitals
    every, field = np.arange(len(parts.one_body)), np.zeros_like(parts.one_body)
    if parts.field is not None:
        field = parts.field
    elif parts.two_body:
        field = sum((parts.two_body([every[:, None], hole, every, hole]) for hole in occupied), field)
    reference = parts.constant + float((parts.one_body + field / 2).diagonal()[occupied].sum().real)
    interactions: dict[Shape, Interaction] = {(1, 1): Dense(parts.one_body + field)}
    if parts.two_body:
        interactions[2, 2] = parts.two_body

    coupled: dict[Shape, CoupledInteraction] | None = None
    if parts.is_scalar and hamiltonian.coupling:
        coupled = {(1, 1): hamiltonian.coupling.between_orbits(parts.one_body + field)}
        if parts.two_body:
            coupled[2, 2] = parts.coupled or SpinFree(parts.two_body, len(every) // 2)
    fingerprint = digest((float(parts.constant), [(each.shape, each.dtype.str) for each in parts.data]), parts.data)
    return NormalOperator(operator.name, reference, interactions, parts.is_complex, coupled, parts.size, fingerprint)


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
