"""A result in the formats that other tools take. Each format is the module of its name, loaded on first use."""

import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from pepstrata.errors import InputError

if TYPE_CHECKING:
    from pepstrata.fasta import Database
    from pepstrata.tables.results import Results

# Each format's files. The names start with ours, so that none replaces a search result in the same folder.
FILES = {
    "mzidentml": ("pepstrata.mzid",),
    "mztab": ("pepstrata.mzTab",),
    "flashlfq": ("pepstrata.flashlfq.tsv",),
    "msstats": ("pepstrata.msstats.csv",),
    "ssl": ("pepstrata.ssl",),
    "library": ("pepstrata.library.tsv",),
    "msp": ("pepstrata.msp",),
    "pin": ("pepstrata.pin",),
    "xlsx": ("pepstrata.xlsx",),
    "multiqc": tuple(f"pepstrata_{part}_mqc.json" for part in ("summary", "runs", "yield", "charges")),
}
_NAMING_SPECTRA = {"mzidentml", "mztab", "flashlfq", "ssl"}
_LIBRARIES = {"library": "write_transitions", "msp": "write_msp"}  # which need spectra, and share their reading
_ALIASES = {
    "diann": "library",
    "dia-nn": "library",
    "openswath": "library",
    "msstatstmt": "msstats",
    "mzid": "mzidentml",
    "skyline": "ssl",
    "bibliospec": "ssl",
    "percolator": "pin",
    "excel": "xlsx",
    "mqc": "multiqc",
}


class MissingDataError(Exception):
    """The result lacks something that a format cannot do without."""


def parse_formats(given: Sequence[str], with_spectra: bool = True, with_intensities: bool = True) -> list[str]:
    """The formats that a user named, each once and in a fixed order. `all` is those that the job has the data for."""
    wanted: set[str] = set()
    for word in re.findall(r"[^,\s]+", given if isinstance(given, str) else ",".join(given)):
        name = word.lower().removeprefix(".")
        name = _ALIASES.get(name, name)
        if name != "all" and name not in FILES:
            raise InputError(f"Unknown export format {word!r}. Use any of {', '.join(FILES)}, or all.")
        wanted.add(name)
    if "all" in wanted:
        lacking = {*(() if with_spectra else _LIBRARIES), *(() if with_intensities else ("msstats",))}
        wanted |= FILES.keys() - lacking
    return [name for name in FILES if name in wanted]


def formats_for(results: "Results", given: Sequence[str], with_spectra: bool) -> list[str]:
    """`parse_formats`, with `all` as the formats that this result has the data for."""
    return parse_formats(given, with_spectra, "intensities" in results.meta.facts)


def write_exports(
    results: "Results",
    formats: Sequence[str],
    folder: Path,
    database: "Database | None" = None,
    spectra: Sequence[Path] = (),
) -> list[str]:
    """Write each format into `folder`, and return warnings. A format that the data rule out is only a warning.

    Without a `database`, the proteins that the result keeps are used.
    """
    names, warnings = formats_for(results, formats, bool(spectra)), list[str]()
    if names and database is None:
        from pepstrata.fasta.stored import stored_database

        database = stored_database(results.stored)
    if _NAMING_SPECTRA.intersection(names):
        from pepstrata.outputs.export.given_spectra import with_given_spectra
        from pepstrata.outputs.export.spectra import guessed_names

        if spectra:
            results, warnings = with_given_spectra(results, spectra)
        warnings += guessed_names(results)
    library = None
    for name in names:
        paths = [folder / file for file in FILES[name]]
        try:
            if name not in _LIBRARIES:
                remarks = import_module(f"pepstrata.outputs.export.{name}").write(results, database, *paths)
            elif not spectra:
                remarks = ["not written: a library is made from the spectra. Give them with --spectra."]
            else:
                from pepstrata.outputs.export.library import build_library
                from pepstrata.outputs.export.library import formats as library_formats

                library = library or build_library(results, spectra)
                remarks = library.warnings + getattr(library_formats, _LIBRARIES[name])(library, *paths)
        except MissingDataError as reason:
            remarks = [f"not written: {reason}"]
            for path in filter(Path.is_file, paths):
                path.unlink()  # an earlier result's file would pass for this one's
        warnings += [f"{paths[0].name}: {remark}" for remark in remarks]
    return warnings
