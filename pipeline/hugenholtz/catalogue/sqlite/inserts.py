"""The writer's connection, and the bulk insert. Both are APSW's, whose SQLite has `carray`.

APSW brings its own copy of SQLite, and two copies in one process drop each other's locks. While a catalogue is open
here, the process must not open it through `sqlite3`. The Python API writes from a process of its own for that reason.
"""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import apsw

from hugenholtz.catalogue.sqlite.connection import explained, uri
from hugenholtz.catalogue.sqlite.packing import Block, Field

_OPENING_SECONDS = 10
_CLOSING_SECONDS = 2
_COMMIT_SECONDS = 3600  # without a write-ahead log a commit waits for readers, and a long job should outlast a query

log = logging.getLogger(__name__)


@contextmanager
def open_for_writing(path: Path, on_network: bool) -> Iterator[apsw.Connection]:
    """The caller holds the writer's lock. However the block ends, the catalogue is left as one file if it can be."""
    flags = apsw.SQLITE_OPEN_READWRITE | apsw.SQLITE_OPEN_URI
    with explained(path), closing(apsw.Connection(uri(path, "rw"), flags)) as connection:
        # A write-ahead log lets people read during a run, but needs memory shared by all who have the file open.
        _set_journal(connection, "delete" if on_network else "wal", _OPENING_SECONDS)
        connection.set_busy_handler(lambda tries: _wait_for_readers(path, tries))
        # Either setting keeps the file sound through a power cut. NORMAL may lose the last shards, which are redone.
        connection.execute(f"PRAGMA synchronous = {'FULL' if on_network else 'NORMAL'}; PRAGMA cache_size = -32000")
        try:
            yield connection
        except BaseException:
            with suppress(apsw.Error):
                _make_one_file(connection, path)
            raise
        _make_one_file(connection, path)


def insert_blocks(
    connection: apsw.Connection, table: str, n: int, rows_before: int, blocks: Sequence[Block], first_offset: int = 0
) -> None:
    """Append rows of (n, number, the integers, the texts). `first_offset` is added to the first of the integers."""
    for block in blocks:
        columns = [str(n), f"{rows_before + block.start} + rowid"]
        first, *others = block.fields
        columns.append(f"{first.least + first_offset} + (value >> {first.shift})")
        columns += map(_unpacked, others)
        for place, text in enumerate(block.texts, 2):
            width = text.itemsize  # printf stops at the zero bytes that pad a short string
            columns.append(f"printf('%s', substr(?{place}, rowid * {width} - {width - 1}, {width}))")
        # OR FAIL spares SQLite a journal for the statement. The caller's transaction is rolled back whole anyway.
        connection.execute(
            f"INSERT OR FAIL INTO {table} SELECT {', '.join(columns)} FROM carray(?1)",
            (apsw.carray(block.words.data), *(text.tobytes() for text in block.texts)),
        )


def _unpacked(field: Field) -> str:
    """SQL for a field, with no needless step: most of a run's time goes into these few operations."""
    shifted = f"value >> {field.shift}" if field.shift else "value"
    masked = f"{shifted} & {(1 << field.bits) - 1}"
    return f"{field.least} + ({masked})" if field.least else masked


def _set_journal(connection: apsw.Connection, mode: str, patience: float) -> None:
    # SQLite does not always call the busy handler for a change of journal, so the waiting is done here.
    connection.set_busy_handler(None)
    deadline = time.monotonic() + patience
    while True:
        try:
            connection.execute(f"PRAGMA main.journal_mode = {mode}").fetchall()
            return
        except apsw.BusyError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _make_one_file(connection: apsw.Connection, path: Path) -> None:
    if connection.in_transaction:
        connection.execute("ROLLBACK")
    try:
        _set_journal(connection, "delete", _CLOSING_SECONDS)
    except apsw.BusyError:
        connection.execute("PRAGMA main.wal_checkpoint(PASSIVE)").fetchall()
        log.warning(
            "another program has %s open, so some rows may be in its -wal file. Before you copy the catalogue,"
            " close that program and repeat this command", path,
        )  # fmt: skip


def _wait_for_readers(path: Path, tries: int) -> bool:
    pause = 0.05
    if tries == round(_OPENING_SECONDS / pause):
        log.warning("waiting for another program to end its transaction on %s", path)
    time.sleep(pause)
    return tries * pause < _COMMIT_SECONDS
