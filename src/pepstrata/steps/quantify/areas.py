"""Label-free measuring: the area of the elution peak that holds each PSM."""

from dataclasses import replace

import numpy as np
import polars as pl

from pepstrata.stats.quantification.robust import densest, robust_sd
from pepstrata.steps.quantify.survey import Calibration, Survey

CONFIDENT = 0.01  # a fixed q-value: measuring must not depend on the filter
_MIN_CALIBRANTS, _MAX_CALIBRANTS, _CALIBRANTS_PER_KNOT = 20, 1000, 100
# In standard deviations of a confident precursor's error in one scan. Weak ions and heavier isotopes stray further.
_TOLERANCE = 4.5
_MIN_TOLERANCE = 5.0  # ppm; the isotopes of sulphur and nitrogen are that far from those of carbon
_FIRST_WIDTH = 6  # scans
_MAX_ROUNDS, _SETTLED = 6, 0.15
_MIN_SCANS = 2


def calibrate(survey: Survey, psms: pl.DataFrame) -> Calibration | None:
    """The mass offset, tolerance and peak width of the run's confident PSMs. None if no scan shows any of them."""
    best = psms.filter(~pl.col("is_decoy")).sort("qvalue", "score", "spectrum_id", descending=[False, True, False])
    best = best.unique(["peptidoform", "charge"], keep="first", maintain_order=True)
    best = best.head(max(_MIN_CALIBRANTS, int((best["qvalue"] <= CONFIDENT).sum()))).sort("time", "spectrum_id")
    best = best.gather_every(1 + best.height // _MAX_CALIBRANTS)
    errors = survey.nearest_errors(best)
    times, errors = best["time"].to_numpy()[np.isfinite(errors)], errors[np.isfinite(errors)]
    if not len(errors):
        return None
    stretches = np.array_split(np.arange(len(errors)), max(1, len(errors) // _CALIBRANTS_PER_KNOT))
    knots = np.array([np.median(times[rows]) for rows in stretches])
    offsets = np.array([densest(errors[rows]) for rows in stretches])
    tolerance = max(_MIN_TOLERANCE, _TOLERANCE * robust_sd(errors - np.interp(times, knots, offsets)))
    cycle = survey.cycle()
    calibration = Calibration(knots, offsets, tolerance, _FIRST_WIDTH * cycle)
    # The smoothing depends on the width, and the width that is found on the smoothing.
    for _ in range(_MAX_ROUNDS):
        peaks = psm_peaks(survey, best, calibration)
        widths = peaks.filter(pl.col("area") >= pl.col("area").median())["width"].to_numpy()
        if not len(widths):
            return None
        former, calibration = calibration.width, replace(calibration, width=max(cycle, float(np.median(widths))))
        if abs(calibration.width / former - 1) < _SETTLED:
            break
    return calibration


def psm_peaks(survey: Survey, psms: pl.DataFrame, calibration: Calibration) -> pl.DataFrame:
    """The PSMs that have an elution peak at their `time`, with that peak's columns."""
    peaks = survey.peaks(psms, calibration).filter(pl.col("scans") >= _MIN_SCANS)
    peaks = pl.concat([psms[peaks["target"]], peaks], how="horizontal")
    outside = pl.max_horizontal(pl.col("start") - pl.col("time"), pl.col("time") - pl.col("stop"), 0)
    peaks = peaks.filter(outside <= calibration.width).sort("target", outside, -pl.col("area"))
    return peaks.unique("target", keep="first", maintain_order=True).drop("target")
