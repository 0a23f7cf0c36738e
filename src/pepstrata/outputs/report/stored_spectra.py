"""The peaks of the PSMs that a report draws, kept in the result folder so that it needs the spectrum files once."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import polars as pl

from pepstrata.domain.run_names import listed_runs
from pepstrata.errors import InputError
from pepstrata.files.atomic import atomic_path
from pepstrata.outputs.report.batches import rows_at
from pepstrata.outputs.report.choosing import drawn_psms, spare_psms
from pepstrata.outputs.report.peptides import shown_peptides
from pepstrata.outputs.report.proteins import listed_groups
from pepstrata.spectra.files import RunFile, check_spectra, run_files
from pepstrata.spectra.psms import Match, Psm, find_spectra
from pepstrata.spectra.spectrum import Peaks
from pepstrata.tables.results import Results

_KEY = "pepstrata-spectra"
_DESCRIPTION = ("file", "name", "precursor_mz", "scan_type", "remark")
_COLUMNS: dict[str, Any] = {
    "run": pl.String,
    "spectrum_id": pl.String,
    "failure": pl.String,  # why the PSM has no spectrum; the later columns are then null
    **dict.fromkeys(_DESCRIPTION, pl.String),
    "precursor_mz": pl.Float64,
    "mz": pl.List(pl.Float32),
    "intensity": pl.List(pl.Float32),
}


@dataclass(frozen=True)
class StoredSpectra:
    """Some PSMs' spectra, apart from the files that they came from."""

    rows: pl.DataFrame
    files: dict[str, list[str]]  # the names of each run's spectrum files
    warnings: list[str]

    @classmethod
    def gather(
        cls, results: Results, groups: pl.DataFrame, peptides: pl.DataFrame, paths: Sequence[Path], *, spare: bool
    ) -> Self:
        """Read the spectra that the report draws and, with `spare`, those that another filter would draw."""
        check_spectra(paths)
        files = run_files(paths, results.meta)
        names: dict[str, list[str]] = {}
        for file in files:
            names.setdefault(file.run, []).append(file.path.name)
        among = pl.col("run").is_in(list(names))
        rows = drawn_psms(results, groups, peptides, among)["row"]
        if spare:
            rows = pl.concat([rows, spare_psms(results, among)])
        psms = Psm.all_of(rows_at(results.psms, rows.unique().sort(), list(Psm.__dataclass_fields__)))
        table = _table(psms, find_spectra(psms, files)).unique(
            ["run", "spectrum_id"], keep="first", maintain_order=True
        )
        return cls(table, names, _unused(paths, files, list(results.meta.samples)))

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            with path.open("rb") as file:
                described = json.loads(pl.read_parquet_metadata(file)[_KEY])
                file.seek(0)
                return cls(pl.read_parquet(file), described["files"], described["warnings"])
        except (pl.exceptions.PolarsError, KeyError):
            raise InputError(f"{path}: is damaged. Delete it, or give the spectrum files with --spectra.") from None

    def write(self, path: Path) -> None:
        described = json.dumps({"files": self.files, "warnings": self.warnings}, sort_keys=True)
        with atomic_path(path) as partial, partial.open("wb") as sink:
            self.rows.write_parquet(sink, compression_level=1, metadata={_KEY: described})

    def holds(self) -> pl.Expr:
        """Whether a row of the PSM table is among these."""
        key = pl.concat_str("run", "spectrum_id", separator="\t")
        return key.is_in(self.rows.select(key).to_series().implode())

    def of(self, psms: pl.DataFrame) -> pl.DataFrame:
        """The stored row of each PSM, in their order."""
        keys = ["run", "spectrum_id"]
        return psms.select(keys).join(self.rows, on=keys, how="left", maintain_order="left")


def matches(rows: pl.DataFrame) -> list[Match]:
    """Stored rows without a `failure`, as the drawing takes them."""
    peaks = (
        Peaks(mz.to_numpy(), heights.to_numpy()) for mz, heights in zip(rows["mz"], rows["intensity"], strict=True)
    )
    described = rows.select(_DESCRIPTION).iter_rows(named=True)
    return [Match(peaks=row_peaks, **row) for row_peaks, row in zip(peaks, described, strict=True)]


def store_spectra(results: Results, spectra: Sequence[Path], path: Path) -> list[str]:
    """Write the file that `write_report` takes as `stored`. Bad spectra only warn: they must not cost a job."""
    if not spectra:
        return []
    groups = listed_groups(results, None)
    try:
        stored = StoredSpectra.gather(results, groups, shown_peptides(results, groups)[0], spectra, spare=True)
    except InputError as error:
        return [f"The report has no spectra. {error}"]
    stored.write(path)
    return []


def _table(psms: list[Psm], found: Sequence[Match | str]) -> pl.DataFrame:
    import pyarrow as pa  # polars takes ten times as long to make a column of short lists

    matched = [match if isinstance(match, Match) else None for match in found]
    columns: dict[str, Any] = {
        "run": [psm.run for psm in psms],
        "spectrum_id": [psm.spectrum_id for psm in psms],
        "failure": [None if isinstance(match, Match) else str(match) for match in found],
        **{name: [match and getattr(match, name) for match in matched] for name in _DESCRIPTION},
    }
    for side in Peaks._fields:
        arrays = [None if match is None else getattr(match.peaks, side) for match in matched]
        columns[side] = pl.Series(pa.array(arrays, pa.large_list(pa.float32())))
    return pl.DataFrame(columns, schema=_COLUMNS)


def _unused(paths: Sequence[Path], files: list[RunFile], runs: list[str]) -> list[str]:
    used = {file.path.resolve() for file in files}
    return [
        f"{path.name}: not used, because neither its name nor its titles name a run of these results "
        f"({listed_runs(runs)}). Give a copy or a link that is named as the run."
        for path in sorted(paths)
        if path.resolve() not in used
    ]
