"""Sage's results.sage.tsv and results.sage.parquet, with the intensities in lfq.tsv and tmt.tsv beside them."""

import re

import polars as pl

from pepstrata.readers.base import SCORE, Hits
from pepstrata.readers.common.measurements import add_reporters, table_beside
from pepstrata.readers.common.rows import lenient_numbers
from pepstrata.readers.common.table_format import TableFormat
from pepstrata.readers.common.tabular import Sheet

_CHANNEL = re.compile(r"(?:tmt|user)_\d+")
_ALL_CHARGES = pl.lit(-1, pl.Int16)


def _finish(sheet: Sheet, hits: Hits) -> None:
    if channels := _reporters(sheet):
        add_reporters(hits, {str(number): column for number, column in enumerate(channels, 1)})
    files = set(hits.rows["run"].drop_nulls().unique())
    areas = table_beside(sheet.source, "lfq.tsv", ["peptide"], lambda name: name in files or name == "charge")
    if areas is not None and files & set(areas.columns):
        _add_areas(hits, areas)


def _reporters(sheet: Sheet) -> list[pl.Series]:
    listed = sheet.frame.get_column("reporter_ion_intensity", default=None)  # in the Parquet file
    if listed is not None and isinstance(listed.dtype, pl.List) and listed.count():
        return [listed.list.get(place, null_on_oob=True) for place in range(max(listed.list.len().drop_nulls()))]
    keys = ["filename", "scannr"]
    table = table_beside(sheet.source, "tmt.tsv", keys, lambda name: bool(_CHANNEL.fullmatch(name)))
    if table is None:
        return []
    spectra = pl.DataFrame({name: sheet.take(name) for name in keys})
    joined = spectra.join(table.unique(keys, keep="first"), on=keys, how="left", maintain_order="left")
    return joined.drop(keys).get_columns()


def _add_areas(hits: Hits, areas: pl.DataFrame) -> None:
    """lfq.tsv has a column for each file, and a charge of -1, or none, where it sums a peptide's charges."""
    charge = pl.col("charge").cast(pl.Int16, strict=False) if "charge" in areas.columns else _ALL_CHARGES
    areas = areas.with_columns(charge=charge).unpivot(index=["peptide", "charge"], variable_name="run")
    keys = ["run", "peptide", "charge"]
    areas = areas.with_columns(lenient_numbers(areas["value"])).unique(keys, keep="first")
    precursors = hits.rows.select(keys)
    if (areas["charge"] < 0).all() and "hyperscore" in hits.scores:
        # The sum goes to the charge of the peptide's best hit alone, so that it counts once.
        order = [pl.col(SCORE + "hyperscore").fill_null(0), "charge"]
        best = pl.col("charge").sort_by(order).last().over("run", "peptide")
        precursors = hits.rows.select("run", "peptide", charge=pl.when(pl.col("charge") == best).then(_ALL_CHARGES))
    values = precursors.join(areas, on=keys, how="left", maintain_order="left")["value"]
    hits.rows = hits.rows.with_columns(ms1_intensity=values)
    hits.ms1_intensity_source = "lfq.tsv"


FORMAT = TableFormat(
    engine="sage",
    marks=("peptide", "proteins", "scannr", "hyperscore", "filename", "delta_next", "peptide_len"),
    columns={
        "run": "filename",
        "spectrum": "scannr",
        "charge": "charge",
        "rank": "rank",
        "peptide": "peptide",
        "proteins": "proteins",
        "is_decoy": "is_decoy",
        "label": "label",
        "precursor_mass": "expmass",
        "calculated_mass": "calcmass",
        "retention_time": "rt",
        "ms1_intensity": "ms1_intensity",  # of early versions
    },
    not_scores=("psm_id",),
    time_unit="minute",
    finish=_finish,
)
