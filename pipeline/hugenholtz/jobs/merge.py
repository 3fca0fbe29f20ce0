"""Joining parts into one catalogue."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import apsw

from hugenholtz.catalogue.contents import Contents, is_whole
from hugenholtz.catalogue.sqlite.ledger import begin_order, finish_order
from hugenholtz.catalogue.sqlite.orders import read_orders
from hugenholtz.catalogue.sqlite.parts import Part, copy_pieces, read_parts, read_pieces
from hugenholtz.catalogue.sqlite.writer import open_for_writing
from hugenholtz.counting.totals import totals
from hugenholtz.diagrams.census import Totals
from hugenholtz.support.extras import require_extra
from hugenholtz.support.progress import progress

log = logging.getLogger(__name__)


def merge(paths: Sequence[Path], target: Path, on_network: bool | None) -> None:
    """Merge the parts at `paths` into `target`, or go on merging. This needs a process of its own."""
    parts = read_parts(paths)
    family = parts[0].contents.family
    stores = {n: order.store for n, order in parts[0].orders.items()}
    copiers = {n: _copier(parts, n, store, target) for n, store in stores.items()}
    in_sqlite = {n: store for n, store in stores.items() if store != "parquet"}  # links take no room
    with open_for_writing(target, Contents(family), in_sqlite, on_network) as connection:
        for n, store in stores.items():
            if is_whole(read_orders(connection).get(n), store):
                log.info("order %d is already finished", n)
                continue
            order = begin_order(connection, n, store, totals(family, n))
            with progress(f"merging order {n}", order.total_labellings, order.labellings) as advance:
                for copied in copiers[n](connection):
                    advance(copied.labellings)
            order = finish_order(connection, n)
            log.info("order %d merged into %s: %s", n, target, Totals(order.topologies, order.labellings))


def _copier(parts: Sequence[Part], n: int, store: str, target: Path) -> Callable[[apsw.Connection], Iterator[Totals]]:
    """The parts are read through `sqlite3` now, before APSW has any file open."""
    if store != "parquet":
        return partial(copy_pieces, n=n, pieces=read_pieces(parts, n))
    require_extra("parquet", "merging Parquet parts")
    from hugenholtz.catalogue.parquet.parts import link_windows, read_windows

    return partial(link_windows, path=target, n=n, windows=read_windows([part.path for part in parts], n))
