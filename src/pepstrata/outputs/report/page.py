"""Rendering the page, with its styles, scripts and data inside it."""

import base64
import json
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl
from markupsafe import Markup

from pepstrata.domain.engines import display_name
from pepstrata.outputs import wording

if TYPE_CHECKING:
    from jinja2 import Environment, Template

_HERE = Path(__file__).parent
STATIC = _HERE / "static"
STYLES = ("report.css", "browser.css", "narrow.css", "print.css")
SCRIPTS = (
    *(
        "dom.js",
        "place.js",
        "tables.js",
        "charts.js",
        "measured.js",
        "coverage.js",
        "graph.js",
        "profile.js",
        "spectra.js",
    ),
    *("search.js", "detail.js", "browser.js", "main.js"),
)
# Stands last in the page for the library's 5 MB, which then need no decoding.
_LIBRARY_MARK = "CHART_LIBRARY"
_FILTERS = ("count", "counted", "percent", "rate", "number", "listed")


def environment(*folders: Path) -> "Environment":
    """The report's templates, and those in `folders`, which may extend them."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    templates = Environment(
        loader=FileSystemLoader([_HERE / "templates", *folders]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # it takes longer than it saves in one rendering
    )
    templates.filters.update({name: getattr(wording, name) for name in _FILTERS})
    templates.filters.update(engine_name=display_name, inert_json=_inert_json)
    return templates


@cache
def template() -> "Template":
    """The page's template, with those of its sections compiled."""
    templates = environment()
    return {name: templates.get_template(name) for name in templates.list_templates(["html"])}["report.html"]


def write(page: "Template", content: dict[str, Any], path: Path) -> None:
    scripts = _static((*SCRIPTS, "embedded.js"))
    text = page.render(content, styles=_static(STYLES), scripts=scripts, chart_library=_LIBRARY_MARK)
    before, _, after = text.encode(errors="replace").rpartition(_LIBRARY_MARK.encode())
    with path.open("wb") as file:
        file.writelines((before, chart_library().read_bytes(), after))


def plain_json(table: pl.DataFrame) -> Markup:
    """A table as an object of columns, to stand inside a script element."""
    return _inert(_columns(table))


def packed_json(tables: dict[str, pl.DataFrame]) -> Markup:
    """An object of such tables, deflated and in base64."""
    return Markup(base64.b64encode(zlib.compress(tables_json(tables).encode(), level=1)).decode())


def tables_json(tables: dict[str, pl.DataFrame]) -> str:
    return "{" + ",".join(f'"{name}":{_columns(table)}' for name, table in tables.items()) + "}"


def _columns(table: pl.DataFrame) -> str:
    return table.select(pl.all().implode()).write_ndjson().rstrip()


def _inert_json(value: Any) -> Markup:
    return _inert(json.dumps(value, separators=(",", ":"), allow_nan=False))


def _inert(text: str) -> Markup:
    """JSON in which no text can end the script element, or open a comment in it."""
    return Markup(text.replace("<", "\\u003c"))


def _static(names: tuple[str, ...]) -> Markup:
    return Markup("\n".join((STATIC / name).read_text(encoding="utf-8") for name in names))


def chart_library() -> Path:
    """plotly.js, from the plotly package, which would take long to import."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The report needs plotly, a dependency of pepstrata. Install pepstrata again.")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
