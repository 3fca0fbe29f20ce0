"""A limit on the time of one thread's work, for a server whose user cannot press Ctrl-C."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hugenholtz.errors import HugenholtzError

_END = ContextVar("end", default=math.inf)


class TooSlow(HugenholtzError):
    """Work was stopped at its deadline."""


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Work that calls `check_deadline` now and then gets so many `seconds`."""
    token = _END.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _END.reset(token)


def is_past_deadline() -> bool:
    """Whether this thread's time is up."""
    return time.monotonic() > _END.get()


def check_deadline() -> None:
    """Raise TooSlow if this thread's time is up."""
    if is_past_deadline():
        raise TooSlow("this takes too long for a web page; narrow it, or ask on the command line")
