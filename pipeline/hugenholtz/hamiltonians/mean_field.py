"""A molecule's integrals and occupations from PySCF."""

import logging
from typing import Any

import numpy as np

from hugenholtz.diagrams.arrays import Array
from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians.integrals import Integrals, pair_places
from hugenholtz.hamiltonians.normal_order import check_fits

_SAME_ENERGY = 1e-6

log = logging.getLogger(__name__)


def integrals_of(mean_field: Any, name: str, max_memory: int) -> tuple[Integrals, Array]:
    """The integrals in the orbitals of an RHF, ROHF or UHF `mean_field`, and its occupation by spin and orbital.

    Raises UsageError for anything else, and HugenholtzError if the integrals are too large.
    """
    coefficients, occupied = _orbitals(mean_field)
    count = occupied.shape[1]
    restricted, size = len(coefficients) == 1, count * (count + 1) // 2
    check_fits(name, f"the integrals of {count} orbitals", 8 * (len(coefficients) * size) ** 2, max_memory)

    places = [slice(1 + spin * size, 1 + (spin + 1) * size) for spin in range(len(coefficients))]
    one_body, two_body = np.zeros(places[-1].stop), np.zeros((places[-1].stop,) * 2)
    core = mean_field.get_hcore()
    for rows, left in zip(places, coefficients):
        one_body[rows] = (left.T @ core @ left)[np.tril_indices(count)]
        for columns, right in zip(places, coefficients):
            two_body[rows, columns] = _transformed(mean_field, (left, left, right, right)).reshape(size, size)

    integrals = Integrals(
        constant=float(mean_field.energy_nuc()),
        one_body=one_body,
        two_body=two_body,
        pair=pair_places(count, 2, restricted, fourfold=False),
        labels=np.tile(np.arange(1, count + 1), (2, 1)),
        electrons=tuple(occupied.sum(axis=1).tolist()),
        restricted=restricted,
        listed_energies=np.full(occupied.shape, np.inf),
    )
    if not mean_field.converged:
        log.warning("the mean field of %s has not converged", name)
    if abs(integrals.energy(occupied) - mean_field.e_tot) > _SAME_ENERGY:
        log.warning(
            "the reference of %s has the energy %.8f, but PySCF's is %.8f: only its orbitals and integrals are used,"
            " and no functional, solvent or dispersion", name, integrals.energy(occupied), mean_field.e_tot,
        )  # fmt: skip
    return integrals, occupied


def _orbitals(mean_field: Any) -> tuple[Array, Array]:
    kinds = {kind.__name__ for kind in type(mean_field).__mro__ if kind.__module__.startswith("pyscf.")}
    if not kinds & {"RHF", "UHF"} or hasattr(mean_field.mol, "lattice_vectors"):
        raise UsageError(f"mean_field: must be PySCF's RHF, ROHF or UHF of a molecule, not {type(mean_field).__name__}")
    if mean_field.mo_coeff is None or mean_field.mo_occ is None:
        raise UsageError("mean_field: has no orbitals yet; call its `run()` first")
    coefficients, filling = np.asarray(mean_field.mo_coeff), np.asarray(mean_field.mo_occ)
    if np.iscomplexobj(coefficients) or abs(filling - filling.round()).max() > 1e-8:
        raise UsageError("mean_field: must have real orbitals and whole occupations")
    if "UHF" in kinds:
        return coefficients, filling > 0.5
    occupied = np.array([filling > 0.5, filling > 1.5])
    return coefficients[None], occupied[::-1] if mean_field.mol.spin < 0 else occupied


def _transformed(mean_field: Any, coefficients: tuple[Array, ...]) -> Array:
    """From the very integrals that the mean field used, so that its Fock matrix stays diagonal."""
    from pyscf import ao2mo

    if getattr(mean_field, "with_df", None):
        return np.asarray(mean_field.with_df.ao2mo(coefficients))
    return np.asarray(ao2mo.general(mean_field.mol if mean_field._eri is None else mean_field._eri, coefficients))
