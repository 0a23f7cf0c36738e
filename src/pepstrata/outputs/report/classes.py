"""The table of classes, and what they gained over one cut for the whole list."""

from typing import Any

import numpy as np
import polars as pl

from pepstrata.outputs.report.batches import batches
from pepstrata.stats.fdr.qvalues import Estimator
from pepstrata.tables.frames import height
from pepstrata.tables.results import Results

_MAX_CLASSES = 200


def single_cut(psms: pl.LazyFrame, level: float, estimator: Estimator) -> float:
    """The `score` above which one cut finds the most targets at an FDR; infinite if none reaches it.

    The best list ends just above a decoy, and only so many decoys can pass, so the table is never sorted.
    """
    most = int(level * max(estimator.decoy_ratio, 1) * height(psms)) + 1
    decoy_scores = psms.filter("is_decoy").select("score").top_k(most + 1, by="score").collect()
    decoys = np.sort(decoy_scores["score"].to_numpy())
    cuts = np.unique(decoys if len(decoys) > most else np.append(decoys, -np.inf))
    targets_above = np.zeros(len(cuts), dtype=np.int64)
    for _, batch in batches(psms):
        targets = np.sort(batch.filter(~pl.col("is_decoy")).select("score").collect()["score"].to_numpy())
        targets_above += len(targets) - np.searchsorted(targets, cuts, side="right")
    decoys_above = len(decoys) - np.searchsorted(decoys, cuts, side="right")
    return float(cuts[estimator.fdr(decoys_above, targets_above) <= level].min(initial=np.inf))


def class_table(results: Results) -> dict[str, Any]:
    """A row for each class, and for each engine too where engines are filtered apart."""
    settings, facts = results.meta.settings, results.meta.facts
    estimator = Estimator(settings["fdr_formula"], settings["decoy_ratio"])
    by_engine = settings["combine"] != "consensus"
    psms = results.psms.select(
        "class",
        "is_decoy",
        "accepted",
        "passed",
        engine=pl.col("engine") if by_engine else pl.lit(""),
        score="primary_score" if by_engine else "score",
    )
    score, decoy = pl.col("score"), pl.col("is_decoy")
    rows = psms.group_by("engine", "class").agg(
        psms=pl.len(),
        targets=pl.col("accepted").sum(),
        decoys=(pl.col("passed") & decoy).sum(),
        cutoff=pl.when("passed").then(score).min(),
    )
    table = rows.collect()
    # A small list is not accepted at an FDR, so there is none at which to compare it.
    compared = table["class"].n_unique() > 1 and "psms" not in results.meta.small_lists
    level = facts.get("psm_threshold", settings["fdr"])
    table = table.with_columns(fdr=estimator.fdr(table["decoys"], table["targets"]), single=0)
    if compared:
        cuts = {
            engine: single_cut(psms.filter(pl.col("engine") == engine), level, estimator)
            for engine in table["engine"].unique()
        }
        above = ~decoy & (score > pl.col("engine").replace_strict(cuts, return_dtype=pl.Float64))
        table = table.update(psms.group_by("engine", "class").agg(single=above.sum()).collect(), on=["engine", "class"])
    shown = table.sort("psms", "engine", "class", descending=True).head(_MAX_CLASSES).sort("engine", "class")
    return {
        "rows": shown.to_dicts(),
        "left_out": table.height - shown.height,
        "total": {name: table[name].sum() for name in ("psms", "targets", "decoys", "single")},
        "by_engine": by_engine,
        "compared": compared,
        "level": level,
    }
