"""Modified sites and mass shifts."""

from typing import Any

import polars as pl

from pepstrata.outputs.mass_shifts import mass_shifts
from pepstrata.steps.sites import listed_sites
from pepstrata.tables.results import Results

_MAX_ROWS, _MAX_CURVES = 15, 3
_MAX_PEAKS = 2000


def site_tables(results: Results) -> dict[str, Any] | None:
    """The sites counted by kind, and those with the most PSMs."""
    listed = listed_sites(results).collect()
    if listed.is_empty():
        return None
    table = listed.filter(pl.col("accepted").fill_null(True))  # format version 2 judged none
    kinds = table.group_by("modification", "residue").agg(pl.col("n_psms").sum(), n_sites=pl.len())
    kinds = kinds.sort("n_sites", "modification", "residue", descending=[True, False, False])
    facts, status = results.meta.facts.get("sites", {}), listed["status"].fill_null("unverified")
    return {
        **{name: int((status == name).sum()) for name in ("localized", "ambiguous", "unverified")},
        "fdr": facts.get("site_fdr"),
        "is_small_list": any(kind["is_small_list"] for kind in facts.get("sites", [])),
        "lists": facts.get("psms", [])[:_MAX_CURVES],
        "kinds": kinds.head(_MAX_ROWS).to_dicts(),
        "commonest": table.sort("n_psms", descending=True, maintain_order=True).head(_MAX_ROWS).to_dicts(),
        "has_engine_scores": table["localization_score"].count() > 0,
    }


def shift_peaks(results: Results) -> dict[str, Any] | None:
    """The peaks of the histogram of mass shifts, for the chart, and the largest of them, for a table."""
    peaks = mass_shifts(results)
    if peaks.is_empty():
        return None
    drawn = peaks.head(_MAX_PEAKS).select("mass_shift", "n_psms", pl.col("unimod").list.head(3).list.join(", "))
    return {"drawn": drawn.to_dict(as_series=False), "largest": peaks.head(_MAX_ROWS).to_dicts(), "total": peaks.height}
