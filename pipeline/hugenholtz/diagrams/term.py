"""A diagram's value as structured data. Text, LaTeX, generated code and the evaluator all start from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple


class Line(NamedTuple):
    """A line and its index. Vertices count from 0 at the bottom."""

    name: str
    source: int
    target: int

    @property
    def is_hole(self) -> bool:
        return self.target < self.source


class Element(NamedTuple):
    """The antisymmetrised element <bra||ket> of a vertex: its lines out, and its lines in."""

    bra: tuple[str, ...]
    ket: tuple[str, ...]


class Denominator(NamedTuple):
    """The energies of the holes that cross a gap, minus those of the particles."""

    holes: tuple[str, ...]
    particles: tuple[str, ...]


@dataclass(frozen=True)
class Term:
    """A diagram's value: sign * factor * the sum, over all indices, of the elements over the denominators.

    Attributes:
        sign: 1 or -1.
        factor: One over the diagram's symmetry.
        holes: The indices that run over the occupied orbitals.
        particles: Those that run over the others.
        elements: For each vertex from the bottom, its antisymmetrised element: the indices of its `bra` and its `ket`.
        denominators: For each gap, the `holes` whose energies are added and the `particles` whose are taken away.
        operator: Which of the elements is an operator's, from 0, or None.

    >>> from hugenholtz import Diagram
    >>> Diagram("4", "2").term.elements[0]
    Element(bra=('a', 'b'), ket=('i', 'j'))
    """

    sign: int
    factor: Fraction
    holes: tuple[str, ...]
    particles: tuple[str, ...]
    elements: tuple[Element, ...]
    denominators: tuple[Denominator, ...]
    operator: int | None = None

    def as_dict(self) -> dict[str, Any]:
        """Get the term as plain data, ready for JSON.

        Returns:
            The attributes by name, with the factor as a numerator and a denominator, and `operator` only if it is set.

        >>> from hugenholtz import Diagram
        >>> Diagram("4", "2").term.as_dict()["factor"]
        [1, 4]
        """
        return {
            "sign": self.sign,
            "factor": [self.factor.numerator, self.factor.denominator],
            "holes": list(self.holes),
            "particles": list(self.particles),
            "elements": [{"bra": list(bra), "ket": list(ket)} for bra, ket in self.elements],
            "denominators": [
                {"holes": list(each.holes), "particles": list(each.particles)} for each in self.denominators
            ],
            **({} if self.operator is None else {"operator": self.operator}),
        }


def index_name(letters: str, place: int) -> str:
    """The letters, and then the letters again with a number.

    >>> [index_name("ij", place) for place in range(5)]
    ['i', 'j', 'i1', 'j1', 'i2']
    """
    turn, letter = divmod(place, len(letters))
    return f"{letters[letter]}{turn or ''}"


# Enough for three-body vertices at any order.
HOLE_NAMES, PARTICLE_NAMES = ([index_name(letters, place) for place in range(36)] for letters in ("ijklmn", "abcdefgh"))


LEG_OUT, LEG_IN, OMEGA = "p", "q", "w"  # of the self-energy


def build_term(n: int, lines: Sequence[Line], symmetry: int, operator: int | None) -> Term:
    """The term of a diagram with `n` vertices, these `lines` and that `symmetry`, and perhaps an `operator` vertex."""
    holes, elements = tuple(line.name for line in lines if line.is_hole), elements_of(n, lines)
    return Term(
        sign=(-1) ** (len(holes) + count_loops(elements)),
        factor=Fraction(1, symmetry),
        holes=holes,
        particles=tuple(line.name for line in lines if not line.is_hole),
        elements=elements,
        denominators=denominators_of(n, lines),
        operator=operator,
    )


def elements_of(n: int, lines: Sequence[Line]) -> tuple[Element, ...]:
    """Those of `n` vertices that some `lines` join. Particles come before holes."""
    bras: list[list[str]] = [[] for _ in range(n)]
    kets: list[list[str]] = [[] for _ in range(n)]
    for name, source, target in sorted(lines, key=lambda line: line.target < line.source):
        bras[source].append(name)
        kets[target].append(name)
    return tuple(Element(tuple(bra), tuple(ket)) for bra, ket in zip(bras, kets))


def denominators_of(n: int, lines: Sequence[Line]) -> tuple[Denominator, ...]:
    """Those of the gaps between `n` vertices that some `lines` join."""
    return tuple(
        Denominator(
            tuple([name for name, source, target in lines if target <= gap < source]),
            tuple([name for name, source, target in lines if source <= gap < target]),
        )
        for gap in range(n - 1)
    )


def count_loops(elements: Sequence[Element]) -> int:
    """How many closed loops some `elements` form. A loop follows each vertex's k-th line in to its k-th line out."""
    successor = {line_in: line_out for bra, ket in elements for line_out, line_in in zip(bra, ket)}
    loops = 0
    for line in successor.keys() - successor.values():  # the path from one open leg to the other is no loop
        while line in successor:
            line = successor.pop(line)
    while successor:
        _, line = successor.popitem()
        while line in successor:
            line = successor.pop(line)
        loops += 1
    return loops
