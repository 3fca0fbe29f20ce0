"""The one interface to diagrams by number, whether SQLite, Parquet files or counting serves it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from hugenholtz.diagrams.batch import Batch
from hugenholtz.support.array_type import Array


class Numbers(NamedTuple):
    """A topology's number, and its diagrams' numbers by their packed `ups`."""

    topology: int
    by_ups: dict[int, int]


class Store(Protocol):
    """Batches come in sequence, and none is empty. Damage raises HugenholtzError."""

    def read_range(self, n: int, first: int, last: int) -> Iterator[Batch]:
        """The diagrams `first` to `last` of order `n`."""

    def read_numbers(self, n: int, numbers: Array) -> Iterator[Batch]:
        """The diagrams of order `n` with some rising `numbers`."""

    def find_numbers(self, n: int, topologies: Sequence[str], operator: int | None = None) -> Iterator[Numbers]:
        """The numbers in order `n` of each of some `topologies`, given by their rising `lines`.

        In an operator's family, they have it at the vertex `operator`.
        """
