"""Diagrams' values, kept in the catalogue under a Hamiltonian's name and fingerprint."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hugenholtz.catalogue.sqlite.connection import one_row
from hugenholtz.catalogue.sqlite.lock import writer_lock
from hugenholtz.catalogue.sqlite.opening import open_read_write
from hugenholtz.diagrams.graph import Graph

_SECONDS_BETWEEN_COMMITS = 1


class KeptValues:
    def __init__(self, connection: sqlite3.Connection, hamiltonian: int) -> None:
        self._connection, self._hamiltonian = connection, hamiltonian
        self._waiting: list[tuple[object, ...]] = []
        self._committed_at = time.monotonic()

    def read(self, n: int) -> dict[int, complex]:
        sql = "SELECT number, value, imaginary FROM evaluations WHERE hamiltonian = ? AND n = ?"
        return {number: complex(*parts) for number, *parts in self._connection.execute(sql, (self._hamiltonian, n))}

    def add(self, diagram: Graph, value: complex) -> None:
        self._waiting.append((self._hamiltonian, diagram.n, diagram.number, value.real, value.imag))
        if time.monotonic() - self._committed_at > _SECONDS_BETWEEN_COMMITS:
            self.commit()

    def commit(self) -> None:
        with self._connection:
            self._connection.executemany("INSERT OR REPLACE INTO evaluations VALUES (?, ?, ?, ?, ?)", self._waiting)
        self._waiting, self._committed_at = [], time.monotonic()


@contextmanager
def keeping_values(path: Path, name: str, fingerprint: str, reference: float) -> Iterator[KeptValues]:
    """This goes through `sqlite3`, so it is safe in a user's own process."""
    with writer_lock(path), open_read_write(path) as connection:
        with connection:
            name = name.encode(errors="replace").decode()
            connection.execute(
                "INSERT OR IGNORE INTO hamiltonians SELECT ifnull(max(id), 0) + 1, ?, ?, ? FROM hamiltonians",
                (name, fingerprint, reference),
            )
            connection.execute("UPDATE hamiltonians SET name = ? WHERE fingerprint = ?", (name, fingerprint))
        kept = KeptValues(
            connection, one_row(connection, "SELECT id FROM hamiltonians WHERE fingerprint = ?", fingerprint)[0]
        )
        try:
            yield kept
        finally:
            kept.commit()
