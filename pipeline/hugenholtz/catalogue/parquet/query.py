"""Running a user's SQL on DuckDB. Whatever it says, it can only read, and only this catalogue."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import duckdb

from hugenholtz.catalogue.parquet.files import folder_of
from hugenholtz.catalogue.parquet.views import define_views, without_wildcards
from hugenholtz.catalogue.sqlite.connection import explained
from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.catalogue.sqlite.query import Parameters
from hugenholtz.diagrams.batch import COLUMNS
from hugenholtz.errors import HugenholtzError
from hugenholtz.support.machine import memory_to_use, usable_cores
from hugenholtz.support.progress import progress

Result = TypeVar("Result")

_POLL_SECONDS = 0.2
_ROWS_AT_ONCE = 10_000
_STEPS = 1000
_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    # As in SQLite, so that a query does not change its answer with the store.
    "integer_division": True,
    "default_null_order": "nulls_first_on_asc_last_on_desc",
}


class Duck:
    """DuckDB over the catalogue at `path`, within `max_memory` bytes. Bad SQL and damage raise HugenholtzError."""

    def __init__(self, path: Path, max_memory: int) -> None:
        with ExitStack() as stack, explained(path), _blaming_the_sql():
            connection = stack.enter_context(closing(open_read_only(path)))
            spill = stack.enter_context(TemporaryDirectory(prefix="hugenholtz-"))
            memory = f"{memory_to_use(max_memory)}B"
            limits: dict[str, Any] = {"memory_limit": memory, "threads": usable_cores(), "temp_directory": spill}
            self._database = stack.enter_context(duckdb.connect(config={**_SETTINGS, **limits}))
            self._thread = stack.enter_context(ThreadPoolExecutor(1))
            folder = folder_of(path)
            define_views(self._database, connection, path)
            self._database.execute("SET allowed_directories = ?", [[str(folder), without_wildcards(folder)]])
            self._database.execute(
                "SET enable_progress_bar = true; SET enable_progress_bar_print = false; SET progress_bar_time = 0;"
                " SET enable_external_access = false; SET lock_configuration = true"
            )
            self.close = stack.pop_all().close

    def execute(self, sql: str, parameters: Parameters = ()) -> list[str]:
        """Start one statement that only reads, and give the names of its columns."""
        with _blaming_the_sql():
            statements = self._database.extract_statements(re.sub(r"^\s*EXPLAIN(\s+ANALYZE)?\b", "", sql, flags=re.I))
        if [statement.type for statement in statements] not in ([], [duckdb.StatementType.SELECT]):
            raise HugenholtzError("SQL here can only read, with one SELECT at a time")
        if not statements:
            return []
        return [column[0] for column in self._patiently(lambda: self._database.execute(sql, parameters).description)]

    def fetch(self, count: int) -> list[tuple[Any, ...]]:
        """Up to `count` more rows."""
        return self._patiently(lambda: self._database.fetchmany(count))

    def _patiently(self, work: Callable[[], Result]) -> Result:
        """The work is done on another thread, so that this one can show progress and hear Ctrl-C."""
        future = self._thread.submit(work)
        try:
            if wait([future], _POLL_SECONDS).not_done:
                done = max(0, int(self._database.query_progress() / 100 * _STEPS))
                with progress("query", _STEPS, done, unit=None) as advance:
                    while wait([future], _POLL_SECONDS).not_done:
                        step = max(0, int(self._database.query_progress() / 100 * _STEPS) - done)
                        done += step
                        advance(step)
        except BaseException:
            while wait([future], 0.01).not_done:
                self._database.interrupt()
            raise
        with _blaming_the_sql():
            return future.result()


def run_duckdb_query(
    path: Path, sql: str, parameters: Parameters, max_memory: int
) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """As `run_query`, for the catalogue at `path` and within `max_memory` bytes."""

    def names_and_rows() -> Iterator[Any]:
        with closing(Duck(path, max_memory)) as duck:
            yield (names := duck.execute(sql, parameters))
            while names and (rows := duck.fetch(_ROWS_AT_ONCE)):
                yield from (tuple(float(each) if type(each) is Decimal else each for each in row) for row in rows)

    rows = names_and_rows()
    return next(rows), rows


@contextmanager
def _blaming_the_sql() -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException:
        raise HugenholtzError("the query needs more memory; raise --max-memory, or narrow it") from None
    except (duckdb.Error, UnicodeError) as error:
        first_line = str(error).partition("\n")[0]
        raise HugenholtzError(f"SQL, in DuckDB: {first_line}\nThe view diagrams has {', '.join(COLUMNS)}") from None
