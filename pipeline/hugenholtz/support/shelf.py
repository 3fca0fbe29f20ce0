"""Keeping what was read from a file, for a job that needs it again and again."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from hugenholtz.support.array_type import Array


class _Shelf(NamedTuple):
    room: int  # in bytes
    contents: dict[Hashable, list[Array]]


_SHELF: ContextVar[_Shelf | None] = ContextVar("shelf", default=None)


@contextmanager
def shelving(room: int) -> Iterator[None]:
    """Keep what is read, up to a `room` in bytes. What does not fit is read again."""
    token = _SHELF.set(_Shelf(room, {}))
    try:
        yield
    finally:
        _SHELF.reset(token)


def from_shelf(key: Hashable) -> list[Array]:
    """The arrays that were kept under a `key`, if any."""
    shelf = _SHELF.get()
    return shelf.contents.get(key, []) if shelf else []


def onto_shelf(key: Hashable, arrays: Iterable[Array]) -> Iterator[Array]:
    """Some `arrays`, which are kept under a `key` once all have passed, if there is a shelf with room for them."""
    shelf, kept = _SHELF.get(), list[Array]()
    room = shelf.room - shelved_bytes() if shelf else -1
    for array in arrays:
        if (room := room - array.nbytes) >= 0:
            kept.append(array)
        else:
            kept.clear()
        yield array
    if shelf and kept:
        shelf.contents[key] = kept


def shelved_bytes() -> int:
    """What the kept arrays take."""
    shelf = _SHELF.get()
    return sum(array.nbytes for arrays in shelf.contents.values() for array in arrays) if shelf else 0
