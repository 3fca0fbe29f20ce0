"""A picture of how a series converges."""

from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hugenholtz.diagrams.notation import class_name
from hugenholtz.drawing.canvas import STYLE
from hugenholtz.series.convergence import with_uncertainty
from hugenholtz.series.series import Series, quantity
from hugenholtz.support.output import output_stream

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")  # told apart with any colour vision
_MARKERS = "s^vDph"
_ROUND_OFF = 1e-13  # of the largest value


def plot_series(series: Series, title: str, path: Path) -> None:
    """Draw a `series` under a `title`. The ending of `path` is the format."""
    with matplotlib.style.context([*STYLE, {"text.parse_math": False, "axes.formatter.useoffset": False}]):
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        left, right = figure.subplots(1, 2)
        _plot_totals(left, series)
        _plot_sizes(right, series)
        for axes in (left, right):
            axes.set_xlabel("Order")
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
        figure.suptitle(title)
        with output_stream(path) as stream:
            figure.savefig(stream, format=path.suffix[1:].lower(), dpi=200)


def _plot_totals(axes: Axes, series: Series) -> None:
    orders = [min(series.orders) - 1, *series.orders]
    totals = [series.reference, *(total.real for total in series.running_totals.values())]
    axes.plot(orders, totals, "o-", color="black")
    axes.set_xticks(orders, ["reference", *map(str, series.orders)])
    found = series.convergence
    if found.estimate is not None and found.uncertainty is not None:
        label = f"whole series: {with_uncertainty(found.estimate, found.uncertainty)}"
        axes.axhline(found.estimate, color=COLOURS[0], lw=1, label=label)
        axes.axhspan(
            found.estimate - found.uncertainty, found.estimate + found.uncertainty, color=COLOURS[0], alpha=0.2, lw=0
        )
        axes.legend(frameon=False)
    title = f"Running total (verdict: {found.verdict})" if series.complete else "Running partial total"
    axes.set(title=title, ylabel=quantity(series))


def _plot_sizes(axes: Axes, series: Series) -> None:
    classes = series.excitation_classes
    least = _ROUND_OFF * max([0, *(abs(value) for split in classes.values() for value in split.values())])
    lines = [("whole order", series.orders, "black", "o")]
    for level in sorted({level for split in classes.values() for level in split}):
        values = {n: split[level] for n, split in classes.items() if level in split}
        lines.append((class_name(level), values, COLOURS[(level - 1) % 6], _MARKERS[(level - 1) % 6]))
    for label, values, colour, marker in lines:
        shown = {n: value for n, value in values.items() if abs(value) > least}
        if not shown:
            continue
        width, size = (2, 9) if colour == "black" else (1, 5.5)
        sizes = list(map(abs, shown.values()))
        axes.plot(list(shown), sizes, color=colour, marker=marker, lw=width, ms=size, label=label)
        positive = {n: abs(value) for n, value in shown.items() if value.real > 0}
        axes.plot(list(positive), list(positive.values()), marker, color=colour, mfc="white", ms=size)
    if axes.lines:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:.0e}")
        axes.yaxis.set_minor_formatter("")
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_xticks(list(series.orders))
    axes.set(title="Size of each order (open: positive)", ylabel=f"Size in {series.unit}" if series.unit else "Size")
