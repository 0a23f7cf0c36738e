"""The PSMs' site probabilities, each tied to the modification that it is about."""

import polars as pl

from pepstrata.domain.site_probabilities import probabilities_in

RATED = ["peptidoform", "site_probabilities"]
_MIN_PROBABILITY = 0.01  # of a position that the modification did not get
_SAME_MASS = 0.001


def with_index(mods: pl.DataFrame) -> pl.DataFrame:
    """The rows of `modifications` with their `index` in the peptidoform, from 1."""
    return mods.with_columns(index=pl.int_range(1, pl.len() + 1).over("form_number"))


def site_scores(psms: pl.LazyFrame, forms: pl.DataFrame, mods: pl.DataFrame) -> pl.DataFrame:
    """For each distinct pair of RATED, rows of `index`, `position`, `probability` and `is_placed`, the placed first.

    A position that no modification got goes with the least sure one of its mass.
    """
    rated = psms.select(RATED).drop_nulls().unique().collect().join(forms, on="peptidoform").sort(RATED)
    items = probabilities_in(rated["site_probabilities"])
    items = items.hstack(rated.select(*RATED, "form_number")[items["row"]])
    # A modification on a labelled residue is part of a sum.
    is_it = ((pl.col("delta") - pl.col("mass")).abs() < _SAME_MASS) | (pl.col("probability") > 0.5)
    placed = items.join(with_index(mods), on=["form_number", "position"]).filter(is_it)
    placed = placed.sort("row", "probability", "index").unique(
        ["row", "mass", "position"], keep="first", maintain_order=True
    )
    least_sure = placed.unique(["row", "mass"], keep="first").select("row", "mass", "index")
    others = items.join(placed, on=["row", "mass", "position"], how="anti").join(least_sure, on=["row", "mass"])
    others = others.filter(pl.col("probability") >= _MIN_PROBABILITY)
    columns = (*RATED, "index", "position", "probability")
    rows = pl.concat([placed.select(*columns, is_placed=True), others.select(*columns, is_placed=False)])
    return rows.sort(*RATED, "index", ~pl.col("is_placed"), "position")
