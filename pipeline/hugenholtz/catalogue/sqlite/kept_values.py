"""Diagrams' values, kept in the catalogue under a Hamiltonian's name and fingerprint."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hugenholtz.catalogue.sqlite.connection import one_row
from hugenholtz.catalogue.sqlite.lock import writer_lock
from hugenholtz.catalogue.sqlite.opening import open_read_write
from hugenholtz.catalogue.sqlite.orders import is_outdated
from hugenholtz.diagrams.graph import Graph

_SECONDS_BETWEEN_COMMITS = 1


class KeptValues:
    def __init__(self, connection: sqlite3.Connection, hamiltonian: int) -> None:
        self._connection, self._hamiltonian = connection, hamiltonian
        self._waiting: list[tuple[tuple[object, ...], complex, float]] = []
        self._committed_at = time.monotonic()

    def read(self, n: int, tolerance: float) -> dict[int | None, tuple[complex, float]]:
        """By number, the values of order `n` that were made within a `tolerance`, each with the one that it had."""
        rows = self._connection.execute(
            "SELECT number, value, imaginary, ifnull(tolerance, 0) FROM evaluations LEFT JOIN tolerances"
            " USING (hamiltonian, n, number) WHERE hamiltonian = ? AND n = ? AND ifnull(tolerance, 0) <= ?",
            (self._hamiltonian, n, tolerance),
        )
        return {number: (complex(real, imaginary), own) for number, real, imaginary, own in rows}

    def add(self, diagram: Graph, value: complex, tolerance: float) -> None:
        """Keep a `diagram`'s `value`, whose denominators had a `tolerance`. It is committed within about a second."""
        self._waiting.append(((self._hamiltonian, diagram.n, diagram.number), value, tolerance))
        if time.monotonic() - self._committed_at > _SECONDS_BETWEEN_COMMITS:
            self.commit()

    def commit(self) -> None:
        """Write what has been added."""
        with self._connection as connection:
            for key, value, tolerance in self._waiting:
                connection.execute("REPLACE INTO evaluations VALUES (?, ?, ?, ?, ?)", (*key, value.real, value.imag))
                connection.execute("DELETE FROM tolerances WHERE hamiltonian = ? AND n = ? AND number = ?", key)
                if tolerance:
                    connection.execute("INSERT INTO tolerances VALUES (?, ?, ?, ?)", (*key, tolerance))
        self._waiting, self._committed_at = [], time.monotonic()


@contextmanager
def keeping_values(path: Path, name: str, fingerprint: str, reference: float) -> Iterator[KeptValues]:
    """This goes through `sqlite3`, so it is safe in a user's own process."""
    with writer_lock(path), open_read_write(path) as connection:
        if is_outdated(connection):
            from hugenholtz.catalogue.sqlite.migrate import upgrade

            upgrade(path)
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
