"""Filling orders: plan the shards, have workers search them, and commit them in sequence."""

import logging
import time
from contextlib import AbstractContextManager

import apsw

from hugenholtz.catalogue.contents import Contents, is_whole, last_shard, read_orders, tables_to_fill
from hugenholtz.catalogue.sqlite.ledger import begin_order, commit_shard, finish_order
from hugenholtz.catalogue.sqlite.writer import bytes_to_write
from hugenholtz.counting.totals import Totals, totals
from hugenholtz.jobs.tasks import Pool, ShardTask
from hugenholtz.pools.local import local_pool
from hugenholtz.search.plan import Plan
from hugenholtz.search.shard import prepare_search
from hugenholtz.settings.settings import Settings
from hugenholtz.support.machine import default_workers
from hugenholtz.support.progress import progress
from hugenholtz.support.sequence import in_sequence
from hugenholtz.support.wording import counted, duration_text, size_text

# Diagrams in a shard. One that keeps rows takes about 60 bytes for each; a census takes none, and about half a second.
_SMALLEST_SHARD = 20_000
_LARGEST_SHARD = 400_000
_LARGEST_SHARD_AT_A_GIVEN_DEPTH = 2_000_000
_CENSUS_SHARD = 50_000_000
_MOST_CENSUS_SHARDS = 20_000  # past this they grow instead, as each takes some kilobytes of the ledger
_SHARDS_PER_WORKER = 16
_SHARDS_AHEAD_PER_WORKER = {"labellings": 4, "topologies": 4, "census": 16}  # a census's results take no room

log = logging.getLogger(__name__)


def fill_orders(connection: apsw.Connection, settings: Settings) -> None:
    with _pool(settings) as pool:
        for n in settings.orders:
            if not is_whole(read_orders(connection).get(n), settings.store):
                _fill_order(connection, pool, settings, n)


def _pool(settings: Settings) -> AbstractContextManager[Pool]:
    if settings.scheduler:
        from hugenholtz.pools.dask import dask_pool

        return dask_pool(settings.scheduler)
    return local_pool(settings.workers or default_workers(), settings.start_method)


def _fill_order(connection: apsw.Connection, pool: Pool, settings: Settings, n: int) -> None:
    family, contents = settings.family, Contents(settings.family, settings.part)
    order = begin_order(connection, n, settings.store, totals(family, n))
    size = bytes_to_write(contents, n, settings.store, order)
    log.info(
        "order %d, %s: %s%s; storing %s%s in %s, with %s",
        n, contents, "a share of " if contents.part else "", totals(family, n), settings.store,
        f" (about {size_text(size)})" if size >= 1e6 else "", settings.db, counted(pool.size(), "worker"),
    )  # fmt: skip
    if order.labellings:
        log.info("going on after %s", counted(order.labellings, "diagram"))
    if not settings.scheduler:
        prepare_search(family, n)

    started = time.monotonic()
    plan = Plan(family, n, settings.part)
    shard_size = _shard_size(settings, plan.diagrams, pool.size())
    prefixes = plan.shards(shard_size, settings.shard_depth or 0, last_shard(connection, n))
    tasks = (ShardTask(family, n, prefix, tables_to_fill(order)) for prefix in prefixes)
    ahead = _SHARDS_AHEAD_PER_WORKER[settings.store]
    with progress(f"order {n}", plan.diagrams, order.labellings) as advance:
        for shard in in_sequence(pool.submit, tasks, lambda: ahead * pool.size()):
            commit_shard(connection, n, shard)
            advance(shard.totals.labellings)
    order = finish_order(connection, n)
    found = Totals(order.topologies, order.labellings)
    log.info("order %d finished: %s, in %s", n, found, duration_text(time.monotonic() - started))


def _shard_size(settings: Settings, diagrams: int, workers: int) -> int:
    """A depth that the user gives is kept, except for shards too large to hold in memory."""
    if settings.shard_depth is not None:
        return 2 * diagrams if settings.store == "census" else _LARGEST_SHARD_AT_A_GIVEN_DEPTH
    even_share = diagrams // (_SHARDS_PER_WORKER * workers)
    largest = max(_CENSUS_SHARD, diagrams // _MOST_CENSUS_SHARDS) if settings.store == "census" else _LARGEST_SHARD
    return max(_SMALLEST_SHARD, min(even_share, largest))
