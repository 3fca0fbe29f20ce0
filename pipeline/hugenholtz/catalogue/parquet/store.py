"""The diagrams in a catalogue's Parquet files."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from hugenholtz.catalogue.conditions import matching
from hugenholtz.catalogue.contents import Damage
from hugenholtz.catalogue.counted import CountedStore
from hugenholtz.catalogue.parquet.files import folder_of, sound_files
from hugenholtz.catalogue.parquet.tables import BATCH_COLUMNS, batch_of_table
from hugenholtz.catalogue.sqlite.orders import read_contents, read_orders
from hugenholtz.catalogue.store import Numbers
from hugenholtz.diagrams.arrays import Array
from hugenholtz.diagrams.batch import BATCH_ROWS, Batch
from hugenholtz.diagrams.names import Span

_DIAGRAMS_IN_A_QUERY = 200_000_000  # so that sorting the matches takes little memory
_MATCHES_AT_ONCE = 500_000


class ParquetStore:
    """A `Store` of the catalogue that `connection` has open at `path`. Queries may use `max_memory` bytes."""

    def __init__(self, path: Path, connection: sqlite3.Connection, max_memory: int) -> None:
        self._path, self._connection, self._max_memory = path, connection, max_memory

    def read_range(self, n: int, first: int, last: int) -> Iterator[Batch]:
        for batch in self._row_groups(n, lambda start, end: start <= last and first <= end):
            for start in range(max(first, int(batch.number[0])), min(last, int(batch.number[-1])) + 1, BATCH_ROWS):
                yield batch.between(start, min(start + BATCH_ROWS - 1, last))

    def read_numbers(self, n: int, numbers: Array) -> Iterator[Batch]:
        def holds_any(start: int, end: int) -> bool:
            return bool(numbers.searchsorted(start) < numbers.searchsorted(end, side="right"))

        return (batch.take(np.isin(batch.number, numbers)) for batch in self._row_groups(n, holds_any))

    def read_matching(self, span: Span, where: str) -> Iterator[Batch]:
        from hugenholtz.catalogue.parquet.query import Duck

        last = read_orders(self._connection)[span.n].labellings if span.last is None else span.last
        with closing(Duck(self._path, self._max_memory)) as duck:
            for start in range(span.first, last + 1, _DIAGRAMS_IN_A_QUERY):
                piece = Span(span.n, start, min(start + _DIAGRAMS_IN_A_QUERY - 1, last))
                duck.execute(f"SELECT number FROM {matching(piece, where)} ORDER BY number")
                while rows := duck.fetch(_MATCHES_AT_ONCE):
                    yield from self.read_numbers(span.n, np.array([number for (number,) in rows]))

    def count_matching(self, span: Span, where: str) -> int:
        from hugenholtz.catalogue.parquet.query import Duck

        with closing(Duck(self._path, self._max_memory)) as duck:
            duck.execute(f"SELECT count(*) FROM {matching(span, where)}")
            return int(duck.fetch(1)[0][0])

    def find_numbers(self, n: int, topologies: Sequence[str], operator: int | None = None) -> Iterator[Numbers]:
        # Counting is quicker than a search of the files.
        return CountedStore(read_contents(self._connection).family).find_numbers(n, topologies)

    def _row_groups(self, n: int, is_wanted: Callable[[int, int], bool]) -> Iterator[Batch]:
        for file in sound_files(self._connection, self._path, read_orders(self._connection)[n]):
            if file.kind != "diagrams" or not is_wanted(file.first, file.last):
                continue
            with opened(folder_of(self._path) / file.name) as reader:
                start = file.first
                for group in range(reader.num_row_groups):
                    end = start + reader.metadata.row_group(group).num_rows - 1
                    if is_wanted(start, end):
                        yield batch_of_table(n, reader.read_row_group(group, BATCH_COLUMNS))
                    start = end + 1


@contextmanager
def opened(path: Path) -> Iterator[ParquetFile]:
    """A reader of the file at `path`. What it cannot read raises Damage."""
    try:
        with ParquetFile(path, read_dictionary=["lines"], page_checksum_verification=True) as reader:
            yield reader
    except (OSError, pa.ArrowException) as error:
        raise Damage(f"{path} cannot be read: {str(error).strip()}") from None
