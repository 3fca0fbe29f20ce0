"""The front page, the list of tables, and SQL."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from markupsafe import Markup

from hugenholtz.api import Catalogue, Diagram
from hugenholtz.catalogue import sql_text
from hugenholtz.catalogue.contents import Evaluation
from hugenholtz.catalogue.sqlite.orders import rows_by_ledger
from hugenholtz.diagrams.batch import TEXT_COLUMNS
from hugenholtz.diagrams.graph import Graph
from hugenholtz.errors import HugenholtzError, with_flags
from hugenholtz.export.rows import FORMATS, format_rows
from hugenholtz.support.deadline import deadline
from hugenholtz.web.requests import (
    PAGE_SECONDS,
    PAGE_SIZE,
    download,
    if_cheap,
    open_catalogue,
    picture,
    warnings,
    whole_number,
)

_ENDINGS = [name for name in FORMATS if name != "table"]
_FIRST_QUESTION = "SELECT * FROM diagrams WHERE n = 4 AND excitation_class = 3"
_NAMED_BY_NUMBER = ("diagram_structure", "diagram_classes", "class_members", "hugenholtz_values")
_DIAGRAMS_OF_A_ROW = {
    "topologies": "SELECT * FROM diagrams WHERE n = {n} AND topology = {number}",
    "topology_structure": "SELECT * FROM diagrams WHERE n = {n} AND topology = {topology}",
    "topology_members": "SELECT * FROM diagrams WHERE n = {n} AND topology = {topology}",
    "classes": "SELECT * FROM diagram_classes WHERE n = {n} AND class = {class}",
    "topology_classes": "SELECT * FROM classes WHERE n = {n} AND topology_class = {class}",
    "census": "SELECT * FROM diagrams WHERE n = {n} AND max_excitation = {max_excitation}"
    " AND excitation_class = {excitation_class} AND holes = {holes} AND symmetry = {symmetry}",
}

pages = Blueprint("tables", __name__)


@pages.get("/")
def front() -> str:
    """The orders, and the kept values."""
    with open_catalogue() as catalogue:
        source = catalogue._source
        for flaw in source.flaws().values():
            warnings().append(flaw)
        joinable = _joinable(catalogue)
        kept = [(each, _values_of(each, each.fingerprint in joinable)) for each in source.evaluations()]
        return render_template("front.html", catalogue=catalogue, kept=kept)


@pages.get("/catalogue")
def sql() -> tuple[str, int]:
    """An editor, with a page of its answer or else the list of tables."""
    text, skip = request.args.get("sql", "").strip(), whole_number("skip", 0)
    page: dict[str, Any] = {"title": "SQL", "sql": text or _FIRST_QUESTION, "skip": skip, "endings": _ENDINGS}
    with open_catalogue() as catalogue:
        if not text:
            return render_template("sql.html", **page, tables=_sizes(catalogue)), 200
        try:
            with deadline(PAGE_SECONDS):
                answer = catalogue.query(text)
                rows = list(islice(answer, skip, skip + PAGE_SIZE + 1))
        except HugenholtzError as error:
            return render_template("sql.html", **page, error=with_flags(error)), 400
        page["following"] = skip + PAGE_SIZE if rows[PAGE_SIZE:] else None
        is_last = not page["following"] and (rows or not skip)
        page["count"] = skip + len(rows) if is_last else if_cheap(partial(_count, catalogue, sql_text.condition(text)))
        page["columns"] = answer.columns
        page["rows"] = [(row, _link(catalogue, text, dict(zip(answer.columns, row)))) for row in rows[:PAGE_SIZE]]
    return render_template("sql.html", **page), 200


@pages.get(f"/catalogue.<any({', '.join(_ENDINGS)}):ending>")
def sql_file(ending: str) -> Response:
    """The whole answer, as `query` prints it in the format of that `ending`."""
    with deadline(PAGE_SECONDS):
        rows = open_catalogue().query(request.args.get("sql", ""))
    return download(f"answer.{ending}", (line.encode() for line in format_rows(rows.columns, rows, ending)))


@pages.get("/catalogue/<name>")
def table(name: str) -> Any:
    """The rows of the table with that `name` whose columns have the values in the address. It may have an ending."""
    name, _, ending = name.partition(".")
    with open_catalogue() as catalogue:
        if name not in _names(catalogue) or ending not in ("", *_ENDINGS):
            abort(404, f"there is no table {name}")
        columns = catalogue._source.answer(f"SELECT * FROM {name} WHERE 0", ())[0]
    if unknown := [column for column in request.args if column not in columns and not column.startswith("_")]:
        abort(400, f"{name} has no column {unknown[0]}")
    terms = [f"{column} = {_literal(column, value)}" for column, value in request.args.items() if column in columns]
    text = f"SELECT * FROM {name}" + f" WHERE {' AND '.join(terms)}" * bool(terms)
    return redirect(url_for(".sql_file", ending=ending, sql=text) if ending else url_for(".sql", sql=text))


def _literal(column: str, value: str) -> str:
    is_number = column not in (*TEXT_COLUMNS, "orbital") and re.fullmatch("0|[1-9][0-9]{0,17}", value)
    return value if is_number else "'" + value.replace("'", "''") + "'"


def _names(catalogue: Catalogue) -> list[str]:
    rows = catalogue._source.answer("SELECT name FROM sqlite_master WHERE type != 'index' ORDER BY type DESC, 1", ())[1]
    return [name for (name,) in rows if name.isidentifier() and not name.startswith(("alembic", "sqlite"))]


def _sizes(catalogue: Catalogue) -> dict[str, int | None]:
    known = rows_by_ledger(catalogue._source.connection())
    return {
        name: known[name] if name in known else if_cheap(partial(_count, catalogue, name)) for name in _names(catalogue)
    }


def _count(catalogue: Catalogue, table: str) -> int:
    return int(next(catalogue._source.answer(f"SELECT count(*) FROM {table}", ())[1])[0])


def _joinable(catalogue: Catalogue) -> set[str]:
    """The fingerprints of the systems whose values are in the view `hugenholtz_values`. Formats before 4 lack it."""
    if "hugenholtz_values" not in _names(catalogue):
        return set()
    own, systems = (Graph.theory, catalogue._source.contents.family.ranks_text), catalogue._source.systems()
    return {fingerprint for fingerprint, system in systems.items() if (system.theory, system.vertices) == own}


def _values_of(evaluation: Evaluation, can_join: bool) -> str | None:
    """The address of an `evaluation`'s values, if it has one for each diagram."""
    if evaluation.quantity == "self-energy":
        chosen: dict[str, Any] = {"orbital": evaluation.operator, "n": evaluation.n, "at_energy": 1}
        return url_for(".table", name="self_energy_values", fingerprint=evaluation.fingerprint, **chosen)
    if evaluation.operator:
        view = "operator_values"
    elif evaluation.quantity == "energy":
        view = "hugenholtz_values" if can_join else "diagram_values"
    else:
        return None
    return url_for(
        ".table", name=view, fingerprint=evaluation.fingerprint, n=evaluation.n, operator=evaluation.operator
    )


def _link(catalogue: Catalogue, text: str, row: Mapping[str, Any]) -> Markup:
    """To a `row`'s diagram, or its diagrams. A name comes from digits, unless it is certain what `number` counts."""
    words, link = sql_text.words(text), Markup('<a href="{}">{}</a>').format
    is_plain = words[:3] == ["SELECT", "*", "FROM"] and len(sql_text.tables_named(text)) == words.count("SELECT") == 1
    table = words[3].lower() if is_plain else None
    if table in _DIAGRAMS_OF_A_ROW:
        label = "its classes" if table == "topology_classes" else "its diagrams"
        return link(url_for(".sql", sql=_DIAGRAMS_OF_A_ROW[table].format_map(row)), label)
    with suppress(KeyError, HugenholtzError):
        name = "{n}:{number}" if table in _NAMED_BY_NUMBER else "{lines}/{ups}"
        diagram = catalogue.diagram(name.format_map(row))
        return link(url_for("diagrams.diagram", name=diagram.name), picture(diagram))
    with suppress(KeyError, HugenholtzError):
        foreign = Diagram(row["lines"], row["ups"])
        return picture(Graph(foreign.lines, foreign.ups))
    return Markup()
