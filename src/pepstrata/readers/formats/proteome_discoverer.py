"""Proteome Discoverer's export of PSMs or of decoy PSMs, with plain or R-friendly headers."""

import re
from dataclasses import replace

import polars as pl

from pepstrata.domain import engines
from pepstrata.readers.base import SCORE, Hits
from pepstrata.readers.common.measurements import REPORTER_TAG, add_reporters, add_site_probabilities, site_items
from pepstrata.readers.common.mod_lists import DISCOVERER
from pepstrata.readers.common.table_format import TableFormat, lowest_site_score
from pepstrata.readers.common.tabular import Sheet, loosely

_SCAN = "First Scan|Fragmentation Scan(s)"
# Scores that show which search node a file without `Identifying Node` comes from.
_NODES = {"XCorr": "sequest", "Ions Score": "mascot", "IonScore": "mascot", "Amanda Score": "msamanda"}
_CHANNEL = re.compile(rf"(?:Abundances?\W*|X)?({REPORTER_TAG})")
_RATED_MOD = re.compile(r"(?:ptm|Phospho)RS(?: ?\[\w+\])?\W+(.+?)\WSite\WProbabilities")
# S6(Phospho): 99.5 among the best sites, and S(6): 99.5 among all sites of one modification.
_RATED_SITE = r"[A-Z]\(?(?<position>\d+)\)?(?:\((?<mod>[^;]*)\))?: ?(?<percent>\d+(?:[.,]\d+)?)"


def _finish(sheet: Sheet, hits: Hits) -> list[Hits]:
    columns = sheet.frame.columns
    add_reporters(hits, {found[1]: sheet.frame[name] for name in columns if (found := _CHANNEL.fullmatch(name))})
    # The best sites come last: they only stand in for a modification that has no column of its own.
    rated = sorted(filter(None, map(_RATED_MOD.fullmatch, columns)), key=lambda found: found[1] == "Best")
    add_site_probabilities(hits, "ptmRS", [_probabilities(sheet.take(found[0]), found[1]) for found in rated])
    rows = hits.rows.with_columns(
        scan=sheet.take(*_SCAN.split("|")).str.extract(r"^(\d{1,15})(?:;|$)").cast(pl.Int64, strict=False)
    )
    if any("decoypsm" in loosely(name) for name in (sheet.source.path.name, *sheet.frame.columns)):
        rows = rows.with_columns(is_decoy=True)
    if delta_cn := sheet.name("DeltaCn", "ΔCn"):  # the lag behind the best hit, not the lead over the next
        rows = rows.rename({SCORE + delta_cn: SCORE + "deltCn to best"}, strict=False)
    localization = lowest_site_score(sheet.take("ptmRS: Best Site Probabilities", "PhosphoRS: Best Site Probabilities"))
    by_score = next((engine for score, engine in _NODES.items() if sheet.name(score)), hits.engine)
    nodes = sheet.take("Identifying Node", "Identifying Node Type").fill_null("")
    named = {node: engines.known_engine(node) or by_score for node in nodes.unique()}
    rows = rows.with_columns(localization_score=localization, node=nodes.replace(named))
    parts = sorted(rows.partition_by("node", include_key=False, as_dict=True).items())
    return [_of_engine(hits, str(engine), part) for (engine,), part in parts]


def _probabilities(cells: pl.Series, mod: str) -> pl.Series:
    site = pl.element().str.extract_groups(_RATED_SITE).struct
    probability = site["percent"].str.replace(",", ".", literal=True).cast(pl.Float64) / 100
    item = site_items(site["position"], site["mod"].fill_null(mod), probability)
    return cells.str.extract_all(_RATED_SITE).list.eval(item).list.join("")


def _of_engine(hits: Hits, engine: str, rows: pl.DataFrame) -> Hits:
    others = [name for name in rows.columns if name.startswith(SCORE) and not rows[name].count()]
    return replace(hits, rows=rows.drop(others), engine=engine, co_isolated=engine == "chimerys", dropped={}, checks=[])


FORMAT = TableFormat(
    engine="proteomediscoverer",
    marks=(_SCAN, "Annotated Sequence|Sequence", "Modifications", "Spectrum File|File ID"),
    columns={
        "run": "Spectrum File|File ID",
        "charge": "Charge|Original Precursor Charge",
        "rank": "Search Engine Rank|Rank",
        "peptide": "Annotated Sequence|Sequence",
        "modifications": "Modifications",
        "proteins": "Protein Accessions|Master Protein Accessions|Protein Group Accessions",
        "precursor_mz": "m/z [Da]",
        "precursor_mh": "MH+ [Da]",
        "calculated_mh": "Theo. MH+ [Da]",
        "retention_time": "RT [min]",
        "faims_voltage": "Comp. Voltage [V]|Compensation Voltage",
        "ms1_intensity": "Precursor Abundance|Precursor Area|Area|Intensity",
    },
    notation=DISCOVERER,
    scores=(
        *_NODES,
        *("DeltaScore", "ΔScore", "DeltaCn", "ΔCn", "Expectation Value", "Exp Value", "Matched Ions", "Total Ions"),
        *("Percolator SVMScore", "SVM Score", "Percolator q-Value", "Percolator PEP", "q-Value", "PEP"),
        *("Isolation Interference [%]", "Normalized CHIMERYS Coefficient", "Byonic Score", "Hyperscore"),
    ),
    time_unit="minute",
    complete_mods=True,
    runs_inside=True,
    finish=_finish,
)
