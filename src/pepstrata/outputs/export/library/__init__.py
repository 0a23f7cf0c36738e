"""A spectral library of the accepted precursors: each one's best spectrum, at its aligned retention time."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from pepstrata.domain.peptidoforms import UNPLACED_SITE
from pepstrata.errors import InputError
from pepstrata.outputs.export.library.fragments import with_fragments
from pepstrata.outputs.export.library.times import aligned_times
from pepstrata.outputs.export.peptidoforms import with_masses
from pepstrata.outputs.export.spectra import mass_to_charge
from pepstrata.spectra.files import RunFile, run_files
from pepstrata.spectra.matching import HIT_COLUMNS
from pepstrata.spectra.psms import psm_spectra
from pepstrata.tables.results import Results

PRECURSOR = ["peptidoform", "charge"]
_MAX_PEAKS, _MIN_FRAGMENTS = 300, 4
# An isotope error or an average mass stays within this. More means a modification that the results leave unsaid.
_MAX_MASS_ERROR = 3.5
_ELECTRON_BASED = r"\b(?:ETD|ETciD|ECD)\b"
_OF_SPECTRUM = ("retention_time", "ion_mobility")


@dataclass(frozen=True)
class Library:
    """`precursors` has a row for each, in order, and no columns if there is none.

    Besides its best PSM's columns these are `form_number`, `mass`, `precursor_mz`, `time`, `protein`, `gene`,
    `is_unique`, and the lists `mz`, `intensity` and `fragments`.
    """

    precursors: pl.DataFrame
    warnings: list[str]


def build_library(results: Results, paths: Sequence[Path]) -> Library:
    """The spectra of one run are in memory at a time."""
    # A library's errors are those of the peptide list, which the FDR of PSMs alone would not bound.
    peptides = results.peptides.filter("accepted")
    psms = results.psms.filter("accepted").join(peptides.select("peptide_id"), on="peptide_id", how="semi")
    psms = psms.select("run", "sequence", "peptide_id", "score", "qvalue", "mass_shift", *_OF_SPECTRUM, *HIT_COLUMNS)
    files, best, times, warnings = run_files(paths, results.meta), list[pl.DataFrame](), [], list[str]()
    reached = [pl.DataFrame(schema={"peptidoform": pl.String, "charge": pl.Int16, "reached": pl.Int32})]
    for run in results.meta.samples:
        run_psms = with_masses(_best_first(psms.filter(run=run).collect()))
        run_psms = _with_spectra(run_psms, [file for file in files if file.run == run], warnings)
        times.append(run_psms.select("run", "peptidoform", "retention_time"))
        run_psms = _with_progress(run_psms)
        reached = [pl.concat([*reached, run_psms.select(reached[0].columns)]).group_by(PRECURSOR).max()]
        if (usable := run_psms.filter(pl.col("reached") == len(_NEEDS))).height:
            best = [_best_first(pl.concat([*best, usable])).unique(PRECURSOR, keep="first")]
    left_out = reached[0].filter(pl.col("reached") < len(_NEEDS)).group_by("reached").len().sort("reached")
    warnings += [
        f"{n:,} accepted precursors have no {list(_NEEDS)[step]}, and are left out." for step, n in left_out.rows()
    ]
    if not best:
        return Library(pl.DataFrame(), warnings)
    aligned, remarks = aligned_times(pl.concat(times))
    precursors = best[0].join(aligned, on="peptidoform", how="left")
    precursors = precursors.join(_proteins(results, peptides), on="peptide_id", how="left").sort(PRECURSOR)
    numbered = precursors.with_columns(
        form_number=pl.col("peptidoform").rank("dense"), precursor_mz=mass_to_charge(pl.col("mass"))
    )
    return Library(numbered, warnings + remarks)


def _best_first(psms: pl.DataFrame) -> pl.DataFrame:
    return psms.sort("qvalue", -pl.col("score"), "run", "spectrum_id", *PRECURSOR, nulls_last=True)


def _with_spectra(psms: pl.DataFrame, files: list[RunFile], warnings: list[str]) -> pl.DataFrame:
    """The best PSM of each precursor that has a spectrum, else its best, with `scan_type`, peaks and `fragments`."""
    lists = dict.fromkeys(("mz", "intensity"), pl.List(pl.Float32))
    spectra = pl.DataFrame(schema=dict.fromkeys(("spectrum_id", "scan_type"), pl.String))
    spectra = spectra.hstack(pl.DataFrame(schema=dict.fromkeys(_OF_SPECTRUM, pl.Float64)))
    spectra = spectra.hstack(pl.DataFrame(schema=lists))
    try:
        if files and psms.height:
            found = psm_spectra(psms, files, _MAX_PEAKS)
            spectra = found.rows.select(spectra.columns)
            warnings += found.warnings
    except InputError as error:
        warnings.append(f"lacks the spectra of run {files[0].run}. {error}")
    psms = psms.join(spectra, on="spectrum_id", how="left", maintain_order="left", suffix=" of spectrum")
    # The spectra's times are in seconds for certain, so a run's are all taken from them if it has any there.
    time = "retention_time of spectrum" if spectra["retention_time"].count() else "retention_time"
    psms = psms.with_columns(retention_time=time, ion_mobility=pl.coalesce("ion_mobility", "ion_mobility of spectrum"))
    unusable = pl.col("mz").is_null() | pl.col("mass_shift").is_not_null()
    psms = psms.sort(unusable, pl.col("scan_type").str.contains(_ELECTRON_BASED), maintain_order=True)
    return with_fragments(psms.unique(PRECURSOR, keep="first", maintain_order=True))


_NEEDS = {
    "charge": pl.col("charge") != 0,
    "position for a modification or mass shift": pl.col("mass_shift").is_null()
    & ~pl.col("peptidoform").str.contains(UNPLACED_SITE, literal=True),
    "peptide mass that fits the precursor's": (pl.coalesce("precursor_mass", "mass") - pl.col("mass")).abs()
    <= _MAX_MASS_ERROR,
    "spectrum in the files of --spectra": pl.col("mz").is_not_null(),
    "spectrum of collisional activation": ~pl.col("scan_type").str.contains(_ELECTRON_BASED),
    f"spectrum with {_MIN_FRAGMENTS} b or y ions": pl.col("fragments").list.len() >= _MIN_FRAGMENTS,
}


def _with_progress(psms: pl.DataFrame) -> pl.DataFrame:
    """Add how many of the needs each PSM has `reached`, in their order."""
    lacks = (pl.when(~met.fill_null(False)).then(step) for step, met in enumerate(_NEEDS.values()))
    return psms.with_columns(reached=pl.coalesce(*lacks, len(_NEEDS)).cast(pl.Int32))


def _proteins(results: Results, peptides: pl.LazyFrame) -> pl.DataFrame:
    """Each peptide's accepted groups by their leading proteins; for a peptide of none, its proteins."""
    groups = results.proteins.filter("accepted").select("group_id", "gene", accession=pl.col("proteins").list.first())
    links = peptides.select("peptide_id", group_id="group_ids").explode("group_id").join(groups, on="group_id")
    named = links.group_by("peptide_id").agg(pl.col("accession", "gene").sort_by("group_id").drop_nulls())
    accessions = pl.coalesce("accession", "proteins")
    return (
        peptides.select("peptide_id", "proteins")
        .join(named, on="peptide_id", how="left")
        .select(
            "peptide_id",
            protein=accessions.list.eval(pl.element().str.replace_all(";", ",", literal=True)).list.join(";"),
            gene=pl.col("gene").list.unique(maintain_order=True).list.join(";"),
            is_unique=accessions.list.len() == 1,
        )
        .collect()
    )
