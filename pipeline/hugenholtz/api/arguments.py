"""Reading the arguments that are not settings. Each function raises UsageError, naming the argument."""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import TypeVar

from hugenholtz.diagrams.names import Span, parse_ranges, parse_spans
from hugenholtz.errors import UsageError
from hugenholtz.selection.samples import LARGEST_SAMPLE, generator_for
from hugenholtz.settings import values
from hugenholtz.settings.parsers import parse_named
from hugenholtz.theories.table import HUGENHOLTZ, THEORIES
from hugenholtz.theories.theory import AnyTheory

FileName = str | PathLike[str]
Numbers = int | str | Iterable[int | str]  # orders or ranks: 4, "2-4" or [2, 3, 4]
Orbitals = str | Iterable[int | str] | Iterable[Iterable[int]] | Mapping[str, Iterable[int | str]]

Value = TypeVar("Value")


def optional(name: str, parse: Callable[..., Value], value: object, *limits: object) -> Value | None:
    """`parse(value, *limits)` for the argument `name`, or None for None."""
    return None if value is None else parse_named(name, parse, value, *limits)


def parse_sample(sample: object, seed: object) -> tuple[int, random.Random] | None:
    """The size of a `sample` and the random numbers of its `seed`, or None for no sample."""
    if sample is None:
        if seed is not None:
            raise UsageError("--seed is for a --sample")
        return None
    size = parse_named("sample", values.whole_number, sample, 1, LARGEST_SAMPLE)
    return size, generator_for(optional("seed", values.whole_number, seed))


def parse_operator_rank(rank: object) -> int | None:
    """1, 2 or None."""
    return optional("operator_rank", values.whole_number, rank, 1, 2)


def parse_diagrams(diagrams: object) -> list[Span]:
    """From an order, from names, or from a collection of either."""
    spans = []
    for item in values.items(diagrams):
        if isinstance(item, str):
            spans += parse_spans(item)
        else:
            spans += map(Span, parse_named("diagrams", values.orders, item))
    return spans


def parse_orbitals(occupied: object) -> list[Sequence[tuple[int, int]]]:
    """A molecule's `occupied` orbitals as ranges of numbers: one list for both spins, or one for each."""
    usage = "occupied orbitals are written as 1,2,5, or for alpha and beta as 1-4/1-2"
    by_spin: list[object]
    if isinstance(occupied, str):
        by_spin = list(occupied.split("/"))
    elif isinstance(occupied, Mapping):
        kinds = ["orbitals"] if "orbitals" in occupied else ["alpha", "beta"]
        by_spin = [occupied.get(kind, ()) for kind in kinds]
    else:
        members = list(values.items(occupied))
        is_nested = all(isinstance(each, Iterable) and not isinstance(each, str) for each in members)
        by_spin = members if members and is_nested else [members]
    if len(by_spin) > 2:
        raise UsageError(usage)

    def ranges(item: object) -> list[tuple[int, int]]:
        if isinstance(item, str):
            return parse_ranges(item, usage) if item.strip() else []
        number = parse_named("occupied", values.whole_number, item)
        return [(number, number)]

    return [[each for item in values.items(own) for each in ranges(item)] for own in by_spin]


def parse_orbits(occupied: object) -> list[str]:
    """A nucleus's `occupied` orbits, as numbers and names."""
    if isinstance(occupied, Mapping):
        return [f"{str(species)[:1]}{name}" for species, names in occupied.items() for name in values.items(names)]
    return [word for item in values.items(occupied) for word in str(item).replace(",", " ").split()]


def parse_theory(theory: object, default: AnyTheory = HUGENHOLTZ) -> AnyTheory:
    """One of the THEORIES, or the `default` for None. Raises UsageError for anything else."""
    return THEORIES[optional("theory", values.one_of, theory, list(THEORIES)) or default.name]
