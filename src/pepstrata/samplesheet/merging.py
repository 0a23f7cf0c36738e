"""Several rows for one file: a row for each channel of an isobaric run, or for each run of a file that holds many.

They become one entry whose cells are still plain text, so that they pass through a command line unchanged.
"""

import json
import os
from dataclasses import replace

from pepstrata.domain.isobaric import channel_name
from pepstrata.errors import InputError
from pepstrata.options.prefilters import limit_of_column
from pepstrata.samplesheet.entries import Entry
from pepstrata.samplesheet.sdrf import Sdrf, channel_cells

PER_RUN = "per run"  # a cell of JSON: run -> its cells
_OF_THE_RUN = ("spectra", "fraction", "plex")


def merged(rows: list[Entry]) -> list[Entry]:
    """An entry for each file. Rows that differ in neither `run` nor `channel` stay, to be refused as repeats."""
    by_file: dict[tuple[str, str | None], list[Entry]] = {}
    for row in rows:
        by_file.setdefault((os.path.abspath(row.file), row.engine), []).append(row)
    entries = []
    for file_rows in by_file.values():
        by_run: dict[str | None, list[Entry]] = {}
        for row in file_rows:
            by_run.setdefault(row.run, []).append(row)
        runs = [entry for run_rows in by_run.values() for entry in _of_channels(run_rows)]
        entries += [_of_runs(runs)] if 1 < len(runs) == len(by_run) and None not in by_run else runs
    return entries


def _of_channels(rows: list[Entry]) -> list[Entry]:
    written = [row.columns.get("channel", "") for row in rows]
    if not any(written) or (len(rows) == 1 and not channel_name(written[0])):
        return rows
    cells: dict[str, str] = {}
    for row, text in zip(rows, written, strict=True):
        if not (channel := channel_name(text)):
            raise InputError(f"{row.origin}: {text!r} is no channel. Write it as 126, 127N or 114.")
        if f"sample:{channel}" in cells:
            raise InputError(f"{row.origin}: channel {channel} of {row.location} is listed twice. Remove one.")
        if "sample" not in row.columns:
            raise InputError(f"{row.origin}: channel {channel} has no sample. Name it, or delete the row if unused.")
        cells |= channel_cells(channel, row.columns)
    for name in {name for row in rows for name in row.columns} - {"channel"}:
        values = sorted({row.columns[name] for row in rows if name in row.columns})
        if len(values) > 1 and (name in _OF_THE_RUN or limit_of_column(name)):
            raise InputError(
                f"{rows[0].origin}: the channels of {rows[0].location} are one run, but their {name} is "
                f"{values[0]!r} and {values[1]!r}. Make them agree."
            )
        cells[name] = "; ".join(values)
    return [replace(next((row for row in rows if row.spectra), rows[0]), columns=dict(sorted(cells.items())))]


def _of_runs(runs: list[Entry]) -> Entry:
    shared = {name: cell for name, cell in runs[0].columns.items() if all(r.columns.get(name) == cell for r in runs)}
    cells = {run.run: {name: cell for name, cell in run.columns.items() if name not in shared} for run in runs}
    if limit := next((name for columns in cells.values() for name in columns if limit_of_column(name)), None):
        raise InputError(f"{runs[0].origin}: {limit} is set for a whole file. Make the rows of this one agree.")
    columns = shared | {PER_RUN: json.dumps(cells, sort_keys=True)}
    return replace(runs[0], run=None, columns=columns, more_runs=tuple(runs[1:]))


def describe_runs(
    file: str, runs: list[str], columns: dict[str, str], sdrf: Sdrf | None
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """The cells of each run of a parsed file, an entry's `columns` over those of the SDRF, and warnings."""
    shared = dict(columns)
    try:
        per_run = {run: dict(cells) for run, cells in json.loads(shared.pop(PER_RUN, "{}")).items()}
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{file}: the column name {PER_RUN!r} is pepstrata's own. Rename the column.") from None
    if unknown := sorted(per_run.keys() - set(runs)):
        raise InputError(
            f"{file}: is listed twice or more, for different runs, but holds no run {unknown[0]!r}. "
            f"Its runs are {', '.join(runs[:10])}{'...' if len(runs) > 10 else ''}. Correct or remove the row."
        )
    samples, warnings = {}, []
    for run in runs:
        described = sdrf.columns_for(run) if sdrf else {}
        if described is None:
            warnings.append(f"{file}: the SDRF has no data file named like the run {run}.")
        if per_run and run not in per_run:
            warnings.append(f"{file}: the samplesheet has no row for the run {run}.")
        if cells := {**(described or {}), **shared, **per_run.get(run, {})}:
            samples[run] = dict(sorted(cells.items()))
    return samples, warnings
