"""What a catalogue holds, and how far each order has come."""

from dataclasses import dataclass
from typing import NamedTuple

from hugenholtz.catalogue.sqlite.connection import Connection, Damage, one_row
from hugenholtz.diagrams.family import Family

STORES = ("census", "topologies", "labellings")  # each includes those before it, and is named for the table it adds


def tables_of(store: str | None) -> tuple[str, ...]:
    return STORES[: STORES.index(store) + 1] if store else ()


class Contents(NamedTuple):
    """A catalogue's family, and which part of how many it is."""

    family: Family
    part: tuple[int, int] | None = None

    def __str__(self) -> str:
        return f"part {self.part[0]}/{self.part[1]} of {self.family}" if self.part else str(self.family)


@dataclass(frozen=True)
class Order:
    """A row of `orders`. `topologies` and `labellings` count what has been walked so far."""

    n: int
    store: str
    finished: bool
    topologies: int
    labellings: int
    total_topologies: int
    total_labellings: int
    complete_store: str | None
    classified: bool


def is_whole(order: Order | None, table: str) -> bool:
    """Whether one of the tables in STORES has all of an order's rows."""
    return order is not None and table in tables_of(order.complete_store)


def tables_to_fill(order: Order) -> tuple[str, ...]:
    return tuple(table for table in tables_of(order.store) if not is_whole(order, table))


def why_no_diagrams(path: object, contents: Contents, n: int, order: Order | None) -> str:
    """Why a catalogue cannot give the diagrams of an order, and the way out."""
    if contents.part:
        return f"{path} is only {contents}; join the parts with `hugenholtz merge` first"
    if order is None:
        lack = f"{path} lacks order {n}" if path else f"there is no catalogue, and order {n} is too large for memory"
        return f"{lack}; store it with `hugenholtz run {n}`"
    if order.store != "labellings":
        way_out = f"add its diagrams with `hugenholtz run {n} --store labellings`"
        return f"{path} stores only the {order.store} of order {n}; {way_out}"
    return f"order {n} is unfinished in {path}; finish it with `hugenholtz run {n}`"


def read_contents(connection: Connection) -> Contents:
    if (row := one_row(connection, "SELECT vertices, max_excitation, part, parts FROM family")) is None:
        raise Damage("it does not say which family it holds")
    vertices, cap, part, parts = row
    return Contents(Family(tuple(map(int, vertices.split(","))), cap), (part, parts) if part else None)


def read_orders(connection: Connection) -> dict[int, Order]:
    rows = connection.execute(
        "SELECT n, store, finished, topologies, labellings, total_topologies, total_labellings, complete_store,"
        " classified FROM main.orders ORDER BY n"
    )
    return {
        n: Order(n, store, bool(finished), *counts, complete_store, bool(classified))  # type: ignore[call-arg]
        for n, store, finished, *counts, complete_store, classified in rows
    }


def last_shard(connection: Connection, n: int) -> str | None:
    """Shards are committed in sequence, so the last prefix says all that is done."""
    prefix: str | None = one_row(connection, "SELECT max(prefix) FROM shards WHERE n = ?", n)[0]
    return prefix
