"""What `status`, `show` and `evaluate` print."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from hugenholtz import Catalogue, Diagram, Energies
from hugenholtz.catalogue.contents import Contents, Order
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.graph import properties
from hugenholtz.diagrams.notation import LEGEND, class_name
from hugenholtz.export.rows import format_rows

log = logging.getLogger(__name__)


def status_lines(path: Path, catalogue: Catalogue) -> Iterator[str]:
    contents = Contents(Family(catalogue.vertices, catalogue.max_excitation), catalogue.part)
    yield f"{path}: {contents}; {'a run is writing to it' if catalogue.running else 'no run is alive'}\n"
    rows = [
        (order.n, order.store, order.topologies, order.labellings, _state(order, contents))
        for order in catalogue.orders.values()
    ]
    yield from format_rows(("n", "store", "topologies", "diagrams", "state"), rows, "table")


def _state(order: Order, contents: Contents) -> str:
    if order.finished:
        return "finished, classified" if order.classified else "finished"
    left = order.total_labellings // (contents.part[1] if contents.part else 1) - order.labellings
    kept = f"; has its whole {order.complete_store}" if order.complete_store else ""
    return f"unfinished, {'about ' if contents.part else ''}{max(left, 0):,} diagrams left{kept}"


def diagram_lines(diagrams: Iterable[Diagram], latex: bool) -> Iterator[str]:
    diagram = None
    for diagram in diagrams:
        yield f"{diagram.name}\n"
        facts = properties(diagram) | {"conjugate": diagram.conjugate.name}
        facts["term"] = diagram.latex if latex else diagram.expression
        yield from (f"  {name:<18}{value}\n" for name, value in facts.items())
        yield "\n"
    if diagram:
        yield LEGEND + "\n"
    else:
        log.warning("no diagram matches")


def energy_facts(energies: Energies, each_diagram: bool) -> dict[str, Any]:
    """For JSON. A value is a real part; the rare imaginary parts stand apart."""
    facts: dict[str, Any] = {
        "reference": energies.reference,
        "orders": {n: value.real for n, value in energies.orders.items()},
        "total": energies.total.real,
        "excitation_classes": {
            n: {level: value.real for level, value in split.items()} for n, split in energies.excitation_classes.items()
        },
        "vertices": energies.vertices,
        "occupied": energies.occupied,
    }
    values: dict[Any, complex] = dict(energies.orders)
    if each_diagram:
        facts["diagrams"] = {name: value.real for name, value in energies.diagrams.items()}
        values |= energies.diagrams
    if imaginary := {key: value.imag for key, value in values.items() if value.imag}:
        facts["imaginary"] = imaginary
    return facts


def energy_lines(energies: Energies, each_diagram: bool) -> Iterator[str]:
    if each_diagram:
        yield from format_rows(
            ("diagram", "value"), ((name, _fixed(value)) for name, value in energies.diagrams.items()), "table"
        )
        yield "\n"
    levels = sorted({level for split in energies.excitation_classes.values() for level in split})
    total: complex = energies.reference
    rows = [["reference", "", _fixed(total)] + [""] * len(levels)]
    for n, correction in energies.orders.items():
        total += correction
        split = energies.excitation_classes[n]
        rows.append(
            [
                str(n),
                _fixed(correction),
                _fixed(total),
                *(_fixed(split[each]) if each in split else "" for each in levels),
            ]
        )
    yield from format_rows(("order", "correction", "total", *map(class_name, levels)), rows, "table")


def _fixed(value: complex) -> str:
    return f"{value.real: .12f}" + (f"{value.imag:+.12f}i" if value.imag else "")
