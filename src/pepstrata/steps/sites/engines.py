"""Placements from the probabilities that a search engine or a localisation tool reported."""

import polars as pl

from pepstrata.domain.peptidoforms import UNPLACED
from pepstrata.domain.site_probabilities import probabilities_in
from pepstrata.steps.sites.candidates import KIND, candidates_of, positions_of
from pepstrata.steps.sites.placements import as_placed, placement_rows
from pepstrata.steps.sites.search_space import SearchSpace, variable_modifications


def engine_placements(psms: pl.DataFrame, space: SearchSpace) -> pl.DataFrame:
    """Each rated modification goes to its likeliest positions. The others stay, and are certain if they must."""
    nominal = pl.col("mass").round(2)
    found = variable_modifications(psms, space.fixed)
    kinds = found.group_by("row", "mass").agg(pl.col("shift").min(), count=pl.len(), shifts=pl.col("shift").n_unique())
    stated = probabilities_in(psms["site_probabilities"]).with_columns(nominal).rename({"mass": "nominal"})
    stated = stated.join(kinds.filter(shifts=1).with_columns(nominal=nominal), on=["row", "nominal"])
    stated = stated.join(positions_of(psms["peptidoform"]), on=["row", "position"])
    place = ("row", *KIND, "position", "site")
    placed = found.join(stated, on=["row", "mass"], how="semi").select(*place, placed=True, probability=0.0)
    rated = pl.concat([placed, stated.select(*place, placed=False, probability="probability")])
    rated = rated.group_by(place).agg(pl.col("placed").any(), pl.col("probability").max().clip(0, 1))
    rated = rated.join(kinds.select("row", "mass", "count"), on=["row", "mass"]).filter(pl.col("position") != UNPLACED)
    rated = rated.filter(pl.len().over("row", "mass") >= pl.col("count"))
    rated = rated.sort("row", "probability", "placed", "position", "mass", descending=[False, True, True, False, False])
    rated = rated.with_columns(chosen=pl.int_range(pl.len()).over("row", "mass") < pl.col("count"))
    joint = pl.col("probability").filter("chosen").product().over("row").round(6)
    rated = rated.with_columns(is_open=True, is_decoy=False, localization_probability=joint)
    others = candidates_of(psms, space).join(rated, on=["row", "mass"], how="anti")
    # A PSM is not certain for its N-terminal acetyl while its phosphate is unrated.
    unrated = others.filter("is_open").join(rated, on="row", how="anti")
    others = others.join(unrated, on="row", how="anti")
    unplaced = found.filter(position=UNPLACED).join(others.filter("is_open"), on=["row", "mass"], how="semi")
    others = pl.concat([others, unplaced.with_columns(placed=True, is_open=True)], how="diagonal")
    return placement_rows(psms, pl.concat([rated, as_placed(others)], how="diagonal"))
