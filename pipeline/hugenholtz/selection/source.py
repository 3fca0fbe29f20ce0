"""Where a family's diagrams come from: a catalogue file, or memory for a small order that the file lacks."""

import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from hugenholtz.catalogue.contents import Contents, Order, is_whole, read_contents, read_orders, why_no_diagrams
from hugenholtz.catalogue.sqlite.connection import explained
from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.catalogue.sqlite.query import forbid_writing
from hugenholtz.catalogue.sqlite.reader import BATCH_ROWS, find_numbers, read_long_range, read_range
from hugenholtz.counting.totals import totals
from hugenholtz.diagrams import arrays
from hugenholtz.diagrams.batch import UNNUMBERED, Batch
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.graph import Graph
from hugenholtz.errors import HugenholtzError

MOST_IN_MEMORY = 2_000_000

AnyDiagram = TypeVar("AnyDiagram", bound=Graph)


class Source:
    def __init__(self, path: Path | None, family: Family | None = None) -> None:
        """Give a path, or else a family."""
        self.path = path and path.absolute()
        self.name = str(path or "memory")
        self._file: sqlite3.Connection | None = None
        self._in_memory: dict[int, sqlite3.Connection] = {}
        self.contents = Contents(family or Family())
        if path:
            self._file = forbid_writing(open_read_only(path))
            with explained(self.name):
                self.contents = read_contents(self._file)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_file": None, "_in_memory": {}}

    def __del__(self) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the file. It is opened again if it is needed again."""
        for connection in filter(None, (self._file, *self._in_memory.values())):
            connection.close()
        self._file, self._in_memory = None, {}

    def required_path(self) -> Path:
        if self.path is None:
            raise HugenholtzError("this needs a catalogue file; make one with `hugenholtz run`")
        return self.path

    def file(self) -> sqlite3.Connection:
        self._file = self._file or forbid_writing(open_read_only(self.required_path()))
        return self._file

    def orders(self) -> dict[int, Order]:
        with explained(self.name):
            return read_orders(self.file()) if self.path else {}

    def total(self, n: int) -> int:
        order = self.orders().get(n)
        return order.total_labellings if order else totals(self.contents.family, n).labellings

    def connection(self, n: int, last: int | None = None) -> sqlite3.Connection:
        """A connection that has order `n`, at least up to the number `last`."""
        connection = self._connection(n, last)
        if connection is None:
            raise HugenholtzError(why_no_diagrams(self.path and self.name, self.contents, n, self.orders().get(n)))
        return connection

    def read(self, n: int, first: int, last: int) -> Iterator[Batch]:
        connection = self.connection(n, last)
        if connection is self._file and last - first >= BATCH_ROWS:
            return read_long_range(self.required_path(), n, first, last)
        return read_range(connection, n, first, last)

    def numbered(self, batch: Batch) -> Batch:
        """A batch read from text, with the numbers of those of its diagrams that can be found."""
        connection = self._connection(batch.n, 1)
        if connection is None:
            return batch
        lines, counts, ups, *_ = batch.labellings
        topologies, numbers = [], []
        with explained(self.name):
            for text, run in zip(arrays.as_text(lines).astype(str).tolist(), np.split(ups, counts.cumsum()[:-1])):
                topology, by_ups = find_numbers(connection, batch.n, text)
                topologies.append(topology or UNNUMBERED)
                numbers += [by_ups.get(packed, UNNUMBERED) for packed in run.tolist()]
        return batch._replace(topology=np.array(topologies), number=np.array(numbers))

    def named(self, diagram: AnyDiagram) -> AnyDiagram:
        """The diagram with its number, if that can be found."""
        connection = self._connection(diagram.n, 1)
        if connection is None:
            return diagram
        with explained(self.name):
            topology, by_ups = find_numbers(connection, diagram.n, diagram.lines)
        packed = arrays.pack_ups(*(arrays.as_digits(digits, diagram.n) for digits in (diagram.ups, diagram.lines)))
        return replace(diagram, number=by_ups.get(int(packed[0])), topology=topology)

    def _connection(self, n: int, last: int | None) -> sqlite3.Connection | None:
        order = None if self.contents.part else self.orders().get(n)  # a part's numbers are not the diagrams' own
        if is_whole(order, "labellings"):
            return self.file()
        if n not in self._in_memory and self.total(n) <= MOST_IN_MEMORY:
            from hugenholtz.selection.in_memory import order_in_memory

            self._in_memory[n] = forbid_writing(order_in_memory(self.contents.family, n))
        if n in self._in_memory:
            return self._in_memory[n]
        if order and order.store == "labellings" and last is not None and last <= order.labellings:
            return self.file()
        return None
