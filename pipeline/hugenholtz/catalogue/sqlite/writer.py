"""Taking a catalogue in hand to write to it."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import apsw

from hugenholtz.catalogue.contents import Contents, Order, is_whole, read_contents, read_orders, tables_of
from hugenholtz.catalogue.sqlite.connection import explained, one_row
from hugenholtz.catalogue.sqlite.inserts import open_for_writing
from hugenholtz.catalogue.sqlite.ledger import check_store
from hugenholtz.catalogue.sqlite.lock import lock_file, writer_lock
from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.counting.totals import totals
from hugenholtz.errors import HugenholtzError
from hugenholtz.support.machine import is_on_network
from hugenholtz.support.wording import size_text


class Existing(NamedTuple):
    orders: dict[int, Order]
    is_one_file: bool


def inspect(path: Path, contents: Contents) -> Existing | None:
    """What a file that is to hold `contents` has so far, or None if it is yet to be made."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return None
    with explained(path), closing(open_read_only(path)) as connection:
        held = read_contents(connection)
        if held != contents:
            raise HugenholtzError(f"{path} holds {held}, but this command is for {contents}; use another --db")
        has_log = one_row(connection, "PRAGMA journal_mode")[0] == "wal"
        return Existing(read_orders(connection), is_one_file=not has_log and not lock_file(path).exists())


@contextmanager
def filling(path: Path, contents: Contents, stores: dict[int, str], network: bool | None) -> Iterator[apsw.Connection]:
    """Open a catalogue, or create it, to bring each order in `stores` up to its store. Refusals leave no trace."""
    inspect(path, contents)  # say what is wrong with the file before any lock appears beside it
    with writer_lock(path):
        existing = inspect(path, contents)
        orders = existing.orders if existing else {}
        for n, store in stores.items():
            check_store(orders.get(n), store)
        check_room(path, sum(bytes_to_write(contents, n, store, orders.get(n)) for n, store in stores.items()))
        if existing is None:
            from hugenholtz.catalogue.sqlite.migrate import create

            create(path, contents)
        with open_for_writing(path, is_on_network(path.resolve()) if network is None else network) as connection:
            yield connection


def bytes_to_write(contents: Contents, n: int, store: str, order: Order | None) -> int:
    """About how much an order will add to the file."""
    topologies, labellings = totals(contents.family, n)
    parts = contents.part[1] if contents.part else 1
    done = (order.topologies, order.labellings) if order and order.store == store else (0, 0)
    sizes = {  # a topology's `lines` is stored twice, in its row and in the index
        "topologies": (topologies / parts - done[0]) * (40 + 1.15 * n * (n + 1)),
        "labellings": (labellings / parts - done[1]) * (18 + n * (contents.family.top_rank / 2)),
    }
    return round(sum(max(0, sizes.get(table, 0)) for table in tables_of(store) if not is_whole(order, table)))


def check_room(path: Path, needed: int) -> None:
    free = shutil.disk_usage(path.resolve().parent).free
    if needed > free:
        raise HugenholtzError(
            f"this needs about {size_text(needed)} of disk, and {size_text(free)} is free for {path}."
            " Store less with --store census or --max-excitation, or put --db on a larger disk"
        )
