"""Putting a molecule's Hamiltonian in normal order with respect to its reference."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.basis import Basis
from hugenholtz.hamiltonians.coupling import Coupling, SpinFree, spin_coupling
from hugenholtz.hamiltonians.molecules.fcidump.namelist import Header
from hugenholtz.hamiltonians.molecules.fcidump.reader import read_fcidump
from hugenholtz.hamiltonians.molecules.integrals import Integrals
from hugenholtz.hamiltonians.molecules.point_group import find_parities
from hugenholtz.hamiltonians.molecules.reference import (
    check_listed_energies,
    check_stated_reference,
    find_reference,
    is_stationary,
)
from hugenholtz.hamiltonians.normal_order import Dense, Labels, NormalOrdered, holes_first, rising_holes
from hugenholtz.hamiltonians.options import Options, Ranges
from hugenholtz.support.array_type import Array

_NEGLIGIBLE_FOCK = 1e-6  # of the integrals' scale: what an ordinary SCF leaves off the diagonal

log = logging.getLogger(__name__)


def read_molecule(path: Path, options: Options, max_memory: int) -> NormalOrdered:
    """The FCIDUMP file at `path`. Raises HugenholtzError if it is unsound or too large, or the `options` misfit it."""
    integrals, header = read_fcidump(path, max_memory)
    return normal_ordered(path.name, integrals, _choose_reference(path.name, integrals, header, options.orbitals))


def _choose_reference(name: str, integrals: Integrals, header: Header, named: Sequence[Ranges] | None) -> Array:
    """Flags by spin and orbital: those that are `named`, or the `header`'s, or those that the orbitals were made for.

    The names are the file's numbers, for both spins or for each. Raises UsageError if they do not suit the file.
    """
    if named:
        occupied, reason = _named(named, integrals), ""
    elif header.occupied and integrals.numbering.shape == (2, header.orbitals):
        occupied = np.array([np.isin(np.arange(header.orbitals), own) for own in header.occupied])
        reason = "as OCC and CLOSED say"
        check_stated_reference(name, integrals, occupied)
    else:
        occupied, reason = _found(name, integrals, header)
    numbers = [",".join(map(str, own[flags])) for own, flags in zip(integrals.numbering, occupied)]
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
    is_diagonal = largest <= _NEGLIGIBLE_FOCK * integrals.scale
    if not is_diagonal:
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
        interactions={(1, 1): Dense(off_diagonal), (2, 2): integrals.antisymmetrised},
        vertices=(2,) if is_diagonal else (1, 2),
        data=(np.array([integrals.constant]), integrals.one_body, integrals.two_body),
        occupied={kind: own[flags].tolist() for kind, own, flags in zip(kinds, integrals.numbering, occupied)},
        labels=Labels(spins, np.zeros_like(spins), find_parities(integrals)),
        basis=_basis(integrals),
        coupling=_coupling(integrals, occupied, off_diagonal),
        unit="hartree",
        freezable=_freezable(integrals, occupied, fock.diagonal().real.reshape(occupied.shape)),
        neglected_fock=float(largest) if is_diagonal else 0,
    )


def _found(name: str, integrals: Integrals, header: Header) -> tuple[Array, str]:
    has_spins = len(integrals.electrons) == 2
    occupied, reason = find_reference(name, integrals, is_spin_sure=header.has_spin or not has_spins)
    if has_spins and not header.spin_fits:
        conflict = f"{name}: NELEC={sum(integrals.electrons)} and MS2=0 do not go together"
        if not is_stationary(integrals, occupied):
            raise HugenholtzError(f"{conflict}; mend the header, or name the --occupied orbitals")
        if occupied[0].sum() - occupied[1].sum() == 1:
            log.warning("%s; it is read as a doublet, which its orbitals were made for", conflict)
    return occupied, reason


def _coupling(integrals: Integrals, occupied: Array, one_body: Array) -> Coupling | None:
    """A closed shell is a singlet, so its spins can be coupled."""
    if not integrals.restricted or (occupied[0] != occupied[1]).any():
        return None
    coupling, two_body = spin_coupling(occupied.shape[1]), SpinFree(integrals.antisymmetrised, occupied.shape[1])
    return coupling._replace(interactions={(1, 1): coupling.between_orbits(one_body), (2, 2): two_body})


def _freezable(integrals: Integrals, occupied: Array, levels: Array) -> tuple[tuple[int, ...], ...]:
    """Each step takes two electrons: from one spatial orbital, wherever both spins have the same."""
    count = occupied.shape[1]
    if len(occupied) == 1:
        rising = rising_holes(levels[0], occupied[0])
        return tuple(zip(rising[::2], rising[1::2]))
    if integrals.has_same_orbitals:
        alphas = betas = rising_holes(levels.mean(axis=0), occupied[0] & occupied[1])
    else:
        alphas, betas = map(rising_holes, levels, occupied)
    return tuple((alpha, beta + count) for alpha, beta in zip(alphas, betas))


def _basis(integrals: Integrals) -> Basis:
    spins, count = integrals.numbering.shape
    numbers_spin_orbitals = integrals.numbering.max() > count
    coefficients = np.eye(spins * count)[:, integrals.numbering.ravel() - 1] if numbers_spin_orbitals else None
    return Basis(coefficients, count if spins == 2 else None, integrals.restricted)


def _named(named: Sequence[Ranges], integrals: Integrals) -> Array:
    occupied = np.zeros(integrals.numbering.shape, bool)
    for flags, own, ranges in zip(occupied, integrals.numbering, (named[0], named[-1])):
        for first, last in ranges:
            if first < 1 or last > integrals.numbering.max():
                wrong = last if first else 0
                raise UsageError(f"occupied: the file has orbitals 1 to {integrals.numbering.max()}, not {wrong}")
            flags |= (first <= own) & (own <= last)
    if occupied.sum() != sum(integrals.electrons):
        raise UsageError(
            f"occupied: that holds {occupied.sum()} electrons, but the file has NELEC={sum(integrals.electrons)}"
        )
    return occupied
