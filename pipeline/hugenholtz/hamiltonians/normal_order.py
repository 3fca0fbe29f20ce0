"""A Hamiltonian as the evaluator sees it: in spin orbitals, and in normal order with respect to its reference."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hugenholtz.diagrams.arrays import Array
from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.support.wording import size_text

Occupied = Mapping[str, Sequence[int | str]]  # the filled orbitals as the input names them, by their kind
Interaction = Callable[[Sequence[Array]], Array]  # from the orbitals on each axis, bra then ket, to their elements


@dataclass(frozen=True, eq=False)
class Dense:
    """An interaction that is stored whole."""

    elements: Array

    def __call__(self, orbitals: Sequence[Array]) -> Array:
        block: Array = self.elements[np.ix_(*orbitals)]
        return block


@dataclass(frozen=True, eq=False)
class NormalOrdered:
    """The active orbitals are the holes and then the particles. Where spin is known, each has alpha before beta."""

    name: str
    reference: float
    energies: Array
    holes: int
    orbitals: Array  # what the interactions call each active orbital
    interactions: Mapping[int, Interaction]  # by rank
    vertices: tuple[int, ...]  # the ranks that matter
    data: tuple[Array, ...]  # the numbers that it was made from
    occupied: Occupied
    is_beta: Array | None = None
    spins_are_alike: bool = False  # whether turning every spin leaves it as it is

    @property
    def particles(self) -> int:
        return len(self.energies) - self.holes

    @property
    def is_complex(self) -> bool:
        return any(np.iscomplexobj(array) for array in self.data)

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in self.data)

    def block(self, ranges: Sequence[range]) -> Array:
        return self.interactions[len(ranges) // 2]([self.orbitals[each.start : each.stop] for each in ranges])

    def index_range(self, is_hole: bool, beta: bool | None = None) -> range:
        """The holes or the particles, of one spin or of both."""
        whole = range(self.holes) if is_hole else range(self.holes, len(self.energies))
        if beta is None or self.is_beta is None:
            return whole
        alphas = len(whole) - int(self.is_beta[whole.start : whole.stop].sum())
        return whole[alphas:] if beta else whole[:alphas]

    def fingerprint(self) -> str:
        """Changes with anything that changes a diagram's value, and not with the file's name or spelling."""
        digest = hashlib.sha256(repr((self.holes, self.orbitals.tolist(), [each.shape for each in self.data])).encode())
        for array in self.data:
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:32]

    def without_core(self, count: int) -> "NormalOrdered":
        """Leave out the lowest holes: `count` of each spin, or `count` in all where spin is not known."""
        spins = [None] if self.is_beta is None else [False, True]
        groups = [np.array(self.index_range(True, beta), np.int64) for beta in spins]
        if not 0 <= count <= min(map(len, groups)):
            raise UsageError(f"cannot freeze {count} orbitals: {self.name} has {min(map(len, groups))} to freeze")
        core = np.concatenate([group[self.energies[group].argsort(kind="stable")[:count]] for group in groups])
        return replace(
            self,
            energies=np.delete(self.energies, core),
            holes=self.holes - len(core),
            orbitals=np.delete(self.orbitals, core),
            is_beta=None if self.is_beta is None else np.delete(self.is_beta, core),
        )


def spin_sorted(occupied: Array) -> tuple[Array, Array]:
    """From flags by spin and orbital: the spin orbitals in NormalOrdered's sequence, and which are beta."""
    orbitals = np.argsort(~occupied.ravel(), kind="stable")
    return orbitals, orbitals >= occupied.shape[1]


def check_fits(name: str, what: str, size: int, max_memory: int) -> None:
    """A Hamiltonian may take half of the memory."""
    if 2 * size > max_memory:
        raise HugenholtzError(
            f"{name}: {what} would take {size_text(size)}, over half of the {size_text(max_memory)} allowed;"
            " raise --max-memory, or use fewer orbitals"
        )
