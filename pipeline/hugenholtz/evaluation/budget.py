"""How memory is shared out."""

from typing import NamedTuple

import numpy as np

from hugenholtz.evaluation.quantity import Quantity
from hugenholtz.evaluation.schemes import number_type
from hugenholtz.hamiltonians.normal_order import NormalOrdered, check_fits

_BYTES_PER_DIAGRAM = 400
_TENSORS_AT_ONCE = 6  # both halves, their arranged copies, a product, and their layouts
MOST_ELEMENTS = 2**22  # larger tensors are no faster, and crowd the cache


class Budget(NamedTuple):
    cache_bytes: int
    most_elements: int  # in any one tensor


def budget(hamiltonian: NormalOrdered, quantity: Quantity, diagrams: int, workers: int, max_memory: int) -> Budget:
    """Of what the elements and the results leave, 40% is for the cache, 35% for the workers and 25% for Python.

    Raises HugenholtzError if the `hamiltonian` itself takes over half of `max_memory`.
    """
    check_fits(hamiltonian.name, "its elements", hamiltonian.size, max_memory)
    held = hamiltonian.size + (quantity.operator.size if quantity.operator else 0)
    item_bytes = np.dtype(number_type(hamiltonian, quantity)).itemsize
    free = max(max_memory - held - _BYTES_PER_DIAGRAM * diagrams, max_memory // 4)
    elements = int(0.35 * free) // (workers * _TENSORS_AT_ONCE * item_bytes)
    return Budget(int(0.4 * free), max(1, min(elements, MOST_ELEMENTS)))
