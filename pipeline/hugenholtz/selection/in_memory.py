"""A catalogue of one small order that lives in memory."""

import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from hugenholtz.catalogue.contents import STORES, Contents
from hugenholtz.catalogue.sqlite.connection import interruptible
from hugenholtz.catalogue.sqlite.inserts import open_for_writing
from hugenholtz.catalogue.sqlite.ledger import begin_order, commit_shard, finish_order
from hugenholtz.catalogue.sqlite.migrate import create
from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.counting.totals import totals
from hugenholtz.diagrams.family import Family
from hugenholtz.jobs.tasks import ShardTask, work
from hugenholtz.search.plan import Plan

_SHARD_SIZE = 200_000


def order_in_memory(family: Family, n: int) -> sqlite3.Connection:
    """Order `n` of a `family`. It goes from APSW's SQLite to Python's through a file that nobody else has open."""
    with TemporaryDirectory(prefix="hugenholtz-") as folder:
        path = Path(folder, "order.sqlite")
        create(path, Contents(family))
        with open_for_writing(path, on_network=True) as writing:
            writing.execute("PRAGMA synchronous = OFF")
            begin_order(writing, n, "labellings", totals(family, n))
            for prefix in Plan(family, n).shards(_SHARD_SIZE):
                commit_shard(writing, n, work(ShardTask(family, n, prefix, STORES)))
            finish_order(writing, n)
        in_memory = sqlite3.connect(":memory:", check_same_thread=False)
        with closing(open_read_only(path)) as written:
            written.backup(in_memory)
    return interruptible(in_memory)
