"""What the file holds of each group: members, sequence, peptides, PSMs and spectra."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from pepstrata.fasta import Database
from pepstrata.outputs.report.batches import text_bytes, within
from pepstrata.outputs.report.group_details import group_details, sample_table
from pepstrata.outputs.report.peptides import peptide_columns, shown_peptides
from pepstrata.outputs.report.psms import best_psms, psm_columns
from pepstrata.tables.results import Results

if TYPE_CHECKING:
    from pepstrata.outputs.report.gallery import Gallery

MAX_PSMS = 150_000
# Bytes before compression. With the chart library and the list of groups, they keep the file under 25 MB.
_PSM_BYTES = 8_000_000


@dataclass(frozen=True)
class Evidence:
    tables: dict[str, pl.DataFrame]
    left_out: list[str]
    gallery: "Gallery | None"


def gather_evidence(
    results: Results,
    groups: pl.DataFrame,
    database: Database | None,
    spectra: Sequence[Path],
    stored: Path | None = None,
) -> Evidence:
    """The tables that the page unpacks after it has opened, and sentences on what they lack."""
    peptides, n_peptides = shown_peptides(results, groups)
    psms = within(best_psms(results.psms, peptides, MAX_PSMS), 58 + text_bytes("spectrum_id"), _PSM_BYTES)
    left_out = []
    if peptides.height < n_peptides:
        left_out.append(
            f"The listed groups show {peptides.height:,} of their {n_peptides:,} peptides, the best of each."
        )
    n_psms, n_shown = peptides["n_psms"].sum(), psms["passed"].sum()
    if n_shown < n_psms:
        left_out.append(f"The listed peptides show {n_shown:,} of their {n_psms:,} PSMs, the best of each.")
    gallery = None
    tables = {"runs": pl.DataFrame({"name": list(results.meta.samples)}, schema={"name": pl.String})}
    if spectra or stored:
        from pepstrata.outputs.report.gallery import choose_gallery, draw_stored
        from pepstrata.outputs.report.stored_spectra import StoredSpectra

        if stored and not spectra:
            peaks = StoredSpectra.read(stored)
        else:
            peaks = StoredSpectra.gather(results, groups, peptides, spectra, spare=False)
        gallery = choose_gallery(results, groups, peptides, peaks)
        psms = pl.concat([psms, gallery.psms.select(psms.columns)]).unique("row", maintain_order=True)
        drawings = pl.Series(draw_stored(results, gallery.psms["row"], peaks), dtype=pl.String)
        tables["spectra"] = gallery.psms.select("row", svg=drawings, group="group_id")
        tables["failures"] = gallery.failures
        tables["runs"] = tables["runs"].with_columns(hasSpectra=pl.col("name").is_in(gallery.runs))
    psms = psms.sort("peptide_id", "score", "row", descending=[False, True, True])
    tables["psms"] = psm_columns(psms, list(results.meta.samples))
    tables["peptides"] = peptide_columns(peptides)
    tables["samples"] = sample_table(results)
    details, remarks = group_details(results, groups, database)
    return Evidence(tables | details, left_out + remarks, gallery)
