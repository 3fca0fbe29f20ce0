"""Bogoliubov diagrams as users hold them."""

from collections.abc import Iterator
from pathlib import Path

from hugenholtz.api.arguments import FileName, optional
from hugenholtz.api.selection import Selection
from hugenholtz.diagrams.bogoliubov.graph import BogoliubovGraph
from hugenholtz.selection.bogoliubov.choice import BogoliubovChoice
from hugenholtz.settings import values
from hugenholtz.support.array_type import Array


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

    def _repr_svg_(self) -> str:
        from hugenholtz.drawing.draw import picture_svg

        return picture_svg(self, letters=True)


class BogoliubovSelection(Selection):
    """A `Selection` of Bogoliubov diagrams. It draws and generates code as any other does."""

    def __init__(self, chosen: BogoliubovChoice, catalogue: Path | None) -> None:
        self._chosen, self._catalogue, self._columns = chosen, catalogue, chosen.store.columns

    def __len__(self) -> int:
        return self._chosen.count()

    def __iter__(self) -> Iterator[BogoliubovDiagram]:  # type: ignore[override]
        return (BogoliubovDiagram(**vars(graph)) for graph in self._graphs())

    def batches(self) -> Iterator[dict[str, Array]]:
        return self._chosen.tables()

    def export(self, path: FileName | None = None, format: str | None = None) -> None:
        from hugenholtz.export.bogoliubov import export_bogoliubov

        export_bogoliubov(self._chosen, self._output(path), optional("format", values.text, format))

    def _graphs(self) -> Iterator[BogoliubovGraph]:
        return self._chosen.diagrams()
