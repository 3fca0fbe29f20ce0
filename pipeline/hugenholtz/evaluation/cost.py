"""What an evaluation will cost, and how its memory is shared out."""

from collections.abc import Iterable
from itertools import pairwise
from math import comb
from typing import NamedTuple

import numpy as np

from hugenholtz.diagrams.arrays import excitations
from hugenholtz.diagrams.batch import Batch
from hugenholtz.evaluation.blocks import SPIN_BLOCKS_PAY_FROM
from hugenholtz.hamiltonians.normal_order import NormalOrdered, check_fits

# Rough rates for one core. They only have to tell minutes from days.
_SECONDS_PER_ELEMENT = 3e-9
_SECONDS_PER_PRODUCT = 5e-11
_SECONDS_PER_DIAGRAM = 4e-4
_SECONDS_PER_BLOCK = 1e-4

_BYTES_PER_DIAGRAM = 400
_TENSORS_AT_ONCE = 6  # both halves, a transposed copy, a product, its denominator and an element
_MOST_ELEMENTS = 2**23  # larger tensors are no faster, and crowd the cache


class Budget(NamedTuple):
    cache_bytes: int
    most_elements: int  # in any one tensor


def budget(hamiltonian: NormalOrdered, diagrams: int, workers: int, max_memory: int) -> Budget:
    """Of what the Hamiltonian and the results leave, 45% is for the cache, 30% for the workers and 25% for Python."""
    check_fits(hamiltonian.name, "its elements", hamiltonian.size, max_memory)
    free = max(max_memory - hamiltonian.size - _BYTES_PER_DIAGRAM * diagrams, max_memory // 4)
    elements = int(0.3 * free) // (workers * _TENSORS_AT_ONCE * (16 if hamiltonian.is_complex else 8))
    return Budget(int(0.45 * free), max(1, min(elements, _MOST_ELEMENTS)))


def core_seconds(hamiltonian: NormalOrdered, batches: Iterable[Batch], most_elements: int) -> float:
    seconds = 0.0
    for batch in batches:
        kinds, kind = np.unique(excitations(batch.labellings.lines, batch.n), axis=0, return_inverse=True)
        for levels, diagrams in zip(kinds.tolist(), np.bincount(kind.ravel(), batch.labellings.counts).tolist()):
            share = 1 if levels == levels[::-1] else 0.5  # the conjugates come free
            seconds += share * diagrams * _diagram_seconds(hamiltonian, levels, most_elements)
    return seconds


def _diagram_seconds(hamiltonian: NormalOrdered, levels: list[int], most_elements: int) -> float:
    def elements(level: int) -> float:
        dense: float = float(hamiltonian.holes * hamiltonian.particles) ** level
        if hamiltonian.is_beta is None or dense < SPIN_BLOCKS_PAY_FROM:
            return dense
        return dense * comb(2 * level, level) / 4.0**level / (2 if hamiltonian.spins_are_alike else 1)

    rank, side = hamiltonian.vertices[-1], max(hamiltonian.holes, hamiltonian.particles) / 2
    products = sum(elements(max(pair)) * side ** (rank - abs(pair[0] - pair[1])) for pair in pairwise(levels))
    largest = elements(max(levels))
    arithmetic = largest * _SECONDS_PER_ELEMENT + products * _SECONDS_PER_PRODUCT
    overhead = _SECONDS_PER_DIAGRAM + largest / most_elements * _SECONDS_PER_BLOCK
    return overhead + arithmetic * (3 if hamiltonian.is_complex else 1)
