"""From a term to its tree: a sweep up from the bottom and one down from the top, which meet.

A whole denominator ties together all the lines across its gap, so no path of contractions can avoid a tensor over them,
and going vertex by vertex in time makes no other. A denominator that is *split* into exponentials ties nothing, and the
vertices on both sides of it are contracted along the best path.

The Hamiltonian is Hermitian, so the sweep down is the complex conjugate of a sweep up through the conjugate diagram.
Both sweeps can therefore share their work.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from math import prod
from typing import NamedTuple

from hugenholtz.diagrams.term import Element, Term
from hugenholtz.evaluation import trees
from hugenholtz.evaluation.orbitals import Axis
from hugenholtz.evaluation.trees import Node

Names = tuple[str, ...]
Path = Sequence[tuple[int, ...]]  # as opt_einsum gives it: which two tensors to join next, their result going last
PathFinder = Callable[[tuple[Names, ...], Names], Path]  # from each tensor's lines, and the result's


class Wired(NamedTuple):
    """A tensor, and the line on each of its axes."""

    node: Node
    names: Names


class Tree(NamedTuple):
    root: Wired
    sign: int  # from putting the elements' lines in the tree's sequence
    tensors: list[Wired]  # all that it makes


def build_tree(term: Term, ranges: Mapping[str, range], split: range, find_path: PathFinder, is_open: bool) -> Tree:
    """The sum of a `term` over some `ranges` of its lines, without its own sign and factor.

    The gaps in `split` are split. If it `is_open`, the operator is left out, and its lines are the result's axes.
    """
    builder = _Builder(term, ranges, find_path)
    count = len(term.elements)
    if is_open:
        assert term.operator is not None
        first = last = term.operator
        if split and split.start <= first <= split.stop:
            first, last = split.start, split.stop
    else:
        first, last = (split.start, split.stop) if split else (count // 2, count // 2 - 1)

    bottom = builder.sweep(range(first), split, divide_last=True)
    top = builder.sweep(range(count - 1, last, -1), split, divide_last=first <= last)
    tensors = [] if bottom is None else [bottom]
    tensors += [builder.vertex(place) for place in range(first, last + 1) if not (is_open and place == term.operator)]
    tensors += [] if top is None else [Wired(trees.conjugated(top.node), top.names)]
    return Tree(builder.contract(tensors, range(first, last)), builder.sign, builder.tensors)


class _Builder:
    def __init__(self, term: Term, ranges: Mapping[str, range], find_path: PathFinder) -> None:
        self._term, self._ranges, self._find_path = term, ranges, find_path
        self._ends: dict[str, int] = {}  # the sum of each line's two vertices
        for place, (bra, ket) in enumerate(term.elements):
            for name in bra + ket:
                self._ends[name] = self._ends.get(name, 0) + place
        self.sign = 1
        self.tensors: list[Wired] = []

    def sweep(self, vertices: range, split: range, divide_last: bool) -> Wired | None:
        """The amplitude over the lines that are open after some `vertices`, which rise or fall."""
        amplitude, waiting = None, []
        for place in vertices:
            waiting.append(self.vertex(place, vertices.step, amplitude.names if amplitude else ()))
            if (place if vertices.step > 0 else place - 1) in split:
                continue
            gaps = split if len(waiting) > 1 else range(0)
            amplitude, waiting = self.contract([amplitude, *waiting] if amplitude else waiting, gaps), []
            if divide_last or place != vertices[-1]:
                amplitude = Wired(trees.divided(amplitude.node), amplitude.names)
        return amplitude

    def vertex(self, place: int, direction: int = 1, open_names: Names = ()) -> Wired:
        """Lines go by where they are in `open_names`, or will end, so diagrams that start alike get the same node."""
        element = self._term.elements[place]
        sides = []
        for side in element if direction > 0 else Element(element.ket, element.bra):
            if len(side) > 1:
                keys = [
                    open_names.index(name) if name in open_names else 100 + direction * self._ends[name]
                    for name in side
                ]
                self.sign *= (-1) ** sum(first > second for first, second in combinations(keys, 2))
                side = tuple(side[which] for which in sorted(range(len(side)), key=keys.__getitem__))
            sides.append(side)
        bra, ket = sides
        axes = [Axis(self._ranges[name].start, self._ranges[name].stop, 1 if name in bra else -1) for name in bra + ket]
        self.tensors.append(Wired(trees.elements(tuple(axes), place == self._term.operator), bra + ket))
        return self.tensors[-1]

    def contract(self, tensors: list[Wired], gaps: range) -> Wired:
        """Join `tensors` into one, and sum it over the exponentials of the split `gaps` between them."""
        crossings: dict[str, tuple[int, ...]] = {}
        for number, gap in enumerate(gaps):
            holes, particles = self._term.denominators[gap]
            for name in holes + particles:
                crossings[name] = (*crossings.get(name, ()), number)

        path: Path = [(0, 1)] * (len(tensors) - 1)
        if len(tensors) > 2:
            names = [name for tensor in tensors for name in tensor.names]
            left_open = tuple(name for name in names if names.count(name) == 1)
            path = self._find_path(tuple(tensor.names for tensor in tensors), left_open)
        for pair in path:
            right, left = (tensors.pop(which) for which in sorted(pair, reverse=True))
            tensors.append(_joined(left, right, crossings))
            self.tensors.append(tensors[-1])

        ((node, names_left),) = tensors
        if gaps:
            levels = tuple(len(self._term.denominators[gap].holes) for gap in gaps)
            node = trees.summed(trees.damped(node, tuple(crossings.get(name, ()) for name in names_left)), levels)
        return Wired(node, names_left)


def _joined(left: Wired, right: Wired, crossings: Mapping[str, tuple[int, ...]]) -> Wired:
    """Sum over the lines that two tensors share. Those lines' exponentials go on the smaller."""
    shared = tuple(name for name in left.names if name in right.names)
    left_free = tuple(name for name in left.names if name not in shared)
    right_free = tuple(name for name in right.names if name not in shared)
    if not left_free and not right_free:
        node = trees.damped(left.node, tuple(crossings.get(name, ()) for name in shared))
        return Wired(trees.overlap(node, right.node, tuple(map(right.names.index, shared))), ())

    first = trees.arranged(left.node, tuple(map(left.names.index, left_free + shared)), len(left_free))
    second = trees.arranged(right.node, tuple(map(right.names.index, shared + right_free)), len(shared))
    if crossings:
        of_shared = tuple(crossings.get(name, ()) for name in shared)
        if _length(first) < _length(second):
            first = trees.damped(first, ((),) * len(left_free) + of_shared)
        else:
            second = trees.damped(second, of_shared + ((),) * len(right_free))
    return Wired(trees.product(first, second), left_free + right_free)


def _length(node: Node) -> int:
    return prod(axis.stop - axis.start for axis in node.axes)
