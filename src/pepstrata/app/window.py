"""What all routes share: the folders, the jobs, the open results and the templates."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flask import current_app, request

from pepstrata.app.detection import Detector
from pepstrata.app.jobs import Jobs
from pepstrata.app.roots import Roots
from pepstrata.app.views import Views
from pepstrata.errors import InputError
from pepstrata.outputs.report import page

if TYPE_CHECKING:
    from jinja2 import Environment


class Window:
    def __init__(self, roots: Roots) -> None:
        self.roots, self.jobs, self.detector = roots, Jobs(roots), Detector()
        self.views = Views(roots, self.jobs)


def window() -> Window:
    """That of the request which is being answered."""
    found: Window = current_app.extensions["window"]
    return found


def body() -> dict[str, Any]:
    """The object that the request holds as JSON."""
    if not isinstance(given := request.get_json(silent=True), dict):
        raise InputError("The request holds no JSON object. Reload the page.")
    return given


@cache
def _templates() -> "Environment":
    return page.environment(Path(__file__).with_name("templates"))


def render(name: str, /, **content: Any) -> str:
    return _templates().get_template(name).render(content, style_files=page.STYLES, script_files=page.SCRIPTS)
