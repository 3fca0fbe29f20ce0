"""The Datasette plugin: a front page, a page for each order and each diagram, and pictures in the rows."""

import asyncio
import json
import re
import sqlite3
from collections.abc import Awaitable, Callable
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from datasette import NotFound, Response, hookimpl
from markupsafe import Markup

from hugenholtz.api import Catalogue, Diagram
from hugenholtz.catalogue.contents import is_in_parquet
from hugenholtz.catalogue.sqlite.query import CLASS_OF_DIAGRAM
from hugenholtz.diagrams.graph import Graph, properties
from hugenholtz.diagrams.notation import LEGEND, as_mathml
from hugenholtz.drawing.draw import picture_svg
from hugenholtz.errors import HugenholtzError

DATABASE = "catalogue"
PAGE_SIZE = 30

Application = Callable[..., Awaitable[None]]


class Plugin:
    def __init__(self, path: Path) -> None:
        self.__name__ = "hugenholtz"  # Datasette expects a module
        self._path = path

    @hookimpl  # type: ignore[untyped-decorator]
    def register_routes(self) -> list[tuple[str, Callable[..., Awaitable[Any]]]]:
        """Datasette's hook for pages of our own."""
        return [
            (r"^/$", self._front_page),
            (r"^/diagram/(?P<name>\d+:\d+)$", self._diagram_page),
            (r"^/order/(?P<n>\d{1,2})$", self._order_page),
        ]

    @hookimpl  # type: ignore[untyped-decorator]
    def render_cell(self, row: sqlite3.Row, column: str, value: object) -> Markup | None:
        """Any row with `lines` and `ups`, from the view or from the user's own SQL, gets its picture."""
        values = dict(zip(row.keys(), row)) if column == "ups" else {}
        try:
            numbered = values.get("n") and isinstance(values.get("number"), int)
            diagram = Diagram(values["lines"], values["ups"], values["number"] if numbered else None)
        except (KeyError, HugenholtzError):
            return None
        # A row that does not give its number may be of any family, so it is captioned with its digits.
        picture = Markup(picture_svg(diagram if numbered else Graph(diagram.lines, diagram.ups), letters=False))
        linked = Markup('<a href="/diagram/{}">{}</a>').format(diagram.name, picture) if numbered else picture
        return Markup("{}<br>{}").format(value, linked)

    @hookimpl  # type: ignore[untyped-decorator]
    def asgi_wrapper(self) -> Callable[[Application], Application]:
        """Datasette counts a table's rows before it shows any, which at order 8 takes many seconds."""

        def wrap(application: Application) -> Application:
            async def without_count(scope: dict[str, Any], receive: object, send: object) -> None:
                is_table = scope["type"] == "http" and re.fullmatch(rf"/{DATABASE}/\w+", scope["path"])
                if is_table and b"_nocount" not in scope["query_string"]:
                    scope = scope | {"query_string": (scope["query_string"] + b"&_nocount=1").lstrip(b"&")}
                await application(scope, receive, send)

            return without_count

        return wrap

    async def _front_page(self, datasette: Any, request: Any) -> Any:
        with closing(Catalogue(self._path)) as catalogue:
            context = {"catalogue": catalogue, "name": self._path.name, "database": DATABASE}
            return Response.html(await datasette.render_template("front.html", context, request=request))

    @hookimpl  # type: ignore[untyped-decorator]
    def extra_body_script(self, database: str | None) -> str:
        """Datasette's own pages ask SQLite, so they say which orders they lack."""
        with closing(Catalogue(self._path)) as catalogue:
            absent = [n for n, order in catalogue.orders.items() if is_in_parquet(order)]
        links = ", ".join(f'<a href="/order/{n}">order {n}</a>' for n in absent)
        note = f'<p class="message-warning">These tables lack the rows that are in Parquet files: see {links}.</p>'
        script = f"document.querySelector('section.content').insertAdjacentHTML('afterbegin', {json.dumps(note)});"
        return script if database and absent else ""

    async def _order_page(self, datasette: Any, request: Any) -> Any:
        """Some diagrams of an order in any store, from a number on."""
        n, where, first = int(request.url_vars["n"]), request.args.get("where", ""), request.args.get("from", "1")
        context: dict[str, Any] = {"n": n, "where": where, "rows": [], "error": None}
        try:
            diagrams = await asyncio.to_thread(self._diagrams_from, n, first, where)
        except HugenholtzError as error:
            diagrams, context["error"] = [], str(error)
        for diagram in diagrams[:PAGE_SIZE]:
            context["rows"].append((diagram, Markup(picture_svg(diagram, letters=False))))
        context["following"] = diagrams[PAGE_SIZE].number if len(diagrams) > PAGE_SIZE else None
        page = await datasette.render_template("order.html", context, request=request)
        return Response.html(page, status=400 if context["error"] else 200)

    def _diagrams_from(self, n: int, first: str, where: str) -> list[Diagram]:
        with closing(Catalogue(self._path)) as catalogue:
            total = len(catalogue.select(n))
            return list(islice(catalogue.select(f"{n}:{first}-{total}", where), PAGE_SIZE + 1)) if total else []

    async def _diagram_page(self, datasette: Any, request: Any) -> Any:
        with closing(Catalogue(self._path)) as catalogue:
            try:
                diagram = catalogue.diagram(request.url_vars["name"])
            except HugenholtzError as error:
                raise NotFound(str(error)) from None
            classes = await datasette.get_database(DATABASE).execute(CLASS_OF_DIAGRAM, (diagram.n, diagram.number))
            context = {
                "diagram": diagram,
                "picture": Markup(picture_svg(diagram, letters=True)),
                "properties": properties(diagram),
                "formula": Markup(as_mathml(diagram.term)),
                "legend": LEGEND,
                "conjugate": diagram.conjugate,
                "its_class": classes.first(),
                "database": DATABASE,
            }
        return Response.html(await datasette.render_template("diagram.html", context, request=request))
