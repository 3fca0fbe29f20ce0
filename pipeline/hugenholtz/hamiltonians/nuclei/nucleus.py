"""A nucleus's Hamiltonian, in normal order with respect to its spherical Hartree-Fock determinant."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.basis import Basis, Spherical
from hugenholtz.hamiltonians.normal_order import InertCore, NormalOrdered, holes_first
from hugenholtz.hamiltonians.nuclei.coupled import SPECIES, Coupled, Orbit
from hugenholtz.hamiltonians.nuclei.fillings import lowest_levels_filled
from hugenholtz.hamiltonians.nuclei.formats.snt import SntFile, read_snt
from hugenholtz.hamiltonians.nuclei.hartree_fock import Field, HartreeFock
from hugenholtz.hamiltonians.nuclei.m_scheme import States, states_of, uncoupled
from hugenholtz.hamiltonians.nuclei.normal_ordered import is_in_normal_order, out_of_normal_order
from hugenholtz.hamiltonians.nuclei.nuclides import Nuclide
from hugenholtz.hamiltonians.nuclei.reference import check_is_closed, lowest_closed_field, named_filling
from hugenholtz.hamiltonians.nuclei.scaling import hamiltonian_for, operator_for
from hugenholtz.hamiltonians.options import Options
from hugenholtz.support.array_type import Array

_SAME_ENERGY = 1e-6  # of the reference

log = logging.getLogger(__name__)


def read_nucleus(path: Path, options: Options, max_memory: int) -> NormalOrdered:
    """The `.snt` file at `path`, for the nucleus that the `options` name.

    Raises HugenholtzError for a bad file, a nucleus that does not fit its space or has an open shell, and a field that
    does not converge.
    """
    if options.nucleus is None:
        raise UsageError(f"{path} does not say which nucleus it is for; name one with --nucleus, such as 16O")
    nuclide, occupied, hw = Nuclide(*options.nucleus), options.orbits, options.hw
    file = read_snt(path, max_memory)
    name, orbits, nucleons = f"{nuclide} in {path.name}", file.pairs.orbits, _valence_nucleons(file, nuclide)
    filling = named_filling(orbits, occupied, nucleons) if occupied else None
    files_filling = None
    if is_in_normal_order(file, nuclide, bool(options.normal_ordered)):
        if hw and hw != file.remarks.hw:
            raise UsageError(f"--hw is for a file that lacks the kinetic energy, and {file.name} is in normal order")
        listed = operator_for(file, nuclide.mass)
        by_levels = lowest_levels_filled(orbits, nucleons, listed.one_body.diagonal())
        files_filling = by_levels if filling is None else filling
        hamiltonian, field = _from_normal_order(name, listed, files_filling)
    else:
        hamiltonian = hamiltonian_for(file, nuclide.mass, hw)
        if filling is None:
            field = lowest_closed_field(name, hamiltonian, nucleons)
        else:
            field = HartreeFock(name, hamiltonian).solve(filling)
    core = InertCore(str(Nuclide(*map(abs, file.core))), file.constant) if any(file.core) else None
    filled = {
        species: [orbit.name for orbit, share in zip(orbits, field.filling) if share and orbit.tz == tz]
        for tz, species in SPECIES.items()
    }
    filled_text = "; ".join(f"{species} in {' '.join(names) or 'none'}" for species, names in filled.items())
    log.info("reference: spherical Hartree-Fock with %s", filled_text)

    states = states_of(orbits)
    interaction = uncoupled(name, hamiltonian.transformed(field.coefficients), max_memory)
    sequence = holes_first(field.filling[states.orbit] > 0)
    return NormalOrdered(
        name=name,
        reference=field.energy - (file.constant or 0) if core else field.energy,
        energies=field.levels[states.orbit[sequence]],
        holes=sum(nucleons),
        orbitals=sequence,
        interactions={(2, 2): interaction},
        vertices=(2,),
        data=(np.array(orbits, float), hamiltonian.one_body, *hamiltonian.two_body.values()),
        occupied=filled,
        labels=states.labels,
        basis=Basis(
            states.spread(field.coefficients), nucleus=Spherical(orbits, field.coefficients, nuclide, files_filling)
        ),
        unit="MeV",
        freezable=_freezable(orbits, field, states),
        inert_core=core,
        derived_bytes=interaction.elements.nbytes,
    )


def _from_normal_order(name: str, listed: Coupled, filling: Array) -> tuple[Coupled, Field]:
    check_is_closed(name, listed.pairs.orbits, filling)
    log.info("the file is in normal order, so its zero-body term is the energy of its reference")
    hamiltonian = out_of_normal_order(listed, filling)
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


def _valence_nucleons(file: SntFile, nuclide: Nuclide) -> list[int]:
    counts = []
    for (tz, species), own, core in zip(SPECIES.items(), nuclide, file.core):
        room = sum(orbit.j + 1 for orbit in file.pairs.orbits if orbit.tz == tz)
        counts.append(own - core if core >= 0 else -core - own)  # below a negative core, they are holes
        if not 0 <= counts[-1] <= room:
            least = core if core >= 0 else -core - room
            raise HugenholtzError(
                f"{nuclide} does not fit the space of {file.name}, which is for {least} to {least + room} {species}"
            )
    return counts
