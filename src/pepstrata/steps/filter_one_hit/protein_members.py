"""What became of each protein that has a passing peptide, in the terms of Nesvizhskii and Aebersold (2005).

It is read off the final tables, so it is the same for every inference.
"""

import polars as pl

from pepstrata.domain.contaminants import is_contaminant
from pepstrata.domain.decoy_tags import is_tagged
from pepstrata.domain.residues import fold_il
from pepstrata.fasta import Database
from pepstrata.fasta.accessions import gene_in_accession
from pepstrata.tables.frames import conform
from pepstrata.tables.result_columns import PROTEIN_MEMBERS, STATUSES
from pepstrata.tables.results import Results


def protein_members(results: Results, database: Database | None) -> pl.LazyFrame:
    """A row for each target protein, in the order of the groups."""
    tags = results.meta.decoy_tags
    sequences = _sequences(results.peptides)
    links = sequences.select("number", protein="proteins").explode("protein").drop_nulls()
    links = links.filter(~is_tagged(pl.col("protein"), tags))
    groups = _groups(results.proteins)
    members = groups.select("group_id", protein="proteins").explode("protein")
    counts = _counts(links, sequences, members)
    hosts = _hosts(links.join(members, on="protein", how="anti"), sequences, groups)
    table = counts.join(pl.concat([members, hosts], how="diagonal"), on="protein", how="left")
    table = table.join(groups.drop("proteins"), on="group_id", how="left").with_columns(**_verdict())
    if database:
        described = database.proteins.select("gene", "description", "length", protein="accession")
        pairs = links.select(accession="protein", sequence=sequences["sequence"].gather(links["number"]))
        table = table.join(described, on="protein", how="left")
        table = table.join(database.coverage(pairs).rename({"accession": "protein"}), on="protein", how="left")
    else:
        table = table.with_columns(gene=gene_in_accession(pl.col("protein")))
    table = table.sort(
        "group_id",
        pl.col("protein") != pl.col("leading_protein"),
        pl.col("status").cast(pl.Enum(STATUSES)),
        -pl.col("n_peptides").cast(pl.Int64),
        "protein",
        nulls_last=True,
    )
    table = table.with_columns(is_contaminant=is_contaminant(pl.col("protein"), tags, results.meta.used.contaminant))
    return conform(table.lazy(), PROTEIN_MEMBERS, []).collect().lazy()


def _sequences(peptides: pl.LazyFrame) -> pl.DataFrame:
    """The target sequences that pass. Some inferences take a peptide away with its group, which still counts it."""
    counted = peptides.filter(~pl.col("is_decoy"), pl.col("passed") | (pl.col("group_ids").list.len() > 0))
    forms = counted.select(fold_il(pl.col("sequence")), "proteins", "group_ids", "n_psms").collect()
    forms = forms.with_columns(pl.col("n_psms").sum().over("sequence"))
    return forms.filter(pl.col("sequence").is_first_distinct()).with_row_index("number")


def _groups(proteins: pl.LazyFrame) -> pl.DataFrame:
    return (
        proteins.filter(~pl.col("is_decoy"))
        .select(
            "group_id",
            "proteins",
            "rejection",
            leading_protein=pl.col("proteins").list.first(),
            group_accepted="accepted",
            group_peptides="n_peptides",
        )
        .collect()
    )


def _counts(links: pl.DataFrame, sequences: pl.DataFrame, members: pl.DataFrame) -> pl.DataFrame:
    """A peptide is unique to the members of its only group; or, where no groups were made, to its only protein."""
    n_groups = pl.col("group_ids").list.len()
    only_group = pl.when(n_groups == 1).then(pl.col("group_ids").list.first())
    links = links.join(sequences.select("number", "n_psms", n_groups=n_groups, only_group=only_group), on="number")
    links = links.join(members, on="protein", how="left")
    alone = (pl.col("n_groups") == 0) & pl.col("number").is_unique()
    links = links.with_columns(unique=(pl.col("only_group") == pl.col("group_id")).fill_null(alone))
    return links.group_by("protein").agg(pl.sum("n_psms"), n_peptides=pl.len(), n_unique_peptides=pl.sum("unique"))


def _hosts(links: pl.DataFrame, sequences: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """For proteins in no group, the group that explains them best, and how many of their peptides it has.

    That is a group with all of them, or else one with the most; an accepted group goes before a rejected one.
    """
    links = links.with_columns(n_peptides=pl.len().over("protein"))
    links = links.join(sequences.select("number", group_id="group_ids").explode("group_id"), on="number")
    shared = links.group_by("protein", "group_id", "n_peptides").len("explained")
    shared = shared.join(groups.select("group_id", "group_accepted"), on="group_id")
    has_all = pl.col("explained") == pl.col("n_peptides")
    shared = shared.sort(has_all, "group_accepted", "explained", "group_id", descending=[True, True, True, False])
    return shared.filter(pl.col("protein").is_first_distinct()).select("protein", "group_id", "explained")


def _verdict() -> dict[str, pl.Expr]:
    """`status`, `reason` and `accepted`. The first case that holds decides."""
    leader, explained, n_peptides = pl.col("leading_protein"), pl.col("explained"), pl.col("n_peptides")
    group = pl.when("group_accepted").then(pl.lit("group")).otherwise(pl.lit("rejected group"))
    in_part = pl.format("other groups have all its peptides: the {} of {} has {}", group, leader, explained)
    cases = [
        (leader.is_null(), "not inferred", pl.lit(None, pl.String)),
        (explained == n_peptides, "subset", pl.format("the {} of {} has all its peptides", group, leader)),
        (explained < n_peptides, "subsumable", in_part),
        (~pl.col("group_accepted"), "rejected", pl.col("rejection")),
        (pl.col("protein") == leader, "leading", pl.lit(None, pl.String)),
        (
            n_peptides == pl.col("group_peptides"),
            "indistinguishable",
            pl.format("it has as many of the group's peptides as {}", leader),
        ),
        (pl.lit(True), "indistinguishable", pl.format("only shared or weak peptides tell it from {}", leader)),
    ]
    status = pl.coalesce(pl.when(holds).then(pl.lit(name)) for holds, name, _ in cases)
    reason = pl.coalesce(pl.when(holds, status == name).then(text) for holds, name, text in cases)
    return {"status": status, "reason": reason, "accepted": status.is_in(["leading", "indistinguishable"])}
