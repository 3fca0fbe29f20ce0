"""One diagram: its page, and its picture in every format."""

from itertools import islice
from math import factorial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from markupsafe import Markup

from hugenholtz.api import Catalogue, Diagram
from hugenholtz.catalogue.sqlite.kept_values import values_of_diagram
from hugenholtz.diagrams.classes import automorphisms
from hugenholtz.diagrams.forms import time_orderings
from hugenholtz.diagrams.graph import Graph, properties
from hugenholtz.diagrams.notation import LEGEND, as_mathml
from hugenholtz.diagrams.written import is_formula, parse_formula
from hugenholtz.errors import HugenholtzError, with_flags
from hugenholtz.web.requests import open_catalogue, picture

# By the ending of an address: its label, its type, and what draws in LaTeX.
_PICTURES = {
    "svg": ("SVG", "image/svg+xml", None),
    "pdf": ("PDF", "application/pdf", None),
    "png": ("PNG", "image/png", None),
    "tikz": ("TikZ", "text/plain", "tikz"),
    "tex": ("FeynMF", "text/plain", "feynmf"),
}
_MOST_ORDERINGS = 24
_HIGHEST_TO_NUMBER = 8  # past it, each number takes up to a second
_DRAWING = Lock()  # Matplotlib is not made for threads

pages = Blueprint("diagrams", __name__)


@pages.get("/find")
def find() -> Any:
    """Go to what was typed: a name, digits, vertices or an order."""
    text = request.args.get("name", "").strip()
    if text.isascii() and text.isdecimal() and len(text) < 3:
        return redirect(url_for("orders.order", n=int(text)))
    with open_catalogue() as catalogue:
        diagram = _found(catalogue, text)
    return redirect(url_for(".diagram", name=diagram.name, written=text if is_formula(text) else None))


@pages.get("/diagram/<path:name>")
def diagram(name: str) -> str | Response:
    """The page of the diagram with that `name`, or with an ending its picture."""
    stem, _, ending = name.rpartition(".")
    with open_catalogue() as catalogue:
        if ending in _PICTURES:
            return _picture_file(catalogue, _found(catalogue, stem), ending)
        found = _found(catalogue, name)
        (topology,) = catalogue._source.store(found.n).find_numbers(found.n, [found.lines])
        return render_template(
            "diagram.html",
            title=f"Diagram {found.name}",
            diagram=found,
            picture=picture(found, letters=True),
            formula=Markup(as_mathml(found.term)),
            as_written=_as_written(catalogue, found),
            properties=properties(found),
            legend=LEGEND,
            pictures={ending: label for ending, (label, *_) in _PICTURES.items()},
            ordering_count=factorial(found.n) // automorphisms(found),
            orderings=[(other, picture(other)) for other in _other_orderings(catalogue, found)],
            labellings=sorted(topology.by_ups.values()),
            its_class=_class_of(catalogue, found),
            values=values_of_diagram(catalogue._source.connection(), found.n, found.number or 0),
        )


def _found(catalogue: Catalogue, name: str) -> Diagram:
    try:
        return catalogue.diagram(name)
    except HugenholtzError as error:
        abort(404, with_flags(error))


def _as_written(catalogue: Catalogue, diagram: Diagram) -> str | None:
    text = request.args.get("written", "")
    return parse_formula(text).compared_with(diagram.term) if text and _found(catalogue, text) == diagram else None


def _picture_file(catalogue: Catalogue, diagram: Diagram, ending: str) -> Response:
    _, kind, latex = _PICTURES[ending]
    name = f"diagram-{diagram.n}-{diagram.number}.{'tex' if latex else ending}"
    with TemporaryDirectory(prefix="hugenholtz-") as folder, _DRAWING:
        catalogue.select(diagram.name).draw(Path(folder, name), letters="letters" in request.args, latex=latex)
        content = Path(folder, name).read_bytes()
    return Response(content, mimetype=kind, headers={"Content-Disposition": f'inline; filename="{name}"'})


def _other_orderings(catalogue: Catalogue, diagram: Diagram) -> list[Graph]:
    others = list(islice(time_orderings(diagram), 1, _MOST_ORDERINGS + 1))
    others = [each for each in others if each.max_excitation <= (catalogue.max_excitation or each.max_excitation)]
    if diagram.n > _HIGHEST_TO_NUMBER:
        return others
    return sorted((catalogue.diagram(each.name) for each in others), key=lambda each: each.number or 0)


def _class_of(catalogue: Catalogue, diagram: Diagram) -> int | None:
    sql = "SELECT class FROM diagram_classes WHERE n = ? AND number = ?"
    return next((int(found) for (found,) in catalogue._source.answer(sql, (diagram.n, diagram.number))[1]), None)
