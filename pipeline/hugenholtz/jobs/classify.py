"""Grouping an order's stored diagrams into classes."""

import logging
import time
from contextlib import closing

import apsw

from hugenholtz.catalogue.contents import Order, is_whole, read_contents, read_orders, why_no_diagrams
from hugenholtz.catalogue.sqlite.classes import (
    BYTES_PER_DIAGRAM,
    classified_so_far,
    commit_classes,
    mark_classified,
    representatives,
)
from hugenholtz.catalogue.sqlite.connection import explained
from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.catalogue.sqlite.reader import read_numbers, read_range
from hugenholtz.catalogue.sqlite.writer import check_room, filling
from hugenholtz.diagrams.classes import Classifier
from hugenholtz.errors import HugenholtzError
from hugenholtz.settings.settings import Settings
from hugenholtz.support.progress import progress
from hugenholtz.support.wording import counted, duration_text

log = logging.getLogger(__name__)


def classify(settings: Settings) -> None:
    """Classify, or go on classifying. This takes over the process: see `catalogue.sqlite.inserts`."""
    with explained(settings.db), closing(open_read_only(settings.db)) as reading:
        contents, orders = read_contents(reading), read_orders(reading)
    for n in settings.orders:
        if contents.part or not is_whole(orders.get(n), "labellings"):
            raise HugenholtzError(why_no_diagrams(settings.db, contents, n, orders.get(n)))

    with filling(settings.db, contents, {}, settings.network_file_system) as connection:
        for n in settings.orders:
            order = read_orders(connection)[n]
            if order.classified:
                log.info("order %d is already classified", n)
            else:
                check_room(settings.db, BYTES_PER_DIAGRAM * (order.labellings - classified_so_far(connection, n)))
                _classify_order(connection, order)


def _classify_order(connection: apsw.Connection, order: Order) -> None:
    started, done, classifier = time.monotonic(), classified_so_far(connection, order.n), Classifier(order.n)
    if done:  # meeting the representatives again brings back every class under its number
        classifier.classify(read_numbers(connection, order.n, representatives(connection, order.n)))
    with progress(f"classifying order {order.n}", order.labellings, done) as advance:
        for batch in read_range(connection, order.n, done + 1, order.labellings):
            commit_classes(connection, batch, classifier)
            advance(len(batch.number))
    mark_classified(connection, order.n)
    log.info(
        "order %d: %s of topologies and %s of diagrams, in %s",
        order.n,
        counted(len(classifier.topology_classes), "class", "classes"),
        f"{len(classifier.classes):,}",
        duration_text(time.monotonic() - started),
    )
