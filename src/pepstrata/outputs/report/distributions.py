"""The data of the charts that show whether to trust a result: histograms, curves and a thinned scatter."""

import math
from typing import Any

import numpy as np
import polars as pl

from pepstrata.outputs.report.batches import thinned
from pepstrata.stats.arrays import Floats
from pepstrata.tables.results import TABLES, Results
from pepstrata.tables.summary import stated_rates

_MAX_BINS = 50
_Q_STEPS = 200
_SAMPLE = 50_000
_POINTS = 1_200
_MOST_PEPTIDES, _LONGEST = 20, 2000
_ISOTOPES = {"monoisotopic": (0, 0), "+1": (1, 1), "+2 or more": (2, 127), "-1": (-128, -1)}


def _histogram(frame: pl.LazyFrame, column: str, sample: Floats, tail: float, series: dict[str, pl.Expr]) -> Any:
    """Counts of each series in even bins. The `tail` at each end goes into the outermost bin."""
    low, high = np.quantile(sample, [tail, 1 - tail], method="nearest").tolist()
    bins = min(_MAX_BINS, 5 + 2 * math.isqrt(len(sample)))
    width = (high - low) / bins or 1.0
    position = ((pl.col(column).cast(pl.Float64) - low) / width).floor().clip(0, bins - 1).cast(pl.Int32)
    sums = {name: rows.sum() for name, rows in series.items()}
    counted = frame.group_by(position=position).agg(**sums).collect()
    counts = np.zeros((len(series), bins), dtype=np.int64)
    counts[:, counted["position"].to_numpy()] = counted.select(list(series)).to_numpy().T
    return {"low": low, "width": width, "counts": dict(zip(series, counts.tolist(), strict=True))}


def _competing(results: Results, level: str) -> pl.LazyFrame:
    frame: pl.LazyFrame = getattr(results, level)
    return frame.filter("picked") if "picked" in frame.collect_schema() else frame


def scores(results: Results, summary: dict[str, Any]) -> dict[str, Any]:
    """For each level that has rows, a histogram of accepted targets, other targets and decoys."""
    decoy, accepted = pl.col("is_decoy"), pl.col("accepted")
    series = {"accepted": accepted, "rejected": ~accepted & ~decoy, "decoys": decoy}
    histograms = {}
    for level in TABLES:
        frame = _competing(results, level).select("score", "is_decoy", "accepted").filter(pl.col("score").is_finite())
        sample = thinned(frame.select("score"), summary[level]["total"], _SAMPLE)["score"].to_numpy()
        if len(sample):
            histograms[level] = _histogram(frame, "score", sample, 0.001, series)
    return histograms


def yields(results: Results, summary: dict[str, Any]) -> dict[str, Any]:
    """For each level, the targets with a q-value up to each of some even steps."""
    curves = {}
    for level in TABLES:
        stated = stated_rates(results.meta.settings).get(level)
        reached = summary[level]["fdr"] or 0
        limit = min(max(0.05, math.ceil(150 * max(stated or 0, reached)) / 100), 1.0)
        step = (pl.col("qvalue") / limit * _Q_STEPS - 1e-9).ceil().clip(0, _Q_STEPS).cast(pl.Int32)
        targets = _competing(results, level).filter(~pl.col("is_decoy"), pl.col("qvalue") <= limit)
        counted = targets.group_by(step=step).len().collect()
        counts = np.bincount(counted["step"].to_numpy(), counted["len"].to_numpy(), _Q_STEPS + 1)
        if summary[level]["total"]:
            curves[level] = {
                "step": limit / _Q_STEPS,
                "targets": counts.cumsum().astype(int).tolist(),
                "stated": stated,
                "accepted": summary[level]["accepted"],
                "fdr": summary[level]["fdr"],
            }
    return curves


def precursor_errors(results: Results, summary: dict[str, Any]) -> dict[str, Any] | None:
    """A histogram of the accepted PSMs' precursor error, by the isotope peak that was picked."""
    error = pl.col("mass_error_ppm")
    frame = results.psms.filter("accepted", error.is_finite()).select(error, "isotope_error")
    sample = thinned(frame.select(error), summary["psms"]["accepted"], _SAMPLE).to_series().to_numpy()
    if not len(sample):
        return None
    series = {name: pl.col("isotope_error").is_between(*peaks) for name, peaks in _ISOTOPES.items()}
    low, median, high = np.quantile(sample, [0.025, 0.5, 0.975]).tolist()
    return {**_histogram(frame, "mass_error_ppm", sample, 0.002, series), "median": median, "central": [low, high]}


def retention(results: Results, summary: dict[str, Any]) -> dict[str, Any] | None:
    """Observed against predicted minutes, for samples of the accepted PSMs and of the decoys."""
    observed, predicted = pl.col("retention_time"), pl.col("predicted_retention_time")
    timed = results.psms.filter(observed.is_finite(), predicted.is_finite())
    minutes = {"observed": observed / 60, "predicted": predicted.cast(pl.Float64) / 60}
    accepted = thinned(timed.filter("accepted").select(**minutes), summary["psms"]["accepted"], _SAMPLE)
    if accepted.is_empty():
        return None
    rejected = summary["psms"]["total"] - summary["psms"]["accepted"]
    decoys = thinned(timed.filter("is_decoy").select(**minutes), rejected, _SAMPLE)

    def side(rows: pl.DataFrame, size: int) -> dict[str, Any]:
        points = thinned(rows.lazy(), rows.height, size).select(pl.all().round(2))
        return {**points.to_dict(as_series=False), "deviation": (rows["observed"] - rows["predicted"]).abs().median()}

    return {"accepted": side(accepted, _POINTS), "decoys": side(decoys, min(_POINTS, accepted.height) // 3 + 1)}


def lengths(results: Results) -> dict[str, Any] | None:
    """The peptides that pass, by their number of residues."""
    sides = {"targets": (~pl.col("is_decoy")).sum(), "decoys": pl.col("is_decoy").sum()}
    counted = results.peptides.filter("passed").group_by(x=pl.col("sequence").str.len_bytes()).agg(**sides)
    table = counted.sort("x").collect()
    if not table["targets"].sum():
        return None
    return {**table.to_dict(as_series=False), "commonest": table["x"][table["targets"].arg_max() or 0]}


def occurrence(results: Results) -> dict[str, Any] | None:
    """ProteinInferencer's Figure 6: all target and decoy groups, rejects too, by a property of the group."""
    groups = results.proteins
    if "n_experiments" not in groups.collect_schema():
        return None
    sides = {"targets": (~pl.col("is_decoy")).sum(), "decoys": pl.col("is_decoy").sum()}
    bins = {
        "n_experiments": pl.col("n_experiments"),
        "n_peptides": pl.col("n_peptides").clip(upper_bound=_MOST_PEPTIDES),
        "length": (pl.col("length") // 100 * 100).clip(upper_bound=_LONGEST),
        "coverage": ((pl.col("coverage") * 20).floor() * 5).cast(pl.Int32),
    }
    counted = {name: groups.group_by(x=x).agg(**sides).drop_nulls().sort("x").collect() for name, x in bins.items()}
    return {name: table.to_dict(as_series=False) for name, table in counted.items() if table.height}
