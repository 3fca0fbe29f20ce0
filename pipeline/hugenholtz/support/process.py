"""Setting up a process that is ours alone: a command, or a job that the Python API has started."""

import _thread
import atexit
import gc
import logging
import os
import signal
import sys
import threading
from contextlib import suppress

from hugenholtz.support.machine import memory_limits


class Terminated(KeyboardInterrupt):
    """SIGTERM arrived."""


def take_over_process() -> None:
    signal.signal(signal.SIGTERM, _terminate)  # so that it unwinds in good order, as Ctrl-C does
    sys.unraisablehook = _raise_again_later
    logging.raiseExceptions = False
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for our own workers
    # Searching Numba's and SQLAlchemy's many objects for cycles, as they are imported and at exit, costs half a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if memory_limits():
        _spare_address_space()


def _spare_address_space() -> None:
    """Each thread reserves some 70 MB that it never uses, and a batch system's `ulimit -v` counts them."""
    threading.stack_size(2**20)
    if sys.platform == "linux":
        import ctypes

        most_arenas = -8  # glibc's M_ARENA_MAX
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(most_arenas, 1)


def _terminate(*_: object) -> None:
    raise Terminated


def _raise_again_later(unraisable: "sys.UnraisableHookArgs") -> None:
    # Python drops an interrupt that lands in a finaliser or a C callback, and Numba's compiler is full of both.
    if not issubclass(unraisable.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(unraisable)
        return
    number = signal.SIGTERM if unraisable.exc_type is Terminated else signal.SIGINT
    timer = threading.Timer(0.05, _thread.interrupt_main, [number])
    timer.daemon = True
    timer.start()
