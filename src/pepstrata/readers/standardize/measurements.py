"""The engine's site probabilities and intensities in one spelling, and the fields of `Search` that describe them."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from pepstrata.domain import engines
from pepstrata.domain.modifications import SAME_MASS, by_name, stated_delta
from pepstrata.domain.peptidoforms import Peptidoforms
from pepstrata.readers.base import SCORE, Hits
from pepstrata.readers.common.measurements import site_items
from pepstrata.readers.standardize.spelling import label

_PHOSPHO = 79.966331
_ITEM = r"(?<position>\d{1,4}):\[(?<mod>.*?)\]:(?<probability>[^;]*);"


def spell_measurements(hits: Hits, weighed: Mapping[str, float]) -> None:
    """`weighed` has the deltas of the names that only the file's masses explain."""
    if rate := engines.find(hits.scores, ("luciphorlocalflr",)):
        _add_luciphor_sites(hits, hits.rows[SCORE + rate])
    if hits.rows["site_probabilities"].count():
        hits.rows = hits.rows.with_columns(_spelled(hits.rows["site_probabilities"], weighed))
    if hits.rows["ms1_intensity"].count():
        intensity = pl.col("ms1_intensity")
        hits.rows = hits.rows.with_columns(pl.when(intensity.is_finite() & (intensity > 0)).then(intensity))


def declared_fields(hits: Hits) -> dict[str, Any]:
    """What the file says of its search and its measurements."""
    rows = hits.rows
    return {
        "variable_mods": sorted({label(site, delta) for site, delta in hits.variable if abs(delta) > SAME_MASS}),
        "precursor_tolerance": hits.precursor_tolerance,
        "fragment_tolerance": hits.fragment_tolerance,
        "site_probability_source": hits.site_probability_source if rows["site_probabilities"].count() else "",
        "ms1_intensity_source": hits.ms1_intensity_source if rows["ms1_intensity"].count() else "",
        "reporter_channels": list(hits.reporter_channels) if rows["reporter_intensities"].count() else [],
    }


def _add_luciphor_sites(hits: Hits, local_rates: pl.Series) -> None:
    """LuciPHOr rates the placement as a whole, so each of its phosphates gets 1 less the local FLR."""
    mods = Peptidoforms.split(hits.rows["peptidoform"]).modifications()
    mods = mods.filter((pl.col("delta") - _PHOSPHO).abs() < SAME_MASS, pl.col("position") > 0)
    mods = mods.with_columns(probability=1 - local_rates.gather(mods["row"])).drop_nulls()
    item = site_items(pl.col("position"), pl.lit("Phospho"), pl.col("probability"))
    joined = mods.group_by("row").agg(item=item.str.join())
    hits.rows = hits.rows.with_columns(hits.rows["site_probabilities"].scatter(joined["row"], joined["item"]))
    hits.site_probability_source = "LuciPHOr"


def _spelled(texts: pl.Series, weighed: Mapping[str, float]) -> pl.Series:
    items = texts.str.extract_all(_ITEM).to_frame("item").with_row_index("row").explode("item").drop_nulls()
    items = items.select("row", pl.col("item").str.extract_groups(_ITEM).struct.unnest())
    deltas = {mod: _delta(mod, weighed) for mod in items["mod"].unique()}
    spellings = {mod: None if delta is None else f"{delta:+.4f}" for mod, delta in deltas.items()}
    items = items.with_columns(
        pl.col("position").cast(pl.Int32),
        pl.col("probability").cast(pl.Float64, strict=False).round(4),
        pl.col("mod").replace_strict(spellings, default=None, return_dtype=pl.String),
    )
    items = items.drop_nulls().filter(pl.col("probability").is_between(0, 1))
    items = items.unique(["row", "mod", "position"], keep="first", maintain_order=True)
    items = items.sort("row", pl.col("mod").cast(pl.Float64), "position")
    item = pl.format("{}:{}:{}", "position", "mod", "probability")
    joined = items.group_by("row", maintain_order=True).agg(item=item.str.join(";"))
    return texts.clear(len(texts)).scatter(joined["row"], joined["item"])


def _delta(mod: str, weighed: Mapping[str, float]) -> float | None:
    if entry := by_name(mod):
        return entry.mass
    try:
        return weighed[mod] if mod in weighed else stated_delta(mod, None)
    except ValueError:
        return None
