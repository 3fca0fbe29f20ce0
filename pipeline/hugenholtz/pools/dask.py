"""Workers of a Dask cluster. They need the same version of hugenholtz."""

import logging
import pickle
import socket
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from itertools import count

import distributed

from hugenholtz.errors import HugenholtzError, with_flags
from hugenholtz.pools.pool import TRIES, Result, Shared, Task, repeated_failure
from hugenholtz.support.logs import demote_logs_of

_CONNECT_SECONDS = 15
_RECOUNT_SECONDS = 5
_NOTICE_SECONDS = 20

log = logging.getLogger(__name__)


class DaskPool:
    is_local = False

    def __init__(self, client: distributed.Client, address: str, shared: Shared) -> None:
        self._client, self._address, self._shared = client, address, shared
        self._sent: distributed.Future[Shared] | None = None
        self._priorities = count(0, -1)
        self._threads, self._counted_at = 0, -float("inf")

    def size(self) -> int:
        # A queueing system adds and removes workers during a run.
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            self._threads, self._counted_at = self._count_threads(), time.monotonic()
        return max(1, self._threads)

    def submit(self, task: Task[Result]) -> Callable[[], Result]:
        return partial(self._collect, task, self._start(task))

    def _start(self, task: Task[Result]) -> "distributed.Future[Result]":
        # Left alone, Dask takes the latest of tasks sent together first, while the writer waits for the earliest.
        with self._connected():
            return self._client.submit(_work, task, self._send(), pure=False, priority=next(self._priorities))

    def _send(self) -> "distributed.Future[Shared] | Shared":
        """What is shared goes as a task's result. Unlike scattered data, that outlives the workers that hold it."""
        if self._shared and (self._sent is None or self._sent.status == "error"):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent = self._client.submit(pickle.loads, pickle.dumps(self._shared), pure=False)
        return self._sent or ()

    def _collect(self, task: Task[Result], future: "distributed.Future[Result]") -> Result:
        # Dask moves a dead worker's tasks itself, but blames each that was merely queued there, and soon gives up.
        tries = 1
        while True:
            try:
                result: Result = future.result(_NOTICE_SECONDS)
                return result
            except TimeoutError:
                if not self._count_threads():
                    log.warning("the scheduler at %s has no workers; waiting for some", self._address)
            except HugenholtzError:
                raise
            except Exception as error:
                if isinstance(error, CancelledError) or self._client.status != "running":
                    raise self._lost() from None
                if tries == TRIES:
                    died = isinstance(error, distributed.KilledWorker)
                    raise repeated_failure(task, "its workers died" if died else repr(error)) from None
                tries, future = tries + 1, self._start(task)

    def _count_threads(self) -> int:
        with self._connected():
            return sum(self._client.nthreads().values())

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception:  # Dask reports a closed client in many types
            raise self._lost() from None

    def _lost(self) -> HugenholtzError:
        return HugenholtzError(f"lost the Dask scheduler at {self._address}; repeat the command to go on")


def _work(task: Task[Result], shared: Shared) -> Result:
    try:
        return task(*shared)
    except HugenholtzError as error:
        worker = distributed.get_worker()
        raise HugenholtzError(f"the Dask worker {worker.name} on {socket.gethostname()}: {with_flags(error)}") from None


@contextmanager
def dask_pool(address: str, shared: Shared = ()) -> Iterator[DaskPool]:
    """The workers of the scheduler at `address`. Raises HugenholtzError if it cannot be reached."""
    demote_logs_of("distributed", "tornado", "asyncio")  # each failure is reported here, in one line
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # a bad address, missing TLS settings and a stranger's answer each have their own type
        raise HugenholtzError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield DaskPool(client, address, shared)
    finally:
        client.close()
