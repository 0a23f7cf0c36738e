"""Each hit's predicted retention time, from the confident peptides of its run and engine."""

import numpy as np
import polars as pl

from pepstrata.stats.arrays import Floats, Ints, positions_in
from pepstrata.stats.learning.calibration import spread
from pepstrata.stats.learning.retention import RetentionModel, predictors

# Up to here the detailed predictors take a fraction of a second. A larger run gets them with its spectra.
MAX_HITS_FOR_DETAIL = 20_000
_MIN_ANCHORS, _MAX_ANCHORS = 30, 15_000
_MAX_MODIFICATIONS = 8
_CHUNK = 10_000


def run_clock(hits: pl.DataFrame) -> Floats:
    """Scans are numbered in order of time, which serves where a file has no times."""
    return hits["retention_time" if _has_times(hits) else "scan"].cast(pl.Float64).to_numpy()


def _has_times(hits: pl.DataFrame) -> bool:
    return hits["retention_time"].drop_nulls().n_unique() > 1


def retention_columns(hits: pl.DataFrame, confident: Ints, *, detailed: bool) -> pl.DataFrame:
    """The predicted time, and the residual in units of the anchors' spread; null if the `confident` rows are few."""
    time, keys = run_clock(hits), hits["sequence_key"].to_numpy()
    confident = confident[np.isfinite(time[confident])]
    confident = confident[np.argsort(-hits["primary_score"].to_numpy()[confident], kind="stable")]
    # The keys are hashes, so the lowest are a fair sample.
    anchors = confident[np.unique(keys[confident], return_index=True)[1]][:_MAX_ANCHORS]
    predicted = residual = np.full(hits.height, np.nan)
    if len(anchors) >= _MIN_ANCHORS and np.ptp(time[anchors]) > 0:
        predicted = _predicted(hits.select("sequence", "sequence_key", "variable_mods"), time, anchors, detailed)
        residual = (time - predicted) / spread((time - predicted)[anchors])
    columns = {
        "predicted_retention_time": predicted if _has_times(hits) else np.full(hits.height, np.nan),
        "retention_residual": residual,
    }
    return pl.DataFrame(columns, nan_to_null=True).cast(pl.Float32)


def _predicted(peptides: pl.DataFrame, time: Floats, anchors: Ints, detailed: bool) -> Floats:
    """`anchors` are in order of sequence key."""
    kinds = peptides["variable_mods"].gather(anchors).str.split(";").explode().alias("kind").value_counts()
    kinds = kinds.filter(pl.col("kind") != "").sort("count", "kind", descending=True).head(_MAX_MODIFICATIONS)

    def predictors_of(part: pl.DataFrame) -> Floats:
        counts = [part["variable_mods"].str.count_matches(kind, literal=True).to_numpy() for kind in kinds["kind"]]
        return predictors(part["sequence"], part["sequence_key"].to_numpy(), counts, detailed=detailed)

    model, keys = (
        RetentionModel.fit(predictors_of(peptides[anchors]), time[anchors]),
        peptides["sequence_key"].to_numpy(),
    )
    nearest = positions_in(keys[anchors], keys).clip(max=len(anchors) - 1)
    anchor = np.where(keys[anchors][nearest] == keys, nearest, -1)
    starts = range(0, peptides.height, _CHUNK)
    return np.concatenate(
        [model.predict(predictors_of(peptides[i : i + _CHUNK]), anchor[i : i + _CHUNK]) for i in starts]
    )
