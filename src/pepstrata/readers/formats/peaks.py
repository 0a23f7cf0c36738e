"""PEAKS's CSV export of PSMs: `DB search psm.csv` or `db.psms.csv`."""

import polars as pl

from pepstrata.readers.base import Hits
from pepstrata.readers.common.table_format import TableFormat, lowest_site_score
from pepstrata.readers.common.tabular import Sheet


def _finish(sheet: Sheet, hits: Hits) -> None:
    number = pl.element().cast(pl.Float64, strict=False)
    scans, precursors = sheet.take("Scan"), sheet.take("Precursor Id")
    hits.rows = hits.rows.with_columns(
        pl.col("peptide").str.replace_all(r"\(sub [A-Z]\)", ""),  # the residue that SPIDER replaced
        pl.col("run").fill_null(scans.str.extract(r"^(F\d+):")),
        # On a timsTOF, the precursors of a frame share its number.
        scan=pl.when(precursors.is_null()).then(
            scans.str.extract(r"^(?:F\d+:)?(\d{1,15})$").cast(pl.Int64, strict=False)
        ),
        query=pl.coalesce("precursor=" + precursors, scans),
        ion_mobility=sheet.take("1/k0 Range", "1/k0").str.extract_all(r"[\d.]+").list.eval(number).list.mean(),
        localization_score=lowest_site_score(sheet.take("AScore")),
    )
    hits.row_per_protein = sheet.name("Protein Accession") is not None
    if sheet.name("#Feature", "#Spec"):
        sheet.source.warn("lists only each peptide's best PSM, so counts of PSMs are too low. Export the PSMs instead.")


FORMAT = TableFormat(
    engine="peaks",
    marks=("Peptide", "-10lgP", "Scan"),
    columns={
        "run": "Source File",
        "charge": "z",
        "peptide": "Peptide",
        "proteins": "Accession|Protein Accession",
        "is_decoy": "decoy",
        "calculated_mass": "Mass",
        "precursor_mz": "m/z",
        "retention_time": "RT",
        "ms1_intensity": "Area",
    },
    scores=("-10lgP", "Tag Length", "CAA (%)", "Delta RT", "MS2 Correlation", "Delta 1/k0"),
    protein_separators=(":", ";"),
    time_unit="minute",
    complete_mods=True,
    co_isolated=True,
    one_hit_each=True,
    text=("Scan", "1/k0 Range"),
    runs_inside=True,
    finish=_finish,
)
