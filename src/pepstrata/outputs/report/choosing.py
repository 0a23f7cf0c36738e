"""Which PSMs get a drawing: that of every one-peptide group, for which journals ask, and then each group's best."""

import polars as pl

from pepstrata.outputs.report.psms import best_psms
from pepstrata.tables.results import Results

MAX_ONE_HIT_SPECTRA = 3_000
MAX_OTHER_SPECTRA = 300
_SPARE_QVALUE = 0.1  # looser than any list that is published
_MAX_SPARE = 20_000
_MIN_SPARE = 2_000  # so that a small study keeps a spectrum of every peptide


def drawn_psms(results: Results, groups: pl.DataFrame, peptides: pl.DataFrame, among: pl.Expr) -> pl.DataFrame:
    """The PSMs to draw, in order, each with its `group_id` and whether that group is `one_hit`."""
    best = best_psms(results.psms, peptides, peptides.height, among)
    best = best.unique("peptide_id", keep="first", maintain_order=True)
    owners = groups.select(
        "group_id", "accepted", "is_decoy", "n_peptides", one_hit=pl.col("accepted") & pl.col("one_hit")
    )
    best = best.join(peptides.select("peptide_id", "group_id", "group_ids"), on="peptide_id")
    best = best.join(owners, on="group_id").filter(~pl.col("is_decoy")).sort("order")
    best = best.with_columns(turn=pl.int_range(pl.len()).over("group_id"))
    # A group with many shared peptides can still stand or fall with its one unique peptide.
    decisive = (pl.col("group_ids").list.len() == 1) | (pl.col("n_peptides") == 1)
    best = best.with_columns(one_hit=pl.col("one_hit") & decisive & (pl.col("turn") == 0))
    # The weakest are the likeliest to be wrong.
    one_hit = best.filter("one_hit").sort("score", "group_id").head(MAX_ONE_HIT_SPECTRA)
    others = best.filter(~pl.col("one_hit")).sort(~pl.col("accepted"), "turn", "group_id").head(MAX_OTHER_SPECTRA)
    return one_hit.vstack(others)


def spare_psms(results: Results, among: pl.Expr) -> pl.Series:
    """The rows of the PSMs that another filter may draw: any protein's best peptide can become its only one."""
    peptides = results.peptides.filter(~pl.col("is_decoy"), pl.col("passed") | (pl.col("qvalue") <= _SPARE_QVALUE))
    ranked = peptides.select("peptide_id", "n_psms", "score", owner=pl.col("proteins").list.join("\t").hash())
    ranked = ranked.sort("score", "peptide_id", descending=True).with_columns(first=pl.col("owner").is_first_distinct())
    table = ranked.sort("first", descending=True, maintain_order=True).collect()
    wanted = table.head(min(max(int(table["first"].sum()), _MIN_SPARE), _MAX_SPARE)).with_row_index("order")
    best = best_psms(results.psms, wanted, wanted.height, among)
    return best.unique("peptide_id", keep="first", maintain_order=True)["row"]
