"""A diagram as the planner sees it: vertices, joined by legs that each have a range and a direction."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hugenholtz.diagrams.term import Term

Names = tuple[str, ...]


class Network(NamedTuple):
    """Its value is the `factor`, times the sum over all legs of its vertices over its gaps' denominators."""

    vertices: Sequence[tuple[Names, Names]]  # from the bottom: the legs out, and the legs in
    gaps: Sequence[Names]  # the legs that cross each
    ranges: Mapping[str, range]  # of the levels
    factor: float
    operator: int | None  # the vertex that is an operator's
    is_between_quasiparticles: bool

    def level(self, gap: int) -> int:
        """How many pairs of legs cross a `gap`."""
        return len(self.gaps[gap]) // 2


def network_of(term: Term, down: range, up: range) -> Network:
    """The network of a `term`, whose lines that point `down` and `up` run over these ranges."""
    gaps = [downwards + upwards for downwards, upwards in term.denominators]
    ranges = dict.fromkeys(term.holes, down) | dict.fromkeys(term.particles, up)
    return Network(term.elements, gaps, ranges, term.sign / term.factor.denominator, term.operator, not down)
