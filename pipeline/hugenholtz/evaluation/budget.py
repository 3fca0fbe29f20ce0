"""How memory is shared out."""

from typing import NamedTuple

from hugenholtz.hamiltonians.normal_order import NormalOrdered, check_fits

_BYTES_PER_DIAGRAM = 400
_TENSORS_AT_ONCE = 6  # both halves, their arranged copies, a product, and their layouts
_MOST_ELEMENTS = 2**22  # larger tensors are no faster, and crowd the cache


class Budget(NamedTuple):
    cache_bytes: int
    most_elements: int  # in any one tensor


def budget(hamiltonian: NormalOrdered, item_bytes: int, diagrams: int, workers: int, max_memory: int) -> Budget:
    """Of what the Hamiltonian and the results leave, 40% is for the cache, 35% for the workers and 25% for Python.

    Raises HugenholtzError if the `hamiltonian` itself takes over half of `max_memory`.
    """
    check_fits(hamiltonian.name, "its elements", hamiltonian.size, max_memory)
    free = max(max_memory - hamiltonian.size - _BYTES_PER_DIAGRAM * diagrams, max_memory // 4)
    elements = int(0.35 * free) // (workers * _TENSORS_AT_ONCE * item_bytes)
    return Budget(int(0.4 * free), max(1, min(elements, _MOST_ELEMENTS)))
