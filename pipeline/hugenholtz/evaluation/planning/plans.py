"""Choosing how to evaluate a term: which denominators to split, and which lines to cut so that each tensor fits."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache, cached_property, lru_cache
from itertools import combinations_with_replacement, pairwise, product
from math import prod
from typing import NamedTuple

from opt_einsum.paths import DynamicProgramming

from hugenholtz.diagrams.term import Term
from hugenholtz.evaluation.cost import Costs
from hugenholtz.evaluation.exponentials import Exponentials, fit_exponentials
from hugenholtz.evaluation.orbitals import Axis, Orbitals
from hugenholtz.evaluation.sweeps import Names, Path, Tree, Wired, build_tree

_WHOLE = range(0)
_SPLITTING_MAY_PAY_FROM = 0.04  # seconds; below that, looking for a better way takes longer than it saves
_SMALL_TENSOR = 500_000
_SECONDS_PER_SLICE = 1e-3


class Plan(NamedTuple):
    term: Term
    tree: Tree  # over the whole range of every line
    split: range  # the gaps
    cuts: Mapping[str, int]  # into how many pieces some lines' ranges are cut


class Planner:
    """Plans whose tensors have at most `most_elements`, and whose denominators are within a relative `tolerance`.

    No vertex is above `top_rank`. With `is_open`, the operator is left out, and its lines are the result's axes.
    """

    def __init__(self, orbitals: Orbitals, most_elements: int, tolerance: float, top_rank: int, is_open: bool) -> None:
        self._top_rank = top_rank
        self.tolerance = tolerance
        self._orbitals, self._most_elements, self._is_open = orbitals, most_elements, is_open
        self._costs = Costs(orbitals)
        self._is_small = cache(self._level_is_small)

    @cached_property
    def exponentials(self) -> Exponentials | None:
        """What a split denominator becomes. None if none may be split."""
        gap = self._orbitals.gap
        return fit_exponentials(gap.most / gap.least, self.tolerance) if gap and self.tolerance else None

    def plan(self, term: Term) -> Plan:
        """The quickest way that is found for a `term`."""
        levels = [len(gap.holes) for gap in term.denominators]
        if self._is_small(max(levels)):
            return Plan(term, self._tree(term, self._ranges(term), _WHOLE), _WHOLE, {})
        whole = self._plan_with(term, _WHOLE)
        if self.seconds(whole) < _SPLITTING_MAY_PAY_FROM or self.exponentials is None:
            return whole
        # A split that leaves the highest level whole saves little, and gaps of level 2 cost no more than a vertex.
        high = [gap for gap, level in enumerate(levels) if level > 2]
        splits = [range(first, last + 1) for first, last in combinations_with_replacement(high, 2)]
        highest = {gap for gap in high if levels[gap] == max(levels)}
        splits = [split for split in splits if highest <= set(split)]
        return min([whole, *(self._plan_with(term, split) for split in splits)], key=self.seconds)

    def seconds(self, plan: Plan, shared: float = 1) -> float:
        """About how long a `plan` takes. Of the work that diagrams can have in common, the part `shared` counts."""
        points = len(self.exponentials.times) if plan.split and self.exponentials else 1
        root, slices = plan.tree.root.node, prod(plan.cuts.values())
        total: float = _SECONDS_PER_SLICE * (slices - 1) * points ** len(plan.split)
        for node, seconds in self._costs.seconds(root, points):
            total += seconds if node is root or node.gaps or plan.cuts else shared * seconds
        return total

    def slices(self, plan: Plan) -> Iterator[tuple[Tree, Mapping[str, range]]]:
        """The trees whose sum is a `plan`'s, each with the ranges of its lines."""
        whole = self._ranges(plan.term)
        if not plan.cuts:
            yield plan.tree, whole
            return
        for pieces in product(*(_pieces(whole[name], count) for name, count in plan.cuts.items())):
            ranges = whole | dict(zip(plan.cuts, pieces))
            yield self._tree(plan.term, ranges, plan.split), ranges

    def _level_is_small(self, level: int) -> bool:
        holes, particles = self._orbitals.holes, self._orbitals.particles
        axes = (Axis(holes.start, holes.stop, -1), Axis(particles.start, particles.stop, 1)) * level
        vertex = max(len(holes), len(particles)) ** (2 * self._top_rank)
        return max(self._orbitals.size(axes), vertex) < min(_SMALL_TENSOR, self._most_elements // 16)

    def _ranges(self, term: Term) -> dict[str, range]:
        return dict.fromkeys(term.holes, self._orbitals.holes) | dict.fromkeys(term.particles, self._orbitals.particles)

    def _tree(self, term: Term, ranges: Mapping[str, range], split: range) -> Tree:
        def find_path(inputs: tuple[Names, ...], output: Names) -> Path:
            return _best_path(inputs, output, term.holes, len(self._orbitals.holes), len(self._orbitals.particles))

        return build_tree(term, ranges, split, find_path, self._is_open)

    def _plan_with(self, term: Term, split: range) -> Plan:
        ranges = self._ranges(term)
        tree = self._tree(term, ranges, split)
        cuts = Counter(dict.fromkeys(ranges, 1))

        def room(tensor: Wired) -> float:
            pieces = prod(cuts[name] for name in tensor.names)
            return footprints[tensor] / pieces * (1 if pieces == 1 else 2)  # pieces are not all of one size

        footprints = {tensor: self._costs.footprint(tensor.node) for tensor in tree.tensors}
        while too_large := [tensor for tensor in footprints if room(tensor) > self._most_elements]:
            names = [name for name in max(too_large, key=room).names if cuts[name] < len(ranges[name])]
            if not names:
                break
            # Whatever lacks the line that is cut has to be made again for each piece, or be kept.
            uses = Counter(name for tensor in too_large for name in tensor.names)
            name = max(names, key=lambda name: (uses[name], len(ranges[name]) / cuts[name]))
            cuts[name] = min(2 * cuts[name], len(ranges[name]))
        return Plan(term, tree, split, {name: count for name, count in cuts.items() if count > 1})


def _pieces(whole: range, count: int) -> list[range]:
    return [whole[start:stop] for start, stop in pairwise(len(whole) * piece // count for piece in range(count + 1))]


@lru_cache(2**10)
def _best_path(inputs: tuple[Names, ...], output: Names, hole_names: Names, holes: int, particles: int) -> Path:
    sizes = {name: holes if name in hole_names else particles for names in inputs for name in names}
    # Moving an element costs as much as many multiplications, and symmetry saves more of those.
    optimiser = DynamicProgramming(minimize="combo-200", search_outer=True)
    path: Path = optimiser([frozenset(names) for names in inputs], frozenset(output), sizes)
    return path
