"""A file's Hamiltonian for one nucleus, before a reference is chosen."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hugenholtz.errors import HugenholtzError
from hugenholtz.hamiltonians.basis import Basis, Spherical
from hugenholtz.hamiltonians.elements import Elements
from hugenholtz.hamiltonians.normal_order import NormalOrdered, Origin, holes_first
from hugenholtz.hamiltonians.provenance import Provenance, Setting
from hugenholtz.hamiltonians.reference import Reference
from hugenholtz.settings.nuclides import Nuclide
from hugenholtz.support.array_type import Array
from hugenholtz.support.machine import check_fits
from hugenholtz.systems.nuclei.elements.fingerprint import numbers_of
from hugenholtz.systems.nuclei.elements.pairs import Coupled, Pairs
from hugenholtz.systems.nuclei.orbits import SPECIES, Orbit


class InertCore(NamedTuple):
    """The nucleus below a valence space, and its energy if the file gives it."""

    name: str
    energy: float | None


class Force(NamedTuple):
    name: str
    nuclide: Nuclide
    nucleons: Sequence[int]  # the protons and the neutrons in its orbits
    hamiltonian: Coupled
    numbers: Sequence[int]  # the file's own, for each orbit
    emax: int | None  # what the file's orbits were cut to
    settings: Provenance
    core: InertCore | None = None
    files_filling: Array | None = None  # of the orbits, if the file was in normal order; that has been undone
    has_own_orbits: bool = False  # another program's Hartree-Fock or natural ones, and not the oscillator's
    signs: tuple[int, ...] = (1, 1)  # for protons and for neutrons, -1 if the orbits hold their holes

    def basis(self, coefficients: Array) -> Basis:
        """The file's orbits, and new ones that have these `coefficients`."""
        hw = float(self.settings["hw"].value) if "hw" in self.settings else None
        orbits = self.hamiltonian.orbits
        spherical = Spherical(
            orbits, coefficients, self.nuclide, self.emax, self.files_filling, hw, self.has_own_orbits
        )
        return Basis(nucleus=spherical)

    def energy_of(self, field_energy: float) -> float:
        """A reference's energy, which in a valence space is relative to the core."""
        return field_energy - (self.hamiltonian.constant if self.core else 0)

    def facts(self, **own: Any) -> dict[str, Any]:
        """What a series says of any core, beside a reference's `own` facts."""
        return own | ({"relative_to_core": self.core.name, "core_energy": self.core.energy} if self.core else {})

    def origin(self, reference: str) -> Origin:
        """That of a Hamiltonian with this kind of `reference`. Take it before the elements are turned."""
        settings = {"nucleus": Setting(str(self.nuclide)), "reference": Setting(reference), **self.settings}
        derivation = () if reference == "spherical" else (reference, *map(str, self.nucleons))
        others = [f"--reference {other}" for other in ("deformed", "bogoliubov") if other != reference]
        remedy = f"{' or '.join(others)} if a shell is open, or else a softer force"
        return Origin(numbers_of(self.hamiltonian), derivation, settings, remedy)

    def around(
        self, reference: Reference, energies: Array, elements: Elements, origin: Origin, **own: Any
    ) -> NormalOrdered:
        """Itself around a `reference`, with its orbitals' `energies`, these `elements`, and its `own` fields."""
        is_hole = np.isin(np.arange(len(energies)), reference.holes)
        orbitals, size = holes_first(is_hole), elements.size + sum(each.nbytes for each in origin.numbers)
        levels = energies[orbitals], int(is_hole.sum()), orbitals
        own = {"basis": self.basis(np.eye(len(self.hamiltonian.orbits))), "unit": "MeV", **own}
        return NormalOrdered(self.name, reference, *levels, elements._replace(size=size), (2,), origin, **own)


def valence_nucleons(name: str, orbits: Sequence[Orbit], core: tuple[int, int], nuclide: Nuclide) -> list[int]:
    """The protons and neutrons of a `nuclide` in the `orbits` of the file `name`, which lie above a `core`.

    Raises HugenholtzError if they do not fit.
    """
    counts = []
    for (tz, species), own, in_core in zip(SPECIES.items(), nuclide, core):
        room = sum(orbit.j + 1 for orbit in orbits if orbit.tz == tz)
        counts.append(own - in_core if in_core >= 0 else -in_core - own)  # below a negative core, they are holes
        if not 0 <= counts[-1] <= room:
            least = in_core if in_core >= 0 else -in_core - room
            raise HugenholtzError(
                f"{nuclide} does not fit the space of {name}, which is for {least} to {least + room} {species}"
            )
    return counts


def kept_pairs(name: str, orbits: Sequence[Orbit], max_memory: int) -> Pairs:
    """The pairs of the `orbits` of the file `name`. Raises HugenholtzError if their elements would be too large."""
    pairs, emax = Pairs(orbits), max(orbit.quanta for orbit in orbits)
    check_fits(name, f"its elements up to emax {emax}", pairs.matrix_bytes, max_memory, "a lower --emax")
    return pairs
