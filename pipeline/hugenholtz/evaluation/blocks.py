"""Cutting a term's sum into blocks: by spin, where most blocks vanish, and further until each fits in memory."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from math import comb, prod

from hugenholtz.diagrams.term import Term
from hugenholtz.hamiltonians.normal_order import NormalOrdered

Ranges = dict[str, range]  # the orbitals that each index runs over

SPIN_BLOCKS_PAY_FROM = 500_000  # elements in the largest tensor; below that, Python's overhead outweighs the saving


def blocks(term: Term, hamiltonian: NormalOrdered, most_elements: int) -> Iterator[tuple[int, Ranges]]:
    """Blocks whose sums, each taken the given number of times, make the whole sum."""
    tensors = [first + second for first, second in (*term.denominators, *term.elements)]
    whole = dict.fromkeys(term.holes, hamiltonian.index_range(True))
    whole |= dict.fromkeys(term.particles, hamiltonian.index_range(False))
    largest = max(_size(tensor, whole) for tensor in tensors)
    by_spin = hamiltonian.is_beta is not None and largest > min(SPIN_BLOCKS_PAY_FROM, most_elements)
    for times, ranges in _spin_blocks(term, hamiltonian) if by_spin else [(1, whole)]:
        if all(ranges.values()):
            for piece in _slices(tensors, ranges, most_elements) if largest > most_elements else [ranges]:
                yield times, piece


def _spin_blocks(term: Term, hamiltonian: NormalOrdered) -> Iterator[tuple[int, Ranges]]:
    """Parallel lines are interchangeable, so it only matters how many of each bundle are beta."""
    sources = {name: vertex for vertex, (bra, _) in enumerate(term.elements) for name in bra}
    bundles = defaultdict(list)
    for target, (_, ket) in enumerate(term.elements):
        for name in ket:
            bundles[sources[name], target].append(name)
    # A base-8 digit for each vertex counts its beta lines out minus in. Spin is conserved when all are zero.
    flows = [8**source - 8**target for source, target in bundles]
    sizes = [len(names) for names in bundles.values()]
    spans = {(hole, beta): hamiltonian.index_range(hole, beta) for hole in (False, True) for beta in (False, True)}

    for betas in _balanced(flows, sizes):
        times = prod(map(comb, sizes, betas))
        if hamiltonian.spins_are_alike:
            turned = tuple(size - count for size, count in zip(sizes, betas))
            if turned < betas:
                continue
            times *= 1 if turned == betas else 2
        ranges = {
            name: spans[target < source, place < count]
            for ((source, target), names), count in zip(bundles.items(), betas)
            for place, name in enumerate(names)
        }
        yield times, ranges


def _balanced(flows: list[int], sizes: list[int]) -> Iterator[tuple[int, ...]]:
    """The counts, each from 0 to its size, whose flows cancel. The two halves of the list are matched by their sums."""

    def choices(part: slice) -> Iterator[tuple[int, tuple[int, ...]]]:
        for counts in product(*(range(size + 1) for size in sizes[part])):
            yield sum(map(int.__mul__, flows[part], counts)), counts

    middle = len(sizes) // 2
    endings = defaultdict(list)
    for flow, counts in choices(slice(middle, None)):
        endings[flow].append(counts)
    return (counts + ending for flow, counts in choices(slice(middle)) for ending in endings[-flow])


def _slices(tensors: list[tuple[str, ...]], ranges: Ranges, most_elements: int) -> Iterator[Ranges]:
    largest = max(tensors, key=lambda tensor: _size(tensor, ranges))
    if _size(largest, ranges) <= most_elements:
        yield ranges
        return
    name = max(largest, key=lambda name: len(ranges[name]))
    middle = len(ranges[name]) // 2
    for half in (ranges[name][:middle], ranges[name][middle:]):
        yield from _slices(tensors, ranges | {name: half}, most_elements)


def _size(tensor: tuple[str, ...], ranges: Ranges) -> int:
    return prod(len(ranges[name]) for name in tensor)
