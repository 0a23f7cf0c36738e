"""Precursor error by isotope, and each run's calibration of mass and retention time."""

import numpy as np
import polars as pl

from pepstrata.domain.masses import ISOTOPE_SPACING
from pepstrata.stats.arrays import Floats, Ints, best_per_group, dense_ids
from pepstrata.stats.fdr.qvalues import Estimator, qvalues
from pepstrata.stats.learning.calibration import recentre
from pepstrata.steps.partition.retention import MAX_HITS_FOR_DETAIL, retention_columns, run_clock
from pepstrata.steps.partition.shifts import ISOTOPES, mass_shifts

_ANCHOR_FDR = 0.02
_MIN_ANCHORS = 10
_MIN_LABEL_SHARE = 0.05
_CALIBRATED = {
    "mass_shift": pl.Float64,
    "mass_residual_ppm": pl.Float32,
    "predicted_retention_time": pl.Float32,
    "retention_residual": pl.Float32,
}


def _nearest_isotope(lowest: int, highest: int) -> tuple[pl.Expr, pl.Expr]:
    delta = pl.col("precursor_mass") - pl.col("calculated_mass")
    isotope = (delta / ISOTOPE_SPACING).round().clip(lowest, highest).fill_nan(None)
    ppm = (delta - isotope * ISOTOPE_SPACING) / pl.col("calculated_mass") * 1e6
    return isotope, pl.when(ppm.is_finite()).then(ppm)


def precursor_error() -> list[pl.Expr]:
    """The isotope peak that was most likely picked, and the error that is left."""
    isotope, ppm = _nearest_isotope(*ISOTOPES)
    return [isotope.cast(pl.Int8).alias("isotope_error"), ppm.cast(pl.Float32).alias("mass_error_ppm")]


def within_tolerance(ppm: float, max_isotope: int) -> pl.Expr:
    """Whether the precursor fits the monoisotopic peak or one of the next; null where a mass is unknown."""
    return _nearest_isotope(0, max_isotope)[1].abs() <= ppm


def calibrate(hits: pl.DataFrame) -> pl.DataFrame:
    """Add the calibrated columns to hits that are sorted by run and search."""
    runs = hits.select(
        "run",
        "search",
        "scan",
        "charge",
        "rank",
        "sequence",
        "peptidoform",
        "variable_mods",
        "is_decoy",
        "primary_score",
        "precursor_mass",
        "calculated_mass",
        "retention_time",
        "mass_error_ppm",
        "sequence_key",
        "peptide_key",
    ).partition_by("run", "search", maintain_order=True)
    columns = [_calibrate_run(run) for run in runs if run.height]
    return hits.hstack(pl.concat([pl.DataFrame(schema=_CALIBRATED), *columns]))


def _numbers(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).to_numpy()


def _calibrate_run(run: pl.DataFrame) -> pl.DataFrame:
    error, anchors = _numbers(run["mass_error_ppm"]), anchor_rows(run)
    if len(anchors) >= _MIN_ANCHORS:
        error = recentre(error, anchors, [run_clock(run), _numbers(run["precursor_mass"] / run["charge"].clip(1))])
    masses = pl.DataFrame({"mass_shift": mass_shifts(run), "mass_residual_ppm": error}, nan_to_null=True)
    times = retention_columns(run, anchors, detailed=run.height <= MAX_HITS_FOR_DETAIL)
    return masses.hstack(times).cast(pl.Schema(_CALIBRATED))


def anchor_rows(run: pl.DataFrame) -> Ints:
    """The best first-ranked hit of each confident peptidoform. Decoys stay in, so that the fit treats both alike."""
    first = run.select("is_decoy", "primary_score", "peptide_key").with_row_index().filter(run["rank"] <= 1)
    rows, is_decoy, score, keys = (column.to_numpy() for column in first)
    # Half of a separate search has no confidence to go by, and to calibrate one half would give the label away.
    if not len(rows) or not _MIN_LABEL_SHARE <= is_decoy.mean() <= 1 - _MIN_LABEL_SHARE:
        return rows[:0]
    best = best_per_group(dense_ids(keys)[0], score, keys)
    return np.sort(rows[best][qvalues(score[best], is_decoy[best], Estimator("ratio")) <= _ANCHOR_FDR])
