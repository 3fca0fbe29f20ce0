"""Arguments that several parts of the API share."""

import random
from collections.abc import Sequence
from os import PathLike

from hugenholtz.errors import UsageError
from hugenholtz.selection.samples import LARGEST_SAMPLE, generator_for
from hugenholtz.settings.parsers import parse_named
from hugenholtz.settings.values import whole_number

FileName = str | PathLike[str]
Numbers = int | str | Sequence[int]  # orders or ranks: 4, "2-4" or [2, 3, 4]


def parse_sample(sample: object, seed: object) -> tuple[int, random.Random] | None:
    """The size of a `sample` and the random numbers of its `seed`, or None for no sample. Raises UsageError."""
    if sample is None:
        if seed is not None:
            raise UsageError("--seed is for a --sample")
        return None
    size = parse_named("sample", whole_number, sample, 1, LARGEST_SAMPLE)
    return size, generator_for(None if seed is None else parse_named("seed", whole_number, seed))
