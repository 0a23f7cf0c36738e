"""The table of placements: a row for each PSM whose modifications were placed."""

import polars as pl

from pepstrata.domain.site_probabilities import probabilities_text, signed
from pepstrata.stats.arrays import Keys
from pepstrata.stats.hashing import pair_keys
from pepstrata.steps.sites.candidates import with_placements

# A result's PSM is found by these, since the result tables have no keys.
IDENTITY = ("run", "spectrum_id", "charge", "engine_peptidoform")
PLACEMENTS: dict[str, pl.DataType] = {
    "run": pl.String(),
    "spectrum_id": pl.String(),
    "charge": pl.Int16(),
    "engine_peptidoform": pl.String(),
    "psm_key": pl.UInt64(),  # of its spectrum and the engine's peptidoform
    "peptidoform": pl.String(),
    "variable_mods": pl.String(),
    "localization_probability": pl.Float64(),
    "site_probabilities": pl.String(),
    "open_masses": pl.String(),  # of the modifications that had a choice, joined by ";"
    "decoy_probability": pl.Float64(),  # of the best placement with decoy residues, if it has one
    "decoy_sites": pl.String(),  # as `site_probabilities`
    # The chances of a wrong position and of a decoy one: those residues, by their prior and nearness to the site.
    "rival_residues": pl.Float64(),
    "decoy_residues": pl.Float64(),
}

# Far past any usual cut-off, so that a looser filter still has its sites.
_MAX_QVALUE = 0.3
_MIN_DECOY_PROBABILITY = 0.02


def worth_placing() -> pl.Expr:
    best_qvalue = pl.min_horizontal("qvalue", "class_qvalue", "engine_qvalue")
    return (pl.col("variable_mods") != "") & (best_qvalue <= _MAX_QVALUE)


def psm_keys(psms: pl.DataFrame) -> Keys:
    return pair_keys(psms["spectrum_key"].to_numpy(), psms["peptide_key"].to_numpy())


def placement_rows(psms: pl.DataFrame, candidates: pl.DataFrame) -> pl.DataFrame:
    """For the PSMs that have a candidate with a `probability`. One without keeps its place, and is not listed."""
    real = candidates.remove("is_decoy")
    rated = real.drop_nulls("probability")
    opened = rated.filter("is_open").select("row", "mass").unique().sort("row", "mass")
    opened = opened.with_columns(open_masses=signed(opened["mass"]))
    parts = [
        probabilities_text(rated, "site_probabilities"),
        rated.group_by("row").agg(pl.col("localization_probability").min()),
        opened.group_by("row").agg(pl.col("open_masses").str.join(";")),
        *(_of_decoys(candidates.filter("is_open")) if "prior" in candidates else ()),
    ]
    rows = with_placements(psms.with_columns(engine_peptidoform="peptidoform", psm_key=psm_keys(psms)), real)
    rows = rows.select(*IDENTITY, "psm_key", "peptidoform", "variable_mods", row=pl.int_range(pl.len()))
    for part in parts:
        rows = rows.join(part, on="row", how="left", maintain_order="left")
    rows = rows.drop_nulls("site_probabilities").drop("row")
    return pl.concat([pl.DataFrame(schema=PLACEMENTS), rows], how="diagonal_relaxed").cast(pl.Schema(PLACEMENTS))


def _of_decoys(candidates: pl.DataFrame) -> list[pl.DataFrame]:
    decoys = candidates.filter("is_decoy").with_columns(probability="site_probability_with_decoys")
    won = decoys.filter("chosen_with_decoys").group_by("row")
    # Mistakes fall near the true site, where serines and threonines cluster and alanines do not.
    sites = candidates.filter("chosen").select("row", "mass", site_position="position")
    distance = (pl.col("position") - pl.col("site_position")).abs()
    losers = candidates.remove("chosen").select("row", "mass", "position", "prior", "is_decoy")
    losers = losers.join(sites, on=["row", "mass"]).sort("row", "mass", "position", "site_position")
    chance = pl.col("prior") / distance**2
    return [
        won.agg(decoy_probability=pl.col("probability_with_decoys").max()),
        probabilities_text(decoys.filter(pl.col("probability") >= _MIN_DECOY_PROBABILITY), "decoy_sites"),
        losers.group_by("row").agg(
            rival_residues=chance.filter(~pl.col("is_decoy")).sum().round(4),
            decoy_residues=chance.filter("is_decoy").sum().round(4),
        ),
    ]


def as_placed(candidates: pl.DataFrame) -> pl.DataFrame:
    """Modifications that stay where the engine put them: certainly, if there is no choice."""
    certain = pl.when(~pl.col("is_open"), pl.col("position") >= 0).then(1.0)
    return candidates.with_columns(
        chosen="placed", is_decoy=False, probability=certain, localization_probability=certain
    )
