"""An observable's operator, as it is given and in normal order."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from hugenholtz.errors import HugenholtzError
from hugenholtz.hamiltonians import vacuum as quasiparticles
from hugenholtz.hamiltonians.coupling import Arrangements, CoupledInteraction, Interaction, Shape, SpinFree
from hugenholtz.hamiltonians.normal_order import Dense, Labels, NormalOrdered, whole_array
from hugenholtz.hamiltonians.rotation import Channels, rotated
from hugenholtz.support.array_type import Array
from hugenholtz.support.digests import digest

CheckRoom = Callable[[int], None]  # it raises HugenholtzError unless an operator may take so many bytes

_WHOLE_ARRAYS = 13  # five vertices, the elements themselves, and the terms of one vertex as it is made


class QuasiparticleVertices(NamedTuple):
    """A scalar two-body operator around a Bogoliubov vacuum."""

    field: Array
    pairing_field: Array
    interactions: Mapping[Shape, Interaction]
    coupled: Mapping[Shape, Arrangements] | None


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
    around_vacuum: QuasiparticleVertices | None = None  # its two-body part, if that is known already

    @property
    def fingerprint(self) -> str:
        return digest((float(self.constant), [(each.shape, each.dtype.str) for each in self.data]), self.data)


class BareOperator(NamedTuple):
    """`parts` raises HugenholtzError for a Hamiltonian whose orbitals are not the operator's, or for lack of room."""

    name: str
    parts: Callable[[NormalOrdered, CheckRoom], Parts]


class NormalOperator(NamedTuple):
    name: str
    reference: float
    interactions: Mapping[Shape, Interaction]
    is_complex: bool
    coupled: (
        Mapping[Shape, CoupledInteraction | Arrangements] | None
    )  # the same, if both it and the Hamiltonian are scalars
    size: int
    fingerprint: str


def in_normal_order(operator: BareOperator, hamiltonian: NormalOrdered, max_memory: int) -> NormalOperator:
    """The `operator` with respect to the `hamiltonian`'s reference, frozen core included.

    Raises HugenholtzError if their orbitals differ, or they are too large together for `max_memory`.
    """
    check_room = partial(hamiltonian.check_room, operator.name, max_memory=max_memory)
    parts, occupied = operator.parts(hamiltonian, check_room), hamiltonian.occupied_orbitals
    check_room(parts.size)
    if hamiltonian.vacuum:
        if parts.two_body and not parts.around_vacuum:
            parts = parts._replace(size=_WHOLE_ARRAYS * (16 if parts.is_complex else 8) * len(parts.one_body) ** 4)
            check_room(parts.size)
        return _around_vacuum(operator.name, parts, hamiltonian)
    if (rotation := hamiltonian.basis.rotation) is not None:
        parts = _rotated(parts, rotation, hamiltonian.labels, check_room)
    every, field = np.arange(len(parts.one_body)), np.zeros_like(parts.one_body)
    if parts.field is not None:
        field = parts.field
    elif parts.two_body:
        field = sum((parts.two_body([every[:, None], hole, every, hole]) for hole in occupied), field)
    reference = parts.constant + float((parts.one_body + field / 2).diagonal()[occupied].sum().real)
    interactions: dict[Shape, Interaction] = {(1, 1): Dense(parts.one_body + field)}
    if parts.two_body:
        interactions[2, 2] = parts.two_body

    coupled: dict[Shape, CoupledInteraction | Arrangements] | None = None
    if parts.is_scalar and hamiltonian.coupling:
        coupled = {(1, 1): hamiltonian.coupling.between_orbits(parts.one_body + field)}
        if parts.two_body:
            coupled[2, 2] = parts.coupled or SpinFree(parts.two_body, len(every) // 2)
    return NormalOperator(
        operator.name, reference, interactions, parts.is_complex, coupled, parts.size, parts.fingerprint
    )


def number_operators(hamiltonian: NormalOrdered) -> list[NormalOperator]:
    """One for each paired species of a `hamiltonian`, named as that is."""
    if hamiltonian.vacuum is None or hamiltonian.pairing is None:
        return []
    operators = []
    for species, (name, potential) in enumerate(hamiltonian.pairing.chemical_potentials.items()):
        if potential is not None:
            matrix = np.diag(hamiltonian.vacuum.species == species).astype(float)
            parts = Parts(0, matrix, None, (np.array([species], "<i8"),), is_scalar=True)
            operators.append(_around_vacuum(name, parts, hamiltonian))
    return operators


def _rotated(parts: Parts, rotation: Array, labels: Labels, check_room: CheckRoom) -> Parts:
    two_body = None
    if parts.two_body:
        # Only a nucleus's scalar is sure to keep every label.
        labels = labels if parts.coupled else Labels.of_species(labels.species)
        check_room(parts.size + np.result_type(rotation, parts.one_body).itemsize * Channels.of(labels).elements)
        two_body = rotated(parts.two_body, rotation, labels)
    one_body, size = rotation.conj().T @ parts.one_body @ rotation, two_body.elements.nbytes if two_body else 0
    return parts._replace(one_body=one_body, two_body=two_body, coupled=None, field=None, size=size)


def _around_vacuum(name: str, parts: Parts, hamiltonian: NormalOrdered) -> NormalOperator:
    vacuum, coupling = hamiltonian.vacuum, hamiltonian.coupling
    assert vacuum is not None and coupling is not None
    two_body = parts.around_vacuum or _whole_vertices(parts, vacuum)
    normal = (parts.one_body + two_body.field / 2) * vacuum.density
    reference = parts.constant + float((normal + two_body.pairing_field * vacuum.pair_density / 2).sum().real)

    element = partial(quasiparticles.one_body_element, vacuum, parts.one_body + two_body.field, two_body.pairing_field)
    interactions = {shape: Dense(quasiparticles.dense_vertex(shape, element)) for shape in quasiparticles.shapes(1)}
    coupled = None
    if parts.is_scalar and two_body.coupled is not None:

        def of_orbits(crossed: quasiparticles.Crossed) -> CoupledInteraction:
            return quasiparticles.between_orbits(coupling, element(crossed), crossed)

        coupled = {shape: quasiparticles.coupled_vertex(shape, of_orbits) for shape in interactions}
        coupled |= two_body.coupled
    every: dict[Shape, Interaction] = {**interactions, **two_body.interactions}
    return NormalOperator(name, reference, every, parts.is_complex, coupled, parts.size, parts.fingerprint)


def _whole_vertices(parts: Parts, vacuum: quasiparticles.Vacuum) -> QuasiparticleVertices:
    if parts.two_body is None:
        return QuasiparticleVertices(np.zeros_like(vacuum.u), np.zeros_like(vacuum.u), {}, {})
    elements = whole_array({(2, 2): parts.two_body}, 2, np.arange(len(vacuum.u)))
    element = partial(quasiparticles.two_body_element, vacuum, elements)
    return QuasiparticleVertices(
        np.einsum("pqrs,qs->pr", elements, vacuum.density),
        np.tensordot(elements, vacuum.pair_density) / 2,
        {shape: Dense(quasiparticles.dense_vertex(shape, element)) for shape in quasiparticles.shapes(2)},
        None,
    )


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
