"""Files in normal order with respect to one nucleus: their constant is its energy, and their one-body part its field.

That is how a three-body force comes: what it adds to the lower ranks is kept, and its own rank is dropped.
"""

import logging

import numpy as np

from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.nuclei.coupled import Coupled
from hugenholtz.hamiltonians.nuclei.formats.snt import SntFile
from hugenholtz.hamiltonians.nuclei.hartree_fock import HartreeFock
from hugenholtz.hamiltonians.nuclei.nuclides import Nuclide
from hugenholtz.support.array_type import Array

log = logging.getLogger(__name__)


def is_in_normal_order(file: SntFile, nuclide: Nuclide, is_declared: bool) -> bool:
    """Whether a Hamiltonian's `file` is in normal order: if its comments say so, or if that `is_declared`.

    Raises HugenholtzError if it is for another `nuclide`, or cannot be in normal order. Doubts are warnings.
    """
    check_target(file, nuclide)
    is_bound = bool((file.one_body.values[np.equal(*file.one_body.orbits.T)] < 0).any())
    if not (is_declared or file.remarks.normal_ordered_for):
        if file.core == (0, 0) and file.constant and is_bound:
            log.warning(
                "%s has no core, yet it has a constant and negative one-body energies, as a file in normal order has;"
                " if it is one, give --normal-ordered", file.name,
            )  # fmt: skip
        return False
    if file.one_body.method or file.two_body.method or not file.one_body.values.any():
        raise UsageError(
            f"{file.name} is not in normal order: it has no one-body part, or its elements scale with the mass number"
        )
    if not file.constant:
        log.warning("%s is read as in normal order, but has no zero-body term; the reference is taken as 0", file.name)
    elif file.core == (0, 0) and not is_bound:
        log.warning("%s is read as in normal order, but none of its levels is bound; check that it is", file.name)
    return True


def check_target(file: SntFile, nuclide: Nuclide) -> None:
    """Raise HugenholtzError if a `file` says that it is in normal order for another `nuclide`."""
    if file.remarks.normal_ordered_for not in (None, nuclide):
        raise HugenholtzError(
            f"{file.name} is in normal order with respect to {file.remarks.normal_ordered_for}, and serves no other"
            f" nucleus; write one for {nuclide}"
        )


def out_of_normal_order(operator: Coupled, filling: Array) -> Coupled:
    """The same `operator` with respect to the vacuum, if it is in normal order with respect to a `filling`."""
    contractions, density = HartreeFock("", operator), np.diag(filling)
    potential = contractions.potential(density)
    one_body = operator.one_body - potential
    constant = operator.constant - contractions.trace(one_body + potential / 2, density)
    return operator._replace(constant=constant, one_body=one_body)
