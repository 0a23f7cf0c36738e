"""The protein groups that the browser lists: the accepted ones first, then the others as far as there is room."""

from typing import Any

import polars as pl

from pepstrata.fasta import Database
from pepstrata.outputs.report.batches import shortened, text_bytes, within
from pepstrata.tables.results import Results
from pepstrata.tables.summary import is_one_hit

MAX_GROUPS = 20_000
MAX_MEMBERS = 25
_MAX_GENES = 10
DESCRIPTION_LENGTH = 200
_NAME_LENGTH = 120
_GROUP_BYTES = 3_500_000
_NUMBER_BYTES = 80  # of one row's numbers and punctuation


def listed_groups(results: Results, database: Database | None, *, capped: bool = True) -> pl.DataFrame:
    """Rows of the protein table, with `accession` for the first member and `n_members` for all."""
    members = pl.col("proteins")
    order = (~pl.col("accepted"), "group_id")
    groups = results.proteins.sort(order).slice(0, MAX_GROUPS if capped else None)
    table = groups.with_columns(
        members.list.head(MAX_MEMBERS),
        accession=members.list.first(),
        n_members=members.list.len(),
        one_hit=is_one_hit(results.meta),
    ).collect()
    if database and table["length"].null_count() == table.height:
        table = _described(table, results, database)
    table = table.with_columns(
        shortened(pl.col("description"), DESCRIPTION_LENGTH),
        shortened(pl.col("gene"), _NAME_LENGTH),
        names=members.list.eval(shortened(pl.element(), _NAME_LENGTH)),
    )
    if not capped:
        return table
    size = _NUMBER_BYTES + text_bytes("description") + text_bytes("gene")
    return within(table, size + pl.col("names").list.join('","').str.len_bytes(), _GROUP_BYTES)


def _described(groups: pl.DataFrame, results: Results, database: Database) -> pl.DataFrame:
    """For a result that was made without the FASTA."""
    links = results.peptides.filter("passed").select("sequence", group_id="group_ids").explode("group_id")
    pairs = links.join(groups.lazy().select("group_id", "accession"), on="group_id").select("accession", "sequence")
    groups = groups.update(database.proteins.select("accession", "gene", "description", "length"), on="accession")
    return groups.update(database.coverage(pairs.collect()), on="accession")


def group_columns(groups: pl.DataFrame) -> pl.DataFrame:
    """What the page needs to search, sort and list."""
    status = (
        pl.when("is_decoy")
        .then(pl.lit("decoy"))
        .when("accepted")
        .then(pl.lit("accepted"))
        .otherwise(pl.lit("rejected"))
    )
    return groups.select(
        "gene",
        "description",
        "length",
        "rejection",
        pl.col("coverage").round(3),
        pl.col("score").round_sig_figs(4),
        id="group_id",
        members="names",
        nMembers="n_members",
        nPeptides="n_peptides",
        nUnique="n_unique_peptides",
        nPsms="n_psms",
        nRuns="n_runs",
        qvalue=pl.col("qvalue").round_sig_figs(3),
        oneHitQvalue=pl.col("one_hit_qvalue").round_sig_figs(3),
        oneHit="one_hit",
        contaminant="is_contaminant",
        cluster="cluster_id",
        status=status,
    )


def left_out(results: Results, groups: pl.DataFrame) -> list[str]:
    total, accepted = results.proteins.select(pl.len(), pl.col("accepted").sum()).collect().row(0)
    if groups.height < accepted:
        return [f"The best {groups.height:,} of {accepted:,} accepted protein groups are listed, and no others."]
    if groups.height < total:
        return [f"{total - groups.height:,} rejected or decoy groups are not listed."]
    return []


def commonest_genes(results: Results) -> list[dict[str, Any]]:
    accepted = results.genes.filter("accepted").sort("n_psms", "gene_id", descending=[True, False])
    return accepted.head(_MAX_GENES).collect().to_dicts()
