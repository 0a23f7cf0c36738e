"""`match-spectra`: give each hit its spectrum's peaks, and what its search results left out."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from pepstrata.domain.masses import PROTON
from pepstrata.domain.run_names import listed_runs
from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.spectra.files import RunFile, run_files
from pepstrata.spectra.matching import HIT_COLUMNS, SpectraInFile, find, read_run
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.partition.precursors import calibrate, precursor_error
from pepstrata.steps.spectra.columns import CHARGE, INTENSITY, MATCHED, MZ, SCAN_TYPE, SPECTRUM
from pepstrata.steps.spectra.retention import with_finer_retention
from pepstrata.tables.frames import in_turn
from pepstrata.tables.schema import PARSED
from pepstrata.tables.table import Table, in_order

MAX_PEAKS = 300
_MIN_SHARE = 0.9  # of a run's spectra that are found, or of its hits that have a time, for it to count as whole
_MIN_LABEL_SHARE = 0.05
_TIME_UNITS = (60, 1 / 60, 1000, 1 / 1000, 3600)
_STATED = ("retention_time", "ion_mobility", "faims_voltage")
_FOUND: dict[Any, Any] = {
    "spectrum_id": pl.String,
    "spectrum_file": pl.String,
    "native_id": pl.String,
    **dict.fromkeys((*_STATED, "precursor_mz"), pl.Float64),
    "charge": pl.Int16,
    "scan_type": pl.String,
    "mz": MATCHED[MZ],
    "intensity": MATCHED[INTENSITY],
}


@dataclass
class _Job:
    """One table, as its runs are matched."""

    table: Table
    files: list[RunFile]
    pieces: list[pl.LazyFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    counts: dict[str, dict[str, Any]] = field(default_factory=dict)


def match_spectra(
    partitioned: Sequence[Table],
    files: Sequence[Path],
    scratch: Path | None,
    settings: Settings,
) -> list[Table]:
    """A table for each one given. It depends on no other, but a run's file is read once for all of them.

    The peaks of one run are in memory at a time if there is a `scratch` folder, which must outlast the tables.
    """
    in_order(partitioned, "partition")
    wanted = settings.spectrum_features and settings.scorer == "learned"
    jobs = [_Job(table, run_files(files, table.meta) if wanted else []) for table in partitioned]
    by_run: dict[str, list[_Job]] = {}
    for job in jobs if wanted else ():
        for run in job.table.meta.samples:
            by_run.setdefault(run, []).append(job)
    for run, sharing in sorted(by_run.items()):
        for job, hits in zip(sharing, _match_run(run, sharing, settings), strict=True):
            job.pieces.append(_kept(hits, scratch if len(by_run) > 1 else None))
    return [_finished(job, settings) for job in jobs]


def missing_files(matched: Sequence[Table]) -> list[str]:
    """One warning for all runs that no spectrum file belongs to. Where one does, the table has the reason already."""
    searches = (search for table in matched for search in table.meta.facts.get("spectrum_matches", {}).values())
    if not (runs := sorted({search["run"] for search in searches if not search["files"]})):
        return []
    return [
        f"There are no spectra for {listed_runs(runs)}, whose hits are scored from the search results alone: no file "
        "has the run's name, nor the name that its results or titles give. Name each spectrum file as its run, or in "
        "the samplesheet's column `spectra`."
    ]


def _kept(hits: pl.DataFrame, scratch: Path | None) -> pl.LazyFrame:
    if scratch is None:
        return hits.lazy()
    with tempfile.NamedTemporaryFile(dir=scratch, suffix=".parquet", delete=False) as file:
        hits.write_parquet(file.file, compression="lz4", row_group_size=65_536)
    return pl.scan_parquet(file.name, glob=False, hive_partitioning=False)


def _finished(job: _Job, settings: Settings) -> Table:
    facts = {"spectrum_matches": _by_search(job)} if job.pieces else {}
    meta = job.table.meta.after("spectra", settings, job.warnings, **facts)
    return Table(in_turn(job.pieces) if job.pieces else job.table.frame, replace(meta, step="match-spectra"))


def _by_search(job: _Job) -> dict[str, dict[str, Any]]:
    file = job.table.meta.searches[0].file
    return {f"{run}: {file}": {"run": run, "results": file, **counts} for run, counts in job.counts.items()}


def _match_run(run: str, jobs: list[_Job], settings: Settings) -> list[pl.DataFrame]:
    tables = [job.table.frame.filter(pl.col("run") == run).collect() for job in jobs]
    job_files = [[file for file in job.files if file.run == run] for job in jobs]
    held: dict[RunFile, SpectraInFile | InputError] = {}
    for file in dict.fromkeys(file for files in job_files for file in files):
        hits = pl.concat(
            hits.select(HIT_COLUMNS) for hits, files in zip(tables, job_files, strict=True) if file in files
        )
        try:
            held[file] = read_run(file, hits, MAX_PEAKS, by_position=True)
        except InputError as error:
            held[file] = InputError(str(error).replace(str(file.path), file.path.name))
    matched = []
    for job, hits, files in zip(jobs, tables, job_files, strict=True):
        parts = []
        for search_hits in hits.partition_by("search", maintain_order=True) or [hits]:
            found = _found(search_hits, [held[file] for file in files], run, job.warnings)
            with serial_blas():
                search_hits = _attached(search_hits, found, run, job.warnings)
                parts.append(with_finer_retention(search_hits) if found.height else search_hits)
        matched.append(_numbered(pl.concat(parts)))
        spectra = matched[-1].select(pl.col(SPECTRUM).is_not_null(), "search", "spectrum_id").unique()
        names = sorted({file.path.name for file in files})
        job.counts[run] = {"files": names, "spectra": spectra.height, "matched": int(spectra[SPECTRUM].sum())}
    return matched


def _found(hits: pl.DataFrame, files: list[SpectraInFile | InputError], run: str, warnings: list[str]) -> pl.DataFrame:
    """A row for each spectrum that a file has. Of several files, the one that has the most comes first."""
    spectra, parts, refusals, example = hits["spectrum_id"].n_unique(), [], [], ""
    for held in files if spectra else ():
        if isinstance(held, InputError):
            refusals.append(f"Run {run} is scored without the spectra of {held}")
            continue
        found = find(hits, held)
        if found.failures.height:
            example = "For example, {}: {}.".format(*found.failures.row(0))
        if found.wrong_file or found.matches.is_empty():
            refusals.append(
                f"{held.file} is not the file that was searched for run {run}, which is scored without it. "
                f"{example} Give the file that was searched."
            )
            continue
        warnings += held.warnings
        parts.append(held.with_peaks(found.matches).select(list(_FOUND)).cast(_FOUND))
    if not parts:
        warnings += refusals
    parts.sort(key=lambda part: -part.height)
    best = pl.concat([pl.DataFrame(schema=_FOUND), *parts]).unique("spectrum_id", keep="first", maintain_order=True)
    if 0 < best.height < _MIN_SHARE * spectra:
        warnings.append(
            f"Run {run}: {spectra - best.height:,} of {spectra:,} spectra were not found, and the search results "
            f"alone score their hits. {example} Give the file that was searched."
        )
    return best


def _attached(hits: pl.DataFrame, found: pl.DataFrame, run: str, warnings: list[str]) -> pl.DataFrame:
    """One engine's hits with their spectra, and with the gaps in their columns filled."""
    place = hits.select("spectrum_id").join(
        found.select("spectrum_id").with_row_index(), on="spectrum_id", how="left", maintain_order="left"
    )["index"]
    stated = found.drop("mz", "intensity").select(pl.all().gather(place))
    if hits["retention_time"].n_unique() == 1 < stated["retention_time"].drop_nulls().n_unique():
        hits = hits.with_columns(retention_time=pl.lit(None, pl.Float64))  # some engines write 0 for unknown
    factor = _time_factor(hits["retention_time"], stated["retention_time"])
    if factor != 1:
        warnings.append(
            f"Run {run}: the retention times of the search results are {1 / factor:.3g} times those of the spectra, "
            "so they were in another unit. They are converted to the spectra's seconds."
        )
    charge = pl.col("charge")
    mass = pl.when(charge != 0).then(charge.abs() * pl.lit(stated["precursor_mz"]) - charge * PROTON)
    filled = hits.with_columns(pl.col("retention_time", "predicted_retention_time") * factor).with_columns(
        *(pl.coalesce(name, pl.lit(stated[name])) for name in _STATED),
        *(pl.coalesce(pl.lit(stated[name]), name) for name in ("spectrum_file", "native_id")),
        pl.coalesce("precursor_mass", mass),
    )
    gained = [name for name in ("retention_time", "precursor_mass") if filled[name].count() > 2 * hits[name].count()]
    if "precursor_mass" in gained or (gained and filled["retention_time"].count() >= _MIN_SHARE * hits.height):
        filled = _recalibrated(filled)
    first = pl.select(pl.when(place.is_first_distinct()).then(place)).to_series()
    return filled.cast(hits.schema).with_columns(
        place.alias(SPECTRUM),
        stated["scan_type"].alias(SCAN_TYPE),
        pl.when(charge != 0).then(charge).otherwise(pl.lit(stated["charge"]).fill_null(0)).alias(CHARGE),
        found["mz"].gather(first).alias(MZ),
        found["intensity"].gather(first).alias(INTENSITY),
    )


def _recalibrated(hits: pl.DataFrame) -> pl.DataFrame:
    """The hits with the errors of their new masses and times."""
    # Half of a separate search must not get features that the other half may lack.
    if not _MIN_LABEL_SHARE <= hits["is_decoy"].sum() / hits.height <= 1 - _MIN_LABEL_SHARE:
        return hits
    hits = hits.with_columns(precursor_error())
    columns = calibrate(hits.select(*PARSED, "search", "mass_error_ppm", "sequence_key", "peptide_key"))
    return hits.with_columns(columns.drop(list(PARSED)))


def _numbered(hits: pl.DataFrame) -> pl.DataFrame:
    """Number the spectra in the order of the rows that have their peaks."""
    number = pl.when(pl.col(MZ).is_not_null()).then(pl.col(MZ).is_not_null().cum_sum() - 1)
    return (
        hits.with_columns(number.alias("_number"))
        .with_columns(pl.col("_number").max().over("search", SPECTRUM).alias(SPECTRUM))
        .drop("_number")
        .cast(pl.Schema(MATCHED))
    )


def _time_factor(results: pl.Series, spectra: pl.Series) -> float:
    """What turns the results' retention times into the spectra's, if they differ by a unit; else 1."""
    ratios = (spectra / results).drop_nulls().drop_nans()
    ratio = float(np.median(ratios.to_numpy())) if len(ratios) else 1.0
    return next((unit for unit in _TIME_UNITS if abs(ratio / unit - 1) < 0.1), 1)
