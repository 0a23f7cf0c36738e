"""Measuring one run: its reporter ions or its MS1 areas, from its spectra or else from the engine's results."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import polars as pl

from pepstrata.domain.isobaric import LABEL_FREE, LABELS, WIDEST, Label, smallest_with
from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.samplesheet.impurities import read_impurities
from pepstrata.spectra.files import RunFile, run_files
from pepstrata.spectra.matching import HIT_COLUMNS
from pepstrata.spectra.psms import psm_spectra
from pepstrata.spectra.spectrum import Visitor
from pepstrata.stats.arrays import Floats
from pepstrata.stats.quantification.impurities import corrected
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.quantify import checks
from pepstrata.steps.quantify.areas import calibrate, psm_peaks
from pepstrata.steps.quantify.between_runs import DONOR_QVALUE, candidates, donor_runs
from pepstrata.steps.quantify.labels import families_of, stated_label
from pepstrata.steps.quantify.reporters import ReporterScans
from pepstrata.steps.quantify.signals import RESULTS, SIGNALS, SPECTRA, as_signals, best_first, with_mz
from pepstrata.steps.quantify.survey import Survey
from pepstrata.tables.design import listed_channels, neighbours
from pepstrata.tables.measurements import Measured
from pepstrata.tables.table import Meta, Table

# MS1 areas are measured up to this q-value, and for so many PSMs in any case: a short list has only high q-values.
MAX_QVALUE, _MIN_MEASURED = 0.25, 1000
_FOR_LABEL = 2000
_COLUMNS = (*HIT_COLUMNS, "run", "sequence", "is_decoy", "score", "qvalue", "mass_shift")
_STATED = ("retention_time", "faims_voltage")


def measure_run(psms: Table, run: str, spectra: Sequence[Path], settings: Settings) -> Measured:
    """The signals of a run's PSMs, decoys too. `psms` is the study's combined table."""
    columns = (*_COLUMNS, *_STATED, "ms1_intensity", "reporter_intensities")
    hits, meta = best_first(psms.frame.filter(pl.col("run") == run).select(columns).collect()), psms.meta
    if hits.is_empty():
        return Measured(pl.DataFrame(schema=SIGNALS))
    files = [file for file in run_files(spectra, meta) if file.run == run]
    preview = checks.Preview(files[0]) if files else None
    families = families_of(hits["peptidoform"].head(_FOR_LABEL), run, settings)
    if not families and not settings.label and preview and (shown := preview.scans.with_any_label()):
        families = [shown.family]
    if families or (checks.engine_channels(meta, run) and not settings.label):
        checks.check_isobaric(run, meta, bool(files), settings)
        measured = _reporter_ions(hits, files, families, meta, settings) if files and families else None
        return measured or _engine_reporters(hits, families, meta, settings)
    checks.check_label_free(run, meta, preview, settings)
    if preview and preview.has_ms1:
        with serial_blas():
            return _areas(hits, files, psms, settings)
    rows = hits.rename({"ms1_intensity": "area", "retention_time": "apex"}).filter(pl.col("area") > 0)
    facts = {"label": LABEL_FREE, "source": RESULTS, "column": checks.engine_areas(meta, run)}
    return Measured(as_signals(rows, run), [], facts)


def _with_scans(hits: pl.DataFrame, files: list[RunFile], also: Visitor) -> tuple[pl.DataFrame, list[str]]:
    """The PSMs whose spectrum was found, with its `native_id`, `time`, `faims_voltage` and `precursor_mz`."""
    found = psm_spectra(hits, files, 1, also)
    scans = found.rows.select("spectrum_id", "native_id", "precursor_mz", "charge", *_STATED)
    rows = hits.drop("native_id").join(scans, on="spectrum_id", suffix="_scan", maintain_order="left")
    if rows.is_empty():
        raise InputError(f"{files[0].path}: has no spectrum of run {files[0].run}. Give the file that was searched.")
    return rows.with_columns(
        charge=pl.when(pl.col("charge") != 0).then("charge").otherwise(pl.col("charge_scan").fill_null(0)),
        faims_voltage="faims_voltage_scan",
        time=pl.coalesce("retention_time_scan", "retention_time"),
    ).cast({"charge": pl.Int16}), found.warnings


def _areas(hits: pl.DataFrame, files: list[RunFile], psms: Table, settings: Settings) -> Measured:
    run, facts = files[0].run, dict[str, Any](label=LABEL_FREE, source=SPECTRA)
    wanted = hits.filter((pl.col("qvalue") <= MAX_QVALUE) | (pl.int_range(pl.len()) < _MIN_MEASURED))
    with TemporaryFile() as spill:
        survey = Survey(spill)
        rows, warnings = _with_scans(wanted, files, survey.add)
        if survey.n_profile:
            raise checks.profile_error(files[0].path.name, "MS1")
        rows = with_mz(rows.drop_nulls("time"))
        if not (calibration := calibrate(survey, rows)):
            warnings.append(f"Run {run}: its MS1 scans show no elution peak of any PSM, so it has no intensities.")
            return Measured(pl.DataFrame(schema=SIGNALS), warnings, facts)
        facts |= {"tolerance_ppm": round(calibration.tolerance, 2), "peak_width": round(calibration.width, 2)}
        identified = psm_peaks(survey, rows, calibration)
        parts = [as_signals(identified.drop("mass_error", "envelope", "coelution"), run)]
        if settings.match_between_runs and (others := donor_runs(run, neighbours(psms.meta, run))):
            donors = psms.frame.filter(pl.col("run").is_in(others), pl.col("qvalue") <= DONOR_QVALUE)
            found = candidates(survey, calibration, identified, donors.select(*_COLUMNS, *_STATED).collect())
            facts["donor_runs"] = found.n_donors
            if found.rows.height:
                parts.append(as_signals(found.rows, run))
            if not found.n_donors:
                warnings.append(
                    f"Run {run}: shares too few confident precursors with a retention time with any other run, so "
                    "nothing is matched to it."
                )
    return Measured(pl.concat(parts), warnings, facts)


def _reporter_ions(
    hits: pl.DataFrame, files: list[RunFile], families: list[str], meta: Meta, settings: Settings
) -> Measured | None:
    """None if the spectra show no reporters and the results hold some."""
    run, scans = files[0].run, ReporterScans()
    rows, warnings = _with_scans(hits, files, scans.add)
    if not (reporters := scans.reporters(families)):
        if checks.engine_channels(meta, run):
            return None
        raise InputError(
            f"{files[0].path}: shows no {' or '.join(families)} reporter ions. If they were read in MS3 scans, give "
            "an mzML file that has those. For MS1 areas, give --label none."
        )
    label = checks.checked_label(reporters, run, meta.samples[run], settings)
    reporters = replace(reporters, intensities=_pure(reporters.intensities, label, meta.samples[run], settings))
    rows = rows.join(reporters.by_ms2(), on="native_id", maintain_order="left")
    rows = rows.join(with_mz(rows).select("spectrum_id", "sequence", "mz"), ["spectrum_id", "sequence"], "left")
    rows = rows.with_columns(mz=pl.coalesce("mz", "precursor_mz"), apex="time").sort("spectrum_id", "sequence")
    facts = {"label": label.name, "source": SPECTRA, "level": reporters.level}
    return Measured(as_signals(rows.with_columns(purity=scans.purities(rows)), run), warnings, facts)


def _engine_reporters(hits: pl.DataFrame, families: list[str], meta: Meta, settings: Settings) -> Measured:
    run = hits["run"][0]
    channels, cells = checks.engine_channels(meta, run), meta.samples[run]
    labels = [label for label in LABELS.values() if label.family in families or not families]
    if channels[0] == "1":  # the file only numbers them
        label = next((label for label in labels if len(label.channels) == len(channels)), None)
        channels = list(label.channels) if label else channels
    else:
        label = next(filter(None, (smallest_with(one.family, channels) for one in labels)), None)
    if not label:
        raise InputError(
            f"Run {run}: its results hold {len(channels)} reporter channels, which fit no label that pepstrata knows "
            "for these peptides. Give its spectrum file with --spectra, or correct --label."
        )
    rows = hits.drop_nulls("reporter_intensities")
    values = np.full((rows.height, len(WIDEST[label.family].channels)), np.nan)
    places = dict(zip(label.channels, label.places, strict=True))
    listed = rows["reporter_intensities"].explode() if rows.height else pl.Series(dtype=pl.Float32)
    values[:, [places[str(label.channel(name))] for name in channels]] = listed.to_numpy().reshape(-1, len(channels))
    label = stated_label(label.family, run, cells, settings) or label
    reporters = pl.Series(_pure(values, label, cells, settings)).cast(pl.List(pl.Float32))
    rows = rows.with_columns(reporters=reporters.list.eval(pl.element().fill_nan(None)), apex="retention_time")
    return Measured(as_signals(rows, run), [], {"label": label.name, "source": RESULTS})


def _pure(reporters: Floats, label: Label, cells: dict[str, str], settings: Settings) -> Floats:
    """The reporters corrected for impurities, if a table of them is given."""
    if not settings.impurities:
        return reporters
    lot, mixing = read_impurities(Path(settings.impurities), label.family)
    known = np.isfinite(mixing[0])
    places = np.array(lot.places)[known]
    used = {label.channel(channel) for channel in listed_channels(cells)} or set(label.channels)
    for channel, place in zip(label.channels, label.places, strict=True):
        if channel in used and place not in places:
            raise InputError(f"{settings.impurities}: has no row for {channel} of {label.title}. Add it.")
    pure = np.full_like(reporters, np.nan)
    with serial_blas():
        pure[:, places] = corrected(reporters[:, places], mixing[known][:, known])
    return pure
