"""Gene groups with a picked FDR of their own, as IDPicker 3 and picked_group_fdr (The et al. 2022) offer.

A peptide that several isoforms share is unique to their gene, and a gene's isoforms can be wrong only once.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from pepstrata.domain.contaminants import is_contaminant
from pepstrata.domain.decoy_tags import untagged
from pepstrata.fasta.accessions import gene_in_accession, organism
from pepstrata.options import Settings
from pepstrata.stats.arrays import Ints, count_where
from pepstrata.stats.fdr.qvalues import clean_head, qvalues
from pepstrata.steps.assemble.evidence import Evidence, Inference
from pepstrata.steps.assemble.members import ids_of_sequences, leading_first, ranked_ids
from pepstrata.steps.assemble.one_hit_groups import few_one_hit
from pepstrata.steps.assemble.picked import compete
from pepstrata.steps.common.error_rates import estimator_of
from pepstrata.steps.common.graph import Graph
from pepstrata.tables.result_columns import GENES, PEPTIDES


def gene_table(evidence: Evidence, inference: Inference, settings: Settings) -> tuple[pl.DataFrame, pl.Series]:
    """The gene groups of the passing peptides, and the `gene_ids` of every peptidoform."""
    graph, sequence_score = evidence.graph, evidence.sequence_scores(inference.peptide_passed)
    protein, sequence = graph.links(np.isfinite(sequence_score))
    proteins = _genes_of(np.unique(protein), evidence, settings)
    if proteins["name"].null_count() == proteins.height or not settings.promise.infers_proteins:
        return pl.DataFrame(schema=GENES), pl.repeat([], len(evidence.best_psm), dtype=PEPTIDES["gene_ids"], eager=True)
    gene_graph = _gene_graph(graph, proteins, protein, sequence)
    if settings.inference != "picked":  # the papers' minimums are for their protein groups
        settings = replace(settings, min_peptides=1, min_spectra=1)
    of_sequences = count_where(evidence.sequence, inference.psm_passed, graph.n_sequences)
    competed = compete(gene_graph, sequence_score, of_sequences, settings)
    groups, score, won, qvalue, passed, is_small_list, rejection = competed
    is_decoy = groups.any_member(gene_graph.protein_is_decoy)
    if is_small_list:
        # Nothing holds such a list to an FDR, so its one-peptide genes must be enough to stand on their own.
        lone, estimator = passed & (groups.n_unique == 1), estimator_of(settings)
        if not settings.promise.one_hit_beyond_chance:
            passed[lone] = clean_head(score[lone], is_decoy[lone], estimator)
        elif estimator.of(is_decoy[lone]) > settings.one_hit_limit:
            decoy_scores = evidence.best_score[evidence.is_decoy[evidence.best_psm]]
            others = int(np.count_nonzero(passed & ~lone))
            passed[lone] = few_one_hit(score[lone], is_decoy[lone], decoy_scores, others, settings)
        qvalue[passed] = qvalues(score[passed], is_decoy[passed], estimator)

    members = pl.DataFrame({"group": groups.member_group, "gene": groups.member}).cast(pl.Int64)
    members = members.join(proteins.select("gene", "protein", "name"), on="gene")
    listed = leading_first(members, groups, evidence, settings.contaminant)
    names = pl.col("name").list.drop_nulls().list.unique(maintain_order=True).list.join(";").replace("", None)
    n_psms = groups.total(of_sequences)
    ids = ranked_ids(passed, score, n_psms)
    columns = {
        "gene_id": ids,
        "n_peptides": groups.n_peptides,
        "n_unique_peptides": groups.n_unique,
        "n_psms": n_psms,
        "is_decoy": is_decoy,
        "score": score,
        "qvalue": qvalue,
        "passed": passed,
        "picked": won,
        "rejection": rejection,
    }
    genes = listed.select(gene=pl.coalesce(names, pl.col("accession").list.first()), proteins="accession")
    genes = genes.hstack(pl.DataFrame(columns)).sort("gene_id")
    return genes, ids_of_sequences(groups, ids, evidence.sequence[evidence.best_psm])


def _genes_of(protein: Ints, evidence: Evidence, settings: Settings) -> pl.DataFrame:
    """Each `protein` with its gene's `name`, a `gene` number, and a `twin` number that the decoy gene shares.

    A decoy has the gene of its target. A protein without a gene is one of its own.
    """
    graph, tags = evidence.graph, evidence.meta.decoy_tags
    accession, name = pl.col("accession"), pl.col("name")
    proteins = pl.DataFrame(
        {"protein": protein, "accession": graph.accessions.gather(protein), "is_decoy": graph.protein_is_decoy[protein]}
    ).with_columns(target=untagged(accession, tags), name=gene_in_accession(accession), organism=pl.lit(""))
    if evidence.database:
        known = evidence.database.proteins.select("accession", "gene", "description").drop_nulls("gene")
        for column in ("accession", "target"):
            found = proteins.select(accession=column).join(known, on="accession", how="left", maintain_order="left")
            found = found.select(name="gene", organism=organism(pl.col("description")))
            proteins = proteins.with_columns(cells.fill_null(proteins[cells.name]) for cells in found)
    # Bovine and human albumin are both ALB, and the one is no evidence of the other.
    key = pl.struct(
        pl.coalesce(name, "target"), "organism", is_contaminant(accession, tags, settings.contaminant).alias("apart")
    )
    proteins = proteins.with_columns(twin=key.rank("dense").cast(pl.Int64) - 1)
    return proteins.with_columns(gene=2 * pl.col("twin") + pl.col("is_decoy"))


def _gene_graph(graph: Graph, proteins: pl.DataFrame, protein: Ints, sequence: Ints) -> Graph:
    """The graph of these links, with genes in the place of proteins. Decoy genes have the odd numbers."""
    gene = proteins["gene"].to_numpy()[np.searchsorted(proteins["protein"].to_numpy(), protein)]
    numbers = np.arange(gene.max() + 1)
    link_sequence, link_gene = np.divmod(np.unique(sequence.astype(np.int64) * len(numbers) + gene), len(numbers))
    return replace(
        graph,
        accessions=pl.Series(numbers).cast(pl.String),
        protein_is_decoy=numbers % 2 == 1,
        twin=numbers // 2,
        link_sequence=link_sequence,
        link_protein=link_gene,
    )
