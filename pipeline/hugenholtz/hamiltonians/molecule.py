"""Putting a molecule's Hamiltonian in normal order with respect to its reference."""

import logging
from collections.abc import Sequence

import numpy as np

from hugenholtz.diagrams.arrays import Array
from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians.basis import Basis
from hugenholtz.hamiltonians.integrals import Integrals
from hugenholtz.hamiltonians.normal_order import Dense, Labels, NormalOrdered, holes_first
from hugenholtz.hamiltonians.point_group import find_parities
from hugenholtz.hamiltonians.reference import check_listed_energies, find_reference

# Off-diagonal Fock elements below this are an SCF's noise. They would change an order by a few hundredths of it.
NEGLIGIBLE_FOCK = 1e-6

Ranges = Sequence[tuple[int, int]]  # each from its first number to its last

log = logging.getLogger(__name__)


def choose_reference(name: str, integrals: Integrals, named: Sequence[Ranges] | None) -> Array:
    """Flags by spin and orbital: those that are `named`, or else those that the orbitals were made for.

    The names are the file's numbers, for both spins or for each. Raises UsageError if they do not suit the file.
    """
    occupied, reason = (_named(named, integrals), "") if named else find_reference(name, integrals)
    numbers = [",".join(map(str, labels[flags])) for labels, flags in zip(integrals.labels, occupied)]
    if len(numbers) == 1:
        chosen = f"spin orbitals {numbers[0]} occupied"
    elif numbers[0] == numbers[1]:
        chosen = f"orbitals {numbers[0]} doubly occupied"
    else:
        chosen = f"alpha orbitals {numbers[0]} and beta {numbers[1] or 'none'}"
    log.info("reference: %s%s", chosen, reason and f", {reason}")
    check_listed_energies(name, integrals, occupied)
    return occupied


def normal_ordered(name: str, integrals: Integrals, occupied: Array) -> NormalOrdered:
    """H0 is the diagonal of the Fock matrix of the `occupied` orbitals, and the rest is the one-body vertex."""
    fock = integrals.fock(occupied)
    off_diagonal = fock - np.diag(fock.diagonal())
    largest = np.abs(off_diagonal).max()
    if largest > NEGLIGIBLE_FOCK:
        log.info("the Fock matrix is not diagonal (up to %.1e), so the series has one-body diagrams too", largest)
    orbitals = holes_first(occupied)
    spins = np.repeat(np.arange(len(occupied)), occupied.shape[1])
    kinds = ("alpha", "beta") if len(occupied) == 2 else ("orbitals",)
    return NormalOrdered(
        name=name,
        reference=integrals.energy(occupied),
        energies=fock.diagonal().real[orbitals],
        holes=int(occupied.sum()),
        orbitals=orbitals,
        interactions={1: Dense(off_diagonal), 2: integrals.antisymmetrised},
        vertices=(1, 2) if largest > NEGLIGIBLE_FOCK else (2,),
        data=(np.array([integrals.constant]), integrals.one_body, integrals.two_body),
        occupied={kind: labels[flags].tolist() for kind, labels, flags in zip(kinds, integrals.labels, occupied)},
        labels=Labels(spins, np.zeros_like(spins), find_parities(integrals)),
        basis=_basis(integrals),
        unit="hartree",
    )


def _basis(integrals: Integrals) -> Basis:
    spins, count = integrals.labels.shape
    is_interleaved = integrals.labels.max() > count
    coefficients = np.eye(spins * count)[:, integrals.labels.ravel() - 1] if is_interleaved else None
    return Basis(coefficients, count if spins == 2 else None, integrals.restricted)


def _named(named: Sequence[Ranges], integrals: Integrals) -> Array:
    occupied = np.zeros(integrals.labels.shape, bool)
    for flags, labels, ranges in zip(occupied, integrals.labels, (named[0], named[-1])):
        for first, last in ranges:
            if first < 1 or last > integrals.labels.max():
                wrong = last if first else 0
                raise UsageError(f"occupied: the file has orbitals 1 to {integrals.labels.max()}, not {wrong}")
            flags |= (first <= labels) & (labels <= last)
    if occupied.sum() != sum(integrals.electrons):
        raise UsageError(
            f"occupied: that holds {occupied.sum()} electrons, but the file has NELEC={sum(integrals.electrons)}"
        )
    return occupied
