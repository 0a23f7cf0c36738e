"""MaxQuant's msms.txt, with the intensities in evidence.txt beside it."""

import re

import polars as pl

from pepstrata.domain.modifications import by_name, sites_in
from pepstrata.readers.base import COLUMNS, Hits
from pepstrata.readers.common.measurements import (
    add_reporters,
    add_site_probabilities,
    inline_probabilities,
    table_beside,
)
from pepstrata.readers.common.rows import lenient_numbers
from pepstrata.readers.common.table_format import TableFormat
from pepstrata.readers.common.tabular import Sheet, loosely
from pepstrata.readers.formats.maxquant.labels import add_labels

_RATED_MOD = re.compile(r"(.+) Probabilities")
_AREA = re.compile(r"Intensity(?: [LMH])?")


def _finish(sheet: Sheet, hits: Hits) -> None:
    hits.rows = hits.rows.with_columns(
        _peptides(hits.rows["peptide"], sheet.take("Modifications")),
        precursor_number=sheet.take("type").str.ends_with("SECPEP").cast(COLUMNS["precursor_number"]),
    )
    hits.main_score = (sheet.name("score") or "", True)
    rated = [found for name in sheet.frame.columns if (found := _RATED_MOD.fullmatch(name))]
    add_site_probabilities(hits, "MaxQuant", [inline_probabilities(sheet.take(found[0]), found[1]) for found in rated])
    # Each variable modification has a column of its name, with its count.
    counted = ((by_name(name), sites_in(name)) for name in sheet.frame.columns if name.endswith(")"))
    hits.variable = {(site, entry.mass) for entry, sites in counted if entry for site in sites}
    _add_intensities(sheet, hits)
    add_labels(sheet, hits)


def _peptides(written: pl.Series, lists: pl.Series) -> pl.Series:
    """Before version 1.6 a modification is its name's first two letters, and `Modifications` tells which is meant."""
    written = written.str.replace_all(r"p([STY])", "${1}(ph)").str.replace(r"([A-Z)])_\(", "${1}.(")
    items = lists.str.extract_all(r"(?:[^,(]|\([^)]*\))+").list.eval(pl.element().str.replace(r"^\s*(?:\d+ )?", ""))
    names = items.explode().drop_nulls().unique().sort().to_list()
    for name in names:
        short = name[:2].lower()
        if not written.str.contains(f"({short})", literal=True).any() or not re.fullmatch(
            r"[^\[\]()]+(?:\([^()]*\))?", name
        ):
            continue
        is_meant = items.list.contains(name).fill_null(False)
        for other in (other for other in names if other != name and other[:2].lower() == short):
            is_meant &= ~items.list.contains(other).fill_null(False)
        written = written.str.replace_all(f"({short})", f"({name})", literal=True).zip_with(is_meant, written)
    return written


def _add_intensities(sheet: Sheet, hits: Hits) -> None:
    def channels(kind: str) -> list[str]:
        return [name for name in sheet.frame.columns if re.fullmatch(rf"{kind}\d+", loosely(name))]

    columns = channels("reporterintensity") or channels("reporterintensitycorrected")
    add_reporters(hits, {str(number): sheet.frame[name] for number, name in enumerate(columns, 1)})
    keys = {"id": "Evidence ID", "Raw file": "Raw file", "Sequence": "Sequence"}
    if not all(map(sheet.name, keys.values())):
        return
    evidence = table_beside(sheet.source, "evidence.txt", list(keys), lambda name: bool(_AREA.fullmatch(name)))
    if evidence is None or "Intensity" not in evidence.columns:
        return
    hit_keys = pl.DataFrame({key: sheet.take(name) for key, name in keys.items()})
    areas = hit_keys.join(evidence.unique("id", keep="first"), on=list(keys), how="left", maintain_order="left")
    values = areas["Intensity"]  # of all labeling states together
    states = sheet.take("Labeling state", dtype=pl.Int16())
    for state, name in enumerate(
        name for name in ("Intensity L", "Intensity M", "Intensity H") if name in areas.columns
    ):
        values = areas[name].zip_with((states == state).fill_null(False), values)
    if (values := lenient_numbers(values)).count():
        hits.rows = hits.rows.with_columns(ms1_intensity=values)
        hits.ms1_intensity_source = "Intensity in evidence.txt"


FORMAT = TableFormat(
    engine="maxquant",
    marks=("raw file", "scan number", "modified sequence", "proteins", "score"),
    columns={
        "run": "raw file",
        "scan": "scan number",
        "charge": "charge",
        "peptide": "modified sequence",
        "proteins": "proteins",
        "is_decoy": "reverse|decoy",
        "calculated_mass": "mass",
        "retention_time": "retention time",
        "ion_mobility": "1/K0",
        "ms1_intensity": "Precursor intensity",
    },
    scores=(
        *("Score", "Delta score", "PEP", "Localization prob"),
        *("Number of matches", "Intensity coverage", "Peak coverage"),
    ),
    time_unit="minute",
    one_hit_each=True,
    text=("Modifications", "Matches", "Masses", "Mass deviations [Da]"),
    finish=_finish,
)
