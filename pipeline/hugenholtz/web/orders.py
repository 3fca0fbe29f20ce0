"""An order's diagrams, narrowed by their structure or by a condition."""

from itertools import islice
from typing import Any

from flask import Blueprint, Response, render_template, request

from hugenholtz.api import Catalogue, Selection
from hugenholtz.catalogue.sql_text import condition
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.names import parse_ranges
from hugenholtz.diagrams.structure import STRUCTURE
from hugenholtz.errors import HugenholtzError, with_flags
from hugenholtz.export.formats import FORMATS
from hugenholtz.support.deadline import deadline
from hugenholtz.web.requests import PAGE_SECONDS, PAGE_SIZE, download, if_cheap, open_catalogue, picture, whole_number

_ENDINGS = {"csv": "csv", "jsonl": "jsonl", "txt": "paper"}
_FILTERS = ("excitation_class", *STRUCTURE)
_LEVELS = ("excitation_class", "cluster_rank")

pages = Blueprint("orders", __name__)


@pages.get("/order/<int(max=99):n>")
def order(n: int) -> tuple[str, int]:
    """Some diagrams of order `n`, from a number on."""
    asked = {name: request.args[name] for name in (*_FILTERS, "where", "numbers") if request.args.get(name)}
    page: dict[str, Any] = {"title": f"Order {n}", "n": n, "asked": asked, "endings": _ENDINGS}
    with open_catalogue() as catalogue:
        page["filters"] = _filters(Family(catalogue.vertices, catalogue.max_excitation), n)
        page["is_stored"] = catalogue._source.is_stored(n)
        try:
            with deadline(PAGE_SECONDS):
                where, (start, last) = _condition(), _numbers(catalogue, n)
                first = max(start, whole_number("from", 1))
                chosen = catalogue.select(f"{n}:{first}-{last}", where) if first <= last else ()
                diagrams = list(islice(chosen, PAGE_SIZE + 1))
        except HugenholtzError as error:
            return render_template("order.html", **page, error=with_flags(error)), 400
        page["rows"] = [(diagram, picture(diagram)) for diagram in diagrams[:PAGE_SIZE]]
        page["following"] = diagrams[PAGE_SIZE].number if diagrams[PAGE_SIZE:] else None
        is_all = first == start and not page["following"]
        page["count"] = len(diagrams) if is_all else if_cheap(lambda: len(_listed(catalogue, n)))
    return render_template("order.html", **page), 200


@pages.get(f"/order/<int(max=99):n>.<any({', '.join(_ENDINGS)}):ending>")
def order_file(n: int, ending: str) -> Response:
    """All that the page of order `n` lists, as `export` writes it for that `ending`."""
    pieces = FORMATS[_ENDINGS[ending]].pieces
    assert pieces is not None
    return download(f"order-{n}.{ending}", pieces(_listed(open_catalogue(), n)._chosen(False, False)))


def _listed(catalogue: Catalogue, n: int) -> Selection:
    return catalogue.select(
        "{}:{}-{}".format(n, *_numbers(catalogue, n)) if "numbers" in request.args else n, _condition()
    )


def _numbers(catalogue: Catalogue, n: int) -> tuple[int, int]:
    """The first and the last that the list can have."""
    if "numbers" in request.args:
        return parse_ranges(request.args["numbers"], "numbers are written as 1-12")[0]
    return 1, len(catalogue.select(n))


def _condition() -> str | None:
    terms = [f"{name} = {whole_number(name, 0)}" for name in _FILTERS if request.args.get(name)]
    where = request.args.get("where", "").strip()
    if not terms:
        return where or None
    return " AND ".join([*terms, condition(where)] if where else terms)


def _filters(family: Family, n: int) -> dict[str, dict[int, object]]:
    """For each column, the values to choose from and their labels."""
    levels = range(1, family.highest_level(n) + 1)
    numbers = dict.fromkeys(_LEVELS, levels) | {"scaling": range(2, family.top_rank * n + 1)}
    return {
        name: dict(zip(numbers[name], numbers[name])) if name in numbers else {1: "yes", 0: "no"} for name in _FILTERS
    }
