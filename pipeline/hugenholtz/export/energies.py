"""A series as a table, and as JSON."""

from collections.abc import Iterator
from typing import Any

from hugenholtz.diagrams.notation import class_name
from hugenholtz.evaluation.energies import Energies
from hugenholtz.export.rows import format_rows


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
