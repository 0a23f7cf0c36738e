"""The result tables of an inference, the same for every method."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from pepstrata.fasta.accessions import gene_in_accession
from pepstrata.stats.arrays import Ints, count_where, dense_ids
from pepstrata.stats.proteins.grouping import clusters
from pepstrata.steps.assemble.evidence import Evidence, Inference
from pepstrata.steps.assemble.genes import gene_table
from pepstrata.steps.assemble.members import ids_of_sequences, leading_first, ranked_ids
from pepstrata.tables.frames import BATCH_ROWS, attach, conform, keep_rows, load_codes
from pepstrata.tables.result_columns import RESULT_TABLES
from pepstrata.tables.results import Results, in_schema, with_accepted
from pepstrata.tables.table import Meta


def result_tables(evidence: Evidence, inference: Inference, meta: Meta) -> Results:
    """The output of `assemble`, but for the peptides' places. `meta` is the history with that step."""
    settings, ids = meta.used, group_ids(evidence, inference)
    proteins = protein_table(evidence, inference, ids, settings.contaminant)
    genes, gene_ids = gene_table(evidence, inference, settings)
    peptides = peptide_table(evidence, inference, ids, gene_ids)
    # Each reading of the peptides is a pass over all PSMs, which only a large table is worth.
    if len(evidence.best_psm) <= BATCH_ROWS:
        peptides = peptides.collect().lazy()
    return Results(psm_table(evidence, inference), peptides, proteins, meta, _finish(genes.lazy(), "genes", {}))


def _finish(frame: pl.LazyFrame, table: str, extras: Mapping[str, Any]) -> pl.LazyFrame:
    return in_schema(conform(with_accepted(frame), RESULT_TABLES[table], list(extras)), table)


def psm_table(evidence: Evidence, inference: Inference) -> pl.LazyFrame:
    columns = {"passed": inference.psm_passed, "peptide_id": evidence.peptide, **inference.psm_columns}
    return _finish(attach(evidence.frame, columns), "psms", inference.psm_columns)


def group_ids(evidence: Evidence, inference: Inference) -> Ints:
    """Number the groups from 1: those that pass first, then by score."""
    n_psms = evidence.psm_counts(inference.groups, inference.psm_passed)
    return ranked_ids(inference.group_passed, inference.group_score, n_psms)


def peptide_table(evidence: Evidence, inference: Inference, ids: Ints, gene_ids: pl.Series) -> pl.LazyFrame:
    is_best = np.zeros(len(evidence.peptide), dtype=bool)
    is_best[evidence.best_psm] = True
    of_best_psm = ("sequence", "peptidoform", "proteins", "is_decoy", "score", "class", "mass_shift")
    texts = keep_rows(evidence.frame.select(of_best_psm), is_best)
    rates = inference.peptide_rates
    columns = {
        "peptide_id": np.arange(len(evidence.best_psm)),
        "n_psms": count_where(evidence.peptide, inference.psm_passed, len(evidence.best_psm)),
        "qvalue": rates.qvalue,
        "pep": rates.pep,
        "class_qvalue": rates.class_qvalue,
        "passed": inference.peptide_passed,
        "group_ids": ids_of_sequences(inference.groups, ids, evidence.sequence[evidence.best_psm]),
        "gene_ids": gene_ids,
        **inference.peptide_columns,
    }
    return _finish(attach(texts, columns), "peptides", inference.peptide_columns)


def protein_table(evidence: Evidence, inference: Inference, ids: Ints, contaminant: str | None) -> pl.LazyFrame:
    groups, graph, passed = inference.groups, evidence.graph, inference.psm_passed
    cluster = clusters(groups)
    first_of_cluster = np.full(groups.size, groups.size)
    np.minimum.at(first_of_cluster, cluster, ids)
    members = pl.DataFrame({"group": groups.member_group, "protein": groups.member})
    proteins = pl.DataFrame(
        {
            "group_id": ids,
            "proteins": leading_first(members, groups, evidence, contaminant)["accession"],
            "n_peptides": groups.n_peptides,
            "n_unique_peptides": groups.n_unique,
            "n_psms": evidence.psm_counts(groups, passed),
            "is_decoy": groups.any_member(graph.protein_is_decoy),
            "score": inference.group_score,
            "qvalue": inference.group_qvalue,
            "passed": inference.group_passed,
            "cluster_id": dense_ids(first_of_cluster[cluster])[0] + 1,
            "n_runs": groups.count_distinct(evidence.sequence[passed], load_codes(evidence.frame, "run")[0][passed]),
            **inference.group_columns,
        },
        nan_to_null=True,
    )
    if evidence.database:
        proteins = _described(proteins, evidence, inference)
    else:
        proteins = proteins.with_columns(gene=gene_in_accession(pl.col("proteins").list.first()))
    return _finish(proteins.sort("group_id").lazy(), "proteins", inference.group_columns).collect().lazy()


def _described(proteins: pl.DataFrame, evidence: Evidence, inference: Inference) -> pl.DataFrame:
    """Add what the FASTA says of each group's first member."""
    assert evidence.database
    groups = inference.groups
    proteins = proteins.with_columns(accession=pl.col("proteins").list.first())
    example = np.zeros(evidence.graph.n_sequences, dtype=np.int64)
    example[evidence.sequence[evidence.best_psm]] = evidence.best_psm
    rows = example[groups.link_peptide]
    wanted = np.zeros(len(evidence.peptide), dtype=bool)
    wanted[rows] = True
    texts = keep_rows(evidence.frame.select("sequence"), wanted).collect()["sequence"]
    pairs = pl.DataFrame(
        [proteins["accession"].gather(groups.link_group), texts.gather(np.searchsorted(np.flatnonzero(wanted), rows))]
    )
    described = evidence.database.proteins.select("accession", "gene", "description", "length")
    proteins = proteins.join(described, on="accession", how="left")
    return proteins.join(evidence.database.coverage(pairs), on="accession", how="left")
