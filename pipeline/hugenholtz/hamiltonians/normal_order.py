"""A Hamiltonian as the evaluator sees it: in spin orbitals, and in normal order with respect to its reference."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hugenholtz.diagrams.bogoliubov.graph import TIME_ORDERED
from hugenholtz.diagrams.graph import Graph
from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.basis import Basis
from hugenholtz.hamiltonians.coupling import Coupling, Interaction, Shape
from hugenholtz.hamiltonians.provenance import Provenance, Setting
from hugenholtz.hamiltonians.vacuum import Pairing, Vacuum
from hugenholtz.support.array_type import Array
from hugenholtz.support.digests import digest
from hugenholtz.support.machine import how_to_get_memory
from hugenholtz.support.wording import size_text

Occupied = Mapping[str, Sequence[int | str]]  # the filled orbitals as the input names them, by their kind

PARITY_BITS = 8
_OWN_ORBITALS = Basis()
_MOST_FOR_ELEMENTS = 0.7  # of the memory, for a Hamiltonian's and an operator's together
_DEGENERATE = 1e-7  # of the range of the levels

log = logging.getLogger(__name__)


class Labels(NamedTuple):
    """What every vertex conserves, for each of the interactions' orbitals."""

    species: Array  # such as alpha and beta, or protons and neutrons: the number of each is conserved
    # For quasiparticles it is what they add to the number of an unpaired species: 1, -1, or 0 if they are paired.
    projection: Array  # a further whole number that adds up, such as 2m
    parities: Array  # up to PARITY_BITS bits that each add up modulo 2, such as an irreducible representation

    @classmethod
    def of_species(cls, species: Array) -> "Labels":
        """Labels that tell only the `species` apart."""
        return cls(species, np.zeros_like(species), np.zeros_like(species))


class InertCore(NamedTuple):
    """The nucleus below a valence space, and its energy if the file gives it."""

    name: str
    energy: float | None


@dataclass(frozen=True, eq=False)
class Dense:
    """An interaction that is stored whole."""

    elements: Array

    def __call__(self, orbitals: Sequence[Array]) -> Array:
        block: Array = self.elements[tuple(orbitals)]
        return block


@dataclass(frozen=True, eq=False)
class NormalOrdered:
    """The active orbitals are the holes and then the particles. A frozen core is occupied, but not active."""

    name: str
    reference: float
    energies: Array
    holes: int
    orbitals: Array  # what the interactions call each active orbital
    interactions: Mapping[Shape, Interaction]
    vertices: tuple[int, ...]  # the ranks that matter
    data: tuple[Array, ...]  # the numbers that it was made from
    occupied: Occupied
    labels: Labels
    basis: Basis = _OWN_ORBITALS
    coupling: Coupling | None = None  # the same interactions between whole orbits, if the reference is a scalar
    unit: str = ""
    freezable: tuple[tuple[int, ...], ...] = ()  # the orbitals that each further step of a frozen core takes
    inert_core: InertCore | None = None  # energies are relative to it
    neglected_fock: float = 0  # the largest one-body element that `vertices` leaves out
    core: tuple[int, ...] = ()
    derived_bytes: int = 0  # what the interactions hold beside the `data`
    vacuum: Vacuum | None = None  # if so, its orbitals are quasiparticles, and none is a hole
    pairing: Pairing | None = None  # if a Bogoliubov reference was asked for
    shape: Mapping[str, float | str] | None = None  # of a deformed reference
    settings: Provenance = field(default_factory=dict)
    derivation: tuple[str, ...] = ()  # how it came from the `data`, unless its `orbitals` and `holes` say that already

    @property
    def theory(self) -> str:
        """Whose diagrams its series has."""
        return TIME_ORDERED if self.vacuum else Graph.theory

    @property
    def particles(self) -> int:
        return len(self.energies) - self.holes

    @property
    def occupied_orbitals(self) -> Array:
        """Those of the reference, with any frozen core."""
        return np.array([*self.core, *self.orbitals[: self.holes]], int)

    @property
    def is_complex(self) -> bool:
        return any(np.iscomplexobj(array) for array in self.data)

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in self.data) + self.derived_bytes

    @property
    def has_inverted_levels(self) -> bool:
        """Whether a hole lies above a particle of its own species."""
        species, is_hole = self.labels.species[self.orbitals], np.arange(len(self.energies)) < self.holes
        return any(
            self.energies[own & is_hole].max(initial=-np.inf) > self.energies[own & ~is_hole].min(initial=np.inf)
            for own in (species == each for each in np.unique(species))
        )

    def check_room(self, name: str, size: int, max_memory: int) -> None:
        """Raise HugenholtzError unless an operator `name` of that `size` leaves room for the sums in `max_memory`."""
        if (needed := int((self.size + size) / _MOST_FOR_ELEMENTS)) > max_memory:
            raise HugenholtzError(
                f"{name} would take {size_text(size)} beside the {size_text(self.size)} of {self.name}, which needs"
                f" {size_text(needed)} in all; {how_to_get_memory(max_memory, needed)}, or use fewer orbitals"
            )

    def fingerprint(self) -> str:
        """Changes with anything that changes a diagram's value, and not with the file's name or spelling."""
        shapes = [each.shape for each in self.data]
        return digest((self.holes, self.orbitals.tolist(), shapes, *self.derivation), self.data)

    def without_core(self, count: int) -> "NormalOrdered":
        """Take `count` more steps of the frozen core. Raises UsageError if there are fewer."""
        if count > len(self.freezable):
            raise UsageError(f"cannot freeze {count} orbitals: {self.name} has {len(self.freezable)} to freeze")
        core = [orbital for step in self.freezable[:count] for orbital in step]
        is_active = ~np.isin(self.orbitals, core)
        self._warn_of_a_split_level(is_active)
        frozen = count + int(self.settings.get("frozen_core", Setting(0)).value)
        return replace(
            self,
            energies=self.energies[is_active],
            holes=self.holes - len(core),
            orbitals=self.orbitals[is_active],
            core=(*self.core, *core),
            freezable=self.freezable[count:],
            settings={**self.settings, "frozen_core": Setting(frozen)} if frozen else self.settings,
        )

    def _warn_of_a_split_level(self, is_active: Array) -> None:
        species, energies = self.labels.species[self.orbitals[: self.holes]], self.energies[: self.holes]
        active, frozen = is_active[: self.holes], ~is_active[: self.holes]
        is_alike = np.equal.outer(species[frozen], species[active])
        distances = abs(np.subtract.outer(energies[frozen], energies[active]))[is_alike]
        if distances.size and distances.min() <= _DEGENERATE * np.ptp(self.energies):
            log.warning("the frozen core takes only some of the orbitals that have one energy; check its size")


def whole_array(
    interactions: Mapping[Shape, Interaction], rank: int, orbitals: Array, outs: int | None = None
) -> Array:
    """All elements of one `rank` between some `orbitals`, by default with half of their lines `outs`.

    Raises HugenholtzError if memory cannot hold them.
    """
    shape = (rank, rank) if outs is None else (outs, 2 * rank - outs)
    try:
        if shape not in interactions:
            return np.zeros((len(orbitals),) * 2 * rank)
        others = np.ix_(*[orbitals] * (2 * rank - 1))
        return np.array([interactions[shape]([first, *others]) for first in orbitals])
    except (MemoryError, ValueError):
        raise HugenholtzError(f"the elements of rank {rank} between {len(orbitals)} orbitals are too many") from None


def rising_holes(energies: Array, occupied: Array) -> list[int]:
    """The orbitals that are flagged as `occupied`, with their `energies` rising."""
    return [orbital for orbital in energies.argsort(kind="stable").tolist() if occupied[orbital]]


def holes_first(occupied: Array) -> Array:
    """From flags for the occupied orbitals: those orbitals, and then the others."""
    return np.argsort(~occupied.ravel(), kind="stable")


def check_fits(name: str, what: str, size: int, max_memory: int, less: str = "fewer orbitals") -> None:
    """Raise HugenholtzError if the `size` of `what` the input `name` needs is over half of `max_memory`.

    The advice is to use `less`.
    """
    if 2 * size > max_memory:
        raise HugenholtzError(
            f"{name}: {what} would take {size_text(size)}, over half of the {size_text(max_memory)} allowed;"
            f" {how_to_get_memory(max_memory, 2 * size)}, or use {less}"
        )
