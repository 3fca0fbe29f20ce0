"""Quasiparticles as tables, as HTML and as JSON. The `fields` are those that say how their sums were made."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from html import escape
from typing import Any

from hugenholtz.export.energies import html_table, provenance_lines, value_text
from hugenholtz.export.rows import format_rows
from hugenholtz.series.convergence import with_uncertainty
from hugenholtz.series.quasiparticle import Quasiparticle, is_meaningful, measured

Fields = Mapping[str, Any]


def quasiparticle_facts(
    found: Sequence[Quasiparticle], unit: str, fields: Fields, each_diagram: bool
) -> dict[str, Any]:
    """Those that were `found`, in some `unit`, for JSON. The rare imaginary parts of `each_diagram` stand apart."""
    orbitals = []
    for own in found:
        values: dict[Any, complex] = {**own.orders, **(own.diagrams if each_diagram else {})}
        facts = vars(own) | {"orders": {n: value.real for n, value in own.orders.items()}}
        facts |= {
            "convergence": asdict(own.convergence),
            "diagrams": {name: value.real for name, value in own.diagrams.items()},
        }
        if not each_diagram:
            del facts["diagrams"]
        if imaginary := {key: value.imag for key, value in values.items() if value.imag}:
            facts["imaginary"] = imaginary
        orbitals.append(facts)
    return {"orbitals": orbitals, "unit": unit or None, **fields}


def quasiparticle_lines(found: Sequence[Quasiparticle], unit: str, fields: Fields, each_diagram: bool) -> Iterator[str]:
    """A table of text for each that was `found`, in some `unit`, after one of `each_diagram` if that is wanted."""
    if each_diagram:
        rows = ((name, *(value_text(own.diagrams[name], ".12f") for own in found)) for name in found[0].diagrams)
        yield from format_rows(("diagram", *(f"orbital {own.orbital}" for own in found)), rows, "table")
        yield "\n"
    yield from (f"{line}\n" for line in _opening_lines(fields))
    for place, own in enumerate(found):
        heading, *table = _table(own, unit)
        yield "\n" * bool(place) + f"{_caption(own, unit)}\n"
        yield from format_rows(heading, table, "table")
        yield from (f"{line}\n" for line in _closing_lines(own, unit, fields))


def quasiparticles_html(found: Sequence[Quasiparticle], unit: str, fields: Fields) -> str:
    """The same tables, for a notebook."""
    tables = (html_table([_caption(own, unit)], _table(own, unit), _closing_lines(own, unit, fields)) for own in found)
    return "".join([*(f"<p>{escape(line)}</p>" for line in _opening_lines(fields)), *tables])


def _opening_lines(fields: Fields) -> Iterator[str]:
    if fields["part"]:
        yield "Only part {}/{} of each order; merge the parts for the poles".format(*fields["part"])
    yield from provenance_lines(fields["omissions"], fields["settings"], fields["origins"])


def _caption(own: Quasiparticle, unit: str) -> str:
    return f"Orbital {own.orbital}, {'occupied' if own.occupied else 'empty'}" + f". Energies in {unit}" * bool(unit)


def _table(own: Quasiparticle, unit: str) -> list[list[str]]:
    name, factor = measured(own, unit) or (None, 0)

    def cells(pole: float | None, strength: float | None) -> list[str]:
        if pole is None or strength is None:
            return ["no root" * bool(own.poles), "", *[""] * bool(name)]
        energy = f"{-pole * factor: .6f}" if is_meaningful(strength) else "meaningless"
        return [f"{pole: .10f}", f"{strength:.6f}", *[energy] * bool(name)]

    rows = [["order", f"Sigma({own.omega:.6g})", "pole", "strength", *[name or ""] * bool(name)]]
    rows.append(["reference", "", *cells(own.energy, 1)])
    for n, value in own.orders.items():
        rows.append([str(n), value_text(value, ".10f"), *cells(own.poles.get(n), own.strengths.get(n))])
    return rows


def _closing_lines(own: Quasiparticle, unit: str, fields: Fields) -> Iterator[str]:
    verdict, estimate, uncertainty = vars(own.convergence).values()
    if estimate is not None:
        name, factor = measured(own, unit) or ("pole", -1)
        limit = with_uncertainty(-estimate * factor, abs(uncertainty * factor))
        what, _, own_unit = name.partition(" in ")
        yield f"Verdict: {verdict}. The {what} is about {limit} {own_unit}".rstrip()
    elif fields["complete"] and not own.doubts:
        yield f"Verdict: {verdict}. An estimate needs more orders"
    if own.doubts:
        yield f"Not to be trusted: {own.doubts[0]}"
