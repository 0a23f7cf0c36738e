"""Why a row is not accepted. Each row gets the first reason that holds."""

from dataclasses import replace

import polars as pl

from pepstrata.options import Settings
from pepstrata.options.methods import applies
from pepstrata.tables.results import Results
from pepstrata.tables.summary import is_one_hit

_Reasons = dict[str, pl.Expr]
_ALWAYS = pl.lit(True)
_ONE_HIT = "one-hit filter"


def _with_reasons(frame: pl.LazyFrame, reasons: _Reasons) -> pl.LazyFrame:
    reasons = {"decoy": pl.col("is_decoy")} | {text: ~pl.col("passed") & holds for text, holds in reasons.items()}
    first = pl.coalesce("rejection", *(pl.when(holds).then(pl.lit(text)) for text, holds in reasons.items()))
    return frame.with_columns(rejection=first)


def _group_reasons(frame: pl.LazyFrame) -> _Reasons:
    if "picked" not in frame.collect_schema():
        return {}
    return {"lost to its decoy, or shares its peptides with one": ~pl.col("picked")}


def rejected_by_inference(assembled: Results) -> Results:
    """Give a `rejection` to the decoys, and to the rows that `assemble` did not pass."""
    settings, qvalue = assembled.meta.used, pl.col("qvalue")
    of_psms = {"q-value above the FDR": qvalue > settings.fdr, "stricter cut-off of the method": _ALWAYS}
    of_peptides = of_psms
    if "local_fdr" in assembled.peptides.collect_schema():
        of_peptides = {"local FDR above the cut-off": pl.col("local_fdr") > settings.fdr} | of_psms
    above = {"q-value above the protein FDR": _ALWAYS}
    of_proteins = _group_reasons(assembled.proteins) | _count_reasons(settings, assembled.meta.settings) | above
    return replace(
        assembled,
        psms=_with_reasons(assembled.psms, of_psms),
        peptides=_with_reasons(assembled.peptides, of_peptides),
        proteins=_with_reasons(assembled.proteins, of_proteins),
        genes=_with_reasons(assembled.genes, _group_reasons(assembled.genes) | above),
    )


def _count_reasons(settings: Settings, used: dict[str, object]) -> _Reasons:
    if not applies("min_peptides", used):
        return {}
    return {
        "too few peptides": pl.col("n_peptides") < settings.min_peptides,
        "too few PSMs": pl.col("n_psms") < settings.min_spectra,
        "too few peptides that other groups do not explain": pl.col("qvalue") == 1,
    }


def rejected_by_one_hit_step(results: Results) -> Results:
    """Give a `rejection` to the rows that have lost their `passed` since."""
    of_proteins = {_ONE_HIT: is_one_hit(results.meta), "above the protein FDR after the one-hit filter": _ALWAYS}
    of_the_rest = {_ONE_HIT: _ALWAYS}
    return replace(
        results,
        proteins=_with_reasons(results.proteins, of_proteins),
        psms=_with_reasons(results.psms, of_the_rest),
        peptides=_with_reasons(results.peptides, of_the_rest),
        genes=_with_reasons(results.genes, of_the_rest),
    )
