"""Evaluating many points in one go."""

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from inspect import signature
from itertools import count, groupby, product
from pathlib import Path
from typing import Any, TypeVar

from hugenholtz.api.arguments import FileName, Numbers
from hugenholtz.api.evaluate import check_outputs, evaluate
from hugenholtz.api.hamiltonian import Hamiltonian, normal_order_of
from hugenholtz.errors import HugenholtzError, UsageError, with_flags
from hugenholtz.series.scan import RADII, Point, Row, add_separation_energies, columns_of, radius_cells, series_cells
from hugenholtz.settings import values
from hugenholtz.settings.nuclides import parse_chain
from hugenholtz.settings.options import OPTIONS, READING, Options
from hugenholtz.settings.parsers import parse_memory, parse_named, parse_options, parse_setting
from hugenholtz.support.logs import warning_about
from hugenholtz.support.shelf import shelving
from hugenholtz.systems.inputs import input_for
from hugenholtz.systems.models.table import MODELS

Value = TypeVar("Value")

_NONE: list[Any] = [None]
_SHELF_SHARE = 1 / 4  # of the memory

log = logging.getLogger(__name__)


def scan(
    files: FileName | Iterable[FileName],
    orders: Numbers = "2-4",
    *,
    nucleus: str | Iterable[str] | None = None,
    emax: Numbers | None = None,
    hw: float | str | Iterable[float] | None = None,
    radii: bool = False,
    plot: FileName | None = None,
    **options: Any,
) -> list[dict[str, Any]]:
    """Evaluate a chain of nuclei, a study in emax or hw, or a curve over several files.

    Args:
        files: One or more, as for `Hamiltonian.read`. A model may list several values, as in `"hubbard:u=1,2,4"`.
        orders: As for `evaluate`.
        nucleus: Such as `"16O,18O"` or a list. `"16O-28O"` is every even isotope.
        emax: One or more, such as `"2,4"` or `range(2, 7)`.
        hw: One or more, for a file that does not state it.
        radii: True to add the root-mean-square radii of the protons, the neutrons and the matter.
        plot: A `.svg`, `.pdf` or `.png` file in which to draw the chain or the curve.
        options: Any other arguments of `evaluate`, except `density` and `write_snt`.

    Returns:
        A dict for each file, hw, emax and nucleus, as `pandas.DataFrame` takes them. If a point has failed, its `error`
        says why.

    Raises:
        HugenholtzError: For a bad argument, or a plot that cannot be written.

    >>> [round(row["total"], 4) for row in scan(["pairing:g=0.5", "pairing:g=1"])]
    [1.4173, 0.6401]
    """
    signature(evaluate).bind("", **options)  # so that a misspelt argument is the usual TypeError
    parsed, radii = parse_options(options | {"plot": plot}), parse_named("radii", values.yes_or_no, radii)
    if parsed.density or parsed.write_snt:
        raise UsageError("a scan writes no densities and no Hamiltonians; use `evaluate` for each")
    paths = [str(parse_named("files", values.file_name, each)) for each in values.items(files)]
    if not paths:
        raise UsageError("files: must name at least one")
    check_outputs(parsed, *paths)
    nuclides = [each for chain in _listed("nucleus", parse_chain, nucleus) for each in chain or _NONE]
    sizes = [each for span in _listed("emax", _span, emax) for each in span or _NONE]
    inputs = [each for path in paths for each in _inputs_of(path)]
    combinations = product(inputs, _listed("hw", OPTIONS["hw"].parse, hw), sizes, nuclides)
    points = [
        Point(file, energy, size, nuclide, tuple(own.items())) for (file, own), energy, size, nuclide in combinations
    ]

    named = parse_setting("orders", orders)
    varied, more = dict.fromkeys(name for _, own in inputs for name in own), _more_columns(paths, parsed, radii)
    columns = columns_of(named if parsed.operator is None else range(1, max(named) + 1), varied, more)
    rows = {point: dict.fromkeys(columns) for point in points}
    _fill_all(rows, partial(_cells, named, radii, options), parse_memory(parsed.max_memory))
    if parsed.operator is None:
        add_separation_energies(rows)
    if parsed.plot and parsed.part:
        log.warning("a part writes no plot; scan again once the parts are merged")
    elif parsed.plot and any(row["total"] is not None for row in rows.values()):
        from hugenholtz.drawing.scan import plot_scan

        plot_scan(rows, "Energy" if parsed.operator is None else "Expectation value", parsed.plot)
    return list(rows.values())


def _inputs_of(path: str) -> list[tuple[str, dict[str, Any]]]:
    """A file, or each model that a `path` with lists of values spells; and its values of those parameters."""
    model = next((each for each in MODELS.values() if each.recognises(Path(path))), None)
    if model and any(own[1:] for own in model.listed_in(Path(path)).values()):
        return model.points_of(Path(path))
    return [(path, {})]


def _listed(name: str, parse: Callable[[Any], Value], given: object) -> list[Value | None]:
    if given is None:
        return [None]
    words = [word for item in values.items(given) for word in (item.split(",") if isinstance(item, str) else [item])]
    if not words:
        raise UsageError(f"{name}: must name at least one")
    return [parse_named(name, parse, word) for word in words]


def _span(given: object) -> range:
    """From 4, or from `"2-6"`."""
    first, dash, last = given.partition("-") if isinstance(given, str) else (given, "", "")
    least = OPTIONS["emax"].parse(first or given)
    return range(least, values.whole_number(last if dash else least, least, 99) + 1)


def _more_columns(paths: list[str], options: Options, radii: bool) -> list[str]:
    is_radius = (
        isinstance(options.operator, str) and input_for(values.file_name(options.operator), False).kind == "radius"
    )
    is_periodic = any(model.is_periodic and model.recognises(Path(path)) for model in MODELS.values() for path in paths)
    return [*["particles", "per_particle"] * is_periodic, *["root"] * is_radius, *RADII * radii]


def _fill_all(rows: dict[Point, Row], cells_of: Callable[[Point], Iterator[Row]], max_memory: int) -> None:
    """A file's largest emax comes first, since what was read for that serves the others."""
    numbers = count(1)
    for _, points in groupby(rows, lambda point: point.file):
        with shelving(int(_SHELF_SHARE * max_memory)):
            for point in sorted(points, key=lambda point: -(point.emax or 0)):
                log.info("point %d of %d: %s", next(numbers), len(rows), point)
                with warning_about(str(point)):
                    _fill(rows[point], cells_of(point))


def _fill(row: Row, found: Iterator[Row]) -> None:
    try:
        for cells in found:
            row |= {name: value for name, value in cells.items() if name in row and value is not None}
    except (HugenholtzError, MemoryError) as error:
        row["error"] = with_flags(error) if isinstance(error, HugenholtzError) else "out of memory"
        log.warning("%s", row["error"])


def _cells(orders: Numbers, radii: bool, options: dict[str, Any], point: Point) -> Iterator[Row]:
    """Those of a `point`'s row, some at a time, so that a failure leaves what is known."""
    own = {"file": point.file, "hw": point.hw, "emax": point.emax, "nucleus": point.nucleus and str(point.nucleus)}
    yield own | dict(point.varied)
    reading = {option.name for option in READING}
    parsed = parse_options(options | own)
    hamiltonian = Hamiltonian._of(normal_order_of(point.file, parsed, parse_memory(parsed.max_memory)))
    summing = {name: value for name, value in options.items() if name not in reading}
    series_of = partial(evaluate, hamiltonian, orders, **summing)
    yield series_cells(series_of())
    if radii:
        squares = [series_of(operator=f"radius:{each}").total.real for each in ("protons", "neutrons")]
        if point.nucleus and not parsed.part:
            yield radius_cells(point.nucleus, squares)
