"""A nucleus's Hamiltonian, in normal order with respect to its lowest deformed determinant."""

import logging

import numpy as np

from hugenholtz.hamiltonians.basis import Basis
from hugenholtz.hamiltonians.normal_order import NormalOrdered, check_fits, holes_first
from hugenholtz.hamiltonians.options import DEFORMED
from hugenholtz.hamiltonians.rotation import Channels, rotated
from hugenholtz.systems.nuclei.elements.fingerprint import numbers_of
from hugenholtz.systems.nuclei.elements.m_scheme import Uncoupled, states_of
from hugenholtz.systems.nuclei.fields.deformed_field import DeformedHartreeFock
from hugenholtz.systems.nuclei.fields.shape import shape_of
from hugenholtz.systems.nuclei.force import Force

log = logging.getLogger(__name__)


def deformed_nucleus(force: Force, max_memory: int) -> NormalOrdered:
    """A `force` in its deformed orbitals. Raises HugenholtzError if it is too large, or they do not converge."""
    hamiltonian, orbits = force.hamiltonian, force.hamiltonian.orbits
    states = states_of(orbits)
    species, most = states.labels.species, 8 * Channels.of(states.labels).elements  # with no axis of symmetry
    check_fits(force.name, "its elements between deformed orbitals", most, max_memory, "a lower --emax")
    found = DeformedHartreeFock(force.name, hamiltonian, force.nucleons).lowest()
    of_nucleons = found.density * np.array(force.signs)[species]  # but for a multiple of 1, which has no shape
    shape, sequence = shape_of(orbits, of_nucleons), holes_first(found.is_occupied)
    log.info("reference: deformed Hartree-Fock, %s%s", shape["kind"], ", with m as a label" * found.is_axial)
    labels = states.labels._replace(projection=states.m * found.is_axial)
    interaction = rotated(Uncoupled(hamiltonian.two_body, states), found.orbitals, labels)
    return NormalOrdered(
        name=force.name,
        reference=found.energy - (hamiltonian.constant if force.core else 0),
        energies=found.levels[sequence],
        holes=sum(force.nucleons),
        orbitals=sequence,
        interactions={(2, 2): interaction},
        vertices=(2,),
        data=numbers_of(hamiltonian),
        occupied={},
        labels=labels,
        basis=Basis(nucleus=force.basis(np.eye(len(orbits))), rotation=found.orbitals),
        unit="MeV",
        inert_core=force.core,
        derived_bytes=interaction.elements.nbytes,
        shape=shape,
        derivation=(DEFORMED, *map(str, force.nucleons)),
    )
