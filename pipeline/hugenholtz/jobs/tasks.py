"""The unit of work, and what any pool of workers must do with it."""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from hugenholtz.catalogue.sqlite.packing import PackedShard, pack_shard
from hugenholtz.diagrams.family import Family
from hugenholtz.errors import HugenholtzError
from hugenholtz.search.shard import search_shard

TRIES = 3

log = logging.getLogger(__name__)


class ShardTask(NamedTuple):
    family: Family
    n: int
    prefix: str
    tables: tuple[str, ...]

    def __str__(self) -> str:
        return f"shard {self.prefix or '(all)'} of order {self.n}"

    def failure(self, cause: str) -> HugenholtzError:
        return HugenholtzError(f"{self} failed {TRIES} times: {cause}. What came before it is stored")


class Pool(Protocol):
    def size(self) -> int:
        """How many shards can be searched at once."""

    def submit(self, task: ShardTask) -> Callable[[], PackedShard]:
        """Start a task, and give the function that waits for its result."""


def work(task: ShardTask) -> PackedShard:
    started = time.perf_counter()
    findings = search_shard(task.family, task.n, task.prefix, keep_labellings=task.tables != ("census",))
    shard = pack_shard(task.n, task.prefix, findings, task.tables)
    log.debug("%s: %d topologies, %d diagrams, %.3f s", task, *shard.totals, time.perf_counter() - started)
    return shard
