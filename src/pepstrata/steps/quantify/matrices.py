"""From precursors in runs to peptides, sites and proteins in samples.

Fractions are summed, loads evened out, and precursors rolled up by MaxLFQ. With a reference channel the roll-up is
done in each plex, and the plexes are then put on one scale. Repeats of a sample are averaged last.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from pepstrata.domain.isobaric import Label, channel_name
from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats, Ints, members
from pepstrata.stats.quantification.maxlfq import maxlfq
from pepstrata.stats.quantification.normalization import load_factors, mean_of, scaled_to_reference
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.quantify.precursors import ION

REFERENCE_CONDITION = "norm"  # as MSstatsTMT calls it
_COLUMN = ["plex", "channel"]


@dataclass(frozen=True)
class Precursors:
    """A matrix of precursors by measured samples, with the loads evened out."""

    ions: pl.DataFrame  # a row for each of its rows
    columns: pl.DataFrame  # `plex`, `channel`, `sample`, `condition`, `is_reference` and `load_factor`
    intensities: Floats

    @classmethod
    def of(cls, rows: pl.DataFrame, design: pl.DataFrame, contaminants: pl.Series, settings: Settings) -> Self:
        """`rows` have an `intensity` in a `run` and `channel`. `contaminants` are peptide IDs."""
        columns = design.unique(_COLUMN, keep="first", maintain_order=True).with_row_index("column")
        places = design.join(columns.select("column", *_COLUMN), on=_COLUMN, nulls_equal=True)
        ions = rows.select(ION).unique().sort(ION).with_row_index("row")
        cells = rows.join(places, on=["run", "channel"], nulls_equal=True, maintain_order="left")
        cells = cells.join(ions, on=ION, nulls_equal=True, maintain_order="left")
        intensities = np.zeros((ions.height, columns.height), np.float32)
        np.add.at(intensities, (cells["row"].to_numpy(), cells["column"].to_numpy()), cells["intensity"].to_numpy())
        intensities[intensities == 0] = np.nan
        factors: Floats = np.ones(columns.height)
        if settings.normalize and columns.height > 1:
            factors = load_factors(intensities, ~ions["peptide_id"].is_in(contaminants.implode()).to_numpy())
            intensities *= np.nan_to_num(factors, nan=1).astype(np.float32)
        return cls(ions, columns.with_columns(load_factor=pl.Series(factors, nan_to_null=True)), intensities)

    def rolled_up(self, rows: pl.DataFrame, links: pl.DataFrame, key: str) -> pl.DataFrame:
        """`rows` with an `intensity:SAMPLE` for each sample. `links` gives the `peptide_id`s of each `key`."""
        numbered = rows.select(key).with_row_index("target")
        pairs = self.ions.join(links, on="peptide_id").join(numbered, on=key).sort("target", "row")
        sources, targets = pairs["row"].to_numpy(), pairs["target"].to_numpy().astype(np.int64)
        is_reference: Bools = self.columns["is_reference"].to_numpy()
        plexes = self._columns_by("plex") if is_reference.any() else [np.arange(self.columns.height)]
        values = np.full((rows.height, self.columns.height), np.nan)
        with serial_blas():
            for plex in plexes:
                values[:, plex] = maxlfq(self.intensities[np.ix_(sources, plex)], targets, rows.height)
        if len(plexes) > 1:
            values = scaled_to_reference(values, plexes, is_reference)
        names = self.columns["sample"]
        return rows.with_columns(
            pl.Series(f"intensity:{names[int(same[0])]}", mean_of(values[:, same]), pl.Float32, nan_to_null=True)
            for same in self._columns_by("sample")
        )

    def _columns_by(self, name: str) -> list[Ints]:
        """In order of first appearance."""
        return list(members(self.columns.select(pl.col("column").min().over(name)).to_series().to_numpy()))


def with_references(design: pl.DataFrame, label: Label | None, settings: Settings) -> pl.DataFrame:
    """The design with `is_reference`. Either every plex has a reference or none has."""
    named = settings.reference_channel
    if not label:
        if named:
            raise InputError("--reference-channel is for isobaric labels, and this study has none. Leave it out.")
        return design.with_columns(is_reference=False)
    is_reference = pl.col("condition").str.to_lowercase() == REFERENCE_CONDITION
    if named:
        channel = label.channel(channel_name(named) or "")
        is_reference = pl.col("sample") == named if named in design["sample"] else pl.col("channel") == (channel or "")
    design = design.with_columns(is_reference=is_reference.fill_null(False))
    lacking = design.filter(~pl.col("is_reference").any().over("plex"))
    if lacking.height and (named or lacking.height < design.height):
        what = f"channel or sample {named}" if named else "channel of the condition Norm, as the others have"
        raise InputError(f"Plex {lacking['plex'][0]} has no {what}. Correct the samplesheet or --reference-channel.")
    return design
