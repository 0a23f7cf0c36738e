"""Mistakes in a list of files that can be caught before any is read."""

import difflib
import os
import re
from collections.abc import Hashable
from pathlib import Path

from pepstrata.domain.run_names import is_generic, run_name
from pepstrata.errors import InputError
from pepstrata.files.streams import strip_compression
from pepstrata.samplesheet.entries import URI, Entry

_SHOWN = 10
_WINDOWS_ROOT = re.compile(r"[A-Za-z]:[\\/]|\\\\")


def refuse_missing(entries: list[Entry]) -> None:
    """Name all the files that are not there at once."""
    spectrum_files = {
        entry.spectra: Entry(entry.spectra, location=entry.spectra_location, origin=f"{entry.origin}, column 'spectra'")
        for entry in reversed([row for entry in entries for row in entry.with_spectra])
        if entry.spectra
    }
    missing = [entry for entry in (*entries, *reversed(spectrum_files.values())) if not os.path.exists(entry.file)]
    if not missing:
        return
    lines = [f"{entry.location} ({entry.origin}): {_why_missing(entry)}" for entry in missing[:_SHOWN]]
    if len(missing) > _SHOWN:
        lines.append(f"... and {len(missing) - _SHOWN:,} more.")
    raise InputError("\n".join(lines))


def _why_missing(entry: Entry) -> str:
    if URI.match(entry.location) and not entry.location.lower().startswith("file:"):
        return "is not a local file. Download it, or use the Nextflow pipeline, which fetches files."
    if _WINDOWS_ROOT.match(entry.location) and os.name != "nt":
        return "no such file: that is a Windows path. Give its path on this machine, or relative to the sheet."
    if os.path.exists(entry.portable_location):
        return f"no such file at {entry.file}. Relative paths start from the sheet's folder, not the current one."
    try:
        neighbours = {name.casefold(): name for name in sorted(os.listdir(entry.file.parent))}
    except OSError:
        neighbours = {}
    close = difflib.get_close_matches(entry.file.name.casefold(), neighbours, n=1, cutoff=0.8)
    place = "" if str(entry.file) == entry.location else f" at {entry.file}"
    return f"no such file{place}. " + (f"Did you mean {neighbours[close[0]]}?" if close else "Check the path.")


def by_identity(entries: list[Entry], on_disk: bool) -> dict[Hashable, Entry]:
    """The entries by a key that all spellings of one file share. A file that is listed twice is refused."""
    seen: dict[Hashable, Entry] = {}
    for entry in entries:
        first = seen.setdefault(_identity(entry.file, on_disk), entry)
        if first is not entry:
            raise InputError(
                f"One file is listed twice, as {_both(first, entry)}. Its spectra would count twice: remove one."
            )
    return seen


def _identity(file: Path, on_disk: bool) -> Hashable:
    if not on_disk:
        return os.path.abspath(file)
    status = file.stat()
    # Some network file systems have no inode numbers.
    return (status.st_dev, status.st_ino) if status.st_ino else file.resolve()


def refuse_namesakes(entries: list[Entry]) -> None:
    """Refuse two files that would be taken for the same search of the same run."""
    seen: dict[Hashable, Entry] = {}
    for entry in entries:
        if (run := _run(entry)) is None:
            continue
        first = seen.setdefault((run, _name(entry), (entry.engine or "").casefold()), entry)
        if first is not entry:
            raise InputError(
                f"{_both(first, entry)} would both be run {run!r}. If they are different runs or engines, say so in a "
                "samplesheet's 'run' or 'engine' column. If they are the target and the decoy search of one run, "
                "name them so, as a.target.pin and a.decoy.pin. If one is a copy, remove it."
            )


def refuse_spectra_namesakes(entries: list[Entry], on_disk: bool) -> None:
    """Refuse two spectrum files of one name, since a run knows its file by name alone."""
    seen: dict[str, tuple[Hashable, Entry]] = {}
    for entry in (row for listed in entries for row in listed.with_spectra):
        if entry.spectra is None:
            continue
        identity = _identity(entry.spectra, on_disk)
        first_identity, first = seen.setdefault(entry.spectra.name, (identity, entry))
        if first_identity != identity:
            raise InputError(
                f"{first.spectra_location} ({first.origin}) and {entry.spectra_location} ({entry.origin}) are "
                "different spectrum files of one name, so their runs could get the wrong one. Rename one, or link to "
                "it under another name."
            )


def refuse_split_runs(entries: list[Entry]) -> None:
    """Refuse files of one run that are put in different samples or experiments, or given different spectra."""
    of_channels = sorted({name for entry in entries for name in entry.columns if name.startswith("sample:")})
    for column in ("sample", "experiment", "spectra", "condition", "fraction", "plex", *of_channels):
        seen: dict[str, Entry] = {}
        for entry in entries:
            if column not in entry.columns or (run := _run(entry)) is None:
                continue
            first = seen.setdefault(run, entry)
            if first.columns[column] != entry.columns[column]:
                raise InputError(
                    f"{_both(first, entry)} are both run {run!r}, but their {column} is {first.columns[column]!r} and "
                    f"{entry.columns[column]!r}. Make them agree, or tell the runs apart in a 'run' column."
                )


def _run(entry: Entry) -> str | None:
    """The run's name, where it can be known without reading the file: a msms.txt names its runs inside."""
    name = run_name(entry.file)
    return entry.run or (None if is_generic(name) else name)


def _name(entry: Entry) -> str:
    return strip_compression(entry.file.name).casefold()


def _both(first: Entry, second: Entry) -> str:
    return f"{first.location} ({first.origin}) and {second.location} ({second.origin})"
