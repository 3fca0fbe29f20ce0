"""Starting Datasette on loopback."""

import socket
import sqlite3
from collections.abc import Callable
from pathlib import Path

import uvicorn
from datasette.app import Datasette
from datasette.database import Database
from datasette.plugins import pm

from hugenholtz.catalogue.sqlite.opening import open_read_only
from hugenholtz.catalogue.sqlite.query import forbid_writing
from hugenholtz.errors import HugenholtzError
from hugenholtz.web.plugin import DATABASE, PAGE_SIZE, Plugin

_HOST = "127.0.0.1"
_USUAL_PORT = 8001
_SETTINGS = {
    "default_page_size": PAGE_SIZE,
    "suggest_facets": False,  # each suggestion would scan the whole order
    "sql_time_limit_ms": 30_000,
    "facet_time_limit_ms": 5_000,
    "allow_download": False,
}


class _Catalogue(Database):  # type: ignore[misc]
    def connect(self, write: bool = False) -> sqlite3.Connection:
        """Datasette's own would misread a path with ? or % in it."""
        return forbid_writing(open_read_only(Path(self.path)))

    async def table_counts(self, limit: int = 10) -> dict[str, None]:
        """SQLite cannot cut a count short, and at order 8 one takes seconds. The front page has the totals."""
        return dict.fromkeys(await self.table_names())


def serve(path: Path, port: int | None, announce: Callable[[str], None]) -> None:
    """Serve the catalogue at `path` on a loopback `port` until interrupted. `announce` gets the address."""
    datasette = Datasette(
        settings=_SETTINGS, template_dir=str(Path(__file__).with_name("templates")), metadata={"title": path.name}
    )
    datasette.remove_database("_memory")
    datasette.add_database(_Catalogue(datasette, path=str(path), is_mutable=True), name=DATABASE)
    pm.register(Plugin(path), name="hugenholtz")
    with _listen(port) as listener:
        announce(f"http://{_HOST}:{listener.getsockname()[1]}/")
        config = uvicorn.Config(datasette.app(), log_level="error", lifespan="on", timeout_graceful_shutdown=1)
        uvicorn.Server(config).run([listener])


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise HugenholtzError(f"cannot listen on port {port} ({error.strerror}); choose another --port") from None
