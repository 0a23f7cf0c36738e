"""The counts and error rates of a result, recounted from its tables."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import polars as pl

from pepstrata import __version__
from pepstrata.options import Settings
from pepstrata.stats.fdr.qvalues import Estimator
from pepstrata.tables.schema import SCHEMA_VERSION
from pepstrata.tables.table import Meta

LEVELS = {
    "psms": "PSMs",
    "peptides": "peptides",
    "proteins": "protein groups",
    "one_hit_proteins": "one-peptide groups",
}
# Facts with a key of their own in the summary. The others are details, which may change between releases.
_HEADLINE_FACTS = ("removed_proteins", "sites", "intensities")


def is_one_hit(meta: Meta) -> pl.Expr:
    """Whether a protein group rests on one peptide, as its inference counts them."""
    return pl.col("n_unique_peptides" if meta.used.promise.one_hit_counts_unique else "n_peptides") == 1


def stated_rates(used: dict[str, Any]) -> dict[str, float]:
    """The FDR that the inference holds each level to. A level that it does not hold is absent."""
    settings = Settings.of(used)
    rates = (settings.fdr, settings.peptide_limit, settings.protein_fdr, settings.one_hit_limit)
    limits = dict(zip(LEVELS, rates, strict=True))
    return {level: limits[level] for level in settings.promise.held if limits[level] < 1}


def _details(meta: Meta) -> dict[str, Any]:
    optional = {"fasta": meta.databases or None, "conflicts": meta.conflicts}
    known = {name: value for name, value in optional.items() if value is not None}
    facts = {name: fact for name, fact in meta.facts.items() if name not in _HEADLINE_FACTS}
    return dict(sorted({**facts, **known, "decoy_tags": meta.added_tags, "small_lists": meta.small_lists}.items()))


def _above_limits(counts: dict[str, dict[str, Any]], meta: Meta) -> Iterator[str]:
    """Options can be mixed so that one cut undoes another. A small list has its own warning."""
    final = meta.step == "filter-one-hit" and not meta.small_lists
    for level, limit in stated_rates(meta.settings).items() if final else ():
        if (fdr := counts[level]["fdr"] or 0) > limit + 1e-9:
            yield f"The {LEVELS[level]} are at an estimated FDR of {fdr:.2%}, and not within {limit:.2%}."


def _count(frame: pl.LazyFrame, estimator: Estimator) -> dict[str, Any]:
    decoy = pl.col("is_decoy")
    total, accepted, decoys = (
        frame.select(pl.len(), pl.col("accepted").sum(), (pl.col("passed") & decoy).sum()).collect().row(0)
    )
    fdr = float(estimator.fdr(decoys, accepted)) if accepted else None
    return {"accepted": accepted, "decoys": decoys, "fdr": fdr, "total": total}


def _contaminants(psms: pl.LazyFrame) -> dict[str, Any]:
    """The accepted PSMs of contaminants, and their share of the study's and of each run's."""
    known = psms.filter("accepted", pl.col("is_contaminant").is_not_null())  # version 1 marked none
    runs = known.group_by("run").agg(pl.col("is_contaminant").sum(), pl.len()).sort("run").collect()
    found, total = int(runs["is_contaminant"].sum()), int(runs["len"].sum())
    by_run = {run: marked / accepted for run, marked, accepted in runs.iter_rows()}
    return {"psms": found, "share": found / total if total else None, "share_by_run": by_run}


def summarise(
    psms: pl.LazyFrame, peptides: pl.LazyFrame, proteins: pl.LazyFrame, genes: pl.LazyFrame, meta: Meta
) -> dict[str, Any]:
    """The content of `summary.json`."""
    estimator = Estimator(meta.settings["fdr_formula"], meta.settings["decoy_ratio"])
    frames = (psms, peptides, proteins, proteins.filter(is_one_hit(meta)))
    counts = {level: _count(frame, estimator) for level, frame in zip(LEVELS, frames, strict=True)}
    return {
        "version": __version__,
        "schema_version": SCHEMA_VERSION,
        "method": meta.settings["method"],
        **counts,
        "genes": _count(genes, estimator),
        "contaminants": _contaminants(psms),
        **{name: meta.facts[name] for name in _HEADLINE_FACTS if name in meta.facts},
        "small_lists": meta.small_lists,
        "warnings": [*meta.warnings, *_above_limits(counts, meta)],
        "settings": dict(sorted(meta.settings.items())),
        "inputs": [asdict(search) for search in meta.searches],
        "details": _details(meta),
    }
