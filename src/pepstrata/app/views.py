"""An open result, as it is stored or with other thresholds. Its rows and spectra are read when they are asked for."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from pepstrata.app.jobs import Jobs
from pepstrata.app.roots import Roots
from pepstrata.chain.refilter import refilter
from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.fasta.stored import stored_database
from pepstrata.outputs.annotated_spectrum import draw_row
from pepstrata.outputs.folder import SUMMARY
from pepstrata.outputs.report import statistics
from pepstrata.outputs.report.batches import rows_at
from pepstrata.outputs.report.gallery import Gallery, choose_gallery, draw_stored
from pepstrata.outputs.report.peptides import shown_peptides
from pepstrata.outputs.report.proteins import listed_groups
from pepstrata.outputs.report.stored_spectra import StoredSpectra
from pepstrata.tables.frames import height
from pepstrata.tables.result_columns import RESULT_TABLES
from pepstrata.tables.results import Results
from pepstrata.tables.stored import SPECTRA

_MAX_OPEN = 6
_MAX_IN_MEMORY = 2_000_000  # PSMs of a refiltered result; more are computed again for each request


@dataclass
class View:
    folder: Path
    options: dict[str, Any]  # those that differ from the stored result's
    results: Results
    spectra: list[Path] = field(default_factory=list)  # shared by the views of one folder

    @cached_property
    def database(self) -> Database | None:
        return stored_database(self.results.stored)

    @cached_property
    def groups(self) -> pl.DataFrame:
        return listed_groups(self.results, self.database, capped=False)

    @cached_property
    def statistics(self) -> dict[str, Any]:
        return statistics(self.results, self.database, None)

    @cached_property
    def stored_spectra(self) -> StoredSpectra | None:
        return StoredSpectra.read(self.folder / SPECTRA) if (self.folder / SPECTRA).is_file() else None

    @cached_property
    def gallery(self) -> Gallery | None:
        if not self.stored_spectra:
            return None
        groups = listed_groups(self.results, None)
        return choose_gallery(self.results, groups, shown_peptides(self.results, groups)[0], self.stored_spectra)

    def drawing(self, row: int) -> str:
        """From the peaks that the result keeps, or else from the run's spectrum file."""
        if not 0 <= row < height(self.results.psms):
            raise InputError(f"The result has no PSM {row}. Reload the page.")
        rows = pl.Series([row], dtype=pl.UInt32)
        psm = rows_at(self.results.psms, rows, ["run", "spectrum_id"])
        if self.stored_spectra and self.stored_spectra.of(psm)["mz"].count():
            return draw_stored(self.results, rows, self.stored_spectra)[0]
        if not self.spectra:
            raise InputError(
                f"The result does not keep this spectrum. Choose the spectrum file of run {psm['run'][0]}."
            )
        return draw_row(self.results, self.spectra, row)


class Views:
    """The few that were used last."""

    def __init__(self, roots: Roots, jobs: Jobs) -> None:
        self._roots, self._jobs, self._lock = roots, jobs, threading.RLock()
        self._open: OrderedDict[tuple[Any, ...], View] = OrderedDict()
        self._spectra: dict[Path, list[Path]] = {}

    def get(self, path: object, options: dict[str, Any]) -> View:
        folder = self._roots.result(path)
        version = (folder / SUMMARY).stat().st_mtime_ns if (folder / SUMMARY).is_file() else None
        with self._lock:
            if options:
                used = self.get(folder, {}).results.meta.used
                options = {name: value for name, value in options.items() if value != getattr(used, name)}
            key = (folder, version, *sorted(options.items()))
            view = self._open.pop(key, None) or (self._refiltered(folder, options) if options else self._read(folder))
            self._open[key] = view
            while len(self._open) > _MAX_OPEN:
                self._open.popitem(last=False)
        return view

    def _read(self, folder: Path) -> View:
        results = Results.read(folder)
        if results.meta.step != "filter-one-hit":
            raise InputError(f"{folder}: these results are not final. Run `pepstrata filter-one-hit` on them first.")
        view = View(folder, {}, results)
        view.spectra = self._spectra[folder] = self._spectra.get(folder) or self._spectra_of(view)
        return view

    def _refiltered(self, folder: Path, options: dict[str, Any]) -> View:
        stored = self.get(folder, {})
        results = refilter(stored.results, options)
        names = [name for name in RESULT_TABLES if name != "psms" or height(stored.results.psms) <= _MAX_IN_MEMORY]
        tables: dict[str, Any] = {name: getattr(results, name).collect().lazy() for name in names}
        return View(folder, options, replace(results, **tables), stored.spectra)

    def _spectra_of(self, view: View) -> list[Path]:
        """Those of its job, or else the files in the window's folders that have the names that it recorded."""
        job = next((job for job in self._jobs.listed() if job["outdir"] == str(view.folder)), {})
        found = [Path(path) for path in job.get("spectra", ())]
        if not found and view.stored_spectra:
            wanted = {name for names in view.stored_spectra.files.values() for name in names}
            found = list({path.name: path for path in self._roots.files() if path.name in wanted}.values())
        return [path for path in found if self._roots.holds(path) and path.is_file()]
