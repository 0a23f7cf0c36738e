"""The columns of the table `sites`. A column `n_psms:RUN` for each run follows them."""

import polars as pl

SITES: dict[str, pl.DataType] = {
    "protein": pl.String(),
    "gene": pl.String(),
    "position": pl.UInt32(),
    "residue": pl.String(),
    "modification": pl.String(),
    "mass": pl.Float64(),
    "n_psms": pl.UInt32(),
    "n_peptides": pl.UInt32(),
    "qvalue": pl.Float64(),  # of its best PSM
    "localization_score": pl.Float64(),  # the engine's
    "peptidoform": pl.String(),
    "peptide_position": pl.UInt32(),
    "group_id": pl.UInt32(),
    "is_contaminant": pl.Boolean(),
    "site_id": pl.UInt32(),
    "accepted": pl.Boolean(),
    "status": pl.String(),  # localized, ambiguous or unverified
    "site_qvalue": pl.Float64(),
    "localization_probability": pl.Float64(),
    "candidates": pl.String(),
    "sequence_window": pl.String(),
    "other_places": pl.String(),
    "multiplicity": pl.String(),
    "class_qvalue": pl.Float64(),
    "n_runs": pl.UInt32(),
    "peptide_ids": pl.List(pl.UInt32),
}
