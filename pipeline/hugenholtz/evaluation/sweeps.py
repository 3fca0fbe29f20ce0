"""A term as two sweeps that meet at the middle gap.

Each denominator ties together all the lines that cross its gap, so no path of contractions can avoid a tensor over
those lines. Going vertex by vertex in time makes no other tensor. Since the Hamiltonian is Hermitian, the sweep down
from the top is the complex conjugate of a sweep up through the conjugate diagram, so both halves can share their work.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from hugenholtz.diagrams.term import Element, Term

Step = tuple[int, ...]  # a vertex's bra and then its ket, as lines numbered in the sequence in which they open


class Half(NamedTuple):
    """Diagrams that start alike have the same first steps, whatever their terms call the lines."""

    steps: tuple[Step, ...]
    names: tuple[str, ...]  # the term's name for each line
    open_names: tuple[str, ...]  # the lines that cross the middle gap, in the sequence of the amplitude's axes
    sign: int  # from putting each element's lines in the steps' sequence


def split(term: Term) -> tuple[Half, Half]:
    middle = len(term.elements) // 2
    from_top = [Element(ket, bra) for bra, ket in reversed(term.elements)]
    return _half(term.elements, middle), _half(from_top, len(term.elements) - middle)


def _half(elements: Sequence[Element], length: int) -> Half:
    closes_at = {name: place for place, (bra, ket) in enumerate(elements) for name in bra + ket}
    numbers: dict[str, int] = {}
    steps, swaps = [], 0
    for element in elements[:length]:
        step: list[int] = []
        for side in element:
            for name in sorted(side, key=closes_at.__getitem__):
                numbers.setdefault(name, len(numbers))
            lines = [numbers[name] for name in side]
            swaps += sum(first > second for first, second in combinations(lines, 2))
            step += sorted(lines)
        steps.append(tuple(step))
    return Half(
        tuple(steps), tuple(numbers), tuple(name for name in numbers if closes_at[name] >= length), (-1) ** swaps
    )
