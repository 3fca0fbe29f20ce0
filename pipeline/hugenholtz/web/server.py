"""The web application, and serving it on loopback."""

import logging
import socket
from collections.abc import Callable
from pathlib import Path

from flask import Flask, Response, render_template
from werkzeug.exceptions import HTTPException
from werkzeug.serving import make_server

from hugenholtz.errors import HugenholtzError, with_flags
from hugenholtz.web import diagrams, orders, tables
from hugenholtz.web.requests import WarningsOfPages, warnings

_HOST = "127.0.0.1"
_USUAL_PORT = 8001


def serve(path: Path, max_memory: int, port: int | None, announce: Callable[[str], None]) -> None:
    """Serve the catalogue at `path` on a loopback `port` until interrupted. `announce` gets the address.

    A query may use `max_memory` bytes. Raises HugenholtzError if the port is taken.
    """
    application = Flask(__name__)
    # Another site could point its own name at this machine, and then read the pages.
    application.config.update(CATALOGUE=path, MAX_MEMORY=max_memory, TRUSTED_HOSTS=[_HOST, "localhost"])
    application.jinja_env.globals.update(file_name=path.name, warnings=warnings)
    application.jinja_env.filters["grouped"] = "{:,}".format
    for module in (tables, orders, diagrams):
        application.register_blueprint(module.pages)
    application.register_error_handler(HTTPException, _failure)
    application.register_error_handler(HugenholtzError, _failure)
    application.after_request(_without_scripts)
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    logging.getLogger("hugenholtz").addHandler(WarningsOfPages(logging.WARNING))
    with _listen(port) as listener:
        server = make_server(_HOST, 0, application, threaded=True, fd=listener.fileno())
        announce(f"http://{_HOST}:{listener.getsockname()[1]}/")
        while True:  # serve_forever would swallow Ctrl-C
            server.handle_request()


def _failure(error: HTTPException | HugenholtzError) -> tuple[str, int]:
    if isinstance(error, HTTPException):
        return render_template("base.html", title=error.name, error=error.description), error.code or 400
    return render_template("base.html", title="That cannot be done", error=with_flags(error)), 400


def _without_scripts(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = "default-src 'self'; script-src 'none'"
    return response


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise HugenholtzError(f"cannot listen on port {port} ({error.strerror}); choose another --port") from None
