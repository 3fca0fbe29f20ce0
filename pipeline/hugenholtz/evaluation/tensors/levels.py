"""What a line can run over: the *levels*, as tensors number them."""

from typing import NamedTuple

import numpy as np

from hugenholtz.evaluation.tensors.interface import Axes, Axis
from hugenholtz.hamiltonians.normal_order import PARITY_BITS, NormalOrdered
from hugenholtz.support.array_type import Array

_VANISHING_DENOMINATOR = 1e-8  # of a typical one
_PARITIES = 2**PARITY_BITS
_SPECIES_STEP = 2**16  # more than the projections of any tensor's lines add up to


class PairEnergies(NamedTuple):
    """The least and the most that a pair of lines takes from a denominator."""

    least: float
    most: float


class Levels:
    """The active orbitals of a `hamiltonian`: first those of lines that point down, and then those that point up.

    Within each, they are sorted by their label. That is one integer: a charge that adds up, above some bits that add up
    modulo 2.
    """

    def __init__(self, hamiltonian: NormalOrdered) -> None:
        species, projection, parities = (each[hamiltonian.orbitals].astype(np.int64) for each in hamiltonian.labels)
        labels = (species * _SPECIES_STEP + projection) * _PARITIES + parities
        points_down = np.arange(len(labels)) < hamiltonian.holes
        sequence = np.lexsort((labels, ~points_down))
        self.down, self.up = range(hamiltonian.holes), range(hamiltonian.holes, len(labels))
        self.names = hamiltonian.orbitals[sequence]  # what the interactions call them
        self._labels = labels[sequence]
        self.energies, pairs = _signed_energies(hamiltonian.energies[sequence], points_down, species[sequence])
        self.least_denominator = _VANISHING_DENOMINATOR * (
            float(abs(self.energies).mean()) if self.energies.any() else 1
        )
        self.pair_energies = pairs if pairs and pairs.least > self.least_denominator else None

    def labels_of(self, axis: Axis) -> Array:
        """What each level of an `axis` adds to a tensor's total label."""
        labels = self._labels[axis.start : axis.stop]
        return labels if axis.direction > 0 else opposite(labels)

    def total_labels(self, axes: Axes) -> Array:
        """The label of each combination of the levels of some `axes`, in *plain* sequence: the last varies fastest."""
        totals = np.zeros(1, np.int64)
        for axis in axes:
            totals = fused(totals, self.labels_of(axis))
        return totals

    def states_of(self, axis: Axis) -> Array:
        """The orbitals that the levels of an `axis` stand for, as the Hamiltonian names them."""
        return self.names[axis.start : axis.stop]


def fused(first: Array, second: Array) -> Array:
    """The total label of each of the `first` labels with each of the `second`, which vary fastest."""
    charges = np.add.outer(first // _PARITIES, second // _PARITIES)
    totals: Array = charges * _PARITIES + np.bitwise_xor.outer(first % _PARITIES, second % _PARITIES)
    return totals.ravel()


def opposite(labels: Array) -> Array:
    """The labels that make these up to zero."""
    opposites: Array = -(labels // _PARITIES) * _PARITIES + labels % _PARITIES
    return opposites


def _signed_energies(energies: Array, points_down: Array, species: Array) -> tuple[Array, PairEnergies | None]:
    """What each line adds to a denominator, and what a pair does.

    As many lines of each species cross a gap downwards as upwards, so each may be measured from its own Fermi level.
    """
    signed, pairs = np.empty(len(energies)), []
    for own in (species == each for each in np.unique(species)):
        below, above = energies[own & points_down], energies[own & ~points_down]
        fermi_level = below.max() if len(below) else above.min()
        signed[own] = np.where(points_down[own], energies[own] - fermi_level, fermi_level - energies[own])
        if len(below) and len(above):
            pairs.append(PairEnergies(above.min() - below.max(), above.max() - below.min()))
    if not pairs:
        return signed, None
    return signed, PairEnergies(min(pair.least for pair in pairs), max(pair.most for pair in pairs))
