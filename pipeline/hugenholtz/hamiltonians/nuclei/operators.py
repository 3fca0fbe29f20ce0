"""Scalar operators from `.snt` files."""

import logging
from functools import partial
from pathlib import Path

from hugenholtz.errors import HugenholtzError
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.nuclei.formats.snt import SntFile, read_snt, with_orbits
from hugenholtz.hamiltonians.nuclei.m_scheme import states_of, uncoupled
from hugenholtz.hamiltonians.nuclei.normal_ordered import check_target, out_of_normal_order
from hugenholtz.hamiltonians.nuclei.nuclides import Nuclide
from hugenholtz.hamiltonians.nuclei.scaling import check_is_hermitian, operator_for
from hugenholtz.hamiltonians.operators import BareOperator, Parts

log = logging.getLogger(__name__)


def read_nuclear_operator(path: Path, max_memory: int) -> BareOperator:
    """The operator in the file at `path`. Raises HugenholtzError if it is unsound or too large."""
    check_is_hermitian(file := read_snt(path, max_memory))
    return BareOperator(path.name, partial(_nuclear_parts, file, max_memory))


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
