"""The active orbitals as the evaluator numbers them, and how many elements their conserved labels allow a tensor."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hugenholtz.hamiltonians.normal_order import PARITY_BITS, NormalOrdered
from hugenholtz.support.array_type import Array

_VANISHING_DENOMINATOR = 1e-8  # of a typical one
_PARITIES = 2**PARITY_BITS
_SPECIES_STEP = 2**16  # more than the projections of any tensor's lines add up to


class Axis(NamedTuple):
    """An index of a tensor: some consecutive orbitals, and 1 if its line leaves the tensor or -1 if it enters."""

    start: int
    stop: int
    direction: int

    def flipped(self) -> "Axis":
        """The other end of the same line."""
        return Axis(self.start, self.stop, -self.direction)


Axes = tuple[Axis, ...]


class Gap(NamedTuple):
    """The least and the most energy that it takes to make a particle and a hole."""

    least: float
    most: float


class Orbitals:
    """The holes and then the particles of a `hamiltonian`, each sorted by their labels.

    A label is one integer: a charge that adds up, above some bits that add up modulo 2.
    """

    def __init__(self, hamiltonian: NormalOrdered) -> None:
        species, projection, parities = (each[hamiltonian.orbitals].astype(np.int64) for each in hamiltonian.labels)
        labels = (species * _SPECIES_STEP + projection) * _PARITIES + parities
        is_hole = np.arange(len(labels)) < hamiltonian.holes
        sequence = np.lexsort((labels, ~is_hole))
        self.holes, self.particles = range(hamiltonian.holes), range(hamiltonian.holes, len(labels))
        self.names = hamiltonian.orbitals[sequence]  # what the interactions call them
        self._labels = labels[sequence]
        self.energies, gap = _signed_energies(hamiltonian.energies[sequence], is_hole, species[sequence])
        typical = float(abs(self.energies).mean()) if self.energies.any() else 1
        self.least_denominator = _VANISHING_DENOMINATOR * typical
        self.gap = gap if gap and gap.least > self.least_denominator else None
        self.label_counts = lru_cache(2**12)(self._count_labels)

    def labels_of(self, axis: Axis) -> Array:
        """What each orbital of an `axis` adds to a tensor's total label."""
        labels = self._labels[axis.start : axis.stop]
        return labels if axis.direction > 0 else opposite(labels)

    def size(self, axes: Axes) -> int:
        """How many elements of a tensor with these `axes` have the total label zero."""
        return self.label_counts(tuple(sorted(axes)))[0]

    def _count_labels(self, axes: Axes) -> Counter[int]:
        """How many values of some `axes` have each total label."""
        if not axes:
            return Counter({0: 1})
        earlier = self.label_counts(axes[:-1])
        own, own_counts = np.unique(self.labels_of(axes[-1]), return_counts=True)
        totals = fused(np.array(list(earlier), np.int64), own)
        labels, places = np.unique(totals, return_inverse=True)
        counts = np.bincount(places, np.outer(np.array(list(earlier.values()), float), own_counts).ravel())
        return Counter(dict(zip(labels.tolist(), map(int, counts))))


def fused(first: Array, second: Array) -> Array:
    """The total label of each of the `first` labels with each of the `second`, which vary fastest."""
    charges = np.add.outer(first // _PARITIES, second // _PARITIES)
    totals: Array = charges * _PARITIES + np.bitwise_xor.outer(first % _PARITIES, second % _PARITIES)
    return totals.ravel()


def opposite(labels: Array) -> Array:
    """The labels that make these up to zero."""
    opposites: Array = -(labels // _PARITIES) * _PARITIES + labels % _PARITIES
    return opposites


def _signed_energies(energies: Array, is_hole: Array, species: Array) -> tuple[Array, Gap | None]:
    """What each line adds to a denominator, and the gap if there is one.

    A gap has as many particles as holes of each species, so each may be measured from its own Fermi level.
    """
    signed, gaps = np.empty(len(energies)), []
    for own in (species == each for each in np.unique(species)):
        holes, particles = energies[own & is_hole], energies[own & ~is_hole]
        fermi_level = holes.max() if len(holes) else particles.min()
        signed[own] = np.where(is_hole[own], energies[own] - fermi_level, fermi_level - energies[own])
        if len(holes) and len(particles):
            gaps.append(Gap(particles.min() - holes.max(), particles.max() - holes.min()))
    return signed, Gap(min(gap.least for gap in gaps), max(gap.most for gap in gaps)) if gaps else None
