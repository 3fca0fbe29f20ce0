"""A nucleus's Hamiltonian, in normal order with respect to its spherical Bogoliubov vacuum."""

import logging
from collections.abc import Iterator

import numpy as np

from hugenholtz.errors import HugenholtzError
from hugenholtz.hamiltonians.basis import Basis
from hugenholtz.hamiltonians.coupling import Coupling
from hugenholtz.hamiltonians.normal_order import Labels, NormalOrdered
from hugenholtz.hamiltonians.options import BOGOLIUBOV
from hugenholtz.hamiltonians.vacuum import Pairing, Vacuum
from hugenholtz.systems.nuclei.elements.fingerprint import numbers_of
from hugenholtz.systems.nuclei.elements.m_scheme import states_of
from hugenholtz.systems.nuclei.fields.fillings import is_closed
from hugenholtz.systems.nuclei.fields.hartree_fock import Field, is_below
from hugenholtz.systems.nuclei.fields.hfb import HartreeFockBogoliubov, PairedField
from hugenholtz.systems.nuclei.force import Force
from hugenholtz.systems.nuclei.orbits import SPECIES
from hugenholtz.systems.nuclei.references.quasiparticles import two_body_vertices, vertex_bytes, with_reversed_columns

NO_PAIRING = Pairing(0.0, dict.fromkeys(SPECIES.values()))

log = logging.getLogger(__name__)


def paired_field(force: Force) -> PairedField | None:
    """The lowest paired field of a `force`. None if whole orbits are lower still.

    Raises HugenholtzError for an odd nucleus, and if an open shell's field does not converge or has a quasiparticle
    with no energy.
    """
    for species, count in zip(SPECIES.values(), force.nucleons):
        if count % 2:
            raise HugenholtzError(
                f"{force.nuclide} has an odd number of {species}, and a Bogoliubov vacuum holds only pairs;"
                " use --reference deformed"
            )
    solver = HartreeFockBogoliubov(force.name, force.hamiltonian)
    closed, open_shell, is_closed_by_levels = solver.search(force.nucleons)
    if open_shell and closed and is_closed_by_levels and not is_below(open_shell, closed):
        open_shell = None
    found, failure = None, None
    for start, are_paired in _starts(force, closed, open_shell):
        try:
            field = solver.paired(force.nucleons, start, are_paired)
        except HugenholtzError as error:
            failure = failure or (error if start is open_shell else None)
            continue
        rival = found or closed
        if field.is_paired and (rival is None or is_below(field, rival)):
            found = field
    if failure and open_shell and (found is None or is_below(open_shell, found)):
        raise failure
    return found


def _starts(force: Force, closed: Field | None, open_shell: Field | None) -> Iterator[tuple[Field, list[bool]]]:
    """Fields to start from, and the species that get pairs. Pairs can also gain by crossing a closed subshell."""
    members = [np.array([orbit.tz == tz for orbit in force.hamiltonian.orbits]) for tz in SPECIES]
    for start in filter(None, (open_shell, closed)):
        must_pair = [not is_closed(start.filling[own]) for own in members]
        can_pair = [bool(start.filling[own].any() and (start.filling[own] < 1).any()) for own in members]
        if any(must_pair):
            yield start, must_pair
        if can_pair != must_pair:
            yield start, can_pair


def around_vacuum(force: Force, field: PairedField, max_memory: int) -> NormalOrdered:
    """A `force` between the quasiparticles of a `field`. Raises HugenholtzError if that is too large."""
    hamiltonian, orbits = force.hamiltonian, force.hamiltonian.orbits
    size, states = vertex_bytes(force.name, hamiltonian.two_body.bras, max_memory), states_of(orbits)
    species, _, parities = states.labels
    vacuum = Vacuum(states.spread(field.u), with_reversed_columns(field.v, states), species, (field.u, field.v))
    vertices = two_body_vertices(hamiltonian, vacuum)
    assert vertices.coupled is not None

    potentials = dict(zip(SPECIES.values(), field.chemical_potentials))
    is_hole = (field.v**2).sum(axis=0) > 0.5
    filled = {
        name: [orbit.name for orbit, flag in zip(orbits, is_hole) if flag and orbit.tz == tz]
        for tz, name in SPECIES.items()
        if potentials[name] is None
    }
    is_unpaired = np.array([name in filled for name in potentials])[species]
    charges = np.where(is_hole[states.orbit], -1, 1) * is_unpaired
    paired = " and ".join(name for name in potentials if name not in filled)
    log.info("reference: spherical Hartree-Fock-Bogoliubov with paired %s", paired)
    return NormalOrdered(
        name=force.name,
        reference=field.energy - (hamiltonian.constant if force.core else 0),
        energies=field.energies[states.orbit],
        holes=0,
        orbitals=np.arange(len(species)),
        interactions=vertices.interactions,
        vertices=(2,),
        data=numbers_of(hamiltonian),
        occupied=filled,
        labels=Labels(charges, states.m, parities + 2 * species),
        basis=Basis(nucleus=force.basis(np.eye(len(orbits)))),
        coupling=Coupling(states.orbit, states.j, states.m, charges, vertices.coupled),
        unit="MeV",
        inert_core=force.core,
        derived_bytes=size,
        vacuum=vacuum,
        pairing=Pairing(field.pairing_energy, potentials, force.signs),
        derivation=(BOGOLIUBOV, *map(str, force.nucleons)),
    )
