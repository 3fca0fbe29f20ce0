"""The Datasette plugin: a front page, a page for each diagram, and pictures in the rows."""

import re
import sqlite3
from collections.abc import Awaitable, Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from datasette import NotFound, Response, hookimpl
from markupsafe import Markup

from hugenholtz.api import Catalogue, Diagram
from hugenholtz.catalogue.sqlite.query import CLASS_OF_DIAGRAM
from hugenholtz.diagrams.graph import Graph, properties
from hugenholtz.diagrams.notation import LEGEND, as_mathml
from hugenholtz.drawing.draw import picture_svg
from hugenholtz.errors import HugenholtzError

DATABASE = "catalogue"

Application = Callable[..., Awaitable[None]]


class Plugin:
    def __init__(self, path: Path) -> None:
        self.__name__ = "hugenholtz"  # Datasette expects a module
        self._path = path

    @hookimpl  # type: ignore[untyped-decorator]
    def register_routes(self) -> list[tuple[str, Callable[..., Awaitable[Any]]]]:
        """Datasette's hook for pages of our own."""
        return [(r"^/$", self._front_page), (r"^/diagram/(?P<name>\d+:\d+)$", self._diagram_page)]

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
