"""How a sheet's diagrams are grouped and captioned, in every format."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.notation import class_name


class Section(NamedTuple):
    heading: str  # empty where it would say nothing
    diagrams: list[Graph]


def sections(diagrams: Iterable[Graph], by_class: bool) -> list[Section]:
    """`diagrams` under a heading for each order, or `by_class` for each excitation class too."""
    groups = defaultdict(list)
    for diagram in diagrams:
        groups[diagram.n, diagram.excitation_class if by_class else 0].append(diagram)
    if len(groups) == 1 and not by_class:
        return [Section("", *groups.values())]
    return [
        Section(f"Order {n}{f': {class_name(level)}' if level else ''} ({len(members):,})", members)
        for (n, level), members in sorted(groups.items())
    ]


def caption(diagram: Graph) -> list[str]:
    """Its name, or the paper's two lines for a diagram that has no number."""
    return [diagram.name] if diagram.number else [f"+ {diagram.lines}", f"* {diagram.ups}"]
