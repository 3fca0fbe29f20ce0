"""A picture of a scan: a chain of nuclei, a study in emax or hw, or a curve over files."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hugenholtz.drawing.plots import COLOURS, MARKERS, panels
from hugenholtz.series.scan import RADII, Point, Row
from hugenholtz.support.array_type import Array

_LABELS = {"nucleus": "Nucleus", "emax": "emax", "hw": "hw in MeV", "file": "File"}  # as they are preferred for x
_MOST_LEVEL_TICKS = 40  # characters


def plot_scan(rows: Mapping[Point, Row], quantity: str, path: Path) -> None:
    """Draw the `rows` of a scan of some `quantity`, with a line for each value of what x does not show."""
    done: list[Row] = [
        _per_particle(row) | {"mass": point.nucleus and point.nucleus.mass}
        for point, row in rows.items()
        if row["total"] is not None
    ]
    if all(row.get("per_particle") is not None for row in done):
        quantity += " per particle"
    parameters = dict.fromkeys(name for point in rows for name, _ in point.varied)
    has_all = all(row[name] is not None for row in done for name in parameters)
    labels = {name: name for name in parameters} if parameters and has_all else _LABELS
    varied = [name for name in labels if len({row[name] for row in done}) > 1] or ["file"]
    along, lines = varied[0], defaultdict(list)
    if len({(row["file"], row["hw"], row["emax"]) for row in done}) == len({(row["hw"], row["emax"]) for row in done}):
        varied = [name for name in varied if name != "file"]  # the files differ in what is shown anyway
    places = _places(done, along)
    for row in sorted(done, key=lambda row: places[row[along]]):
        words = [_short(row[name]) if name == "file" else f"{name} {row[name]}" for name in varied[1:]]
        lines[", ".join(words)].append(row)
    shown = [names for names in (["total"], ["s2n"], RADII) if any(row.get(names[0]) is not None for row in done)]
    unit = f" in {done[0]['unit']}" if done[0]["unit"] else ""
    titles = {"total": quantity + unit, "s2n": f"Two-neutron separation energy{unit}", RADII[0]: "Radius in fm"}

    with panels(len(shown), "", path) as all_axes:
        for axes, names in zip(all_axes, shown):
            for place, (label, own) in enumerate(lines.items()):
                x = np.array([places[row[along]] for row in own])
                _plot_line(axes, x, own, names, label, COLOURS[place % len(COLOURS)])
            ticks = [
                _short(each) if along == "file" else each if isinstance(each, str) else f"{each:g}" for each in places
            ]
            slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if sum(map(len, ticks)) > _MOST_LEVEL_TICKS else {}
            axes.set_xticks(list(places.values()), ticks, **slant)
            axes.set(xlabel=labels.get(along, "File"), ylabel=titles[names[0]])
            if entries := dict(zip(*reversed(axes.get_legend_handles_labels()))):
                axes.legend(entries.values(), entries.keys(), frameon=False, fontsize="small")


def _per_particle(row: Row) -> Row:
    """A periodic box's `row` is drawn for one of its particles."""
    if row.get("per_particle") is None:
        return row
    return row | {name: row[name] / row["particles"] for name in ("total", "estimate", "uncertainty") if row[name]}


def _short(file: str) -> str:
    """Without its folder. The slashes of a twist are none."""
    return file if "twist=" in file else Path(file).name


def _places(rows: Sequence[Row], along: str) -> dict[str, float]:
    """Where each value of the column `along` lies. Files lie at the one number in which their names differ."""
    own = list(dict.fromkeys(row[along] for row in rows))
    if along == "nucleus" or not isinstance(own[0], str):
        places = {row[along]: row["mass" if along == "nucleus" else along] for row in rows}
    else:
        numbers = zip(*(re.findall(r"(?:(?<==)-)?[0-9]+(?:\.[0-9]+)?", name) for name in own))
        differing = [each for each in numbers if len(set(each)) > 1]
        places = dict(zip(own, map(float, differing[0]))) if len(differing) == 1 else {}
    return places if len(set(places.values())) == len(own) else {each: place for place, each in enumerate(own)}


def _plot_line(axes: Axes, x: Array, rows: Sequence[Row], names: Sequence[str], label: str, colour: str) -> None:
    def column(name: str) -> Array:
        return np.array([row[name] for row in rows], float)  # None leaves a gap

    for name, marker in zip(names, MARKERS):
        words = filter(None, [label, name.removeprefix("radius_") * (name != "s2n")])
        axes.plot(x, column(name), color=colour, marker=marker, ms=5, lw=1, label=", ".join(words))
    if "total" in names and np.isfinite(column("estimate")).any():
        bars = column("estimate"), column("uncertainty")
        axes.errorbar(x, *bars, fmt="o", color=colour, mfc="white", ms=5, capsize=3, label="whole series")
    is_diverging = np.array([row["verdict"] == "diverging" for row in rows])
    if "total" in names and is_diverging.any():
        axes.plot(x[is_diverging], column("total")[is_diverging], "x", color="red", ms=11, label="diverging")
