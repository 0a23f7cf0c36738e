"""What the file holds of each group: members, sequence, peptides, PSMs and spectra."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from pepstrata.fasta import Database
from pepstrata.outputs.report.batches import shortened, text_bytes, within
from pepstrata.outputs.report.peptides import peptide_columns, shown_peptides
from pepstrata.outputs.report.proteins import DESCRIPTION_LENGTH
from pepstrata.outputs.report.psms import best_psms, psm_columns
from pepstrata.tables.results import Results

if TYPE_CHECKING:
    from pepstrata.outputs.report.gallery import Gallery

MAX_PSMS = 150_000
# Bytes before compression. With the chart library and the list of groups, they keep the file under 25 MB.
_PSM_BYTES = 8_000_000
_SEQUENCE_BYTES = 6_000_000
_MEMBER_BYTES = 1_000_000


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
        tables["spectra"] = gallery.psms.select(svg=drawings, psm="row", group="group_id")
        tables["failures"] = gallery.failures
        tables["runs"] = tables["runs"].with_columns(hasSpectra=pl.col("name").is_in(gallery.runs))
    tables["psms"] = psm_columns(psms, list(results.meta.samples))
    tables["peptides"] = peptide_columns(peptides)
    if database:
        tables["proteins"], remarks = protein_sequences(groups, database)
        left_out += remarks
    return Evidence(tables, left_out, gallery)


def protein_sequences(groups: pl.DataFrame, database: Database) -> tuple[pl.DataFrame, list[str]]:
    """For each group, the sequence of its first member and the descriptions of the others."""
    first = groups.select("group_id", "accession").join(database.proteins, on="accession", maintain_order="left")
    sequences = within(first, pl.col("length"), _SEQUENCE_BYTES)
    others = groups.select("group_id", accession=pl.col("proteins").list.slice(1)).explode("accession")
    others = others.join(database.proteins, on="accession", how="left", maintain_order="left")
    others = others.select("group_id", shortened(pl.col("description"), DESCRIPTION_LENGTH))
    described = within(others, 5 + text_bytes("description"), _MEMBER_BYTES)
    table = groups.select("group_id").join(sequences, on="group_id", how="left", maintain_order="left")
    lists = described.group_by("group_id").agg(others="description")
    table = table.join(lists, on="group_id", how="left", maintain_order="left")
    remarks = []
    if sequences.height < first.height:
        remarks.append(f"Coverage is drawn along the sequence for the first {sequences.height:,} groups.")
    if described.height < others.height:
        remarks.append(f"{others.height - described.height:,} further members are listed without a description.")
    return table.select("sequence", "others", group="group_id"), remarks
