"""The column `site_probabilities`: 3:+79.9663:0.98;5:+79.9663:0.02. The termini are 0 and the length plus 1."""

import polars as pl

_ITEM = pl.Struct({"position": pl.Int64, "mass": pl.Float64, "probability": pl.Float64})


def signed(masses: pl.Series) -> pl.Series:
    """As in a peptidoform: +79.9663."""
    texts = {mass: f"{mass:+.4f}" for mass in masses.unique()}
    return masses.replace_strict(texts, return_dtype=pl.String) if texts else masses.cast(pl.String)


def probabilities_text(candidates: pl.DataFrame, name: str) -> pl.DataFrame:
    """`row`, and its candidates as `position:mass:probability`, joined by semicolons."""
    ordered = candidates.sort("row", "mass", "position")
    rounded = pl.col("probability").round(4).cast(pl.Decimal(6, 4), strict=False).cast(pl.String)
    item = pl.format("{}:{}:{}", "position", pl.lit(signed(ordered["mass"])), rounded.str.replace(r"\.?0+$", ""))
    return ordered.select("row", item.alias(name)).group_by("row", maintain_order=True).agg(pl.col(name).str.join(";"))


def probabilities_in(texts: pl.Series) -> pl.DataFrame:
    """The reverse: `row`, `position`, `mass` and `probability`."""
    items = texts.to_frame("item").select(pl.col("item").str.split(";"), row=pl.int_range(pl.len())).explode("item")
    fields = pl.col("item").str.split_exact(":", 2).struct.rename_fields([f.name for f in _ITEM.fields])
    return items.filter(pl.col("item") != "").select("row", fields.cast(_ITEM)).unnest("item")
