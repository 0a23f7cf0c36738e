"""Drawing any one PSM of a result."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from pepstrata.domain.run_names import listed_runs
from pepstrata.errors import InputError
from pepstrata.spectra.drawing import draw_all
from pepstrata.spectra.files import check_spectra, run_files
from pepstrata.spectra.psms import Match, Psm, find_spectra
from pepstrata.tables.results import Results

_REFERENCES = 20  # the run's best PSMs, which show the accuracy of its fragments


def draw_psm(results: Results, spectra: Sequence[Path], run: str, spectrum: int | str) -> str:
    """The SVG of a run's PSM, named by its scan number, or by its `spectrum_id` or title."""
    runs = list(results.meta.samples)
    if run not in runs:
        raise InputError(f"--run {run}: not in these results, which have {listed_runs(runs)}.")
    psm = _chosen(results.psms.filter(run=run), run, spectrum)
    check_spectra(spectra)
    return _draw(results, spectra, psm)


def draw_row(results: Results, spectra: Sequence[Path], row: int) -> str:
    """The same for a row of the PSM table."""
    return _draw(results, spectra, Psm.all_of(results.psms.slice(row, 1).collect())[0])


def _draw(results: Results, spectra: Sequence[Path], psm: Psm) -> str:
    run, psms = psm.run, results.psms.filter(run=psm.run)
    files = [file for file in run_files(spectra, results.meta) if file.run == run]
    if not files:
        raise InputError(
            f"{', '.join(map(str, spectra))}: neither the file name nor the spectrum titles name run {run}. "
            f"If these are its spectra, give a copy or a link named {run}.mzML or {run}.mgf."
        )
    best = psms.filter("accepted").sort("score", "spectrum_id", descending=True).head(_REFERENCES).collect()
    wanted = [psm, *Psm.all_of(best)]
    found = find_spectra(wanted, files)
    if isinstance(found[0], str):
        raise InputError(f"Run {run}, {psm.spectrum_id}: {found[0]}. Give the one spectrum file that was searched.")
    pairs = [(own, match) for own, match in zip(wanted, found, strict=True) if isinstance(match, Match)]
    return draw_all(pairs, results.meta.fragment_model)[0]


def _chosen(psms: pl.LazyFrame, run: str, spectrum: int | str) -> Psm:
    if isinstance(spectrum, int):
        name, found = f"scan {spectrum}", psms.filter(pl.col("scan") == spectrum).collect()
    else:
        name, found = f"spectrum {spectrum}", psms.filter(pl.col("spectrum_id") == spectrum).collect()
        if found.is_empty():
            found = psms.filter(pl.col("title") == spectrum).collect()
    if found.is_empty():
        raise InputError(f"Run {run} has no PSM of {name}. See the columns `scan` and `spectrum_id` of psms.tsv.")
    if found.height > 1:
        choices = ", ".join(map(repr, found["spectrum_id"].head(3)))
        raise InputError(f"Run {run} has {found.height} PSMs of {name}. Choose one with --spectrum-id: {choices}.")
    return Psm.all_of(found)[0]
