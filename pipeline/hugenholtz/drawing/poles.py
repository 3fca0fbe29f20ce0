"""A picture of quasiparticles: their poles order by order, and the self-energy that they are the roots of."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from hugenholtz.drawing.plots import COLOURS, panels
from hugenholtz.series.quasiparticle import Quasiparticle, is_meaningful
from hugenholtz.support.array_type import Array

Curve = tuple[Array, Mapping[int, Array]]  # omegas, and Sigma there through each order


def plot_poles(found: Sequence[Quasiparticle], curves: Sequence[Curve], unit: str, title: str, path: Path) -> None:
    """Draw a row for each that was `found`, with its one of the `curves`, in some `unit` and under a `title`."""
    in_unit = f" in {unit}" if unit else ""
    with panels(2, title, path, len(found)) as all_axes:
        for own, curve, left, right in zip(found, curves, all_axes[::2], all_axes[1::2]):
            _plot_orders(left, own)
            left.set(
                title=f"Orbital {own.orbital} (verdict: {own.convergence.verdict})",
                xlabel="Through order",
                ylabel=f"Pole{in_unit}",
            )
            _plot_sigma(right, own, *curve)
            right.set(xlabel=f"omega{in_unit}", ylabel=f"Sigma{in_unit}")


def _plot_orders(axes: Axes, own: Quasiparticle) -> None:
    orders, poles = np.array([min(own.poles) - 1, *own.poles]), np.array([own.energy, *own.poles.values()], float)
    axes.plot(orders, poles, "o-", color="black")
    axes.set_xticks(orders, ["reference", *map(str, own.poles)])
    if (is_void := np.array([False, *(not is_meaningful(each) for each in own.strengths.values())])).any():
        axes.plot(orders[is_void], poles[is_void], "x", color="red", ms=11, label="meaningless")
    _, estimate, uncertainty = vars(own.convergence).values()
    if estimate is not None:
        axes.axhline(estimate, color=COLOURS[0], lw=1, label="whole series")
        axes.axhspan(estimate - uncertainty, estimate + uncertainty, color=COLOURS[0], alpha=0.2, lw=0)
    if is_void.any() or estimate is not None:
        axes.legend(frameon=False, fontsize="small")


def _plot_sigma(axes: Axes, own: Quasiparticle, omegas: Array, sums: Mapping[int, Array]) -> None:
    for place, (n, values) in enumerate(sums.items()):
        colour = COLOURS[place % len(COLOURS)]
        axes.plot(omegas.real, values, color=colour, label=f"through order {n}")
        if (pole := own.poles[n]) is not None:
            axes.plot(pole, pole - own.energy, "o", color=colour)
    limits = axes.get_ylim()
    axes.plot(omegas.real, omegas.real - own.energy, "--", color="black", lw=1, label="omega - energy")
    broadening = f", broadened by {omegas.imag[0]:.2g}" if omegas.imag[0] else ""
    axes.locator_params("x", nbins=5)
    axes.set(ylim=limits, title=f"Sigma{broadening}")
    axes.legend(frameon=False, fontsize="small")
