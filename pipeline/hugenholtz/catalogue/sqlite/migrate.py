"""Creating a catalogue and upgrading an old one, through Alembic."""

import sqlite3
from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import StaticPool, create_engine

from hugenholtz.catalogue.contents import Contents
from hugenholtz.catalogue.sqlite.connection import APPLICATION_ID, FORMAT_VERSION, explained, sidecar, uri
from hugenholtz.catalogue.sqlite.opening import check_sqlite_version, open_read_write
from hugenholtz.errors import HugenholtzError
from hugenholtz.support.output import written_whole

_PAGE_SIZE = 65536  # the fastest for appending


def create(path: Path, contents: Contents) -> None:
    """Make a catalogue for `contents` appear at `path`, whole or not at all. The caller holds the writer's lock."""
    check_sqlite_version()
    with written_whole(path, draft=sidecar(path, "-new")) as draft:
        draft.write_bytes(b"")
        with explained(path), closing(sqlite3.connect(uri(draft, "rw"), uri=True)) as connection:
            connection.execute(f"PRAGMA page_size = {_PAGE_SIZE}")
            connection.execute("PRAGMA journal_mode = MEMORY")
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            _migrate(connection)
            with connection:
                row = (contents.family.ranks_text, contents.family.max_excitation, *(contents.part or (None, None)))
                connection.execute("INSERT INTO family VALUES (?, ?, ?, ?)", row)
        for leftover in ("-wal", "-shm", "-journal"):  # SQLite would replay a deleted catalogue's log into the new one
            sidecar(path, leftover).unlink(missing_ok=True)


def upgrade(path: Path) -> None:
    """Bring the catalogue at `path` to the present format, in one transaction. Raises HugenholtzError if it cannot."""
    try:
        with open_read_write(path) as connection:
            _migrate(connection)
    except HugenholtzError as error:
        raise HugenholtzError(f"{path} has an older format and could not be upgraded: {error}") from None


def _migrate(connection: sqlite3.Connection) -> None:
    config = Config()
    config.set_main_option("script_location", "hugenholtz.migrations:.")
    with create_engine("sqlite://", creator=lambda: connection, poolclass=StaticPool).begin() as bound:
        bound.exec_driver_sql("BEGIN IMMEDIATE")  # sqlite3 would not open a transaction for DDL by itself
        config.attributes["connection"] = bound
        command.upgrade(config, str(FORMAT_VERSION))
        bound.exec_driver_sql(f"PRAGMA user_version = {FORMAT_VERSION}")
