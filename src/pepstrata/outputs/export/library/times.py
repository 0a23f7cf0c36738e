"""One retention time for each peptidoform, on the scale of the run that has the most."""

import polars as pl

from pepstrata.domain.run_names import listed_runs
from pepstrata.stats.quantification.alignment import align

_MIN_SHARED = 20  # fewer would bend a whole run after a few wrong identifications


def aligned_times(times: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """From `run`, `peptidoform` and `retention_time`: each peptidoform's median `time` over the runs; and warnings.

    Each run is aligned to all the peptides placed so far, so that fractions connect through their neighbours.
    """
    times = times.filter(pl.col("retention_time").is_finite())
    times = times.group_by("run", "peptidoform").agg(time=pl.col("retention_time").median())
    waiting = sorted(times.partition_by("run"), key=lambda run: (-run.height, run["run"][0]))
    placed, waiting = waiting[:1], waiting[1:]
    known = placed[0] if placed else times
    while waiting:
        unplaced = []
        for run in waiting:
            shared = run.join(known, on="peptidoform")
            if shared.height >= _MIN_SHARED and (curve := align(*shared.select("time", "time_right").to_numpy().T)):
                placed.append(run.with_columns(time=curve(run["time"].to_numpy())))
                known = pl.concat([known, placed[-1].join(known, on="peptidoform", how="anti")])
            else:
                unplaced.append(run)
        if len(unplaced) == len(waiting):
            break
        waiting = unplaced
    others = [run.join(known, on="peptidoform", how="anti") for run in waiting]
    medians = pl.concat([times.clear(), *placed, *others]).group_by("peptidoform").agg(pl.col("time").median())
    if not waiting:
        return medians, []
    return medians, [
        f"{listed_runs(sorted(run['run'][0] for run in waiting))} could not be aligned to run {placed[0]['run'][0]}, "
        "for want of shared peptides in one order. Peptides seen only there keep their retention times, which is right "
        "only if the gradient was the same."
    ]
