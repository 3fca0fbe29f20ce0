"""The result of a scan: a row for each point."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from hugenholtz.series.series import Series, root_of
from hugenholtz.settings.nuclides import Nuclide

Row = dict[str, Any]

RADII = ("radius_protons", "radius_neutrons", "radius_matter")


class Point(NamedTuple):
    file: str
    hw: float | None
    emax: int | None
    nucleus: Nuclide | None
    varied: tuple[tuple[str, Any], ...] = ()  # a model's parameters that were given several values

    def __str__(self) -> str:
        sizes = [f", {name} {value:g}" for name, value in (("emax", self.emax), ("hw", self.hw)) if value is not None]
        return (f"{self.nucleus} in {self.file}" if self.nucleus else self.file) + "".join(sizes)


def columns_of(orders: Sequence[int], varied: Iterable[str], more: Sequence[str]) -> list[str]:
    """Those of a scan of some `orders` over the parameters that are `varied`, with `more` that were asked for."""
    series = ["reference", *(f"order_{n}" for n in orders), "total", "verdict", "estimate", "uncertainty"]
    return ["file", *varied, "nucleus", "emax", "hw", *series, "s2n", *more, "unit", "error"]


def series_cells(series: Series) -> Row:
    """What a `series` puts into its row. A part's orders are shares, and no results."""
    cells: Row = {name: series.settings[name] for name in ("emax", "hw") if name in series.settings}
    cells |= {"reference": series.reference, "unit": series.unit or None, "particles": series.particles}
    if series.part:
        return cells
    cells |= {f"order_{n}": value.real for n, value in series.orders.items()}
    return cells | {
        "total": series.total.real,
        "root": series.root,
        "per_particle": series.per_particle,
        **asdict(series.convergence),
    }


def radius_cells(nuclide: Nuclide, squares: Sequence[float]) -> Row:
    """From the `squares` of the radii of a `nuclide`'s protons and neutrons, whose mean is that of the matter."""
    of_matter = sum(count * square for count, square in zip(nuclide, squares)) / nuclide.mass
    return dict(zip(RADII, map(root_of, (*squares, of_matter))))


def add_separation_energies(rows: Mapping[Point, Row]) -> None:
    """Give `s2n` to each of some `rows` whose neighbour with two neutrons fewer has a total too."""
    for point, row in rows.items():
        if point.nucleus and row["total"] is not None:
            lighter = point._replace(nucleus=point.nucleus._replace(neutrons=point.nucleus.neutrons - 2))
            if lighter in rows and rows[lighter]["total"] is not None:
                row["s2n"] = rows[lighter]["total"] - row["total"]
