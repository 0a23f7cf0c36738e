"""The peptides that the browser shows. Where room is short, every group gets its best before any gets a second."""

import polars as pl

from pepstrata.outputs.report.batches import rows_at, text_bytes, turns, within
from pepstrata.tables.results import Results

MAX_PEPTIDES = 150_000
_PEPTIDE_BYTES = 6_000_000  # before compression
COLUMNS = ("peptidoform", "passed", "qvalue", "pep", "n_psms", "group_ids", "razor_group_id", "mass_shift", "start")


def shown_peptides(results: Results, groups: pl.DataFrame) -> tuple[pl.DataFrame, int]:
    """The peptides to show, each with the first `group_id` that wants it, and how many there are in all."""
    owners = groups.lazy().select("group_id", group_passed="passed", spare=~pl.col("accepted"))
    unique = pl.col("group_ids").list.len() == 1
    links = results.peptides.select("peptide_id", "passed", "score", unique=unique, group_id="group_ids")
    links = links.explode("group_id").join(owners, on="group_id").filter(pl.col("passed") | ~pl.col("group_passed"))
    ranked = links.sort("group_id", "passed", "unique", "score", "peptide_id", descending=True).collect()
    ranked = ranked.with_columns(turn=turns(ranked["group_id"])).sort("spare", "turn", "group_id")
    wanted = ranked.select("peptide_id", "group_id").filter(pl.col("peptide_id").is_first_distinct())
    chosen = wanted.head(MAX_PEPTIDES).with_row_index("order")
    peptides = chosen.hstack(rows_at(results.peptides, chosen["peptide_id"], COLUMNS).drop("row"))
    size = 40 + text_bytes("peptidoform") + 6 * pl.col("group_ids").list.len()
    return within(peptides, size, _PEPTIDE_BYTES), wanted.height


def peptide_columns(peptides: pl.DataFrame) -> pl.DataFrame:
    """What the page shows of a peptide."""
    return peptides.select(
        "peptidoform",
        "passed",
        "start",
        pl.col("qvalue", "pep").round_sig_figs(3),
        id="peptide_id",
        nPsms="n_psms",
        groups="group_ids",
        razor="razor_group_id",
        shift=pl.col("mass_shift").round(3),
    )
