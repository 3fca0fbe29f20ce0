"""The value of one term, from BLAS contractions whose results are shared between terms and threads."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import CancelledError

import numpy as np

from hugenholtz.diagrams.arrays import Array
from hugenholtz.diagrams.term import Term
from hugenholtz.errors import HugenholtzError
from hugenholtz.evaluation.blocks import blocks
from hugenholtz.evaluation.sweeps import Step, split
from hugenholtz.hamiltonians.normal_order import NormalOrdered

VANISHING_DENOMINATOR = 1e-8
_VANISHING_AMPLITUDE = 1e-12
_BYTES_PER_ENTRY = 1000  # the key and the array's header


class _Cache:
    """Keeps the most recently used arrays, up to a total size."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._arrays: OrderedDict[Hashable, Array] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Array]) -> Array:
        with self._lock:
            if (array := self._arrays.get(key)) is not None:
                self._arrays.move_to_end(key)
                return array
        array = compute()
        with self._lock:
            if self._arrays.setdefault(key, array) is array:
                self._room -= array.nbytes + _BYTES_PER_ENTRY
            while self._room < 0:
                self._room += self._arrays.popitem(last=False)[1].nbytes + _BYTES_PER_ENTRY
        return array


class Contractor:
    def __init__(self, hamiltonian: NormalOrdered, cache_bytes: int, most_elements: int) -> None:
        self.cancelled = False
        self._hamiltonian, self._most_elements = hamiltonian, most_elements
        self._cache = _Cache(cache_bytes)
        holes, particles = np.split(hamiltonian.energies, [hamiltonian.holes])
        self._signed_energies = np.concatenate((holes, -particles))
        self._has_gap = holes.max(initial=-np.inf) < particles.min(initial=np.inf) - VANISHING_DENOMINATOR

    def value(self, term: Term) -> complex:
        if any(len(element.bra) not in self._hamiltonian.interactions for element in term.elements):
            return 0.0
        bottom, top = split(term)
        to_top_axes = [bottom.open_names.index(name) for name in top.open_names]
        total = 0j
        for times, ranges in blocks(term, self._hamiltonian, self._most_elements):
            if self.cancelled:
                raise CancelledError
            below = self._amplitude(bottom.steps, tuple(ranges[name] for name in bottom.names), divide=True)
            above = self._amplitude(top.steps, tuple(ranges[name] for name in top.names), divide=False)
            total += times * complex(np.vdot(above, below.transpose(to_top_axes)))
        return total * (term.sign * bottom.sign * top.sign) / term.factor.denominator

    def _amplitude(self, steps: tuple[Step, ...], ranges: tuple[range, ...], divide: bool) -> Array:
        """The tensor over the lines that are open after some steps, with or without the last gap's denominator."""
        return self._cache.get((steps, ranges, divide), lambda: self._take_last_step(steps, ranges, divide))

    def _take_last_step(self, steps: tuple[Step, ...], ranges: tuple[range, ...], divide: bool) -> Array:
        earlier, step = steps[:-1], steps[-1]
        element_ranges = tuple(ranges[line] for line in step)
        amplitude = self._cache.get(element_ranges, lambda: self._hamiltonian.block(element_ranges))
        if earlier:
            before = self._amplitude(earlier, ranges[: max(map(max, earlier)) + 1], divide=True)
            were_open = _open_lines(earlier)
            closing = [line for line in step if line in were_open]
            axes = [were_open.index(line) for line in closing], [step.index(line) for line in closing]
            amplitude = np.tensordot(before, amplitude, axes)
        return self._divided(amplitude, [ranges[line] for line in _open_lines(steps)]) if divide else amplitude

    def _divided(self, amplitude: Array, ranges: Sequence[range]) -> Array:
        middle = len(ranges) // 2
        denominator = np.add.outer(self._sums(ranges[:middle]), self._sums(ranges[middle:])).reshape(amplitude.shape)
        if not self._has_gap:
            vanishing = abs(denominator) < VANISHING_DENOMINATOR
            if (abs(amplitude[vanishing]) > _VANISHING_AMPLITUDE).any():
                raise HugenholtzError(
                    f"a denominator vanishes: an excitation of level {middle} has the same energy as the reference of"
                    f" {self._hamiltonian.name}. The series needs a reference that is not degenerate"
                )
            denominator[vanishing] = np.inf  # the interaction does not reach these states
        quotient: Array = np.divide(amplitude, denominator, out=denominator if amplitude.dtype == float else None)
        return quotient

    def _sums(self, ranges: Sequence[range]) -> Array:
        sums = np.zeros(1)
        for orbitals in ranges:
            sums = np.add.outer(sums, self._signed_energies[orbitals.start : orbitals.stop]).ravel()
        return sums


def _open_lines(steps: tuple[Step, ...]) -> list[int]:
    open_lines: set[int] = set()
    for step in steps:
        open_lines ^= set(step)
    return sorted(open_lines)
