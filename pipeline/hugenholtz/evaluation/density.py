"""The one-body density matrix, and its natural orbitals."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.vacuum import particle_density
from hugenholtz.support.array_type import Array
from hugenholtz.support.output import output_stream


@dataclass(frozen=True, eq=False)
class Density:
    """The one-body density matrix in the input's own orbitals, which do not relax.

    The convention is `total[p, q] = <a+_p a_q>`. A one-body operator with the elements `o[p, q] = <p|o|q>` has
    the expectation value `numpy.einsum("pq,pq", o, total)`. With restricted orbitals the matrices are over those, and
    summed over spin. Otherwise they are over spin orbitals, numbered as for `Operator`.

    Attributes:
        orders: Each order's correction. Order 0 is the reference's own density, with any frozen core.
        total: Their sum.
        occupations: The eigenvalues of `total`, falling. A truncated series may put some slightly out of range.
        natural_orbitals: A column for each occupation, over the input's orbitals.
        by_spin: With restricted orbitals, `total` for alpha and for beta. Otherwise None.

    >>> from hugenholtz import evaluate
    >>> evaluate("pairing", 2, density=True).density.occupations.round(3).tolist()
    [1.991, 1.974, 0.026, 0.009]
    """

    orders: dict[int, Array]
    total: Array
    occupations: Array
    natural_orbitals: Array
    by_spin: Array | None


def matrix_size(hamiltonian: NormalOrdered) -> int:
    """How many rows a correction has. A Bogoliubov vertex's line may point either way."""
    return len(hamiltonian.labels.species) * (2 if hamiltonian.vacuum else 1)


def in_fixed_orbitals(hamiltonian: NormalOrdered, correction: Array) -> Array:
    """A `correction` between orbitals that are the same on every machine, as eigenvectors' signs need not be."""
    if hamiltonian.vacuum:
        return particle_density(hamiltonian.vacuum, correction)
    if (rotation := hamiltonian.basis.rotation) is not None:
        correction = rotation.conj() @ correction @ rotation.T
    return correction


def density_of(hamiltonian: NormalOrdered, corrections: Mapping[int, Array]) -> Density:
    """From each order's `corrections`, which are `in_fixed_orbitals` of a `hamiltonian`."""
    count, basis = len(hamiltonian.labels.species), hamiltonian.basis
    is_occupied = np.isin(np.arange(count), hamiltonian.occupied_orbitals)
    vacuum = hamiltonian.vacuum
    reference = vacuum.density if vacuum else in_fixed_orbitals(hamiltonian, np.diag(is_occupied.astype(float)))
    orders = {0: reference, **corrections}
    orders = {n: matrix if hamiltonian.is_complex else matrix.real for n, matrix in orders.items()}
    by_spin = None
    if basis.restricted:
        blocks = {n: np.einsum("spsq->spq", matrix.reshape(2, count // 2, 2, -1)) for n, matrix in orders.items()}
        orders, by_spin = {n: each.sum(axis=0) for n, each in blocks.items()}, np.sum(list(blocks.values()), axis=0)
    elif basis.coefficients is not None:
        orders = {n: basis.coefficients @ matrix @ basis.coefficients.T for n, matrix in orders.items()}
    total = np.sum(list(orders.values()), axis=0)

    # Each species apart, so that equal occupations cannot mix orbitals that are in different bases.
    species = (vacuum or hamiltonian.labels).species[: len(total)]
    if basis.coefficients is not None:
        species = species[abs(basis.coefficients).argmax(axis=1)]
    occupations, orbitals = np.empty(len(total)), np.zeros_like(total)
    for own in (np.flatnonzero(species == each) for each in np.unique(species)):
        occupations[own], orbitals[np.ix_(own, own)] = np.linalg.eigh(total.T[np.ix_(own, own)])
    falling = np.argsort(-occupations, kind="stable")
    return Density(orders, total, occupations[falling], orbitals[:, falling], by_spin)


def save_density(density: Density, path: Path) -> None:
    """Write a `density` to an `.npz` file at `path`. Raises HugenholtzError if that fails."""
    arrays = {f"order_{n}": matrix for n, matrix in density.orders.items()}
    arrays |= {name: getattr(density, name) for name in ("total", "occupations", "natural_orbitals")}
    if density.by_spin is not None:
        arrays["by_spin"] = density.by_spin
    with output_stream(path) as stream:
        np.savez(stream, **arrays)  # type: ignore[arg-type]
