"""A nucleus's Hamiltonian, in normal order with respect to its reference, by default a spherical determinant."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians.basis import Basis
from hugenholtz.hamiltonians.coupling import Coupling
from hugenholtz.hamiltonians.normal_order import NormalOrdered, holes_first
from hugenholtz.hamiltonians.options import BOGOLIUBOV, DEFORMED, SPHERICAL, Options
from hugenholtz.hamiltonians.provenance import Setting
from hugenholtz.support.array_type import Array
from hugenholtz.systems.nuclei.elements.fingerprint import numbers_of
from hugenholtz.systems.nuclei.elements.m_scheme import States, Uncoupled, states_of
from hugenholtz.systems.nuclei.elements.pairs import Coupled
from hugenholtz.systems.nuclei.fields.fillings import lowest_levels_filled
from hugenholtz.systems.nuclei.fields.hartree_fock import Field, HartreeFock
from hugenholtz.systems.nuclei.fields.normal_ordered import out_of_normal_order
from hugenholtz.systems.nuclei.force import Force
from hugenholtz.systems.nuclei.orbits import SPECIES, Orbit
from hugenholtz.systems.nuclei.references.bogoliubov import NO_PAIRING, around_vacuum, paired_field
from hugenholtz.systems.nuclei.references.deformed import deformed_nucleus
from hugenholtz.systems.nuclei.references.spherical import check_is_closed, lowest_closed_field, named_filling

_SAME_ENERGY = 1e-6  # of the reference

log = logging.getLogger(__name__)


def nucleus_of(force: Force, options: Options, max_memory: int) -> NormalOrdered:
    """A `force` in normal order with respect to the reference that the `options` name. The force is used up.

    Raises HugenholtzError if that reference does not suit the nucleus, does not converge, or needs over `max_memory`.
    """
    hamiltonian = _with_reference(force, options, max_memory)
    reference = BOGOLIUBOV if hamiltonian.vacuum else DEFORMED if hamiltonian.shape else SPHERICAL
    settings = {"nucleus": Setting(str(force.nuclide)), "reference": Setting(reference), **force.settings}
    if options.orbits:
        settings["occupied"] = Setting(",".join(options.orbits))
    return replace(hamiltonian, settings=settings)


def _with_reference(force: Force, options: Options, max_memory: int) -> NormalOrdered:
    if options.reference in (None, SPHERICAL):
        return _spherical(force, options)
    if options.orbits:
        raise UsageError(f"--occupied names whole orbits, so it does not go with --reference {options.reference}")
    bare = force
    if force.is_in_normal_order:
        filling = lowest_levels_filled(force.hamiltonian.orbits, force.nucleons, force.hamiltonian.one_body.diagonal())
        bare = force._replace(hamiltonian=_undone(force.name, force.hamiltonian, filling), files_filling=filling)
    if options.reference == DEFORMED:
        return deformed_nucleus(bare, max_memory)
    if field := paired_field(bare):
        return around_vacuum(bare, field, max_memory)
    return replace(_spherical(force, options), pairing=NO_PAIRING)


def _spherical(force: Force, options: Options) -> NormalOrdered:
    """With the orbits that the `options` name filled, or else the lowest."""
    name, hamiltonian, orbits = force.name, force.hamiltonian, force.hamiltonian.orbits
    filling = named_filling(orbits, force.numbers, options.orbits, force.nucleons) if options.orbits else None
    if force.is_in_normal_order:
        if filling is None:
            filling = lowest_levels_filled(orbits, force.nucleons, hamiltonian.one_body.diagonal())
        hamiltonian, field = _from_normal_order(name, hamiltonian, filling)
    elif filling is None:
        field = lowest_closed_field(name, hamiltonian, force.nucleons)
    else:
        field = HartreeFock(name, hamiltonian).solve(filling)
    filled = {
        species: [orbit.name for orbit, share in zip(orbits, field.filling) if share and orbit.tz == tz]
        for tz, species in SPECIES.items()
    }
    listed = "; ".join(f"{species} in {' '.join(names) or 'none'}" for species, names in filled.items())
    log.info("reference: spherical Hartree-Fock with %s", listed)

    numbers, states = numbers_of(hamiltonian), states_of(orbits)
    interaction = hamiltonian.turned(field.coefficients).two_body
    sequence = holes_first(field.filling[states.orbit] > 0)
    spherical = force._replace(files_filling=filling if force.is_in_normal_order else None).basis(field.coefficients)
    return NormalOrdered(
        name=name,
        reference=field.energy - (force.hamiltonian.constant if force.core else 0),
        energies=field.levels[states.orbit[sequence]],
        holes=sum(force.nucleons),
        orbitals=sequence,
        interactions={(2, 2): Uncoupled(interaction, states)},
        vertices=(2,),
        data=numbers,
        occupied=filled,
        labels=states.labels,
        basis=Basis(states.spread(field.coefficients), nucleus=spherical),
        coupling=Coupling(states.orbit, states.j, states.m, states.labels.species, {(2, 2): interaction}),
        unit="MeV",
        freezable=_freezable(orbits, field, states),
        inert_core=force.core,
        derived_bytes=interaction.elements.nbytes,
    )


def _undone(name: str, listed: Coupled, filling: Array) -> Coupled:
    advice = "A file in normal order for an open shell does not say how its orbits were filled, so it cannot be used"
    check_is_closed(name, listed.orbits, filling, f"{advice}, unless --occupied names whole ones")
    return out_of_normal_order(listed, filling)


def _from_normal_order(name: str, listed: Coupled, filling: Array) -> tuple[Coupled, Field]:
    hamiltonian = _undone(name, listed, filling)
    field = HartreeFock(name, hamiltonian).solve(filling)
    if abs(field.energy - listed.constant) > _SAME_ENERGY * max(1, abs(listed.constant)):
        log.warning(
            "%s: the file's reference is not a Hartree-Fock state. The field is solved again, which moves the"
            " reference by %.3g MeV", name, field.energy - listed.constant,
        )  # fmt: skip
    return hamiltonian, field


def _freezable(orbits: Sequence[Orbit], field: Field, states: States) -> tuple[tuple[int, ...], ...]:
    """The lowest filled orbit of each species that has nucleons, then the next of each, and so on."""
    rising = [place for place in field.levels.argsort(kind="stable") if field.filling[place]]
    by_species = [[place for place in rising if orbits[place].tz == tz] for tz in SPECIES]
    steps = zip(*filter(None, by_species))
    return tuple(tuple(np.flatnonzero(np.isin(states.orbit, step)).tolist()) for step in steps)
