"""Recognising spectrum files, and which runs they hold."""

import re
from collections import Counter
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from pepstrata.domain.run_names import run_name, spectrum_file_parts, without_calibration, without_marker
from pepstrata.errors import InputError
from pepstrata.files.input_file import InputFile
from pepstrata.files.text import head
from pepstrata.spectra.mgf import BEGIN, read_mgf
from pepstrata.spectra.spectrum import MSN, Spectrum, Visitor
from pepstrata.tables.table import Meta

_HEAD_BYTES = 1 << 18
_MZML = re.compile(rb"<(\w+:)?(indexedmzML|mzML)[\s>]")
_MZXML = re.compile(rb"<(\w+:)?(mzXML|msRun)[\s>]")


@dataclass(frozen=True)
class RunFile:
    """A file with a run's spectra. Of a merged peak list, only those count whose titles name `origin`."""

    path: Path
    run: str
    origin: str | None = None


class _Enough(Exception):
    """Ends a read early."""


def read_spectra(path: Path, visit: Visitor, levels: Container[int] = MSN) -> list[str]:
    """Give each spectrum of these MS levels to `visit`, in the file's order and in memory that does not grow with it.

    Returns the warnings about the peaks that `visit` asked for.
    """
    source, invalid = InputFile(path), list[int]()

    def visit_and_count(spectrum: Spectrum) -> None:
        visit(spectrum)
        if spectrum.invalid_peaks:
            invalid.append(spectrum.invalid_peaks)

    _reader(source)(source, visit_and_count, levels)
    if invalid:
        source.warn(
            f"{sum(invalid):,} peak(s) in {len(invalid):,} of its spectra were dropped, because their intensity or m/z "
            "is negative, infinite or not a number. If they are many, convert the raw file again."
        )
    return source.warnings


def _reader(source: InputFile) -> Callable[[InputFile, Visitor, Container[int]], None]:
    if source.path.exists() and not source.path.is_file() and not source.path.is_dir():
        raise source.error("is a pipe, and spectra are read more than once. Give a file.")
    start = head(source, _HEAD_BYTES)
    if _MZML.search(start):
        from pepstrata.spectra.mzml import read_mzml

        return read_mzml
    if _MZXML.search(start):
        from pepstrata.spectra.mzxml import read_mzxml

        return read_mzxml
    if BEGIN.search(start):
        return read_mgf
    raise source.error("is not mzML, mzXML or MGF. Convert the spectra to one of these, for example with msconvert.")


def check_spectra(paths: Sequence[Path]) -> None:
    """Refuse files that are missing, or whose first MS/MS spectrum cannot be read."""

    def decode(spectrum: Spectrum) -> None:
        spectrum.peaks()
        raise _Enough

    for path in paths:
        with suppress(_Enough):
            read_spectra(path, decode)
            raise InputFile(path).error("holds no MS/MS spectrum. Give the file that was searched.")


def read_first_spectra(path: Path, visit: Visitor, count: int) -> None:
    """Give `visit` the spectra of all levels, up to the `count`th that holds fragments."""
    seen: list[int] = []

    def visit_some(spectrum: Spectrum) -> None:
        visit(spectrum)
        if spectrum.level > 1:
            seen.append(spectrum.index)
        if len(seen) >= count:
            raise _Enough

    with suppress(_Enough):
        read_spectra(path, visit_some, range(1, MSN.stop))


def run_files(paths: Sequence[Path], meta: Meta) -> list[RunFile]:
    """Each run's files: the one that the samplesheet names, else those named as the run, else by spectrum titles."""
    paths = sorted({path.resolve(): path for path in paths}.values(), key=lambda path: (path.name, path))
    named = _named_files(meta, [path.name for path in paths])
    found = [RunFile(path, run) for path in paths for run, names in named.items() if path.name in names]
    wanted = {name: run for name, run in _run_names(meta).items() if not named.get(run)}
    taken = {file.path for file in found}
    for path in (path for path in paths if wanted and path not in taken):
        found += [RunFile(path, run, origin) for origin in sorted(_origins(path)) if (run := _run_of(origin, wanted))]
    return found


def spectrum_files_for(meta: Meta, names: Sequence[str], run: str | None = None) -> list[str]:
    """Of these file names, those that `run_files` may need. That is all, if titles must decide for some run."""
    named = {name: files for name, files in _named_files(meta, names).items() if run in (None, name)}
    return sorted(set().union(*named.values()) if all(named.values()) else set(names))


def _named_files(meta: Meta, names: Sequence[str]) -> dict[str, set[str]]:
    """For each run, the file names that are its own by the samplesheet or by their stem."""
    cells: dict[str, set[str]] = {run: set() for run in meta.samples}
    for search in meta.searches:
        listed = {run: search.samples.get(run, {}).get("spectra", "") for run in search.runs}
        # A cell that several runs share names a merged peak list, or the file of one of them.
        for run, unshared in _unshared({run: [name] for run, name in listed.items()}).items():
            cells[run] |= unshared
    by_stem: dict[str, set[str]] = {}
    runs, given = _run_names(meta), set(names)
    for name in given:
        by_stem.setdefault(_run_of(_stem(name), runs), set()).add(name)
    return {run: listed & given or by_stem.get(run, set()) for run, listed in cells.items()}


def _unshared(names: dict[str, list[str]]) -> dict[str, set[str]]:
    """Of each run's names, those that no other run has."""
    uses = Counter(name for listed in names.values() for name in set(listed))
    return {run: {name for name in listed if uses[name] == 1} for run, listed in names.items()}


def _run_of(stem: str, runs: dict[str, str]) -> str:
    """The run that the stem of a spectrum file stands for, or "" for none."""
    return runs.get(stem) or runs.get(without_marker(stem)) or runs.get(without_calibration(stem), "")


def _stem(name: str) -> str:
    return spectrum_file_parts(name)[-1]


def _run_names(meta: Meta) -> dict[str, str]:
    """Each run by its own name, and by its result file's if a samplesheet renamed it."""
    former: dict[str, set[str]] = {}
    for search in meta.searches:
        former.setdefault(run_name(search.file), set()).update(search.runs)
    for run in meta.samples:
        if (bare := without_calibration(run)) != run:
            former.setdefault(bare, set()).add(run)
    return {name: min(runs) for name, runs in former.items() if len(runs) == 1} | {run: run for run in meta.samples}


def _origins(path: Path) -> frozenset[str]:
    """The runs that a file's titles name."""
    stated = path.stat() if path.is_file() else None
    return _read_origins(path, stated and (stated.st_size, stated.st_mtime_ns))


@lru_cache(maxsize=4096)
def _read_origins(path: Path, version: tuple[int, int] | None) -> frozenset[str]:
    origins: set[str] = set()

    def visit(spectrum: Spectrum) -> None:
        origins.add(origin := spectrum.origin or "")
        # Only peak lists are merged, and not under the name of one of their runs.
        if origin == _stem(path.name) or spectrum.native_id in spectrum.names:
            raise _Enough

    with suppress(_Enough, InputError):  # damage is reported when a run's spectra are read
        read_spectra(path, visit)
    return frozenset(origins)
