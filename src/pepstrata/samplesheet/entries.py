"""The rows of a samplesheet."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pepstrata.errors import InputError
from pepstrata.options.prefilters import limits_in_cells
from pepstrata.samplesheet.grid import Grid, plain_text

URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
# But not a spreadsheet's #N/A or #REF!.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")


@dataclass(frozen=True)
class Entry:
    """One file of search results, and what the samplesheet says about it."""

    file: Path
    run: str | None = None
    engine: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # the other non-empty cells, by lower-case name
    location: str = ""  # the path or URI as it was written
    origin: str = field(default="the command line", compare=False)  # for messages
    # The run's spectrum file. `columns` has only its name, since tables must not depend on where a file lay.
    spectra: Path | None = None
    spectra_location: str = ""  # as it was written
    more_runs: tuple["Entry", ...] = ()  # the further rows of a file that has a row for each of its runs

    @property
    def with_spectra(self) -> list["Entry"]:
        """Those of its rows that name a spectrum file."""
        return [row for row in (self, *self.more_runs) if row.spectra]

    @property
    def portable_location(self) -> str:
        """The location with forward slashes. If it is relative, it is relative to the sheet."""
        return _portable(self.location)

    @property
    def portable_spectra_location(self) -> str:
        """The same for the spectrum file, or "" if there is none."""
        return _portable(self.spectra_location)


def sheet_entries(grid: Grid) -> tuple[list[Entry], list[str]]:
    """The entries of a table with a `file` column, and warnings. No listed file is touched."""
    named = [name for name in grid.names if name]
    if repeated := next((name for name in named if named.count(name) > 1), None):
        raise InputError(f"{grid.path}: has two columns named {repeated!r}. Rename or remove one.")
    entries, comments = [], []
    for number, cells in grid.rows:
        origin = f"{grid.path}, row {number}"
        columns = {
            name: cell if name in ("file", "run", "spectra") else plain_text(cell)
            for name, cell in zip(grid.names, cells, strict=True)
            if name and cell
        }
        location = columns.pop("file", "").strip('"')  # Windows' "Copy as path" adds quotes
        if _COMMENT.match(location or cells[0]):
            comments.append(str(number))
        elif not location:
            raise InputError(f"{origin}: the 'file' cell is empty. Fill it in or delete the row.")
        else:
            entries.append(_entry(location, columns, grid.path.parent, origin))

    warnings = []
    if comments:
        warnings.append(f"{grid.path.name}: rows that start with # were skipped: {', '.join(comments)}.")
    for index, name in enumerate(grid.names):
        if not name and any(cells[index] for _, cells in grid.rows):
            warnings.append(f"{grid.path.name}: column {index + 1} has no name and was ignored.")
    return entries, warnings


def _entry(location: str, columns: dict[str, str], folder: Path, origin: str) -> Entry:
    run, engine = columns.pop("run", None), columns.pop("engine", None)
    spectra_location = columns.pop("spectra", "").strip('"')
    for path in (location, spectra_location):
        if re.search(r"[\0\t\n]", path):
            raise InputError(f"{origin}: {path[:80]!r} is not a path. Use one delimiter in all rows.")
    limits_in_cells(columns, origin)  # refuses a bad pre-filter before any file is read
    spectra = _path(spectra_location, folder) if spectra_location else None
    if spectra:
        columns["spectra"] = spectra.name
    return Entry(_path(location, folder), run, engine, columns, location, origin, spectra, spectra_location)


def _portable(location: str) -> str:
    return location if URI.match(location) else location.replace("\\", "/")


def _path(location: str, folder: Path) -> Path:
    if location.lower().startswith("file:///"):
        return Path(unquote(urlsplit(location).path))
    if URI.match(location):
        return Path(location)
    return folder / os.path.expanduser(_portable(location))
