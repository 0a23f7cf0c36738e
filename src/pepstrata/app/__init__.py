"""`pepstrata app`: a local server around `run`, `refilter` and the report's page. It holds no science of its own."""

import errno
import secrets
import socket
from collections.abc import Callable, Sequence
from pathlib import Path

import polars as pl
from flask import Flask, Response, jsonify, request, send_file, send_from_directory
from flask.typing import ResponseReturnValue

from pepstrata.app import job_routes, result_routes
from pepstrata.app.guard import guard
from pepstrata.app.roots import OutsideError, Roots, is_result
from pepstrata.app.window import Window, render
from pepstrata.errors import InputError
from pepstrata.outputs.report import page

LOOPBACK = "127.0.0.1"
_STATIC = Path(__file__).with_name("static")
_THREADS = 8


def create_app(window: Window, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["window"] = window
    app.config["MAX_CONTENT_LENGTH"] = 1 << 26
    guard(app, token)
    app.register_blueprint(job_routes.routes)
    app.register_blueprint(result_routes.routes)

    @app.get("/")
    def first_page() -> str:
        home = window.roots.home
        return result_routes.result_page(home) if is_result(home) else job_routes.job_page()

    @app.get("/static/<name>")
    def static_file(name: str) -> Response:
        if name == "plotly.js":
            return send_file(page.chart_library())
        return send_from_directory(page.STATIC if name in (*page.STYLES, *page.SCRIPTS) else _STATIC, name)

    @app.errorhandler(InputError)
    @app.errorhandler(OSError)
    @app.errorhandler(pl.exceptions.PolarsError)
    def refuse(error: Exception) -> ResponseReturnValue:
        message = str(error)
        if isinstance(error, OSError):
            message = f"{error.filename or 'A file'}: {error.strerror or error}."
        elif not isinstance(error, InputError):
            message = f"One of the result's tables cannot be read ({error}). Run its job again."
        status = 403 if isinstance(error, OutsideError) else 400
        is_data = request.path.startswith("/api/")
        return jsonify(error=message) if is_data else render("refusal.html", message=message), status

    return app


def serve(folders: Sequence[Path], port: int, started: Callable[[str], None]) -> None:
    """Serve until the process is interrupted, and then stop the running jobs. `started` is given the address."""
    from waitress import create_server

    window, token = Window(Roots(folders)), secrets.token_urlsafe(24)
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = "another program is using it" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(f"--port {port}: {reason}. Choose another, or leave it out for any free one.") from None
    server = create_server(create_app(window, token), sockets=[listener], threads=_THREADS, ident="pepstrata")
    try:
        started(f"http://{LOOPBACK}:{listener.getsockname()[1]}/?token={token}")
        server.run()
    finally:
        window.jobs.stop_all()
