"""Putting a molecule's Hamiltonian in normal order with respect to its reference."""

import logging

import numpy as np

from hugenholtz.diagrams.arrays import Array
from hugenholtz.diagrams.names import parse_ranges
from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians.integrals import Integrals
from hugenholtz.hamiltonians.normal_order import Dense, NormalOrdered, spin_sorted
from hugenholtz.hamiltonians.reference import check_listed_energies, find_reference

# Off-diagonal Fock elements below this are an SCF's noise. They would change an order by a few hundredths of it.
NEGLIGIBLE_FOCK = 1e-6

log = logging.getLogger(__name__)


def choose_reference(name: str, integrals: Integrals, occupied_text: str | None) -> Array:
    """Flags by spin and orbital: those that `occupied_text` names, or else those that the orbitals were made for.

    Raises UsageError if the text does not suit the file.
    """
    occupied, reason = (_parse(occupied_text, integrals), "") if occupied_text else find_reference(name, integrals)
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
    orbitals, is_beta = spin_sorted(occupied)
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
        is_beta=is_beta if len(occupied) == 2 else None,
        spins_are_alike=integrals.restricted and bool((occupied[0] == occupied[1]).all()),
    )


def _parse(text: str, integrals: Integrals) -> Array:
    usage = "occupied orbitals are written as 1,2,5, or for alpha and beta as 1-4/1-2"
    alpha, slash, beta = text.partition("/")
    occupied = np.zeros(integrals.labels.shape, bool)
    for flags, labels, numbers in zip(occupied, integrals.labels, (alpha, beta if slash else alpha)):
        for first, last in parse_ranges(numbers, usage) if numbers.strip() else ():
            if first < 1 or last > integrals.labels.max():
                raise UsageError(f"occupied: the file has orbitals 1 to {integrals.labels.max()}, not {text}")
            flags |= (first <= labels) & (labels <= last)
    if occupied.sum() != sum(integrals.electrons):
        raise UsageError(
            f"occupied: {text} holds {occupied.sum()} electrons, but the file has NELEC={sum(integrals.electrons)}"
        )
    return occupied
