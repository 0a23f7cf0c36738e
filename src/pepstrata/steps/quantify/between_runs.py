"""Looking in one run for the precursors that other runs identified, and for two decoys of each.

The list is generous and does not depend on any filter. `transfers` later keeps those that the filter accepts.
"""

import zlib
from dataclasses import dataclass

import numpy as np
import polars as pl

from pepstrata.stats.quantification.alignment import align
from pepstrata.stats.quantification.robust import robust_sd
from pepstrata.stats.quantification.transfers import first_score
from pepstrata.steps.quantify.areas import CONFIDENT
from pepstrata.steps.quantify.signals import MASS_DECOY, PRECURSOR, TIME_DECOY, TRANSFER, best_first, with_mz
from pepstrata.steps.quantify.survey import Calibration, Survey

DONOR_QVALUE = 0.05
MAX_DONORS = 20  # keeps the work of a run the same in a study of any size
_MIN_ANCHORS = 20
_CERTAIN = 0.001  # a precursor with such a PSM in the run is not looked for
_WINDOW = 4.0  # standard deviations of the aligned time
# Peptides' masses cluster 1.0005 Da apart. So many clusters away is clear of the envelope, and as crowded.
_DECOY_SHIFT = 11 * 1.0005
_MIN_SCANS = 3
_KEY = [PRECURSOR, "charge", "faims_voltage"]


@dataclass(frozen=True)
class Candidates:
    rows: pl.DataFrame
    n_donors: int = 0
    time_spread: float | None = None  # seconds


def donor_runs(run: str, neighbours: list[str]) -> list[str]:
    """All of the neighbours, or in a large study a fixed draw of them that differs from run to run."""
    return sorted(sorted(neighbours, key=lambda other: (zlib.crc32(f"{run}\0{other}".encode()), other))[:MAX_DONORS])


def candidates(survey: Survey, calibration: Calibration, identified: pl.DataFrame, donors: pl.DataFrame) -> Candidates:
    """The best peak for each of the donors' precursors and for each decoy. `identified` has the run's PSMs' peaks."""
    confident = best_first(identified.filter(~pl.col("is_decoy"), pl.col("qvalue") <= CONFIDENT))
    anchors = confident.unique(_KEY, keep="first", maintain_order=True)
    expected, n_donors = _expected(_at_voltages(with_mz(donors), list(survey.scans)), anchors)
    if not n_donors:
        return Candidates(pl.DataFrame())
    checked = expected.join(anchors.select(*_KEY, "apex"), on=_KEY, nulls_equal=True)
    errors = ((checked["apex"] - checked["time"]) / checked["spread"]).to_numpy()
    # Each PSM's time is off its apex, whatever the donors' number: so the spreads are scaled to what the run shows.
    expected = expected.with_columns(spread=(pl.col("spread") * robust_sd(errors)).clip(calibration.width / 4))
    spread = float(np.median(expected["spread"].to_numpy()))
    certain = confident.filter(pl.col("qvalue") <= _CERTAIN)
    expected = expected.join(certain, on=_KEY, how="anti", nulls_equal=True, maintain_order="left")
    reach = _WINDOW * float(np.max(expected["spread"].to_numpy(), initial=spread))
    targets = _with_decoys(expected, 2 * reach + calibration.width, anchors["apex"])

    peaks = survey.peaks(targets, calibration, reach).filter(pl.col("scans") >= _MIN_SCANS)
    peaks = pl.concat([targets[peaks["target"]], peaks], how="horizontal")
    peaks = peaks.with_columns(time_error=(pl.col("apex") - pl.col("time")) / pl.col("spread"))
    peaks = _unclaimed(peaks.filter(pl.col("time_error").abs() <= _WINDOW), confident, calibration)
    peaks = peaks.with_columns(
        mass_error=pl.col("mass_error") / max(robust_sd(anchors["mass_error"].to_numpy()), calibration.tolerance / 50),
        relative_area=(pl.col("area") / anchors["area"].median()).log(),
        relative_width=((pl.col("width") + calibration.width / 10) / calibration.width).log(),
    )
    scores = first_score({name: peaks[name].to_numpy() for name in peaks.columns if peaks[name].dtype.is_float()})
    best = peaks.with_columns(first_score=scores).sort("target", "first_score", "apex")
    return Candidates(best.unique("target", keep="last", maintain_order=True), n_donors, spread)


def _at_voltages(donors: pl.DataFrame, voltages: list[float | None]) -> pl.DataFrame:
    """A precursor is looked for at the voltage of its PSM, or at each if the results do not state that."""
    known = pl.Series("faims_voltage", voltages, pl.Float64)
    unstated = (
        donors.filter(pl.col("faims_voltage").is_null()).drop("faims_voltage").join(known.to_frame(), how="cross")
    )
    return pl.concat([donors.filter(pl.col("faims_voltage").is_in(known.implode())), unstated], how="diagonal")


def _expected(donors: pl.DataFrame, anchors: pl.DataFrame) -> tuple[pl.DataFrame, int]:
    """Each precursor's best PSM, with the `time` and `spread` of its apex in this run; and the donors that align."""
    donors = best_first(donors.drop_nulls("retention_time"))
    aligned = []
    for _, donor in sorted(donors.unique(["run", *_KEY], keep="first", maintain_order=True).group_by("run")):
        shared = donor.filter(pl.col("qvalue") <= CONFIDENT).join(anchors.select(*_KEY, "apex"), _KEY, nulls_equal=True)
        if shared.height >= _MIN_ANCHORS and (
            curve := align(shared["retention_time"].to_numpy(), shared["apex"].to_numpy())
        ):
            times = curve(donor["retention_time"].to_numpy())
            aligned.append(donor.with_columns(time=times, spread=pl.lit(max(curve.spread, 1e-3))))
    if not aligned:
        return pl.DataFrame(), 0
    time, spread = pl.col("time"), pl.col("spread")
    # A donor far from the best one identified another peak, or nothing.
    agreeing = best_first(pl.concat(aligned)).filter((time - time.first().over(_KEY)).abs() <= _WINDOW * spread)
    expected = agreeing.group_by(_KEY, maintain_order=True).agg(
        pl.col("run", "spectrum_id", "sequence", "mz").first(),
        time=time.mean(),
        # Half of the variance is taken to be this run's, which more donors do not lessen.
        spread=spread.mean() * (0.5 + 0.5 / pl.len()).sqrt(),
        n_donors=pl.len().cast(pl.Float64),
    )
    return expected.rename({"run": "psm_run"}), len(aligned)


def _with_decoys(expected: pl.DataFrame, shift: float, apexes: pl.Series) -> pl.DataFrame:
    """Each precursor, one of another mass at its time, and one of its mass at a time where its own peak is not."""
    time, mz = pl.col("time"), pl.col("mz")
    inwards = pl.when(time < apexes.median()).then(shift).otherwise(-shift)
    return pl.concat(
        [
            expected.with_columns(kind=pl.lit(TRANSFER)),
            expected.with_columns(kind=pl.lit(MASS_DECOY), mz=mz + _DECOY_SHIFT / pl.col("charge").abs()),
            expected.with_columns(kind=pl.lit(TIME_DECOY), time=time + inwards),
        ]
    )


def _unclaimed(peaks: pl.DataFrame, confident: pl.DataFrame, calibration: Calibration) -> pl.DataFrame:
    """Without the peaks that the run itself identified as another precursor."""
    cell = (pl.col("mz").log() * 1e6 / calibration.tolerance).floor().cast(pl.Int64)
    claims = confident.select("charge", "faims_voltage", "mz", "apex", PRECURSOR, cell=cell).unique()
    claims = pl.concat([claims.with_columns(pl.col("cell") + step) for step in (-1, 0, 1)])
    peaks = peaks.with_row_index("peak").with_columns(cell=cell)
    clashes = peaks.join(claims, on=["cell", "charge", "faims_voltage"], nulls_equal=True, suffix="_claimed").filter(
        (pl.col("mz") / pl.col("mz_claimed") - 1).abs() * 1e6 <= calibration.tolerance,
        (pl.col("apex") - pl.col("apex_claimed")).abs() <= calibration.width / 4,
        pl.col(PRECURSOR) != pl.col(f"{PRECURSOR}_claimed"),
    )
    return peaks.join(clashes, on="peak", how="anti", maintain_order="left").drop("peak", "cell")
