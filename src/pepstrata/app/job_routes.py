"""The routes of the page on which a job is put together and followed."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl
from flask import Blueprint, request

from pepstrata.app.form import USUAL, fields, options_of
from pepstrata.app.plans import Plan
from pepstrata.app.sheets import checked_rows, read_sheet, write_sheet
from pepstrata.app.window import body, render, window
from pepstrata.domain.isobaric import LABELS
from pepstrata.domain.run_names import listed_runs
from pepstrata.errors import InputError
from pepstrata.options import OPTIONS, Settings
from pepstrata.options.methods import METHODS
from pepstrata.samplesheet import Inputs
from pepstrata.spectra.files import run_files
from pepstrata.steps.parse import with_samples
from pepstrata.tables.table import Meta, Table

routes = Blueprint("jobs", __name__)
_Json = dict[str, Any]


@routes.get("/jobs")
def job_page() -> str:
    roots = window().roots
    setup = {
        "fields": {method: fields(OPTIONS, Settings.of({"method": method})) for method in METHODS},
        "usual": USUAL,
        "labels": {label.title: list(label.channels) for label in LABELS.values()},
        "home": str(roots.home),
    }
    return render("jobs.html", setup=setup)


@routes.get("/api/folder")
def folder() -> _Json:
    return window().roots.listing(request.args.get("path", ""))


@routes.post("/api/detect")
def detect() -> _Json:
    given = body()
    path, settings = window().roots.input(given.get("path")), Settings.of(options_of(given.get("options", {})))
    return window().detector.detect(str(given.get("kind")), path, settings)


@routes.get("/api/sheet")
def load_sheet() -> _Json:
    return read_sheet(window().roots.path(request.args.get("path")), window().roots)


@routes.post("/api/sheet")
def save_sheet() -> _Json:
    given, roots = body(), window().roots
    path, rows = roots.path(given.get("path")), checked_rows(given.get("rows"), roots)
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path.name}: a samplesheet is saved as CSV. Give a name that ends in .csv.")
    if path.exists():
        raise InputError(f"{path}: exists already, and stays as it is. Choose another name.")
    write_sheet(rows, path)
    return {"path": str(path)}


@routes.post("/api/check")
def check() -> _Json:
    """Where the job would write, and warnings. What would stop it raises."""
    plan = Plan.of(body(), window().roots)
    with tempfile.TemporaryDirectory(prefix="pepstrata-") as scratch:
        write_sheet(plan.rows, sheet := Path(scratch, "samplesheet.csv"))
        inputs = plan.check(sheet, window().roots)
    return {"outdir": str(plan.outdir), "warnings": inputs.warnings + _unmatched_spectra(plan, inputs)}


def _unmatched_spectra(plan: Plan, inputs: Inputs) -> list[str]:
    known = {path.resolve(): searches for path, searches in window().detector.searches.items()}
    if not plan.all_spectra or not all(entry.file.resolve() in known for entry in inputs.entries):
        return []
    searches = []
    for entry in inputs.entries:
        found = [replace(one, runs=[entry.run] if entry.run else one.runs) for one in known[entry.file.resolve()]]
        table = Table(pl.LazyFrame(), Meta(step="parse", searches=found))
        searches += with_samples(table, entry.columns, None).meta.searches
    meta = Meta(step="parse", searches=searches)
    files = run_files(plan.all_spectra, meta)
    used, warnings = {file.path.resolve() for file in files}, []
    if lacking := sorted(meta.samples.keys() - {file.run for file in files}):
        warnings.append(f"No spectrum file is named as the run {listed_runs(lacking)}. Choose one in its Spectra cell.")
    return warnings + [f"{path.name} belongs to no run." for path in plan.all_spectra if path.resolve() not in used]


@routes.get("/api/jobs")
def jobs() -> _Json:
    return {"jobs": window().jobs.listed()}


@routes.post("/api/jobs")
def start() -> _Json:
    return {"id": window().jobs.start(body())}


@routes.get("/api/jobs/<name>")
def job(name: str) -> _Json:
    return window().jobs.described(name)


@routes.post("/api/jobs/<name>/cancel")
def cancel(name: str) -> _Json:
    window().jobs.cancel(name)
    return window().jobs.described(name)
