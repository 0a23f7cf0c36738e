"""Why a row is not accepted. Each row gets the first reason that holds."""

from dataclasses import replace
from typing import Any

import polars as pl

from pepstrata.tables.results import Results
from pepstrata.tables.summary import is_one_hit

_Reasons = dict[str, pl.Expr]
_ALWAYS = pl.lit(True)
ONE_HIT = "one-hit filter"
AFTER_ONE_HIT = "above the protein FDR after the one-hit filter"
LOST = "lost to its decoy, or shares its peptides with one"
EXPLAINED = "too few peptides that other groups do not explain"


def _with_reasons(frame: pl.LazyFrame, reasons: _Reasons) -> pl.LazyFrame:
    later = (pl.when(~pl.col("passed"), holds).then(pl.lit(text)) for text, holds in reasons.items())
    first = pl.coalesce(pl.when("is_decoy").then(pl.lit("decoy")), "rejection", *later)
    return frame.with_columns(rejection=first)


def _group_reasons(frame: pl.LazyFrame) -> _Reasons:
    if "picked" not in frame.collect_schema():
        return {}
    return {LOST: ~pl.col("picked")}


def rejected_by_inference(assembled: Results) -> Results:
    """Give a `rejection` to the decoys, and to the rows that `assemble` did not pass."""
    settings, qvalue = assembled.meta.used, pl.col("qvalue")
    of_psms = {"q-value above the FDR": qvalue > settings.fdr, "stricter cut-off of the method": _ALWAYS}
    of_peptides = {"q-value above the FDR": qvalue > settings.peptide_limit}
    if "peptides" in settings.promise.held and settings.promise.instead_of_peptide_fdr is None:
        of_peptides["none of its PSMs is accepted"] = pl.col("n_psms") == 0
    of_peptides["stricter cut-off of the method"] = _ALWAYS
    if "local_fdr" in assembled.peptides.collect_schema():
        of_peptides = {"local FDR above the cut-off": pl.col("local_fdr") > settings.peptide_limit} | of_peptides
    above = {"q-value above the protein FDR": _ALWAYS}
    explained = {EXPLAINED: qvalue == 1} if settings.inference == "idpicker" else {}
    of_proteins = _group_reasons(assembled.proteins) | explained | above
    return replace(
        assembled,
        psms=_with_reasons(assembled.psms, of_psms),
        peptides=_with_reasons(assembled.peptides, of_peptides),
        proteins=_with_reasons(assembled.proteins, of_proteins),
        genes=_with_reasons(assembled.genes, _group_reasons(assembled.genes) | above),
    )


def rejected_by_one_hit_step(results: Results) -> Results:
    """Give a `rejection` to the rows that have lost their `passed` since."""
    of_proteins = {ONE_HIT: is_one_hit(results.meta), AFTER_ONE_HIT: _ALWAYS}
    of_the_rest = {ONE_HIT: _ALWAYS}
    return replace(
        results,
        proteins=_with_reasons(results.proteins, of_proteins),
        psms=_with_reasons(results.psms, of_the_rest),
        peptides=_with_reasons(results.peptides, of_the_rest),
        genes=_with_reasons(results.genes, of_the_rest),
    )


def removed_proteins(proteins: pl.LazyFrame, members: pl.LazyFrame) -> dict[str, Any]:
    """The target groups that each rule removed, and the proteins that parsimony left out of all groups."""
    groups = proteins.filter(~pl.col("is_decoy"), ~pl.col("passed")).group_by("rejection").len().sort("rejection")
    explained = members.select(pl.col("status").is_in(["subset", "subsumable"]).sum())
    return {"explained": explained.collect().item(), "groups": dict(groups.collect().iter_rows())}
