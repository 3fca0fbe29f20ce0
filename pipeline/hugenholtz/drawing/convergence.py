"""A picture of how a series converges."""

from pathlib import Path

from matplotlib.axes import Axes

from hugenholtz.diagrams.notation import class_name
from hugenholtz.drawing.plots import COLOURS, MARKERS, panels
from hugenholtz.series.convergence import with_uncertainty
from hugenholtz.series.series import Series, quantity

_ROUND_OFF = 1e-13  # of the largest value


def plot_series(series: Series, title: str, path: Path) -> None:
    """Draw a `series` under a `title`. The ending of `path` is the format."""
    with panels(2, title, path) as (left, right):
        _plot_totals(left, series)
        _plot_sizes(right, series)


def _plot_totals(axes: Axes, series: Series) -> None:
    orders = [min(series.orders) - 1, *series.orders]
    totals = [series.reference, *(total.real for total in series.running_totals.values())]
    axes.plot(orders, totals, "o-", color="black")
    axes.set_xticks(orders, ["reference", *map(str, series.orders)])
    found = series.convergence
    if found.estimate is not None and found.uncertainty is not None:
        label = f"whole series:\n{with_uncertainty(found.estimate, found.uncertainty)}"
        axes.axhline(found.estimate, color=COLOURS[0], lw=1, label=label)
        axes.axhspan(
            found.estimate - found.uncertainty, found.estimate + found.uncertainty, color=COLOURS[0], alpha=0.2, lw=0
        )
        axes.legend(frameon=False, fontsize="small")
    title = f"Running total (verdict: {found.verdict})" if series.complete else "Running partial total"
    axes.set(title=title, xlabel="Order", ylabel=quantity(series))


def _plot_sizes(axes: Axes, series: Series) -> None:
    classes = series.excitation_classes
    least = _ROUND_OFF * max([0, *(abs(value) for split in classes.values() for value in split.values())])
    lines = [("whole order", series.orders, "black", "o")]
    for level in sorted({level for split in classes.values() for level in split}):
        values = {n: split[level] for n, split in classes.items() if level in split}
        lines.append((class_name(level), values, COLOURS[(level - 1) % 6], MARKERS[(level - 1) % 6]))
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
    size_label = f"Size in {series.unit}" if series.unit else "Size"
    axes.set(title="Size of each order (open: positive)", xlabel="Order", ylabel=size_label)
