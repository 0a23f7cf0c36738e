"""The routes of an open result. Each request names the result's `path`, and any thresholds that differ from its own."""

import json
import shlex
from pathlib import Path
from typing import Any

import polars as pl
from flask import Blueprint, Response, request, send_file

from pepstrata.app import rows
from pepstrata.app.downloads import make_download
from pepstrata.app.form import fields, options_of
from pepstrata.app.views import View
from pepstrata.app.window import body, render, window
from pepstrata.chain.log import Listener
from pepstrata.chain.refilter import fixed_options, refilter_to_folder
from pepstrata.domain.residues import fold_il
from pepstrata.errors import InputError
from pepstrata.options import OPTIONS, as_flags
from pepstrata.options.methods import applies
from pepstrata.outputs.explain import explain
from pepstrata.outputs.export import formats_for
from pepstrata.outputs.report import page, peptides, psms
from pepstrata.outputs.report.group_details import group_details, sample_table
from pepstrata.outputs.report.proteins import group_columns
from pepstrata.spectra import check_spectra

routes = Blueprint("results", __name__)
_USUAL = ("fdr", "protein_fdr", "min_peptides", "site_fdr", "transfer_fdr")
_OF_INTENSITIES = ("transfer_fdr", "min_purity", "reference_channel", "normalize")
_MAX_FOUND = 2_000  # peptides that hold the residues of a search
_MAX_WARNED = 4_000  # characters, in a header


def _view(path: object = None) -> View:
    given = options_of({name: text for name, text in request.args.items() if name in OPTIONS})
    return window().views.get(path or request.args.get("path"), given)


def _tables(**tables: pl.DataFrame) -> Response:
    return Response(page.tables_json(tables), mimetype="application/json")


def _number(name: str) -> int:
    if (number := request.args.get(name, type=int)) is None or not 0 <= number < 2**32:
        raise InputError(f"The request has no valid {name}. Reload the page.")
    return number


@routes.get("/result")
def result_page(path: Path | None = None) -> str:
    view, roots = _view(path), window().roots
    stored, results = window().views.get(view.folder, {}), view.results
    used, fixed = stored.results.meta.used, fixed_options(stored.results.meta)
    unused = {name for name in _OF_INTENSITIES if not used.wants_intensities}
    unused |= {
        name
        for name, is_used in (("transfer_fdr", used.match_between_runs), ("site_fdr", view.statistics["sites"]))
        if not is_used
    }
    free = [name for name in OPTIONS if name not in (*fixed, *unused) and applies(name, vars(results.meta.used))]
    beside = view.folder.parent if roots.holds(view.folder.parent) else view.folder
    new = roots.free_name(beside, f"{view.folder.name}-refiltered")
    tables = {name: table for name, table in rows.tables_of(results).items() if table.head(1).collect().height}
    setup = {
        "path": str(view.folder),
        "options": view.options,
        "fields": fields(free, used),
        "usual": _USUAL,
        "outdir": str(new),
        "command": shlex.join(
            ["pepstrata", "refilter", str(view.folder), *as_flags(view.options), "--outdir", str(new)]
        ),
        "tables": {
            name: [[column, kind.is_numeric()] for column, kind in rows.shown_columns(name, table).items()]
            for name, table in tables.items()
        },
        "formats": formats_for(results, ["all"], with_spectra=True),
    }
    return render(
        "result.html",
        **view.statistics,
        setup=setup,
        name=view.folder.name,
        changes=rows.changes(stored.results, results) if view.options else None,
        psms_before=stored.statistics["summary"]["psms"]["accepted"],
        gallery=view.gallery,
        has_groups=view.groups.height > 0,
        left_out=[],
    )


@routes.get("/api/result/groups")
def groups() -> Response:
    view = _view()
    gallery = view.gallery.psms.select("row", group="group_id") if view.gallery else pl.DataFrame({"row": []})
    runs = pl.DataFrame({"name": list(view.results.meta.samples)})
    return _tables(groups=group_columns(view.groups), runs=runs, gallery=gallery, samples=sample_table(view.results))


@routes.get("/api/result/group")
def group() -> Response:
    view = _view()
    details, _ = group_details(view.results, view.groups.filter(group_id=_number("group")), view.database)
    return _tables(**details)


@routes.get("/api/result/peptides")
def peptides_of() -> Response:
    """Those of a `group`, or those that hold some `residues`."""
    view = _view()
    table = view.results.peptides.select("peptide_id", "sequence", *peptides.COLUMNS)
    if residues := request.args.get("residues"):
        table = table.filter(fold_il(pl.col("sequence")).str.contains(residues, literal=True))
        table = (
            table.filter(pl.col("group_ids").list.len() > 0).sort(pl.col("sequence").str.len_bytes()).head(_MAX_FOUND)
        )
    else:
        has_passed = view.groups.filter(group_id=_number("group"))["passed"].any()
        table = table.filter(pl.col("group_ids").list.contains(_number("group")), pl.col("passed") | (not has_passed))
    return _tables(peptides=peptides.peptide_columns(table.collect()))


@routes.get("/api/result/psms")
def psms_of() -> Response:
    """A page of a `peptide`'s PSMs, the rejected ones too."""
    results = _view().results
    found, total = rows.page_rows(results.psms, pl.col("peptide_id") == _number("peptide"), request.args, "score")
    shown = psms.psm_columns(psms.shown_psms(results.psms, found), list(results.meta.samples))
    return _tables(rows=shown, total=pl.DataFrame({"total": [total]}))


@routes.get("/api/result/table")
def table() -> Response:
    found, total = rows.table_page(_view().results, request.args.get("table", ""), request.args)
    return _tables(rows=found, total=pl.DataFrame({"total": [total]}))


@routes.get("/api/result/spectrum")
def spectrum() -> dict[str, Any]:
    return {"svg": _view().drawing(_number("row"))}


@routes.post("/api/result/spectra")
def add_spectra() -> dict[str, Any]:
    given = body().get("paths")
    paths = [window().roots.path(path) for path in (given if isinstance(given, list) else [given])]
    check_spectra(paths)
    known = _view().spectra
    known += [path for path in paths if path not in known]
    return {"spectra": list(map(str, known))}


@routes.get("/api/result/explain")
def explanation() -> dict[str, Any]:
    return {"text": explain(_view().results, request.args.get("query", ""))}


@routes.get("/api/result/refilter")
def refiltered() -> dict[str, Any]:
    """Computes the view, so that a refusal can be shown beside the form."""
    return {"options": _view().options}


@routes.post("/api/result/save")
def save() -> dict[str, Any]:
    view, outdir, warnings = _view(), window().roots.new_folder(body().get("outdir")), list[str]()
    refilter_to_folder(view.folder, outdir, view.options, listener=Listener(warn=warnings.append))
    return {"path": str(outdir), "warnings": warnings}


@routes.get("/api/result/download")
def download() -> Response:
    kind, name = request.args.get("kind", ""), request.args.get("name", "")
    file, file_name, warnings = make_download(_view(), kind, name, window().roots)
    response = send_file(file, "application/octet-stream", as_attachment=True, download_name=file_name)
    response.headers["X-Pepstrata"] = json.dumps({"name": file_name, "warning": " ".join(warnings)[:_MAX_WARNED]})
    return response
