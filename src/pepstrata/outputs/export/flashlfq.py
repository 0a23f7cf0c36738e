"""FlashLFQ's generic identification table, of the accepted PSMs."""

import re
from pathlib import Path

import polars as pl

from pepstrata.domain.run_names import without_calibration
from pepstrata.fasta import Database
from pepstrata.fasta.spelling import respelled
from pepstrata.outputs.export import MissingDataError
from pepstrata.outputs.export.peptidoforms import with_masses, with_shifts
from pepstrata.outputs.export.proteins import other_spellings
from pepstrata.outputs.export.spectra import SpectrumFile, of_file, relative_path, with_native_ids
from pepstrata.outputs.export.text import NOT_IN_CELL, altered, cell_text, keep_usable, write_table, writing
from pepstrata.outputs.mass_shifts import SHIFT_BIN, peaks
from pepstrata.outputs.tsv import inert
from pepstrata.tables.results import Results

_COMPRESSED = r"\.(?:gz|zip|bz2|xz|zst)$"
_NO_GROUP = "UNDEFINED"
# An average mass is about 0.06% above the monoisotopic one.
_SAME_MASS = 0.001


def write(results: Results, database: Database | None, path: Path) -> list[str]:
    psms, files = with_native_ids(results)
    # One mass for all PSMs of a shift, or each would be a peptide of its own.
    psms = psms.filter("accepted").with_columns(SHIFT_BIN)
    psms = psms.join(peaks(results.psms).lazy(), on="bin", how="left", maintain_order="left")
    peptides = _peptides(results, psms, database)
    psms = psms.select(
        "psm_number",
        "charge",
        "retention_time",
        "peptide_id",
        "peak",
        file=of_file([_raw_name(file) for file in files]),
    )
    psms = psms.join(peptides.lazy(), on="peptide_id", how="left", maintain_order="left_right")
    psms = with_shifts(psms, pl.col("peak"))
    time = pl.col("retention_time")
    needs = {
        "retention time": time.is_finite() & (time >= 0),
        "charge": pl.col("charge") != 0,
        "peptide mass": pl.col("calculated_mass").is_not_null(),
    }
    psms, usable, lacking = keep_usable(psms, needs, key="psm_number")
    if lacking and not usable:
        raise MissingDataError(
            f"{' and '.join(lacking)}, which FlashLFQ needs. Start from files that give it, such as pepXML."
        )
    columns = {
        "File Name": relative_path(cell_text(pl.col("file"))),
        "Base Sequence": pl.col("sequence"),
        "Full Sequence": pl.col("peptidoform"),
        "Peptide Monoisotopic Mass": _decimal(pl.col("calculated_mass")),
        "Scan Retention Time": _decimal(time / 60),
        "Precursor Charge": pl.col("charge"),
        "Protein Accession": inert(cell_text(pl.col("groups"))),
        "Gene Name": inert(cell_text(pl.col("genes"))),
    }
    if peptides["is_contaminant"].any():
        columns["Contaminant"] = pl.col("is_contaminant")
    with writing(path) as sink:
        write_table(sink, psms, columns)
    return [
        *(f"{text}, and are left out." for text in lacking),
        *([] if usable else ["has no rows, because no PSM was accepted."]),
        *altered(NOT_IN_CELL, "spaces", psms.select("file", "groups", "genes")),
    ]


def _raw_name(file: SpectrumFile) -> str:
    """FlashLFQ finds the file by this name less its last extension. It needs the raw data, not FragPipe's copy."""
    stem, dot, ending = re.sub(_COMPRESSED, "", file.name).rpartition(".")
    is_copy = without_calibration(stem) == file.run
    return (file.run if is_copy else stem) + dot + ending


def _decimal(value: pl.Expr) -> pl.Expr:
    """FlashLFQ reads no exponents."""
    return value.cast(pl.Decimal(38, 6))


def _peptides(results: Results, psms: pl.LazyFrame, database: Database | None) -> pl.DataFrame:
    """One mass for each peptide: FlashLFQ drops a row whose mass differs from an earlier row's."""
    stated = psms.group_by("peptide_id").agg(stated=pl.col("calculated_mass").median())
    seen = results.peptides.join(stated, on="peptide_id")
    peptides = seen.select("peptide_id", "sequence", "peptidoform", "group_ids", "is_contaminant", "stated").collect()
    peptides = with_masses(peptides).join(_groups(results, peptides, database), on="peptide_id", how="left")
    peptides = peptides.sort("peptide_id", "spelling")
    # Far from the engine's mass, the file left a fixed modification or a label unsaid.
    unsaid = (pl.col("mass") / pl.col("stated") - 1).abs() > _SAME_MASS
    return peptides.select(
        "peptide_id",
        "genes",
        "is_contaminant",
        pl.col("groups").fill_null(_NO_GROUP),
        sequence=pl.coalesce("spelling", "sequence"),
        peptidoform=respelled(peptides["peptidoform"], peptides["spelling"]),
        calculated_mass=pl.when(unsaid | pl.col("mass").is_null()).then("stated").otherwise("mass"),
    )


def _groups(results: Results, peptides: pl.DataFrame, database: Database | None) -> pl.DataFrame:
    """Each accepted group under its first member's name. With every member listed, no peptide would be unique.

    Groups that spell I and L otherwise get a row of their own.
    """
    groups = results.proteins.filter("accepted").select("group_id", "gene", accession=pl.col("proteins").list.first())
    links = peptides.select("peptide_id", "sequence", group_id="group_ids").explode("group_id")
    links = links.join(groups.collect(), on="group_id")
    links = links.join(other_spellings(links, database), on=["sequence", "accession"], how="left").sort("group_id")
    links = links.with_columns(pl.col("gene", "accession").fill_null("").str.replace_all(";", ",", literal=True))
    return links.group_by("peptide_id", "spelling").agg(
        groups=pl.col("accession").str.join(";"), genes=pl.col("gene").str.join(";")
    )
