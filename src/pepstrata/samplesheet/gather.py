"""One checked list of files from the command line and a samplesheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pepstrata.errors import InputError
from pepstrata.samplesheet.checks import (
    by_identity,
    refuse_missing,
    refuse_namesakes,
    refuse_spectra_namesakes,
    refuse_split_runs,
)
from pepstrata.samplesheet.entries import Entry, sheet_entries
from pepstrata.samplesheet.grid import read_grid
from pepstrata.samplesheet.merging import merged
from pepstrata.samplesheet.sdrf import Sdrf, is_sdrf_header


@dataclass(frozen=True)
class Inputs:
    """The files of a job: the sheet's in its order, then the others."""

    entries: list[Entry]
    sdrf: Sdrf | None
    warnings: list[str]

    @property
    def spectra(self) -> list[Path]:
        """The spectrum files that the sheet names."""
        return list(dict.fromkeys(row.spectra for entry in self.entries for row in entry.with_spectra if row.spectra))


def gather_inputs(
    files: Sequence[Path], sheet: Path | None, sdrf: Path | None = None, *, check_files: bool = True
) -> Inputs:
    """The union of `files` and the sheet's files, refusing whatever would lose a run or count it twice.

    With `check_files=False` no listed file is touched, so that they may lie elsewhere.
    """
    given = [Entry(file, location=str(file)) for file in files]
    listed, design, warnings = _read_sheet(sheet, bool(files)) if sheet else ([], None, [])
    if sdrf:
        if design and sheet and sheet.resolve() != sdrf.resolve():
            raise InputError(f"{sheet}: is an SDRF, and so is {sdrf}. Give one of them.")
        design = Sdrf.read(sdrf)
    if not listed and not given:
        raise InputError("No search results were given. Name their files, or a samplesheet that lists them.")
    if check_files:
        refuse_missing(listed + given)
    described = by_identity(listed, check_files)
    entries = listed + [entry for key, entry in by_identity(given, check_files).items() if key not in described]
    refuse_namesakes(entries)
    refuse_split_runs(entries)
    refuse_spectra_namesakes(entries, check_files)
    return Inputs(entries, design, warnings + (design.warnings if design else []))


def _read_sheet(sheet: Path, has_files: bool) -> tuple[list[Entry], Sdrf | None, list[str]]:
    grid = read_grid(sheet, lambda names: "file" in names or is_sdrf_header(names), "a column named 'file'")
    if "file" not in grid.names:
        if not has_files:
            raise InputError(
                f"{sheet}: is an SDRF, which names spectrum files and not search results. "
                "Give the search results too, or give it with --sdrf beside a samplesheet that lists them."
            )
        return [], Sdrf.from_grid(grid), []
    entries, warnings = sheet_entries(grid)
    if not entries:
        raise InputError(f"{sheet}: lists no files. Add a row for each file of search results.")
    return merged(entries), None, grid.warnings + warnings
