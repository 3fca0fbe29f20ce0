"""The rows or the columns of a tensor. They are sorted by their total label, and then in plain sequence.

Only those are listed whose label the other side can make up to zero. With momentum as a label, that is few of them.
"""

from typing import NamedTuple

import numpy as np

from hugenholtz.evaluation.tensors.abelian import kernels
from hugenholtz.evaluation.tensors.blocks import Runs, counting_up, plain_strides
from hugenholtz.evaluation.tensors.cache import Cache
from hugenholtz.evaluation.tensors.interface import Axes, plain_length
from hugenholtz.evaluation.tensors.levels import Levels
from hugenholtz.support.array_type import Array

_SMALL_SIDE = 2**12
_SPARSEST_TABLE = 12  # entries for each row; past that, a hash table takes less room
_NO_KEYS = np.zeros(0, np.uint64)


class Listing(NamedTuple):
    runs: Runs
    plain: Array  # each one's place among all combinations of the levels

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in (*self.runs, self.plain))


class Side(NamedTuple):
    """A listing, and the way back from a plain place to it: a table that has each row at one of the `slots`."""

    runs: Runs
    slots: Array
    keys: Array  # in a hash table, the plain place at each slot. Without any, the slot is the plain place
    places: Array  # by slot: which it is within its run
    strides: list[int]  # of the axes, in plain sequence

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in (*self.runs, self.slots, self.keys, self.places))


class _Census(NamedTuple):
    labels: Array
    counts: Array

    @property
    def nbytes(self) -> int:
        return 2 * self.labels.nbytes


class Sides:
    """Those over some `levels`, which are kept in a `cache`."""

    def __init__(self, levels: Levels, cache: Cache) -> None:
        self._levels, self._symmetry, self._cache = levels, levels.symmetry, cache

    def facing(self, rows: Axes, columns: Axes) -> tuple[Side, Side]:
        """Those of a tensor with these `rows` and `columns`. The longer one's labels may be too many to list."""
        if plain_length(rows) < plain_length(columns):
            return self.facing(columns, rows)[::-1]
        longer = self._side(rows, self._census(columns).labels)
        return longer, self._side(columns, longer.runs.keys)

    def _side(self, axes: Axes, others: Array) -> Side:
        labels = np.sort(self._symmetry.opposite(others))
        if plain_length(axes) <= _SMALL_SIDE or not self._levels.has_momentum:
            own, counts = self._census(axes)
            is_needed = np.isin(own, labels, assume_unique=True)
            # One that is listed whole serves many tensors.
            labels = own if plain_length(axes) <= max(_SMALL_SIDE, 2 * counts[is_needed].sum()) else own[is_needed]
        return self._cache.get(("side", axes, labels.tobytes()), self._new_side, axes, labels)

    def _new_side(self, axes: Axes, labels: Array) -> Side:
        runs, slots = self._new_listing(axes, labels)
        keys, size = _NO_KEYS, plain_length(axes)
        if size > max(_SMALL_SIDE, _SPARSEST_TABLE * len(slots)):
            size = 2 ** (2 * len(slots)).bit_length()
            keys, slots = np.full(size, kernels.EMPTY), slots.copy()
            kernels.hash_places(keys, slots)
        places = np.empty(size, np.uint32)
        places[slots] = counting_up(np.diff(runs.bounds))
        return Side(runs, slots, keys, places, plain_strides(axes))

    def _new_listing(self, axes: Axes, labels: Array) -> Listing:
        """All with one of some rising `labels`: each level of the first axis, before each rest that makes it up."""
        if len(axes) <= 1:
            own = self._levels.total_labels(axes)
            plain = own.argsort(kind="stable")
            plain = plain[np.isin(own[plain], labels)]
            keys, starts = np.unique(own[plain], return_index=True)
            coordinates = np.ascontiguousarray(plain[:, None][:, : len(axes)], np.uint16)
            return Listing(Runs(coordinates, keys, np.append(starts, len(plain))), plain)
        needed = self._symmetry.fused(labels, self._levels.labels_of(axes[0].flipped()))
        of_rest = self._census(axes[1:]).labels if plain_length(axes[1:]) <= _SMALL_SIDE else np.unique(needed)
        rest = self._cache.get(("rest", axes[1:], of_rest.tobytes()), self._new_listing, axes[1:], of_rest)
        run, lengths = kernels.find_runs(rest.runs.keys, rest.runs.bounds, needed.reshape(len(labels), axes[0].length))
        coordinates, plain = np.empty((lengths.sum(), len(axes)), np.uint16), np.empty(lengths.sum(), np.int64)
        kernels.prepend(
            run, rest.runs.bounds, rest.runs.coordinates, rest.plain, plain_length(axes[1:]), coordinates, plain
        )
        return Listing(Runs(coordinates, labels[lengths > 0], np.append(0, lengths[lengths > 0].cumsum())), plain)

    def _census(self, axes: Axes) -> _Census:
        return self._cache.get(("census", *sorted(axes)), self._new_census, axes)

    def _new_census(self, axes: Axes) -> _Census:
        if not axes:
            return _Census(np.zeros(1, np.int64), np.ones(1))
        (earlier, counts), (own, own_counts) = (
            self._census(axes[1:]),
            np.unique(self._levels.labels_of(axes[0]), return_counts=True),
        )
        labels, places = np.unique(self._symmetry.fused(earlier, own), return_inverse=True)
        return _Census(labels, np.bincount(places, np.outer(counts, own_counts).ravel()))
