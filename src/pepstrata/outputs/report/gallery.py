"""The spectra that people check by eye."""

from dataclasses import dataclass

import polars as pl

from pepstrata.outputs.report.batches import rows_at
from pepstrata.outputs.report.choosing import drawn_psms
from pepstrata.outputs.report.stored_spectra import StoredSpectra, matches
from pepstrata.spectra.drawing import draw_all
from pepstrata.spectra.psms import Psm
from pepstrata.tables.results import Results


@dataclass(frozen=True)
class Gallery:
    psms: pl.DataFrame  # as `drawn_psms` gives them, for those that have a spectrum
    failures: pl.DataFrame  # `row` and `failure`, for the others
    runs: list[str]  # those that have a spectrum file
    files: list[str]
    one_hit: int  # accepted one-peptide groups that have a spectrum
    warnings: list[str]


def choose_gallery(results: Results, groups: pl.DataFrame, peptides: pl.DataFrame, stored: StoredSpectra) -> Gallery:
    """The best stored PSM of as many peptides as there is room for."""
    chosen = drawn_psms(results, groups, peptides, stored.holds())
    found = stored.of(rows_at(results.psms, chosen["row"], ["run", "spectrum_id"]))
    chosen = chosen.with_columns(found["failure"])
    failed, drawn = chosen.filter(pl.col("failure").is_not_null()), chosen.filter(pl.col("failure").is_null())
    warnings = list(stored.warnings)
    if failed.height:
        run, spectrum_id, failure = failed.select("run", "spectrum_id", "failure").row(0)
        warnings.append(
            f"{failed.height:,} of {chosen.height:,} spectra could not be matched safely and are not drawn. For "
            f"example, run {run}, {spectrum_id}: {failure}. Give the files that were searched."
        )
    files = sorted({name for names in stored.files.values() for name in names})
    one_hit = drawn.filter("one_hit")["group_id"].n_unique()
    return Gallery(drawn, failed.select("row", "failure"), list(stored.files), files, one_hit, warnings)


def draw_stored(results: Results, rows: pl.Series, stored: StoredSpectra) -> list[str]:
    """An SVG for each of these rows of the PSM table, all of which have a stored spectrum."""
    psms = rows_at(results.psms, rows, list(Psm.__dataclass_fields__))
    pairs = zip(Psm.all_of(psms), matches(stored.of(psms)), strict=True)
    return draw_all(list(pairs), results.meta.fragment_model)
