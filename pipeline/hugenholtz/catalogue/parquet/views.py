"""A catalogue's tables and views, as DuckDB sees them: Parquet files where it has them, and SQLite for the rest."""

import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

import duckdb
import pyarrow as pa

from hugenholtz.catalogue.contents import is_in_parquet
from hugenholtz.catalogue.parquet.files import File, folder_of, sound_files
from hugenholtz.catalogue.sqlite.orders import read_contents, read_orders
from hugenholtz.diagrams.batch import BATCH_ROWS, COLUMNS

_TYPES = {"TEXT": pa.string(), "FLOAT": pa.float64()}
_FROM_FILES = {
    "diagrams": ", ".join(COLUMNS),
    "topologies": "n, number, first_labelling, labellings, line_count, max_excitation, excitation_class, lines,"
    " excitations",
    "labellings": "n, number, topology, packed_ups, ((symmetry - 1) * 32 + holes) * 3 + conjugate_weight AS traits",
}


class _SqliteRows:
    """The rows of a table or view that meet a condition. SQLite is asked only if DuckDB's plan needs them."""

    def __init__(self, connection: sqlite3.Connection, table: str, condition: str = "1") -> None:
        self._connection, self._sql = connection, f"SELECT * FROM {table} WHERE {condition}"
        columns = connection.execute(f"PRAGMA table_info({table})").fetchall()
        self._schema = pa.schema(
            [(name, _TYPES.get("TEXT" if name == "ups" else kind, pa.int64())) for _, name, kind, *_ in columns]
        )

    def __arrow_c_schema__(self) -> object:
        return self._schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return pa.RecordBatchReader.from_batches(self._schema, self._batches()).__arrow_c_stream__()

    def _batches(self) -> Iterator[pa.RecordBatch]:
        cursor = self._connection.execute(self._sql)
        while rows := cursor.fetchmany(BATCH_ROWS):
            yield pa.record_batch(list(zip(*rows)), self._schema)


def define_views(database: duckdb.DuckDBPyConnection, connection: sqlite3.Connection, path: Path) -> None:
    """Give DuckDB's `database` all the tables and views of the catalogue that `connection` has open at `path`.

    Raises HugenholtzError if any of its files is missing, cut short or foreign.
    """
    orders = read_orders(connection)
    files = {n: sound_files(connection, path, order) for n, order in orders.items() if is_in_parquet(order)}
    most_lines = {n: n * read_contents(connection).family.top_rank for n in files}
    names = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite%'"
    for (name,) in connection.execute(names).fetchall():
        if name not in _FROM_FILES and name.isidentifier():
            database.register(name, _SqliteRows(connection, name))

    for name, columns in _FROM_FILES.items():
        kind = "topologies" if name == "topologies" else "diagrams"
        selects = [
            f"SELECT {columns} FROM ({_scan(folder_of(path), n, of_order, kind, most_lines[n])})"
            for n, of_order in files.items()
            if of_order
        ]
        for n in [n for n in orders if n not in files] or ([] if selects else [0]):
            # With `n` as a constant in each branch, DuckDB leaves out the orders that a query does not mean.
            database.register(f"{name}_{n}", _SqliteRows(connection, name, f"n = {n}"))
            selects.append(f"SELECT {n} AS n, * EXCLUDE (n) FROM {name}_{n}")
        database.execute(f"CREATE VIEW {name} AS {' UNION ALL '.join(selects)}")


def _scan(folder: Path, n: int, files: Sequence[File], kind: str, most_lines: int) -> str:
    paths = ", ".join(_literal(without_wildcards(folder / file.name)) for file in files if file.kind == kind)
    digits = ", ".join(f"(packed_ups >> {2 * slot}) & 3" for slot in range(most_lines))
    ups = f"printf(regexp_replace(lines, '[1-6]', '%d', 'g'), {digits})"
    derived = f", {ups} AS ups, line_count - holes AS particles" if kind == "diagrams" else ""
    return f"SELECT {n} AS n, *{derived} FROM read_parquet([{paths}], hive_partitioning = false)"


def without_wildcards(path: Path) -> str:
    """A pattern that matches only this `path`."""
    return "".join(f"[{character}]" if character in "*?[" else character for character in str(path))


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
