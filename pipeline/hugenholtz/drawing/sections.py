"""How a sheet's diagrams are grouped, in every format."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hugenholtz.drawing.drawable import Drawable, group_of


class Section(NamedTuple):
    heading: str  # empty where it would say nothing
    diagrams: list[Drawable]


def sections(diagrams: Iterable[Drawable], by_class: bool) -> list[Section]:
    """`diagrams` under a heading for each order, or `by_class` for each excitation class too."""
    groups = defaultdict(list)
    for diagram in diagrams:
        groups[diagram.n, group_of(diagram) if by_class else (0, "")].append(diagram)
    if len(groups) == 1 and not by_class:
        return [Section("", *groups.values())]
    return [
        Section(f"Order {n}{f': {name}' if name else ''} ({len(members):,})", members)
        for (n, (_, name)), members in sorted(groups.items())
    ]
