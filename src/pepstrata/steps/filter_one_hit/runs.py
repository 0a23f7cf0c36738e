"""What `psms` says of each PSM's run: the q-value within it, and its spectrum file."""

import re

import numpy as np
import polars as pl

from pepstrata.stats.arrays import members
from pepstrata.stats.fdr.qvalues import Estimator, recounted_qvalues
from pepstrata.steps.common.error_rates import estimator_of
from pepstrata.tables.frames import by_whole_runs
from pepstrata.tables.table import Meta


def with_run_columns(psms: pl.LazyFrame, meta: Meta) -> pl.LazyFrame:
    """Fill `run_qvalue`, and `spectrum_file` from the samplesheet where the search results name none."""
    paths = {run: columns["spectra"] for run, columns in meta.samples.items() if columns.get("spectra")}
    if paths:
        names = {run: re.split(r"[\\/]", path.rstrip("\\/"))[-1] for run, path in paths.items()}
        given = pl.col("run").replace_strict(names, default=None, return_dtype=pl.String)
        psms = psms.with_columns(pl.col("spectrum_file").fill_null(given))
    if len(meta.samples) == 1:
        return psms.with_columns(run_qvalue="qvalue")
    estimator = estimator_of(meta.used)
    return by_whole_runs(psms, lambda runs: runs.with_columns(run_qvalue=_run_qvalues(runs, estimator)))


def _run_qvalues(runs: pl.DataFrame, estimator: Estimator) -> pl.Series:
    study_q, score, is_decoy = (runs[name].to_numpy() for name in ("qvalue", "score", "is_decoy"))
    q = np.empty(runs.height)
    for rows in members(runs["run"].rle_id().to_numpy()):
        q[rows] = recounted_qvalues(study_q[rows], score[rows], is_decoy[rows], estimator)
    return pl.Series(q)
