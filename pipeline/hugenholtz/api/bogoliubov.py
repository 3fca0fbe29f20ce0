"""Bogoliubov diagrams as users hold them."""

from typing import Self

from hugenholtz.diagrams.bogoliubov.graph import BogoliubovGraph
from hugenholtz.selection.source import Source


class BogoliubovDiagram(BogoliubovGraph):
    """A diagram around a Bogoliubov vacuum, from a `Catalogue`. It shows itself as a picture in a notebook.

    Attributes:
        theory: `"bogoliubov"` for a time-ordered diagram, or `"bogoliubov-feynman"` for one of all time orderings.
        number: Its place in its order, from 1. A time-ordered diagram has its topology's.
        lines: For each pair of vertices, how many lines join them. A Feynman diagram has its first time ordering's.
        operator: Which vertex is an operator's, from 0 at the bottom, or None.
        time_orderings: The numbers of the time-ordered diagrams whose sum it is.

    >>> from hugenholtz import Catalogue
    >>> Catalogue.in_memory().diagram("2:1", theory="bogoliubov").expression
    '+1/24 sum Omega40(k1 k2 k3 k4) Omega04(k1 k2 k3 k4) / [D(k1 k2 k3 k4)]'
    """

    @classmethod
    def _of(cls, graph: BogoliubovGraph, source: Source) -> Self:
        return cls(**vars(graph))

    def _repr_svg_(self) -> str:
        from hugenholtz.drawing.draw import picture_svg

        return picture_svg(self, letters=True)
