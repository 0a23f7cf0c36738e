"""Each peptide's razor group, its place in that group's leading protein, and that protein's spelling of I and L.

The one-hit step can still reject a group. So `assemble` places a peptide in the leading protein of
each of its groups, and `filter-one-hit` chooses.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from pepstrata.domain.contaminants import is_contaminant
from pepstrata.domain.decoy_tags import is_tagged
from pepstrata.domain.residues import fold_il
from pepstrata.fasta import Database
from pepstrata.fasta.accessions import gene_in_accession, precedence
from pepstrata.fasta.spelling import respelled
from pepstrata.tables.result_columns import PLACES
from pepstrata.tables.results import Results
from pepstrata.tables.table import Meta

_ID = "peptide_id"


def _supported(peptides: pl.LazyFrame) -> pl.DataFrame:
    """The peptides that get a leading protein. Most of a large study's do not, and are never loaded."""
    return peptides.filter((pl.col("n_psms") > 0) | (pl.col("group_ids").list.len() > 0)).collect()


def _candidates(peptides: pl.DataFrame, proteins: pl.LazyFrame, meta: Meta) -> pl.DataFrame:
    """`peptide_id`, `razor_group_id` and `protein`, with each peptide's best first.

    A peptide in no group has the protein that people would expect among its own.
    """
    groups = proteins.select("group_id", "passed", "n_peptides", protein=pl.col("proteins").list.first()).collect()
    grouped = peptides.select(_ID, group_id="group_ids").explode("group_id").join(groups, on="group_id")
    grouped = grouped.sort("passed", "n_peptides", "group_id", descending=[True, True, False])
    protein, tags = pl.col("protein"), meta.decoy_tags
    loose = peptides.filter(pl.col("group_ids").list.len() == 0)
    loose = loose.select(_ID, "is_decoy", protein="proteins").explode("protein").drop_nulls()
    expected = precedence(protein, tags, meta.settings.get("contaminant"))
    loose = loose.sort(is_tagged(protein, tags) != pl.col("is_decoy"), expected, protein)
    return pl.concat(
        [
            grouped.select(_ID, "protein", razor_group_id="group_id"),
            loose.filter(pl.col(_ID).is_first_distinct()).select(_ID, "protein"),
        ],
        how="diagonal",
    )


def with_places(peptides: pl.LazyFrame, proteins: pl.LazyFrame, database: Database, meta: Meta) -> pl.LazyFrame:
    """Add `places`. Of several places in one protein, those that follow K, R or the protein's start come first."""
    supported = _supported(peptides)
    pairs = _candidates(supported, proteins, meta).select(_ID, accession="protein")
    pairs = pairs.join(supported.select(_ID, "sequence"), on=_ID)
    found = database.places(pairs).sort(~pl.col("previous_aa").is_in(["K", "R", "-"]), "start", "spelling")
    found = found.join(pairs, on=["sequence", "accession"], maintain_order="left")
    place = pl.struct(protein="accession", start=pl.col("start") + 1, spelling="spelling")
    places = found.sort("accession", maintain_order=True).group_by(_ID).agg(places=place).cast({"places": PLACES})
    return peptides.with_columns(places=_looked_up(places, "places"))


def _looked_up(table: pl.DataFrame, column: str) -> pl.Expr:
    """The value in this table for each row's peptide, or null. Unlike a join, it keeps the rows streaming."""
    ids = table[_ID].to_numpy()
    rows = np.full(int(ids.max(initial=0)) + 2, table.height, dtype=np.uint32)
    rows[ids] = np.arange(table.height)
    values = table[column].extend_constant(None, 1).rechunk()
    return pl.col(_ID).map_batches(
        lambda batch: values.gather(rows.take(batch.to_numpy(), mode="clip")), values.dtype, is_elementwise=True
    )


def _chosen(results: Results, database: Database | None) -> pl.DataFrame:
    """The supported peptides' razor groups, leading proteins and, where they were placed, what follows from that."""
    peptides = _supported(results.peptides)
    chosen = _candidates(peptides, results.proteins, results.meta).filter(pl.col(_ID).is_first_distinct())
    places = peptides.select(_ID, pl.col("places") if "places" in peptides else pl.lit(None, PLACES).alias("places"))
    places = places.drop_nulls().explode("places").unnest("places")
    places = places.group_by(_ID, "protein").agg(pl.first("start", "spelling"), starts=pl.col("start"))
    chosen = chosen.join(places, on=[_ID, "protein"], how="left").join(peptides.select(_ID, "peptidoform"), on=_ID)
    chosen = chosen.join(_genes(chosen["protein"].unique(), results.proteins, database), on="protein", how="left")
    is_placed = pl.col("spelling").is_not_null()
    return chosen.select(
        _ID,
        "razor_group_id",
        "start",
        "gene",
        pl.col("starts").list.unique().list.sort(),
        leading_protein="protein",
        end=pl.col("start") + pl.col("spelling").str.len_bytes() - 1,
        sequence="spelling",
        peptidoform=pl.when(is_placed).then(respelled(chosen["peptidoform"], chosen["spelling"])),
    )


def _genes(accessions: pl.Series, proteins: pl.LazyFrame, database: Database | None) -> pl.DataFrame:
    if database:
        return database.proteins.select("gene", protein="accession")
    leaders = proteins.select("gene", protein=pl.col("proteins").list.first()).collect()
    known = accessions.to_frame().join(leaders, on="protein", how="left")
    return known.with_columns(pl.col("gene").fill_null(gene_in_accession(pl.col("protein"))))


def _with_razor_counts(proteins: pl.LazyFrame, peptides: pl.LazyFrame) -> pl.LazyFrame:
    """A peptide that is unique to a group is one of its razor peptides too."""
    counted = peptides.filter(pl.col("group_ids").list.len() > 0).select(
        "n_psms",
        key=fold_il(pl.col("sequence")).hash(),
        unique=pl.col("group_ids").list.len() == 1,
        group_id="razor_group_id",
    )
    counts = (counted.collect().group_by("group_id")).agg(
        n_razor_peptides=pl.col("key").n_unique(),
        n_razor_psms=pl.col("n_psms").sum(),
        n_unique_psms=(pl.col("n_psms") * pl.col("unique")).sum(),
    )
    names = counts.columns[1:]
    table = proteins.collect().drop(names, strict=False).join(counts, on="group_id", how="left", maintain_order="left")
    return table.with_columns(pl.col(names).fill_null(0), leading_protein=pl.col("proteins").list.first()).lazy()


def with_leading_proteins(results: Results, database: Database | None) -> Results:
    """Choose each peptide's leading protein. Its PSMs take that protein's name, gene, spelling and contaminant mark."""
    chosen, meta = _chosen(results, database), results.meta

    def contaminant(accession: pl.Expr) -> pl.Expr:
        return is_contaminant(accession, meta.decoy_tags, meta.settings.get("contaminant"))

    spelled = ("sequence", "peptidoform") if chosen["start"].count() else ()
    spelling = {name: _looked_up(chosen, name).fill_null(pl.col(name)) for name in spelled}
    named = {name: _looked_up(chosen, name) for name in ("leading_protein", "gene")}
    placed = {name: _looked_up(chosen, name) for name in ("razor_group_id", "start", "end", "starts")}
    peptides = results.peptides.drop("places", strict=False).with_columns(**spelling, **named, **placed)
    only_contaminants = pl.col("proteins").list.eval(contaminant(pl.element())).list.min()
    is_marked = pl.coalesce(contaminant(pl.col("leading_protein")), only_contaminants, False)
    marked = peptides.filter(is_marked).select(_ID, is_contaminant=True).collect()
    mark = _looked_up(marked, "is_contaminant").fill_null(False)
    leading = contaminant(pl.col("proteins").list.first())
    return replace(
        results,
        psms=results.psms.with_columns(**spelling, **named, group_id=placed["razor_group_id"], is_contaminant=mark),
        peptides=peptides.with_columns(is_contaminant=mark),
        proteins=_with_razor_counts(results.proteins, peptides).with_columns(is_contaminant=leading),
        genes=results.genes.with_columns(is_contaminant=leading),
    )
