"""A nucleus's Hamiltonian, in normal order with respect to its spherical Hartree-Fock determinant."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hugenholtz.diagrams.arrays import Array
from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.basis import Basis, Spherical
from hugenholtz.hamiltonians.normal_order import NormalOrdered, holes_first
from hugenholtz.hamiltonians.nuclei.coupled import NEUTRON, PROTON, Orbit
from hugenholtz.hamiltonians.nuclei.hartree_fock import Field, HartreeFock
from hugenholtz.hamiltonians.nuclei.m_scheme import states_of, uncoupled
from hugenholtz.hamiltonians.nuclei.nuclides import Nuclide
from hugenholtz.hamiltonians.nuclei.scaling import hamiltonian_for
from hugenholtz.hamiltonians.nuclei.snt import SntFile, read_snt

_SPECIES = {PROTON: "protons", NEUTRON: "neutrons"}

log = logging.getLogger(__name__)


def read_nucleus(
    path: Path, nuclide: Nuclide, occupied: Sequence[str] | None, hw: float | None, max_memory: int
) -> NormalOrdered:
    """The `.snt` file at `path` for a `nuclide`, with the orbits named in `occupied` filled, or else the lowest.

    `hw` is for a file that lacks the kinetic energy. Raises HugenholtzError for a bad file, a nucleus that does not fit
    its space or has an open shell, and a field that does not converge.
    """
    file = read_snt(path, max_memory)
    name, orbits, nucleons = f"{nuclide} in {path.name}", file.pairs.orbits, _valence_nucleons(file, nuclide)
    hamiltonian = hamiltonian_for(file, nuclide.mass, hw)
    solver = HartreeFock(name, hamiltonian)
    field = solver.solve(_named_filling(orbits, occupied, nucleons)) if occupied else solver.lowest(nucleons)
    _check_is_closed(name, orbits, field)
    filled = {
        species: [orbit.name for orbit, share in zip(orbits, field.filling) if share and orbit.tz == tz]
        for tz, species in _SPECIES.items()
    }
    listed = "; ".join(f"{species} in {' '.join(names) or 'none'}" for species, names in filled.items())
    log.info("reference: spherical Hartree-Fock with %s%s", listed, ", relative to the core" if any(file.core) else "")

    states = states_of(orbits)
    interaction = uncoupled(name, hamiltonian.transformed(field.coefficients), max_memory)
    sequence = holes_first(field.filling[states.orbit] > 0)
    return NormalOrdered(
        name=name,
        reference=field.energy,
        energies=field.levels[states.orbit[sequence]],
        holes=sum(nucleons),
        orbitals=sequence,
        interactions={2: interaction},
        vertices=(2,),
        data=(np.array(orbits, float), hamiltonian.one_body, *hamiltonian.two_body.values()),
        occupied=filled,
        labels=states.labels,
        basis=Basis(states.spread(field.coefficients), nucleus=Spherical(orbits, field.coefficients, nuclide.mass)),
        unit="MeV",
        shells=states.orbit,
        derived_bytes=interaction.elements.nbytes,
    )


def _valence_nucleons(file: SntFile, nuclide: Nuclide) -> list[int]:
    counts = []
    for (tz, species), own, core in zip(_SPECIES.items(), nuclide, file.core):
        room = sum(orbit.j + 1 for orbit in file.pairs.orbits if orbit.tz == tz)
        counts.append(own - core if core >= 0 else -core - own)  # below a negative core, they are holes
        if not 0 <= counts[-1] <= room:
            least = core if core >= 0 else -core - room
            raise HugenholtzError(
                f"{nuclide} does not fit the space of {file.name}, which is for {least} to {least + room} {species}"
            )
    return counts


def _named_filling(orbits: Sequence[Orbit], words: Sequence[str], nucleons: Sequence[int]) -> Array:
    filling = np.zeros(len(orbits))
    for word in words:
        if numbers := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", word):
            first, last = int(numbers[1]), int(numbers[2] or numbers[1])
            chosen = list(range(first - 1, last)) if 1 <= first <= last <= len(orbits) else []
        else:
            spellings = [(orbit.name, _SPECIES[orbit.tz][0] + orbit.name) for orbit in orbits]
            chosen = [place for place, names in enumerate(spellings) if word.lower() in names]
        if not chosen:
            raise UsageError(
                f"occupied: there is no orbit {word}; give the file's numbers from 1 to {len(orbits)}, or names such as"
                f" {orbits[0].name} for both species and p{orbits[0].name} or n{orbits[0].name} for one"
            )
        filling[chosen] = 1
    for (tz, species), count in zip(_SPECIES.items(), nucleons):
        held = sum(orbit.j + 1 for orbit, share in zip(orbits, filling) if share and orbit.tz == tz)
        if held != count:
            raise UsageError(f"occupied: those orbits hold {held} {species}, but the nucleus has {count} in this space")
    return filling


def _check_is_closed(name: str, orbits: Sequence[Orbit], field: Field) -> None:
    for orbit, share in zip(orbits, field.filling):
        if 0 < share < 1:
            raise HugenholtzError(
                f"{name} has an open shell: its {_SPECIES[orbit.tz]} take {share * (orbit.j + 1):.0f} of the"
                f" {orbit.j + 1} states of {orbit.name}. The series needs whole orbits, which --occupied can name"
            )
