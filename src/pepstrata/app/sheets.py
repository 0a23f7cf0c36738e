"""The window's table of runs, read from and written as the samplesheet that `run` and Nextflow take."""

import csv
import os
from pathlib import Path
from typing import Any

from pepstrata.app.roots import Roots
from pepstrata.errors import InputError
from pepstrata.files.atomic import atomic_path
from pepstrata.samplesheet.entries import sheet_entries
from pepstrata.samplesheet.grid import read_grid

Rows = list[dict[str, str]]
_FILES = ("file", "spectra")


def read_sheet(path: Path, roots: Roots) -> dict[str, Any]:
    """Its `rows`, with whole paths, and `warnings`."""
    grid = read_grid(path, lambda names: "file" in names, "a column named 'file'")
    entries, warnings = sheet_entries(grid)
    cells = [
        {**row.columns, "file": row.file, "run": row.run, "engine": row.engine, "spectra": row.spectra}
        for row in entries
    ]
    return {
        "rows": checked_rows([{k: str(v) for k, v in row.items() if v} for row in cells], roots),
        "warnings": grid.warnings + warnings,
    }


def checked_rows(given: object, roots: Roots) -> Rows:
    """The rows without empty cells, and with whole paths that lie in the window's folders."""
    if not isinstance(given, list) or not all(isinstance(row, dict) for row in given):
        raise InputError("The runs are not a table. Reload the page.")
    rows: Rows = []
    for row in given:
        # Column names are read in any case, so `File` must not pass as a mere description.
        cells = {" ".join(name.lower().split()): str(cell).strip() for name, cell in row.items() if cell}
        if not cells.get("file"):
            raise InputError(f"Row {len(rows) + 1} of the runs has no file. Remove it.")
        rows.append(cells | {name: str(roots.input(cells[name])) for name in _FILES if cells.get(name)})
    if not rows:
        raise InputError("No search results are chosen. Add their files, or load a samplesheet.")
    return rows


def write_sheet(rows: Rows, path: Path) -> None:
    """Paths are written from the sheet's folder, so that the study can be moved, as to a cluster."""
    names = list(dict.fromkeys(["file", *(name for row in rows for name, cell in row.items() if cell)]))
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, names))
        for row in rows:
            cells = row | {name: _relative(row[name], path.parent) for name in _FILES if row.get(name)}
            writer.writerow(_inert(cells.get(name, "")) for name in names)


def _relative(path: str, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path
    return relative if relative[0].isalnum() or relative.startswith("../") else f"./{relative}"  # ~ and # mean more


def _inert(cell: str) -> str:
    """After a space, a spreadsheet takes it for text and not for a formula. Our reader drops the space."""
    return f" {cell}" if cell.startswith(("=", "+", "-", "@")) else cell
