"""Where a family's diagrams come from: a catalogue's stores, or counting for an order that it lacks."""

import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hugenholtz.catalogue import hints
from hugenholtz.catalogue.contents import Contents, Order, check_holds, is_in_parquet, is_whole
from hugenholtz.catalogue.counted import CountedStore
from hugenholtz.catalogue.sqlite.connection import explained
from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.catalogue.sqlite.orders import read_contents, read_orders
from hugenholtz.catalogue.sqlite.query import Parameters, forbid_writing, run_query
from hugenholtz.catalogue.sqlite.store import SqliteStore
from hugenholtz.catalogue.store import Store
from hugenholtz.counting.totals import totals
from hugenholtz.diagrams.family import Family
from hugenholtz.errors import HugenholtzError
from hugenholtz.support.extras import require_extra

MOST_IN_MEMORY = 2_000_000


class Source:
    """The catalogue at a `path`, or with no path a `family`. Queries on Parquet files may use `max_memory` bytes."""

    def __init__(self, path: Path | None, family: Family, max_memory: int) -> None:
        self.path = path and path.absolute()
        self.name = str(path or "memory")
        self.contents = Contents(family)
        self._max_memory = max_memory
        self._file: sqlite3.Connection | None = None
        self._in_memory: dict[int, SqliteStore] = {}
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
        for store in self._in_memory.values():
            store.close()
        if self._file:
            self._file.close()
        self._file, self._in_memory = None, {}

    def with_operator(self, rank: int | None) -> "Source":
        """The source of the same family's diagrams for an operator of some `rank`, or this one for None."""
        if rank is None:
            return self
        return Source(None, replace(self.contents.family, operator_rank=rank), self._max_memory)

    def required_path(self) -> Path:
        """The file's path. Raises HugenholtzError if there is no file."""
        if self.path is None:
            raise HugenholtzError("this needs a catalogue file; make one with `hugenholtz run`")
        return self.path

    def orders(self) -> dict[int, Order]:
        """The orders that the file has begun."""
        with explained(self.name):
            return read_orders(self._connection()) if self.path else {}

    def total(self, n: int) -> int:
        """How many diagrams order `n` has, stored or not."""
        order = self.orders().get(n)
        return order.total_labellings if order else totals(self.contents.family, n).labellings

    def is_stored(self, n: int) -> bool:
        """Whether the file has every diagram of order `n`. A part's numbers are not the diagrams' own."""
        return not self.contents.part and is_whole(self.orders().get(n), "labellings")

    def store(self, n: int, for_sql: bool = False) -> Store:
        """Where to get the diagrams of order `n`. `for_sql` says that a condition will be put to them."""
        if self.is_stored(n):
            if not is_in_parquet(self.orders()[n]):
                return SqliteStore(self._connection(), self.name, self.path)
            require_extra("parquet", f"order {n} of {self.name}")
            from hugenholtz.catalogue.parquet.store import ParquetStore

            return ParquetStore(self.required_path(), self._connection(), self._max_memory)
        # A small order gets a whole catalogue in memory, so that a condition may ask the other tables too.
        if for_sql and self.total(n) <= MOST_IN_MEMORY and not self.contents.family.operator_rank:
            from hugenholtz.selection.in_memory import order_in_memory

            if n not in self._in_memory:
                self._in_memory[n] = order_in_memory(self.contents.family, n)
            return self._in_memory[n]
        return CountedStore(self.contents.family)

    def query(self, sql: str, parameters: Parameters) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """The names of the columns, and the rows as they come. Raises HugenholtzError for bad SQL or damage."""
        path, orders = self.required_path(), self.orders()
        hints.warn_of_missing_rows(sql, self.name, self.contents, orders)
        hints.warn_of_unquoted_digits(sql)
        if not any(map(is_in_parquet, orders.values())):
            return run_query(self._connection(), self.name, sql, parameters)
        require_extra("parquet", self.name)
        from hugenholtz.catalogue.parquet.query import run_duckdb_query

        return run_duckdb_query(path, sql, parameters, self._max_memory)

    def find_damage(self, deep: bool) -> list[str]:
        """What is wrong with the file, a line for each finding. `deep` checks every row against the rules."""
        from hugenholtz.catalogue.verify import find_damage

        with explained(self.name):
            return list(find_damage(self.required_path(), self._connection(), deep))

    def _connection(self) -> sqlite3.Connection:
        self._file = self._file or forbid_writing(open_read_only(self.required_path()))
        return self._file


def open_source(
    path: Path | None, default: Family, given: Mapping[str, Any], is_required: bool, max_memory: int
) -> Source:
    """The one rule for a command's family: what is `given` beats the catalogue's own, which beats the `default`.

    If that is not the family at `path`, the catalogue is set aside; or, if it `is_required`, HugenholtzError is raised.
    """
    source = Source(path, default, max_memory)
    held = source.contents
    wanted = held._replace(family=replace(held.family, **given))
    if path and is_required:
        check_holds(path, held, wanted)
    return source if wanted == held else Source(None, wanted.family, max_memory)
