"""The spectra of PSMs: as a table for measuring, and one by one for drawing."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import polars as pl

from pepstrata.spectra.files import RunFile
from pepstrata.spectra.matching import HIT_COLUMNS, POSITION, SpectraInFile, find, read_run
from pepstrata.spectra.spectrum import Peaks, Visitor
from pepstrata.tables.result_columns import PSMS


@dataclass(frozen=True)
class PsmSpectra:
    """`rows` has a row for each `spectrum_id` whose spectrum was found, and no columns if there is no file.

    Its columns are `spectrum_id`, `spectrum_file`, the confirming `precursor_mz`, the `mz` and `intensity` of the
    centroids as lists, and of `Spectrum`: `index`, `native_id`, `scan`, `level`, `parent`, `charge`, `isolation_mz`,
    `isolation_window`, `retention_time`, `ion_mobility`, `faims_voltage` and `scan_type`.
    """

    rows: pl.DataFrame
    warnings: list[str]


def psm_spectra(
    psms: pl.DataFrame, files: Sequence[RunFile], max_peaks: int | None = None, also: Visitor | None = None
) -> PsmSpectra:
    """The spectra of one run's PSMs, which need HIT_COLUMNS, from that run's files.

    `max_peaks` keeps the highest peaks only. `also` is given every spectrum in the same pass, MS1 and MS3 included.
    """
    hits, parts, warnings = psms.select(HIT_COLUMNS), [], []
    for file in files:
        held = read_run(file, hits, max_peaks, by_position=True, also=also)
        warnings += held.warnings
        found = find(hits, held)
        matches = found.matches.clear() if found.wrong_file else found.matches
        by_id = find(_by_native_id(hits.join(matches, on="spectrum_id", how="anti")), held)
        if not by_id.wrong_file:
            ids = hits.select("spectrum_id", "native_id").unique().join(matches, on="spectrum_id", how="anti")
            more = ids.join(by_id.matches.rename({"spectrum_id": "native_id"}), on="native_id").drop("native_id")
            matches = pl.concat([matches, more]).sort("spectrum_id", "number")
        parts.append(held.with_peaks(matches).drop("number", "trust", "isotope", "names", "origin", "precursor_mzs"))
    if not parts:
        return PsmSpectra(pl.DataFrame(), warnings)
    parts.sort(key=lambda part: -part.height)
    return PsmSpectra(pl.concat(parts).unique("spectrum_id", keep="first", maintain_order=True), warnings)


def _by_native_id(hits: pl.DataFrame) -> pl.DataFrame:
    """Rescoring notes each spectrum's native ID, which may have taken a whole run's hits to establish."""
    hits = hits.with_columns(spectrum_id="native_id", title=pl.lit(None, pl.String), scan=pl.lit(None, pl.Int64))
    return hits.drop_nulls("spectrum_id")


@dataclass(frozen=True, kw_only=True)
class Psm:
    """The columns of the PSM table that finding and drawing a spectrum need."""

    run: str
    spectrum_id: str
    title: str | None
    native_id: str | None = None
    scan: int | None
    charge: int
    peptidoform: str
    precursor_mass: float | None
    qvalue: float | None
    is_decoy: bool
    accepted: bool
    site_probabilities: str | None = None

    @classmethod
    def all_of(cls, psms: pl.DataFrame) -> list["Psm"]:
        return [cls(**row) for row in psms.select(list(cls.__dataclass_fields__)).iter_rows(named=True)]


@dataclass(frozen=True, kw_only=True)
class Match:
    """A spectrum that fits a PSM."""

    file: str
    name: str
    precursor_mz: float
    peaks: Peaks
    scan_type: str
    remark: str  # what a reader should know of how it was matched, or ""


def find_spectra(psms: Sequence[Psm], files: Sequence[RunFile]) -> list[Match | str]:
    """For each PSM its spectrum, or the reason why there is none."""
    table = pl.DataFrame(list(map(asdict, psms)), schema={name: PSMS[name] for name in Psm.__dataclass_fields__})
    table = table.with_columns(calculated_mass=pl.lit(None, pl.Float64)).fill_nan(None)
    found: list[Match | str] = ["no spectrum has its native ID, title or scan number"] * len(psms)
    for file in files:
        hits = table.with_row_index("row").filter(pl.col("run") == file.run)
        if hits.is_empty():
            continue
        held = read_run(file, hits, None)
        for attempt in (hits, _by_native_id(hits)):
            for row, result in _results(attempt, held):
                if isinstance(found[row], str) and (attempt is hits or isinstance(result, Match)):
                    found[row] = result
    return found


def _results(hits: pl.DataFrame, held: SpectraInFile) -> list[tuple[int, Match | str]]:
    found, rows = find(hits, held), hits.select("row", "spectrum_id", "precursor_mass")
    results: list[tuple[int, Match | str]] = rows.join(found.failures, on="spectrum_id").select("row", "reason").rows()
    for psm in rows.join(found.matches, on="spectrum_id").join(held.spectra, on="number").iter_rows(named=True):
        remarks = {
            "The results have no precursor mass, so the peptide's mass was checked instead.": not psm["precursor_mass"],
            f"The file's precursor is {psm['isotope']:+d} isotope from the engine's.": psm["isotope"],
            "Matched by its position in the file.": psm["trust"] == POSITION,
        }
        match = Match(
            file=held.file,
            name=psm["names"][0] if psm["names"] else f"spectrum {psm['index'] + 1}",
            precursor_mz=psm["precursor_mz"],
            peaks=held.peaks[psm["number"]],
            scan_type=psm["scan_type"],
            remark=" ".join(remark for remark, applies in remarks.items() if applies),
        )
        results.append((psm["row"], match))
    return results
