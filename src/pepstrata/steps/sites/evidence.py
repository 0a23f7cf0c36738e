"""What each passing peptide says of its sites, and of the decoy residues that stand for wrong ones."""

import polars as pl

from pepstrata.domain.peptidoforms import UNPLACED
from pepstrata.domain.residues import fold_il
from pepstrata.domain.site_probabilities import probabilities_in
from pepstrata.stats.localization.rates import site_probability
from pepstrata.steps.sites.search_space import fixed_labels, variable_modifications
from pepstrata.tables.results import Results

PLACE = ("is_decoy", "protein", "position", "in_peptide", "mass")
# The placements of one sequence with as many of one modification compete for its PSMs.
_ISOMERS = ("is_decoy", "folded", "mass", "multiplicity")


def passing_psms(results: Results) -> pl.DataFrame:
    """The modified PSMs that pass, decoys too. Those that say the same are one row, with `n_psms`."""
    psms = results.psms.filter("passed", pl.col("variable_mods") != "")
    grouped = psms.group_by("peptide_id", "run", "site_probabilities").agg(
        pl.col("qvalue", "class_qvalue").min(),
        pl.col("score", "localization_score", "variable_mods").max(),
        n_psms=pl.len(),
    )
    return grouped.collect().sort("peptide_id", "run", "site_probabilities")


def peptide_sites(results: Results, psms: pl.DataFrame) -> pl.DataFrame:
    """A row for each placed, variable modification of each passing peptide. `slot` is its position in the peptide."""
    found = psms.group_by("peptide_id").agg(
        pl.col("qvalue", "class_qvalue").min(),
        pl.col("score", "localization_score", "variable_mods").max(),
        pl.col("n_psms").sum(),
    )
    peptides = results.peptides.filter("passed").select(
        *("peptide_id", "sequence", "peptidoform", "proteins", "start", "is_contaminant", "is_decoy"),
        protein=pl.coalesce("leading_protein", pl.col("proteins").list.first()),
        group_id="razor_group_id",
        folded=fold_il(pl.col("sequence")),
        peptide_error=pl.coalesce("pep", "qvalue", 0.0),
    )
    rows = peptides.join(found.lazy(), on="peptide_id").collect().sort("peptide_id")
    mods = variable_modifications(rows, fixed_labels(results.meta)).rename({"position": "slot"})
    mods = mods.with_columns(multiplicity=pl.len().over("row", "mass")).filter(pl.col("slot") != UNPLACED)
    return _in_protein(rows[mods["row"]].hstack(mods.drop("row", "shift")))


def _in_protein(rows: pl.DataFrame) -> pl.DataFrame:
    """A terminus has its residue's position. Without a FASTA, each sequence has places of its own."""
    within = pl.col("slot").clip(1, pl.col("sequence").str.len_bytes())
    return rows.with_columns(
        peptide_position=within,
        position=pl.col("start") + within - 1,
        in_peptide=pl.when(pl.col("start").is_null()).then(pl.format("{} {}", "folded", within)),
    )


def with_probabilities(
    sites: pl.DataFrame, psms: pl.DataFrame, placed: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The peptides' sites with `probability` and `candidates`, null where unverified, and the decoy residues' sites."""
    peptides = sites.unique(["peptide_id", "mass"], keep="first", maintain_order=True).drop("slot")
    isomers = peptides.select("peptide_id", *_ISOMERS)
    stated = _listed(psms, "site_probabilities").join(isomers, on=["peptide_id", "mass"], maintain_order="left")
    totals = stated.unique(["row", "mass"]).group_by(_ISOMERS).agg(total=pl.col("n_psms").sum())
    decoys = _listed(placed.filter("accepted").with_columns(n_psms=1), "decoy_sites")
    decoys = decoys.join(isomers, on=["peptide_id", "mass"], maintain_order="left")
    real = sites.join(_weighed(stated, totals), on=["peptide_id", "mass", "slot"], how="left", maintain_order="left")
    likely = stated.filter(pl.col("probability") >= 0.01)
    candidates = likely.group_by("row", "mass").agg(candidates=pl.struct(slot="slot", share="probability"))
    real = real.join(candidates, on=["row", "mass"], how="left", maintain_order="left").drop("row")
    return real, _in_protein(_weighed(decoys, totals).join(peptides, on=["peptide_id", "mass"]))


def _listed(psms: pl.DataFrame, column: str) -> pl.DataFrame:
    items = probabilities_in(psms[column]).rename({"position": "slot"})
    return items.hstack(psms.select(pl.col("peptide_id", "n_psms").gather(items["row"])))


def _weighed(stated: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """For each peptide and position its best PSM's `row`, and the `probability` in the light of the other PSMs."""
    # Whole numbers, so that the sum does not depend on the order.
    support = (pl.col("probability") * 1e4).round().cast(pl.Int64) * pl.col("n_psms")
    rows = stated.with_columns(supporting=support.sum().over(*_ISOMERS, "slot") / 1e4).join(totals, on=_ISOMERS)
    rows = rows.sort("probability", "row", descending=True).unique(["peptide_id", "mass", "slot"], keep="first")
    best, supporting, total = (rows[name].to_numpy() for name in ("probability", "supporting", "total"))
    probability = site_probability(best, supporting, (total - supporting).clip(0))
    return rows.select("peptide_id", "mass", "slot", "row", probability=pl.Series(probability.round(6)))
