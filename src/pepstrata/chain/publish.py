"""What `run` and `refilter` write: the tables, the report, the exports and the log."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pepstrata.chain.log import Log
from pepstrata.fasta import Database
from pepstrata.outputs.export import parse_formats, write_exports
from pepstrata.outputs.folder import REPORT, SUMMARY, write_tables
from pepstrata.outputs.report import write_what_fits
from pepstrata.tables.results import Results
from pepstrata.tables.stored import SPECTRA


@dataclass(frozen=True)
class Extras:
    """What to write besides the tables."""

    export: Sequence[str] = ()
    entrapment: str | None = None
    entrapment_ratio: float | None = None


def write_outputs(
    results: Results, folder: Path, database: Database | None, spectra: Sequence[Path], extras: Extras, log: Log
) -> None:
    log.progress("write", 1)
    results = write_tables(results, folder)
    log.progress("report", 1)
    warnings = []
    if spectra:
        from pepstrata.outputs.report.stored_spectra import store_spectra

        (folder / SPECTRA).unlink(missing_ok=True)  # it may be a link to the refiltered result's
        warnings += store_spectra(results, spectra, folder / SPECTRA)
    entrapment = extras.entrapment, extras.entrapment_ratio
    warnings += write_what_fits(results, folder / REPORT, database, (), *entrapment, stored=folder / SPECTRA)
    if parse_formats(extras.export):
        log.progress("export", 1)
        warnings += write_exports(results, extras.export, folder, database, spectra)
    log.end(folder, json.loads((folder / SUMMARY).read_bytes()), warnings)
