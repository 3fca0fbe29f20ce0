"""Joining parts into one catalogue."""

import logging
from collections.abc import Sequence
from pathlib import Path

from hugenholtz.catalogue.contents import Contents, is_whole, read_orders
from hugenholtz.catalogue.sqlite.ledger import begin_order, finish_order
from hugenholtz.catalogue.sqlite.parts import copy_pieces, read_parts, read_pieces
from hugenholtz.catalogue.sqlite.writer import filling
from hugenholtz.counting.totals import Totals, totals
from hugenholtz.settings.settings import Settings
from hugenholtz.support.progress import progress

log = logging.getLogger(__name__)


def merge(settings: Settings, paths: Sequence[Path]) -> None:
    """Merge, or go on merging. This takes over the process: see `catalogue.sqlite.inserts`."""
    parts = read_parts(paths)
    family = parts[0].contents.family
    stores = {n: order.store for n, order in parts[0].orders.items()}
    pieces = {n: read_pieces(parts, n) for n in stores}
    with filling(settings.db, Contents(family), stores, settings.network_file_system) as connection:
        for n, store in stores.items():
            if is_whole(read_orders(connection).get(n), store):
                log.info("order %d is already finished", n)
                continue
            order = begin_order(connection, n, store, totals(family, n))
            with progress(f"merging order {n}", order.total_labellings, order.labellings) as advance:
                for piece in copy_pieces(connection, n, pieces[n]):
                    advance(piece.totals.labellings)
            order = finish_order(connection, n)
            log.info("order %d merged into %s: %s", n, settings.db, Totals(order.topologies, order.labellings))
