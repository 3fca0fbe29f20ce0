"""Chosen diagrams, and what can be done with them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hugenholtz.api.arguments import FileName
from hugenholtz.api.diagram import Diagram
from hugenholtz.diagrams.arrays import Array, as_unicode
from hugenholtz.diagrams.batch import COLUMNS, TEXT_COLUMNS
from hugenholtz.diagrams.graph import Graph
from hugenholtz.errors import UsageError
from hugenholtz.selection.choice import Choice
from hugenholtz.selection.source import Source
from hugenholtz.settings.values import file_name


class Selection:
    """What `Catalogue.select` and `Catalogue.read` give. Iterate over it for each `Diagram`, in constant memory."""

    def __init__(self, source: Source, choice: Choice) -> None:
        self._source, self._choice = source, choice

    def __len__(self) -> int:
        return self._choice.count()

    def __iter__(self) -> Iterator[Diagram]:
        for each in self._plain_diagrams():
            yield Diagram._of(each, self._source)

    def batches(self) -> Iterator[dict[str, Array]]:
        """The columns of the view `diagrams` as NumPy arrays, some tens of thousands of rows at a time."""
        for batch in self._choice.batches():
            yield {
                name: as_unicode(column) if name in TEXT_COLUMNS else column.astype(np.int64)
                for name, column in batch.columns().items()
            }

    def arrays(self) -> dict[str, Array]:
        """All batches, joined."""
        batches = [{name: np.empty(0, str if name in TEXT_COLUMNS else np.int64) for name in COLUMNS}, *self.batches()]
        return {name: np.concatenate([batch[name] for batch in batches]) for name in COLUMNS}

    def export(self, path: FileName | None = None, format: str | None = None) -> None:
        """Write `paper`, `csv`, `jsonl`, `parquet` or `adg`. With no format, the path's ending decides."""
        from hugenholtz.export.formats import export

        export(self._choice.batches(), self._output(path), format)

    def draw(
        self,
        path: FileName,
        *,
        letters: bool = False,
        expressions: bool = False,
        group: bool = False,
        latex: str | None = None,
        fragment: bool = False,
    ) -> None:
        """Draw to a `.svg`, `.pdf`, `.png` or `.tex` file. The arguments are those of `hugenholtz draw`."""
        from hugenholtz.drawing.draw import Options, draw

        options = Options(letters, expressions, group, latex, fragment)
        draw(self._plain_diagrams(), len(self), self._output(path) or Path("-"), options)

    def codegen(
        self, path: FileName | None = None, language: str | None = None, *, complex_elements: bool = False
    ) -> None:
        """Write a `python` or `fortran` module for the diagrams. With no language, the path's ending decides."""
        from hugenholtz.codegen.module import write_module

        write_module(self._plain_diagrams(), len(self), self._output(path), language, complex_elements)

    def _plain_diagrams(self) -> Iterator[Graph]:
        for batch in self._choice.batches():
            yield from batch.diagrams()

    def _output(self, name: FileName | None) -> Path | None:
        path = None if name is None else file_name(name)
        if path and self._source.path and path.exists() and path.samefile(self._source.path):
            raise UsageError(f"{path} is the catalogue itself; write to another file")
        return None if path == Path("-") else path
