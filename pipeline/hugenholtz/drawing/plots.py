"""What all plots of results share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hugenholtz.drawing.canvas import STYLE
from hugenholtz.support.output import output_stream

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")  # told apart with any colour vision
MARKERS = "s^vDph"


@contextmanager
def panels(count: int, title: str, path: Path, rows: int = 1) -> Iterator[list[Axes]]:
    """So many side by side in some `rows` under a `title`, which are then written to `path` in its format."""
    with matplotlib.style.context([*STYLE, {"text.parse_math": False, "axes.formatter.useoffset": False}]):
        figure = Figure(figsize=(4.5 * count, 3.8 * rows), layout="constrained")
        all_axes = list(figure.subplots(rows, count, squeeze=False).ravel())
        yield all_axes
        for axes in all_axes:
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
        figure.suptitle(title)
        with output_stream(path) as stream:
            figure.savefig(stream, format=path.suffix[1:].lower(), dpi=200)
