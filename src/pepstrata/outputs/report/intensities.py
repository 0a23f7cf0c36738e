"""How the samples' protein intensities compare: their spread, their gaps, their CV and their correlation."""

from typing import Any

import numpy as np
import polars as pl

from pepstrata.outputs.summary_text import describe_intensities
from pepstrata.stats.arrays import Floats
from pepstrata.stats.threads import serial_blas
from pepstrata.tables.results import Results

_QUANTILES = {"low": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "high": 0.95}
_MAX_CORRELATED = 100  # samples
_MIN_SHARED = 3


def intensity_section(results: Results, summary: dict[str, Any]) -> dict[str, Any] | None:
    """Of the protein groups, or of the peptides in a result without any. Contaminants are left out."""
    if "intensities" not in summary or "samples" not in results.extra:
        return None
    level = "protein" if summary["intensities"]["proteins"] else "peptide"
    samples = results.extra["samples"].collect()
    table = results.extra[f"{level}_intensities"].remove(pl.col("is_contaminant").fill_null(False))
    values = table.select(pl.selectors.starts_with("intensity:")).collect().to_numpy().astype(np.float64)
    logs = np.log2(values[np.isfinite(values).any(axis=1)])
    spreads = [_spread(name, column) for name, column in zip(samples["sample"], logs.T, strict=True)]
    conditions = (
        samples.with_row_index().drop_nulls("condition").group_by("condition", maintain_order=True).agg("index")
    )
    cvs = [_spread(name, _cv(2 ** logs[:, columns])) for name, columns in conditions.iter_rows() if len(columns) > 1]
    return {
        "sentences": list(describe_intensities(summary)),
        "rows": "protein groups" if level == "protein" else "peptides",
        "total": len(logs),
        "complete": int(np.isfinite(logs).all(axis=1).sum()),
        "samples": spreads,
        "cvs": [cv for cv in cvs if cv["count"]],
        "correlations": _correlations(logs[:, :_MAX_CORRELATED]) if len(spreads) > 1 else None,
    }


def _spread(name: str, values: Floats) -> dict[str, Any]:
    known = values[np.isfinite(values)]
    quantiles = (
        np.quantile(known, list(_QUANTILES.values())).round(4).tolist() if len(known) else [None] * len(_QUANTILES)
    )
    return {"name": name, "count": len(known), **dict(zip(_QUANTILES, quantiles, strict=True))}


def _cv(values: Floats) -> Floats:
    repeated = values[np.isfinite(values).sum(axis=1) > 1]
    return np.asarray(np.nanstd(repeated, axis=1, ddof=1) / np.nanmean(repeated, axis=1))


def _correlations(logs: Floats) -> list[list[float | None]]:
    """Pearson's, over the rows that each two samples share."""
    seen, x = np.isfinite(logs).astype(np.float64), np.nan_to_num(logs)
    with serial_blas(), np.errstate(all="ignore"):
        n, sums, squares = seen.T @ seen, x.T @ seen, (x * x).T @ seen
        spread = squares - sums**2 / n
        r = (x.T @ x - sums * sums.T / n) / np.sqrt(spread * spread.T)
    known = (n >= _MIN_SHARED) & np.isfinite(r)
    return [
        [round(float(value), 3) if ok else None for value, ok in zip(*row, strict=True)]
        for row in zip(r, known, strict=True)
    ]
