"""An observable's operator: from its input, into a Hamiltonian's orbitals, and into normal order."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.arrays import as_numbers, check_elements, load_arrays
from hugenholtz.hamiltonians.fcidump.reader import read_operator_fcidump
from hugenholtz.hamiltonians.integrals import Integrals
from hugenholtz.hamiltonians.normal_order import Dense, Interaction, NormalOrdered
from hugenholtz.hamiltonians.nuclei.m_scheme import states_of, uncoupled
from hugenholtz.hamiltonians.nuclei.normal_ordered import check_target, out_of_normal_order
from hugenholtz.hamiltonians.nuclei.nuclides import Nuclide
from hugenholtz.hamiltonians.nuclei.scaling import check_is_hermitian, operator_for
from hugenholtz.hamiltonians.nuclei.snt import SntFile, read_snt, with_orbits
from hugenholtz.support.array_type import Array

_KEYS = ("constant", "v1", "v2", "chemists")

log = logging.getLogger(__name__)


class Parts(NamedTuple):
    """An operator over the spin orbitals of a Hamiltonian's interactions."""

    constant: float
    one_body: Array
    two_body: Interaction | None
    is_complex: bool


class BareOperator(NamedTuple):
    """`parts` raises HugenholtzError for a Hamiltonian whose orbitals are not the operator's."""

    name: str
    parts: Callable[[NormalOrdered], Parts]


class NormalOperator(NamedTuple):
    reference: float
    interactions: Mapping[int, Interaction]  # by rank
    is_complex: bool


def in_normal_order(operator: BareOperator, hamiltonian: NormalOrdered) -> NormalOperator:
    """The `operator` with respect to the `hamiltonian`'s reference, frozen core included."""
    constant, one_body, two_body, is_complex = operator.parts(hamiltonian)
    occupied = np.array([*hamiltonian.core, *hamiltonian.orbitals[: hamiltonian.holes]], int)
    every = np.arange(len(one_body))
    field = np.zeros_like(one_body)
    if two_body:
        field = sum((two_body([every[:, None], hole, every, hole]) for hole in occupied), field)
    reference = constant + float((one_body + field / 2).diagonal()[occupied].sum().real)
    interactions: dict[int, Interaction] = {1: Dense(one_body + field)}
    return NormalOperator(reference, interactions | ({2: two_body} if two_body else {}), is_complex)


def read_operator(path: Path, kind: str, max_memory: int) -> BareOperator:
    """The file at `path`, whose `kind` is npz, snt or fcidump. Raises HugenholtzError if it is unsound."""
    if kind == "npz":
        return operator_from_arrays(path.name, load_arrays(path, _KEYS, max_memory))
    if kind == "snt":
        check_is_hermitian(file := read_snt(path, max_memory))
        return BareOperator(path.name, partial(_nuclear_parts, file, max_memory))
    return BareOperator(path.name, partial(_molecular_parts, path.name, read_operator_fcidump(path, max_memory)))


def operator_from_arrays(name: str, given: Mapping[str, ArrayLike | None]) -> BareOperator:
    """The operator `name`, from the arrays of an `.npz` file. Raises UsageError if they are unsound."""
    arrays = {key: as_numbers(name, key, value) for key, value in given.items() if value is not None}
    constant = arrays.pop("constant", np.zeros(1))
    if constant.size != 1 or np.iscomplexobj(constant):
        raise UsageError(f"{name}: constant must be one real number")
    are_arrays = all(array.ndim > 1 and array.size for array in arrays.values())
    if not arrays or not are_arrays or {"v2", "chemists"} <= set(arrays):
        raise UsageError(f"{name} must have a matrix v1, or one of v2 and chemists, or both")
    if "v1" in arrays:
        for matrix in arrays["v1"] if arrays["v1"].ndim == 3 else [arrays["v1"]]:
            check_elements(f"{name}: v1", matrix, (len(matrix),) * 2)
    if "v2" in arrays:
        check_elements(f"{name}: v2", arrays["v2"], (len(arrays["v2"]),) * 4)
    if "chemists" in arrays:
        _check_chemists(name, arrays["chemists"])
    return BareOperator(name, partial(_array_parts, name, float(constant.item()), arrays))


def _check_chemists(name: str, integrals: Array) -> None:
    if integrals.shape != (len(integrals),) * 4:
        raise UsageError(f"{name}: chemists must have four axes of one length, not {integrals.shape}")
    for other in (integrals.transpose(1, 0, 3, 2).conj(), integrals.transpose(2, 3, 0, 1)):
        if abs(integrals - other).max() > 1e-8 * abs(integrals).max():
            raise UsageError(f"{name}: chemists is not Hermitian: it must hold (pq|rs) = (rs|pq) = (qp|sr)*")


def _array_parts(name: str, constant: float, arrays: Mapping[str, Array], hamiltonian: NormalOrdered) -> Parts:
    count, basis = len(hamiltonian.labels.species), hamiltonian.basis
    one_body = arrays.get("v1", np.zeros((count, count)))
    if one_body.shape == (2, basis.of_each_spin, basis.of_each_spin):
        one_body = np.einsum("st,spq->sptq", np.eye(2), one_body).reshape(count, count)
    elif one_body.ndim == 2 and len(one_body) == basis.of_each_spin:
        _check_spatial(name, len(one_body), hamiltonian)
        one_body = np.kron(np.eye(2), one_body)
    else:
        one_body = _from_spin_orbitals(name, one_body, hamiltonian)

    two_body: Interaction | None = None
    if "v2" in arrays:
        two_body = Dense(_from_spin_orbitals(name, arrays["v2"], hamiltonian))
    elif "chemists" in arrays:
        _check_spatial(name, len(arrays["chemists"]), hamiltonian)
        two_body = partial(_spin_free, arrays["chemists"])
    return Parts(constant, one_body, two_body, any(map(np.iscomplexobj, arrays.values())))


def _spin_free(chemists: Array, orbitals: Sequence[Array]) -> Array:
    spins, (p, q, r, s) = zip(*(np.divmod(each, len(chemists)) for each in orbitals))
    direct = chemists[p, r, q, s] * ((spins[0] == spins[2]) & (spins[1] == spins[3]))
    block: Array = direct - chemists[p, s, q, r] * ((spins[0] == spins[3]) & (spins[1] == spins[2]))
    return block


def _from_spin_orbitals(name: str, elements: Array, hamiltonian: NormalOrdered) -> Array:
    if set(elements.shape) != {len(hamiltonian.labels.species)} or elements.ndim == 3:
        raise _other_orbitals(name, elements.shape[-1], hamiltonian)
    if (coefficients := hamiltonian.basis.coefficients) is not None:  # they are real
        for _ in elements.shape:
            elements = np.tensordot(elements, coefficients, (0, 0))
    return elements


def _molecular_parts(name: str, integrals: Integrals, hamiltonian: NormalOrdered) -> Parts:
    count, pair = integrals.labels.shape[1], integrals.pair
    if not hamiltonian.basis.of_each_spin and not hamiltonian.basis.nucleus and integrals.restricted:
        pair = pair[:count, :count]  # the Hamiltonian has general spin orbitals, and so has this
    elif integrals.restricted:
        _check_spatial(name, count, hamiltonian)
    if len(pair) != len(hamiltonian.labels.species) or hamiltonian.basis.nucleus:
        raise _other_orbitals(name, count, hamiltonian)
    if integrals.labels.max() > count and hamiltonian.basis.coefficients is not None:
        # Both files number spin orbitals. The Hamiltonian's rows show which spin each has, and an operator's need not.
        places = integrals.labels.ravel().argsort()[hamiltonian.basis.coefficients.argmax(axis=0)]
        pair = pair[np.ix_(places, places)]
    two_body = integrals._replace(pair=pair).antisymmetrised if integrals.two_body.any() else None
    return Parts(integrals.constant, integrals.one_body[pair], two_body, np.iscomplexobj(integrals.one_body))


def _nuclear_parts(file: SntFile, max_memory: int, hamiltonian: NormalOrdered) -> Parts:
    nucleus, own = hamiltonian.basis.nucleus, file.pairs.orbits
    if nucleus is None or sorted(own) != sorted(nucleus.orbits):
        raise HugenholtzError(f"the {len(own)} orbits of {file.name} are not those of {hamiltonian.name}")
    nuclide = Nuclide(*nucleus.nuclide)
    check_target(file, nuclide)
    operator = operator_for(with_orbits(file, nucleus.orbits), nuclide.mass)
    if file.remarks.normal_ordered_for:
        if nucleus.files_filling is None:
            raise HugenholtzError(
                f"{file.name} is in normal order, and in Hartree-Fock orbits, but {hamiltonian.name} is not;"
                " use the Hamiltonian that was written with it"
            )
        operator = out_of_normal_order(operator, nucleus.files_filling)
    elif nucleus.files_filling is not None:
        log.warning(
            "%s is in normal order, and %s does not say that it is. It is read as not in normal order, but in the"
            " Hamiltonian's own orbits, which are seldom the oscillator's", hamiltonian.name, file.name,
        )  # fmt: skip
    operator = operator.transformed(nucleus.coefficients)
    has_two_body = any(matrix.any() for matrix in operator.two_body.values())
    two_body = uncoupled(file.name, operator, max_memory) if has_two_body else None
    return Parts(operator.constant, states_of(operator.pairs.orbits).spread(operator.one_body), two_body, False)


def _check_spatial(name: str, count: int, hamiltonian: NormalOrdered) -> None:
    if count != hamiltonian.basis.of_each_spin:
        raise _other_orbitals(name, count, hamiltonian)
    if not hamiltonian.basis.restricted:
        raise HugenholtzError(f"{hamiltonian.name} has other orbitals for each spin, so {name} needs elements for each")


def _other_orbitals(name: str, count: int, hamiltonian: NormalOrdered) -> HugenholtzError:
    spatial = hamiltonian.basis.of_each_spin
    own = f"{spatial} orbitals for each spin" if spatial else f"{len(hamiltonian.labels.species)} spin orbitals"
    return HugenholtzError(f"{name} is over {count} orbitals, but {hamiltonian.name} has {own}")
