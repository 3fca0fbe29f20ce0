"""A diagram as users hold it: it knows its catalogue, and shows itself in a notebook."""

import re
from dataclasses import dataclass, field
from typing import Self

from hugenholtz.diagrams.arrays import as_digits
from hugenholtz.diagrams.family import HIGHEST_ORDER, RANKS, Family
from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.rules import labelling_breach, topology_breach
from hugenholtz.errors import UsageError
from hugenholtz.selection.source import Source


@dataclass(frozen=True)
class Diagram(Graph):
    """A topology with one of its labellings. Take one from a `Catalogue`, or make one from the paper's digits.

    >>> Diagram("222", "111").excitations
    (2, 2)
    """

    _source: Source | None = field(default=None, compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if self._source:
            return
        are_digits = all(isinstance(text, str) and re.fullmatch("[0-9]+", text) for text in (self.lines, self.ups))
        if not are_digits or len(self.lines) != len(self.ups) or not 2 <= self.n <= HIGHEST_ORDER:
            raise UsageError(
                f"lines and ups must be strings with one digit for each pair of 2 to {HIGHEST_ORDER} vertices"
            )
        lines, ups = as_digits(self.lines, self.n), as_digits(self.ups, self.n)
        if breach := topology_breach(lines, self.n, Family(RANKS)) or labelling_breach(lines, ups, self.n):
            raise UsageError(f"{self.name} is not a diagram: {breach[1]}")

    @property
    def conjugate(self) -> Self:
        """The diagram with time and arrows both reversed. Its value is the complex conjugate."""
        return self._source.named(super().conjugate) if self._source else super().conjugate

    def _repr_svg_(self) -> str:
        from hugenholtz.drawing.draw import picture_svg

        return picture_svg(self, letters=True)
