"""A series as a table, as HTML and as JSON."""

from collections.abc import Iterator
from html import escape
from textwrap import wrap
from typing import Any

from hugenholtz.diagrams.notation import class_name
from hugenholtz.evaluation.series import Series, quantity
from hugenholtz.export.rows import format_rows

_WIDTH = 110


def series_facts(series: Series, each_diagram: bool) -> dict[str, Any]:
    """A `series` for JSON, with or without `each_diagram`. The rare imaginary parts stand apart."""
    facts: dict[str, Any] = {
        "reference": series.reference,
        "orders": {n: value.real for n, value in series.orders.items()},
        "total": series.total.real,
        "excitation_classes": {
            n: {level: value.real for level, value in split.items()} for n, split in series.excitation_classes.items()
        },
        "vertices": series.vertices,
        "occupied": series.occupied,
        "unit": series.unit or None,
    }
    if series.density:
        facts["occupations"] = series.density.occupations.tolist()
    values: dict[Any, complex] = dict(series.orders)
    if each_diagram:
        facts["diagrams"] = {name: value.real for name, value in series.diagrams.items()}
        values |= series.diagrams
    if imaginary := {key: value.imag for key, value in values.items() if value.imag}:
        facts["imaginary"] = imaginary
    return facts


def series_lines(series: Series, each_diagram: bool) -> Iterator[str]:
    """A `series` as a table of text, after one of `each_diagram` if that is wanted."""
    if each_diagram:
        values = ((name, _fixed(value)) for name, value in series.diagrams.items())
        yield from format_rows(("diagram", "value"), values, "table")
        yield "\n"
    if "protons" in series.occupied:
        yield f"{_caption(series)}\n"
    heading, *rows = _table(series)
    yield from format_rows(heading, rows, "table")
    if series.density:
        yield f"\nnatural occupations through order {max(series.density.orders)}\n"
        occupations = " ".join(f"{each:z.8f}" for each in series.density.occupations)
        yield from (f"{line}\n" for line in wrap(occupations, _WIDTH, break_on_hyphens=False))


def series_html(series: Series) -> str:
    """A `series` as a table for a notebook."""
    heading, *rows = _table(series)
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in heading)]
    lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table><caption>{escape(_caption(series))}</caption>{body}</table>"


def _caption(series: Series) -> str:
    filled = "; ".join(f"{kind} {' '.join(map(str, names)) or 'none'}" for kind, names in series.occupied.items())
    return f"{quantity(series)}. Occupied: {filled}" if filled else quantity(series)


def _table(series: Series) -> list[list[str]]:
    levels = sorted({level for split in series.excitation_classes.values() for level in split})
    rows = [["order", "correction", "total", *map(class_name, levels)]]
    rows.append(["reference", "", _fixed(series.reference)] + [""] * len(levels))
    for n, total in series.running_totals.items():
        split = series.excitation_classes[n]
        by_class = [_fixed(split[level]) if level in split else "" for level in levels]
        rows.append([str(n), _fixed(series.orders[n]), _fixed(total), *by_class])
    return rows


def _fixed(value: complex) -> str:
    return f"{value.real: .12f}" + (f"{value.imag:+.12f}i" if value.imag else "")
