"""Samples, instruments and fractions from an SDRF-Proteomics file."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from pepstrata.domain.isobaric import channel_name
from pepstrata.errors import InputError
from pepstrata.files.streams import strip_compression
from pepstrata.options.prefilters import limit_of_column
from pepstrata.samplesheet.grid import Grid, plain_text, read_grid

_DATA_FILE = "comment[data file]"
_PLAIN_NAMES = {
    "source name": "sample",
    "comment[instrument]": "instrument",
    "comment[fraction identifier]": "fraction",
    "comment[technical replicate]": "replicate",
    "comment[label]": "label",
}
_NOT_COLUMNS = ("file", "run", "engine", "spectra", "channel")
_OF_A_CHANNEL = ("sample", "condition", "subject")
_NO_VALUE = ("", "not available", "not applicable")
_SPECTRA_ENDING = re.compile(
    r"(\.(raw|d|wiff2?|scan|mzml|mzmlb|mzxml|mgf|ms2|baf|tdf|lcd|zip|tar|7z|rar))+$", re.IGNORECASE
)
_TERM_NAME = re.compile(r"(?:^|;)\s*NT\s*=([^;]+)", re.IGNORECASE)

_Row = list[tuple[str, str]]  # column names repeat


def is_sdrf_header(names: list[str]) -> bool:
    """Whether these lower-case column names are an SDRF's."""
    return _DATA_FILE in map(_closed_up, names)


def channel_cells(channel: str, columns: dict[str, str]) -> dict[str, str]:
    """What a channel's row says of its sample, as cells of the run: `sample:126`, `condition:126`."""
    return {f"{name}:{channel}": columns[name] for name in _OF_A_CHANNEL if name in columns}


@dataclass(frozen=True)
class Sdrf:
    """What an SDRF says about each of its data files."""

    name: str
    runs: dict[str, dict[str, str]]  # by the stem of the data file
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read an SDRF, saved in any way that a samplesheet may be."""
        return cls.from_grid(read_grid(path, is_sdrf_header, f"the SDRF column {_DATA_FILE!r}"))

    @classmethod
    def from_grid(cls, grid: Grid) -> Self:
        names = [_closed_up(name) for name in grid.names]
        files: dict[str, list[_Row]] = {}
        for _, cells in grid.rows:
            row = [(name, cell) for name, cell in zip(names, cells, strict=True) if cell.lower() not in _NO_VALUE]
            for file in (cell for name, cell in row if name == _DATA_FILE):
                files.setdefault(file, []).append(row)
        if not files:
            raise InputError(f"{grid.path}: names no data files. Fill in its {_DATA_FILE!r} column.")
        runs: dict[str, dict[str, str]] = {}
        for file, rows in files.items():
            columns = _columns(rows) | _channels(rows)
            if runs.setdefault(_stem(file), columns).get("sample") != columns.get("sample"):
                raise InputError(
                    f"{grid.path}: {file!r} and another data file are both run {_stem(file)!r}, but are of different "
                    "samples. Give the files names of their own, or describe the runs in a samplesheet."
                )
        return cls(grid.path.name, runs, grid.warnings)

    def columns_for(self, run: str) -> dict[str, str] | None:
        """The columns of the run whose data file has this stem, or None if there is none.

        A multiplexed run has a row per label, so its distinct values are sorted and joined with "; ".
        Each channel's sample also has cells of its own.
        """
        stem = _stem(run)
        if stem in self.runs:
            return dict(self.runs[stem])
        alike = [columns for name, columns in self.runs.items() if name.casefold() == stem.casefold()]
        return dict(alike[0]) if len(alike) == 1 else None


def _channels(rows: list[_Row]) -> dict[str, str]:
    by_channel: dict[str, list[_Row]] = {}
    for row in rows:
        if channel := channel_name(dict(_values(row)).get("comment[label]", "")):
            by_channel.setdefault(channel, []).append(row)
    cells: dict[str, str] = {}
    for channel, pooled in by_channel.items():
        cells |= channel_cells(channel, _columns(pooled))
    return cells


def _columns(rows: list[_Row]) -> dict[str, str]:
    plain: dict[str, set[str]] = {}
    bracketed: dict[str, dict[str, set[str]]] = {"characteristics": {}, "factor value": {}}
    for name, value in (pair for row in rows for pair in _values(row)):
        kind, _, subject = name.removesuffix("]").partition("[")
        if name in _PLAIN_NAMES:
            plain.setdefault(_PLAIN_NAMES[name], set()).add(value)
        elif kind in bracketed and subject and subject not in _NOT_COLUMNS and not limit_of_column(subject):
            bracketed[kind].setdefault(subject, set()).add(value)
    conditions = {", ".join(cell for name, cell in _values(row) if name.startswith("factor value[")) for row in rows}
    derived = {"condition": conditions - {""}, "subject": bracketed["characteristics"].get("individual", set())}
    merged = bracketed["characteristics"] | bracketed["factor value"] | plain
    merged |= {name: values for name, values in derived.items() if values and name not in merged}
    return {name: "; ".join(sorted(values)) for name, values in merged.items()}


def _values(row: _Row) -> _Row:
    """The row with each ontology term as its name."""
    return [(name, plain_text(term[1] if (term := _TERM_NAME.search(cell)) else cell)) for name, cell in row]


def _closed_up(name: str) -> str:
    return re.sub(r"\s*([\[\]])\s*", r"\1", name)


def _stem(file: str) -> str:
    return _SPECTRA_ENDING.sub("", strip_compression(re.split(r"[\\/]", file.rstrip("\\/"))[-1]))
