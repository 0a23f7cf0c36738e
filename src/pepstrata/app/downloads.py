"""An open result as a file to download: a table as CSV, another tool's format, or everything as a ZIP."""

import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import IO

from pepstrata.app.roots import Roots
from pepstrata.app.rows import table_named
from pepstrata.app.views import View
from pepstrata.chain.log import Listener
from pepstrata.chain.refilter import refilter_to_folder
from pepstrata.errors import InputError
from pepstrata.outputs.counts import RunCounts
from pepstrata.outputs.export import FILES, write_exports
from pepstrata.outputs.protein_table import protein_table
from pepstrata.outputs.tsv import accepted_rows, best_first, write_tsv


def make_download(view: View, kind: str, name: str, roots: Roots) -> tuple[IO[bytes], str, list[str]]:
    """A temporary file that vanishes when it is closed, its name, and warnings."""
    warnings: list[str] = []
    with tempfile.TemporaryDirectory(prefix="pepstrata-") as scratch:
        folder = Path(scratch)
        if kind == "csv":
            files = [_csv(view, name, folder)]
        elif kind == "format" and name in FILES:
            warnings = write_exports(view.results, [name], folder, view.database, view.spectra)
            if not (files := sorted(folder.iterdir())):
                raise InputError(" ".join(warnings))
        elif kind == "zip":
            if view.options:
                refilter_to_folder(view.folder, folder, view.options, listener=Listener(warn=warnings.append))
            listed = sorted((folder if view.options else view.folder).iterdir())
            files = [path for path in listed if path.is_file() and not path.name.startswith(".")]
            files = [path for path in files if view.options or roots.holds(path)]
        else:
            raise InputError(f"There is no export {name}. Reload the page.")
        sink = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
        if len(files) == 1:
            with files[0].open("rb") as source:
                shutil.copyfileobj(source, sink)
        else:
            with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
                for path in files:
                    archive.write(path, path.name, zipfile.ZIP_STORED if path.suffix == ".parquet" else None)
    sink.seek(0)
    return sink, files[0].name if len(files) == 1 else f"{name or view.folder.name}.zip", warnings


def _csv(view: View, name: str, folder: Path) -> Path:
    """The rows and columns of the result's own TSV file."""
    table = table_named(view.results, name)
    path = folder / f"{name}.csv"
    if name in ("psms", "peptides"):
        write_tsv(best_first(accepted_rows(table), folder), path, ",")
    elif name == "proteins":
        write_tsv(protein_table(view.results, RunCounts(view.results)), path, ",")
    else:
        write_tsv(accepted_rows(table) if name == "genes" else table, path, ",")
    return path
