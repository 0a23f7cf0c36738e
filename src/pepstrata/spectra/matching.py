"""Finding each hit's spectrum in a file: by identifier, and only if the precursor m/z agrees."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from pepstrata.domain.masses import ISOTOPE_SPACING, PROTON
from pepstrata.domain.peptidoforms import peptidoform_masses
from pepstrata.domain.spectrum_ids import SCIEX_TITLE, TPP_TITLE
from pepstrata.spectra.files import RunFile, read_spectra
from pepstrata.spectra.spectrum import MSN, Peaks, Spectrum, Visitor

# Engines round, recalibrate and correct the isotope peak.
_MZ_TOLERANCE, _PPM_TOLERANCE, _MAX_ISOTOPES = 0.005, 20.0, 3
# Without an observed mass, the peptide need only lie in the isolation window.
_WINDOW = 1.5
_MAX_CHARGE = 6
_NUMBERED = r"^(?:spectrum|scanId)=(\d{1,12})$"
# So many confirmed spectra, if they are most, show that a file and a kind of identifier are the right ones.
_MIN_CONFIRMED, _MIN_SHARE = 20, 0.5

# Kinds of identifier, the most trusted first.
NAME, SCAN, POSITION = range(3)

HIT_COLUMNS = (
    "spectrum_id",
    "title",
    "native_id",
    "scan",
    "charge",
    "precursor_mass",
    "calculated_mass",
    "peptidoform",
)
_SPECTRA: dict[str, Any] = {
    "index": pl.Int64,
    "native_id": pl.String,
    "scan": pl.Int64,
    "level": pl.Int8,
    "parent": pl.String,
    "names": pl.List(pl.String),
    "origin": pl.String,
    "precursor_mzs": pl.List(pl.Float64),
    "charge": pl.Int64,
    "isolation_mz": pl.Float64,
    "isolation_window": pl.List(pl.Float64),
    "retention_time": pl.Float64,
    "ion_mobility": pl.Float64,
    "faims_voltage": pl.Float64,
    "scan_type": pl.String,
}


@dataclass(frozen=True)
class SpectraInFile:
    """One run's spectra in one file. A spectrum's `number` is its row here."""

    file: str
    spectra: pl.DataFrame
    peaks: list[Peaks]
    keys: pl.DataFrame  # `number`, `trust` and `key`, a row per identifier
    warnings: list[str]

    def with_peaks(self, matches: pl.DataFrame) -> pl.DataFrame:
        """Rows that have a spectrum's `number`, with its columns, `spectrum_file`, and lists `mz` and `intensity`."""
        import pyarrow as pa

        peaks = [self.peaks[number] for number in matches["number"]]
        offsets = np.cumsum([0, *(len(one.mz) for one in peaks)])
        lists = {}
        for side, name in enumerate(Peaks._fields):
            values = np.concatenate([np.empty(0, np.float32), *(one[side] for one in peaks)])
            lists[name] = pl.Series(pa.LargeListArray.from_arrays(offsets, values))
        rows = matches.join(self.spectra, on="number", maintain_order="left")
        return rows.with_columns(spectrum_file=pl.lit(self.file), **lists)


@dataclass(frozen=True)
class Found:
    matches: pl.DataFrame  # `spectrum_id`, `number`, `trust`, `precursor_mz` and `isotope`, a row per spectrum
    failures: pl.DataFrame  # `spectrum_id` and `reason`, for the others
    wrong_file: bool  # most spectra that have a hit's identifier have another precursor


def read_run(
    file: RunFile, hits: pl.DataFrame, max_peaks: int | None, by_position: bool = False, also: Visitor | None = None
) -> SpectraInFile:
    """Read a file, and decode the spectra that these hits name. `by_position` adds those that they might count.

    `also` is given every spectrum of the run in the same pass, MS1 included. `max_peaks` keeps the highest peaks.
    """
    wanted = set(_hit_keys(hits)["key"])
    counted = set(hits["scan"].drop_nulls()) if by_position else set()
    rows, keys, peaks = list[list[Any]](), list[tuple[int, int, str]](), list[Peaks]()

    def visit(spectrum: Spectrum) -> None:
        if file.origin is not None and spectrum.origin != file.origin:
            return
        if also is not None:
            also(spectrum)
        if spectrum.level == 1:
            return
        spectrum_keys = list(_spectrum_keys(spectrum))
        if any(key in wanted for _, key in spectrum_keys) or {spectrum.index, spectrum.index + 1} & counted:
            keys.extend((len(rows), trust, key) for trust, key in spectrum_keys)
            rows.append([getattr(spectrum, name) for name in _SPECTRA])
            mz, intensity = spectrum.peaks() if max_peaks is None else spectrum.peaks().highest(max_peaks)
            peaks.append(Peaks(mz.astype(np.float32), intensity.astype(np.float32)))

    warnings = read_spectra(file.path, visit, MSN if also is None else range(1, MSN.stop))
    import pyarrow as pa  # polars takes ten times as long to make a column of short lists

    columns = {name: pl.Series(pa.array([row[number] for row in rows])) for number, name in enumerate(_SPECTRA)}
    spectra = pl.DataFrame(columns).cast(pl.Schema(_SPECTRA))
    schema = {"number": pl.UInt32, "trust": pl.Int32, "key": pl.String}
    return SpectraInFile(
        file.path.name, spectra.with_row_index("number"), peaks, pl.DataFrame(keys, schema, orient="row"), warnings
    )


def _spectrum_keys(spectrum: Spectrum) -> Iterator[tuple[int, str]]:
    for name in spectrum.names:
        yield (POSITION if name.startswith("index=") else NAME), f"name {name}"
    if spectrum.scan is not None:
        yield SCAN, f"scan {spectrum.scan}"
    else:
        # For a spectrum without a scan number, engines report its position or another number of its ID.
        yield POSITION, f"scan {spectrum.index + 1}"
        for name in spectrum.names:
            if numbered := re.match(_NUMBERED, name):
                yield POSITION, f"scan {numbered[1]}"
    if not any(name.startswith("index=") for name in spectrum.names):
        yield POSITION, f"name index={spectrum.index}"


def _hit_keys(hits: pl.DataFrame) -> pl.DataFrame:
    """`spectrum_id` and `key`, a row per identifier."""
    scan, title = pl.col("scan").cast(pl.String), pl.col("title")
    # An ID that was made from the scan number is no more to be trusted than that number.
    names = [pl.when(pl.col(name).ne_missing("scan=" + scan)).then(name) for name in HIT_COLUMNS[:3]]
    keys = [*("name " + name for name in names), "scan " + scan, "scan " + title.str.extract(_NUMBERED)]
    spectra = hits.select("spectrum_id", "title", "native_id", "scan").unique()
    return pl.concat([spectra.select("spectrum_id", key=key) for key in keys]).drop_nulls().unique()


def find(hits: pl.DataFrame, held: SpectraInFile) -> Found:
    """The spectrum of each `spectrum_id` of one run and engine. All of its hits share it, whatever their label."""
    if hits.select((pl.col("precursor_mass").is_null() & pl.col("calculated_mass").is_null()).any()).item():
        masses = pl.Series(peptidoform_masses(hits["peptidoform"])).fill_nan(None)
        hits = hits.with_columns(pl.col("calculated_mass").fill_null(masses))
    offers = _hit_keys(hits).join(held.keys, on="key").drop("key")
    found = _settle(hits, offers, held)
    # Some engines call a spectrum's position its scan, even where the file has scan numbers.
    scans = hits.select("spectrum_id", "scan").unique()
    for first in (1, 0) if found.matches.height < _MIN_SHARE * scans.height else ():
        positions = held.spectra.select("number", scan=pl.col("index") + first, trust=pl.lit(POSITION))
        other = _settle(hits, scans.join(positions, on="scan").drop("scan"), held)
        if other.matches.height >= max(_MIN_CONFIRMED, _MIN_SHARE * scans.height):
            return other
    return found


def _settle(hits: pl.DataFrame, offers: pl.DataFrame, held: SpectraInFile) -> Found:
    """Choose among the spectra that have a hit's identifiers."""
    title = pl.col("title")
    titled_run = pl.when(~title.str.starts_with(SCIEX_TITLE)).then(title.str.extract(TPP_TITLE, 1))
    # Without an observed mass, any of the spectrum's candidates may confirm it.
    calculated = pl.when(pl.col("precursor_mass").is_null()).then("calculated_mass")
    precursors = hits.select("spectrum_id", "title", "charge", "precursor_mass", calculated).unique()
    precursors = precursors.with_columns(titled_run=titled_run)
    spectra = held.spectra.select("number", "origin", "precursor_mzs", stated_charge="charge")
    offers = offers.join(spectra, on="number").join(precursors, on="spectrum_id")
    # Titles tell the runs of a merged peak list apart. A file of one run may have been renamed since it was written.
    if max(offers[name].drop_nulls().n_unique() for name in ("origin", "titled_run")) > 1:
        offers = offers.filter((pl.col("origin") == pl.col("titled_run")).fill_null(True))
    # Where a trusted identifier finds a spectrum that does not fit, a weaker one cannot be right.
    offers = _with_fit(offers.filter(pl.col("trust") == pl.col("trust").min().over("spectrum_id")))
    named, confirmed = offers["spectrum_id"].n_unique(), offers.filter("fits")["spectrum_id"].n_unique()
    right_file = confirmed >= _MIN_SHARE * named
    usable = offers.filter("fits")
    if right_file and confirmed >= _MIN_CONFIRMED:
        # In a file that is known to be right, an engine may have chosen another precursor of the isolation window, and
        # results without a precursor may have left a fixed modification unsaid.
        unobserved = pl.col("precursor_mass").is_null() & (pl.col("trust") != POSITION)
        usable = offers.filter(pl.col("near") | (unobserved & pl.col("precursor_mz").is_not_null()))
    # A peak list repeats a spectrum of unknown charge at each charge.
    merit = 2 * pl.col("fits") + (pl.col("charge") == pl.col("stated_charge")).fill_null(False)
    usable = usable.filter(merit == merit.max().over("spectrum_id"))
    usable = usable.sort("spectrum_id", "number", pl.col("isotope").abs(), "mz_number")
    usable = usable.unique(["spectrum_id", "number"], keep="first", maintain_order=True)
    several = usable.filter(pl.col("spectrum_id").is_duplicated()).group_by("spectrum_id").agg("number")
    ambiguous = several.filter(
        pl.Series([not _same_peaks(held, numbers) for numbers in several["number"]], dtype=pl.Boolean)
    )
    matches = usable.join(ambiguous, on="spectrum_id", how="anti", maintain_order="left")
    matches = matches.unique("spectrum_id", keep="first", maintain_order=True)
    return Found(
        matches.select("spectrum_id", "number", "trust", "precursor_mz", "isotope"),
        _failures(
            hits.select("spectrum_id").unique().join(matches, on="spectrum_id", how="anti"), offers, ambiguous, held
        ),
        not right_file,
    )


def _with_fit(offers: pl.DataFrame) -> pl.DataFrame:
    """A row per m/z of the spectrum and charge of the hit, with whether it `fits` or at least is `near`."""
    charge, observed = pl.col("z"), pl.col("precursor_mass")
    charges = pl.when(pl.col("charge") != 0).then(pl.concat_list("charge")).otherwise(list(range(1, _MAX_CHARGE + 1)))
    offers = offers.with_columns(z=charges, precursor_mz="precursor_mzs").explode("z")
    offers = offers.with_columns(pl.col("precursor_mz").list.concat(pl.lit(None, pl.Float64))).explode("precursor_mz")
    mz = pl.col("precursor_mz")
    distance = mz - (pl.coalesce(observed, "calculated_mass") + charge * PROTON) / charge.abs()
    isotope = (distance * charge / ISOTOPE_SPACING).round().clip(-_MAX_ISOTOPES, _MAX_ISOTOPES)
    exact = (distance - isotope * ISOTOPE_SPACING / charge).abs() <= _MZ_TOLERANCE + mz * _PPM_TOLERANCE / 1e6
    near = distance.abs() <= _WINDOW
    fits = pl.when(observed.is_null()).then(near).otherwise(exact).fill_null(False)
    return offers.with_row_index("mz_number").with_columns(
        fits=fits,
        near=fits | near.fill_null(False),
        isotope=pl.when(fits & observed.is_not_null()).then(isotope).otherwise(0).cast(pl.Int8),
    )


def _same_peaks(held: SpectraInFile, numbers: pl.Series) -> bool:
    first, *others = (held.peaks[number] for number in numbers)
    return all(np.array_equal(np.array(first), np.array(other)) for other in others)


def _failures(
    missing: pl.DataFrame, offers: pl.DataFrame, ambiguous: pl.DataFrame, held: SpectraInFile
) -> pl.DataFrame:
    offered = offers.group_by("spectrum_id").agg(
        pl.col("number").min(), unobserved=pl.col("precursor_mass").is_null().all()
    )
    mz = pl.col("precursor_mzs").list.first().round(4)
    described = held.spectra.select(
        "number",
        name=pl.coalesce(pl.col("names").list.first(), "native_id"),
        stated=pl.format("precursor m/z {}", mz).fill_null("no precursor m/z"),
    )
    missing = missing.join(offered, on="spectrum_id", how="left").join(described, on="number", how="left")
    reason = (
        pl.when(pl.col("number").is_null())
        .then(pl.lit("no spectrum has its native ID, title or scan number"))
        .when(pl.col("spectrum_id").is_in(ambiguous["spectrum_id"].implode()))
        .then(pl.format("{} and another spectrum in {} both fit it", "name", pl.lit(held.file)))
        .when("unobserved")
        .then(
            pl.format(
                "{} in {} has {}, which does not confirm the peptide's mass (the results state no precursor)",
                "name",
                pl.lit(held.file),
                "stated",
            )
        )
        .otherwise(pl.format("{} in {} has {}, which does not confirm the PSM's", "name", pl.lit(held.file), "stated"))
    )
    return missing.select("spectrum_id", reason=reason).sort("spectrum_id")
