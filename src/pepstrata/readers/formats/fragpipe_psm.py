"""FragPipe's psm.tsv. It is usually filtered already, and holds decoys only if FragPipe was told to print them."""

import re

import polars as pl

from pepstrata.domain.modifications import stated_delta
from pepstrata.domain.spectrum_ids import TPP_TITLE
from pepstrata.readers.base import SEPARATOR, Hits
from pepstrata.readers.common.measurements import (
    add_reporters,
    add_site_probabilities,
    channel_names,
    inline_probabilities,
)
from pepstrata.readers.common.mod_lists import FRAGGER
from pepstrata.readers.common.table_format import TableFormat
from pepstrata.readers.common.tabular import Sheet

_RATED_MOD = re.compile(r"([A-Znc]+):?(-?\d+\.\d+)")  # PTMProphet's columns, such as STY:79.9663


def _finish(sheet: Sheet, hits: Hits) -> None:
    others = sheet.take("mapped proteins").str.replace_all(r",\s+", SEPARATOR).fill_null("")
    hits.rows = hits.rows.with_columns(
        pl.col("proteins") + SEPARATOR + others, run=pl.col("title").str.extract(TPP_TITLE)
    )
    rated = [found for name in sheet.frame.columns if (found := _RATED_MOD.fullmatch(name))]
    hits.variable = {(site, stated_delta(found[2], site)) for found in rated for site in found[1]}
    add_site_probabilities(
        hits, "PTMProphet", [inline_probabilities(sheet.take(found[0]), found[2]) for found in rated]
    )
    columns = _reporter_columns(sheet)
    add_reporters(hits, dict(zip(channel_names(columns), map(sheet.frame.get_column, columns), strict=True)))


def _reporter_columns(sheet: Sheet) -> list[str]:
    """They come last, and are named after the user's samples."""
    names = sheet.frame.columns
    last = sheet.name("Quan Usage", "Is Used")
    if last is None:
        return []
    later = [
        name for name in names[names.index(last) + 1 :] if name != "Purity" and sheet.frame[name].dtype.is_numeric()
    ]
    return [name for name in later if name.startswith("Intensity ")] or later


FORMAT = TableFormat(
    engine="msfragger",
    marks=("spectrum", "peptide", "assigned modifications", "protein"),
    columns={
        "title": "spectrum",
        "charge": "charge",
        "peptide": "peptide",
        "modifications": "assigned modifications",
        "proteins": "protein",
        "is_decoy": "is decoy",
        "previous_aa": "prev aa",
        "next_aa": "next aa",
        "precursor_mass": "observed mass",
        "calculated_mass": "calculated peptide mass",
        "retention_time": "retention",
        "ion_mobility": "ion mobility",
        "faims_voltage": "compensation voltage",
        "protein_start": "protein start",
        "ms1_intensity": "intensity",
    },
    notation=FRAGGER,
    scores=(
        *("Probability", "PeptideProphet Probability", "Qvalue", "Expectation", "Hyperscore", "Nextscore"),
        *("SpectralSim", "RTScore", "Delta Mass"),
    ),
    primary="Probability|PeptideProphet Probability",
    learned=True,
    protein_separators=(",",),
    one_hit_each=True,
    finish=_finish,
)
