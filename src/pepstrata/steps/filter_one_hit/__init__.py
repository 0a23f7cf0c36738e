"""`filter-one-hit`: hold one-peptide proteins to an error rate of their own, and settle what is accepted."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from pepstrata.domain.residues import fold_il
from pepstrata.errors import InputError
from pepstrata.fasta.stored import stored_database
from pepstrata.options import Settings, flag
from pepstrata.options.methods import ONLY_FOR, applies
from pepstrata.steps.assemble.evidence import inferrer_of
from pepstrata.steps.assemble.razor import with_leading_proteins
from pepstrata.steps.filter_one_hit.protein_members import protein_members
from pepstrata.steps.filter_one_hit.rejections import rejected_by_inference, rejected_by_one_hit_step, removed_proteins
from pepstrata.steps.filter_one_hit.runs import with_run_columns
from pepstrata.steps.partition.prefilters import unused_prefilters
from pepstrata.tables.frames import height
from pepstrata.tables.result_columns import RESULT_TABLES
from pepstrata.tables.results import Results, in_schema, with_accepted
from pepstrata.tables.summary import LEVELS
from pepstrata.tables.table import Meta

_OF_PROTEINS = ("protein_fdr", "min_peptides", "min_spectra", "one_hit_fdr", "one_hit_min_psms")


def filter_one_hit(assembled: Results, settings: Settings) -> Results:
    """Give the final tables."""
    if assembled.meta.step != "assemble":
        raise InputError("These results are final already. `filter-one-hit` takes the output of `pepstrata assemble`.")
    for name in ("inference", "filter_level", "protein_fdr"):
        if getattr(settings, name) != assembled.meta.settings[name]:
            raise InputError(
                f"`assemble` ran with --{name.replace('_', '-')} {assembled.meta.settings[name]}, "
                f"not {getattr(settings, name)}. Give both steps the same method and protein FDR."
            )
    results = inferrer_of(settings).filter_one_hit(rejected_by_inference(assembled), settings)
    database = stored_database(assembled.stored)
    results = rejected_by_one_hit_step(_with_recounted_genes(with_leading_proteins(results, database)))
    tables: dict[str, Any] = {name: in_schema(with_accepted(getattr(results, name)), name) for name in RESULT_TABLES}
    meta = results.meta.after("filter-one-hit", settings)
    warnings = [
        *_unread(meta),
        *unused_prefilters(meta),
        *_small_lists(meta),
        *_small_gene_list(tables["genes"], meta),
        *_uncounted(tables["psms"], meta),
        *_shifted(tables["psms"], meta),
    ]
    tables["psms"] = with_run_columns(tables["psms"], meta)
    results = replace(results, **tables)
    members = protein_members(results, database)
    meta = meta.noting(warnings, removed_proteins=removed_proteins(results.proteins, members))
    return replace(results, meta=meta, extra={**results.extra, "protein_members": members})


def _with_recounted_genes(results: Results) -> Results:
    """BuildSummary's one-hit step takes peptides away, and a gene goes with its last one."""
    sequence = fold_il(pl.col("sequence"))
    links = results.peptides.select(sequence, "n_psms", "passed", gene_id="gene_ids")
    links = links.filter(pl.col("gene_id").list.len() > 0).with_columns(unique=pl.col("gene_id").list.len() == 1)
    counts = (links.explode("gene_id").group_by("gene_id")).agg(
        pl.col("n_psms").sum(),
        n_peptides=pl.col("sequence").filter("passed").n_unique(),
        n_unique_peptides=pl.col("sequence").filter("passed", "unique").n_unique(),
    )
    genes = results.genes.collect().update(counts.collect(), on="gene_id", maintain_order="left")
    return replace(results, genes=genes.lazy().with_columns(pl.col("passed") & (pl.col("n_unique_peptides") > 0)))


def _shifted(psms: pl.LazyFrame, meta: Meta) -> Iterator[str]:
    shifted = psms.filter(pl.col("mass_shift").is_not_null(), ~pl.col("is_decoy"))
    total, accepted = shifted.select(pl.len(), pl.col("accepted").sum()).collect().row(0)
    if total:
        classed = "mass-shift" in meta.settings.get("class_by", "").replace("_", "-")
        yield (
            f"{total:,} target PSMs, {accepted:,} of them accepted, differ from their peptide's mass, as in an open "
            "or mass-offset search. The shift is in `mass_shift` and no part of the peptidoform, so they count "
            "towards the plain peptide. mass_shifts.tsv lists the accepted shifts with their Unimod candidates."
            + ("" if classed else " Give --class-by mass-shift so that shifts get error rates of their own.")
        )


def _small_gene_list(genes: pl.LazyFrame, meta: Meta) -> Iterator[str]:
    """Where the proteins are a small list too, their warning serves."""
    above = genes.filter("accepted", pl.col("qvalue") > meta.settings["protein_fdr"])
    if "proteins" not in meta.small_lists and height(above):
        yield (
            "Small list: there are too few genes to reach --protein-fdr. Those above every decoy were accepted all the "
            "same. Quote their estimated FDR from summary.json. --no-small-lists turns this off."
        )


def _unread(meta: Meta) -> Iterator[str]:
    for name in sorted(meta.given):
        if not applies(name, meta.settings):
            yield f"{flag(name)} had no effect: it is read only with --{' or --'.join(ONLY_FOR[name])}."
        elif name in _OF_PROTEINS and not meta.used.promise.infers_proteins:
            yield f"{flag(name)} had no effect: --inference none makes no protein groups."


def _uncounted(psms: pl.LazyFrame, meta: Meta) -> Iterator[str]:
    """Without the +1, each list that is cut alone lets about one wrong target through, which no decoy shows."""
    if meta.settings["fdr_formula"] == "plus-one":
        return
    apart = ["engine", "class"] if meta.settings["class_fdr"] == "separate" else ["engine"]
    counts = psms.filter("accepted").select(pl.struct(apart).n_unique(), pl.col("peptide_id").n_unique())
    lists, peptides = counts.collect().row(0)
    if lists > meta.settings["fdr"] * peptides:
        yield (
            f"The error rates are too low for so short a list: this method's formula misses about one wrong peptide "
            f"per engine and class, here {lists:,} among {peptides:,}. For rates that hold, use "
            "--method learned."
        )


def _small_lists(meta: Meta) -> Iterator[str]:
    levels = meta.small_lists
    if "one_hit_proteins" in levels and meta.used.promise.one_hit_beyond_chance:
        levels = [level for level in levels if level != "one_hit_proteins"]
        yield (
            f"The one-peptide groups are too few to show their own FDR of {100 * meta.used.one_hit_limit:g}%. Those "
            "that score too far above every decoy to be chance were kept. --min-peptides 2 leaves them out."
        )
    if levels:
        names = " and ".join(", ".join(LEVELS[level] for level in levels).rsplit(", ", 1))
        yield (
            f"Small list: there are too few {names} to reach the stated FDR. "
            "Ten or more targets above every decoy were accepted all the same"
            + (", or else protein groups with two accepted peptides" if "proteins" in levels else "")
            + ". Quote their estimated FDR, which is higher than the stated one. --no-small-lists turns this off."
        )
