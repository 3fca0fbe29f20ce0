"""A nucleus's Hamiltonian, in normal order with respect to its lowest deformed determinant."""

import logging

import numpy as np

from hugenholtz.hamiltonians.determinant import Determinant
from hugenholtz.hamiltonians.elements import Elements
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.rotation import Channels, rotated
from hugenholtz.settings.options import Options
from hugenholtz.support.machine import check_fits
from hugenholtz.systems.nuclei.elements.m_scheme import Uncoupled, states_of
from hugenholtz.systems.nuclei.fields.deformed_field import DeformedHartreeFock, deformed_field
from hugenholtz.systems.nuclei.fields.hartree_fock import HartreeFock
from hugenholtz.systems.nuclei.fields.mean_field import spherical_field
from hugenholtz.systems.nuclei.fields.shape import shape_of
from hugenholtz.systems.nuclei.force import Force

log = logging.getLogger(__name__)


def deformed(force: Force, options: Options, max_memory: int) -> NormalOrdered:
    """A `force` in its deformed orbitals. Raises HugenholtzError if it is too large, or they do not converge."""
    hamiltonian, orbits, origin = force.hamiltonian, force.hamiltonian.orbits, force.origin("deformed")
    states = states_of(orbits)
    species, most = states.labels.species, 8 * Channels.of(states.labels).elements  # with no axis of symmetry
    check_fits(force.name, "its elements between deformed orbitals", most, max_memory, "a lower --emax")
    start = HartreeFock(force.name, spherical_field(hamiltonian)).search(force.nucleons).of_all
    found = DeformedHartreeFock(force.name, deformed_field(hamiltonian), force.nucleons).lowest(start.density)
    of_nucleons = found.density * np.array(force.signs)[species]  # but for a multiple of 1, which has no shape
    shape = shape_of(orbits, of_nucleons)
    log.info("reference: deformed Hartree-Fock, %s%s", shape["kind"], ", with m as a label" * found.is_axial)

    labels = states.labels._replace(projection=states.m * found.is_axial)
    interaction = rotated(Uncoupled(hamiltonian.two_body, states), found.orbitals, labels)
    energy, facts, holes = force.energy_of(found.energy), force.facts(shape=shape), np.flatnonzero(found.is_occupied)
    reference = Determinant(energy, facts, species, holes, rotation=(found.orbitals, labels))
    elements = Elements({(2, 2): interaction}, None, interaction.elements.nbytes)
    return force.around(reference, found.levels, elements, origin, labels=labels)
