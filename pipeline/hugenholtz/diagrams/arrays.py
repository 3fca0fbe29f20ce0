"""Properties of many diagrams at once. `lines` and `ups` are matrices of digits: a row each, a column for each pair."""

from functools import cache

import numpy as np

from hugenholtz.diagrams.pairs import mirrored_pairs, pairs
from hugenholtz.support.array_type import Array

_FACTORIALS = np.array([1, 1, 2, 6, 24, 120, 720], np.int16)


def as_text(digits: Array) -> Array:
    """One byte string for each row of digits."""
    return np.ascontiguousarray(digits + ord("0"), np.uint8).view(f"S{digits.shape[1]}")[:, 0]


def as_unicode(text: Array) -> Array:
    """`text.astype(str)` for ASCII, many times as fast."""
    return np.ascontiguousarray(text).view(np.uint8).astype(np.uint32).view(f"U{text.itemsize}")


def as_digits(text: str, n: int) -> Array:
    """The matrix of `lines` or `ups` strings that have been joined end to end."""
    return (np.frombuffer(text.encode(), np.uint8) - ord("0")).reshape(-1, len(pairs(n)))


def ups_shifts(lines: Array) -> Array:
    """Where each pair lies in a packed `ups`: two bits for each pair with lines, the first in the lowest bits."""
    used = lines > 0
    return np.where(used, 2 * np.cumsum(used, axis=1, dtype=np.uint8) - 2, np.uint8(62))


def unpack_ups(packed: Array, lines: Array, counts: Array) -> Array:
    """The digits of packed `ups`, of which each row of `lines` has `counts` in a run."""
    shifts = np.repeat(ups_shifts(lines), counts, axis=0)
    digits: Array = np.right_shift(packed[:, None], shifts, out=np.empty_like(shifts), casting="unsafe")
    digits &= 3
    return digits


def pack_ups(ups: Array, lines: Array) -> Array:
    """Each row of `ups` as one word, with two bits for each pair that has `lines`."""
    packed: Array = (ups.astype(np.int64) << ups_shifts(lines)).sum(axis=1)
    return packed


def sum_digits(digits: Array, weights: Array) -> Array:
    """`digits @ weights` for small integers. It avoids BLAS, whose idle threads would spin on the other cores."""
    columns = np.ascontiguousarray(digits.T, np.int16)
    total: Array = np.einsum("pr,pv->vr", columns, weights.astype(np.int16)).T.astype(np.int64)
    return total


def excitations(lines: Array, n: int) -> Array:
    """The level of each gap, from the bottom."""
    return sum_digits(lines, _crossings(n)) // 2


def excitation_classes(levels: Array) -> Array:
    """The highest level other than 2, or 2 if all are 2."""
    highest_other = np.where(levels == 2, 0, levels).max(axis=1)
    return np.where(highest_other == 0, 2, highest_other)


def level_keys(levels: Array) -> Array:
    """One integer for each row of `levels`, which is the same only for equal rows."""
    keys: Array = levels @ 16 ** np.arange(levels.shape[1])
    return keys


def distinct_excitations(levels: Array) -> tuple[Array, Array]:
    """The different rows of `levels` as byte strings such as `2,3,2`, and which of them each row is."""
    _, first, inverse = np.unique(level_keys(levels), return_index=True, return_inverse=True)
    return np.array([",".join(map(str, row)) for row in levels[first].tolist()], "S"), inverse


def symmetries(lines: Array, ups: Array) -> Array:
    """The symmetry of each diagram, from its rows of `lines` and `ups`."""
    product: Array = (_FACTORIALS[ups] * _FACTORIALS[lines - ups]).prod(axis=1, dtype=np.int64)
    return product


def conjugate_weights(lines: Array, counts: Array, packed_ups: Array, n: int) -> Array:
    """1 for a diagram that is its own conjugate, 2 for the earlier of a conjugate pair, 0 for the later."""
    by_topology = _weight_against_mirror(lines, n)
    weights = np.repeat(by_topology, counts)
    symmetric, undecided = by_topology == 1, weights == 1
    weights[undecided] = _weight_against_mirror(
        unpack_ups(packed_ups[undecided], lines[symmetric], counts[symmetric]), n
    )
    return weights


def _weight_against_mirror(digits: Array, n: int) -> Array:
    own, mirrored = as_text(digits), as_text(digits[:, mirrored_pairs(n)])
    weights: Array = (own <= mirrored).astype(np.int8) + (own < mirrored)
    return weights


@cache
def _crossings(n: int) -> Array:
    return np.array([[lower <= gap < upper for gap in range(n - 1)] for lower, upper in pairs(n)])
