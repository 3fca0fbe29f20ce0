"""Short digests that tell numbers apart. How they are made belongs to the catalogue's format."""

import hashlib
from collections.abc import Iterable

import numpy as np

from hugenholtz.support.array_type import Array


def digest(facts: object, arrays: Iterable[Array] = ()) -> str:
    """32 hexadecimal digits for the `repr` of some plain `facts`, and the bytes of some `arrays`."""
    state = hashlib.sha256(repr(facts).encode())
    for array in arrays:
        state.update(np.ascontiguousarray(array).data)
    return state.hexdigest()[:32]
