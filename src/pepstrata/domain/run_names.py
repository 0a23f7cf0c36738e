"""Run names, from the names of result files and of the spectrum files that they mention."""

import re
from os import PathLike
from pathlib import PurePath
from urllib.parse import unquote

_COMPRESSION = "gz|gzip|bz2|xz|zst|zstd|zip|tar|tgz"
_SPECTRA = "mzml|mzxml|mzdata|mgf|raw|d|wiff|ms2|cms2|bms2|pkl|dta"
_RESULTS = (
    "xml|pepxml|pep|t|pin|pout|tab|mzid|mzidentml|idxml|dat|sqt|outs?"
    "|omx|csv|tsv|txt|parquet|idparquet|mztab|psmtsv|psms?|msms"
)
_PROGRAMS = "comet|x?tandem|msgf|msgfplus|omssa|myrimatch|sage|results|tide-search|mokapot|percolator"

_FILE_ENDINGS = re.compile(rf"(?<=.)(\.({_COMPRESSION}|{_SPECTRA}|{_RESULTS}|{_PROGRAMS}))+$", re.IGNORECASE)
_SPECTRUM_ENDINGS = re.compile(rf"(?<=.)(\.({_COMPRESSION}|{_SPECTRA})|_dta\.txt)+$", re.IGNORECASE)
# The scans and charge of a Sequest .out file, and MSBooster's mark on the PIN that it extends.
_NOT_OF_THE_RUN = re.compile(r"(?<=.)(\.\d+\.\d+\.\d+(?=\.out\b)|_edited(?=\.pin\b))", re.IGNORECASE)
# The `target` of a non-target control or an off-target compound is part of the sample's name.
_MARKER = re.compile(
    r"(?:(?:^|[._-])percolator)?(?<!non)(?<![._-]off)(?<![._-]on)((?:(?:^|[._-])(?:target|decoy)s?)+)(?:[._-]psms?)?$",
    re.IGNORECASE,
)
# MSFragger writes these copies of a raw file's spectra.
_CALIBRATION = re.compile(r"(?<=.)_(?:un)?calibrated$")
_RANK = re.compile(r"(.+)_rank([1-9]\d?)")
_GENERIC = re.compile(
    rf"{_PROGRAMS}|pepstrata|msms|psms?|result|output|search|make-pin|combined|merged|iproph(et)?|interact([._-].*)?",
    re.IGNORECASE,
)
_UNNAMED = "psms"


def run_name(path: str | PathLike[str]) -> str:
    """The run of a result file: its name without format, compression and target or decoy marker."""
    return without_marker(file_stem(path)) or _UNNAMED


def without_marker(name: str) -> str:
    """A name without the ending that tells a target search from its decoy search."""
    bare = _MARKER.sub("", name)
    return name if bare == name else _FILE_ENDINGS.sub("", bare)


def without_calibration(name: str) -> str:
    """`RUN` for FragPipe's `RUN_calibrated` and `RUN_uncalibrated`."""
    return _CALIBRATION.sub("", name)


def marks_one_half(name: str) -> bool:
    """Whether a name ends in `target` or in `decoy`, and not in both."""
    marker = _MARKER.search(name)
    return marker is not None and ("target" in marker[1].lower()) != ("decoy" in marker[1].lower())


def split_rank(name: str) -> tuple[str, int | None]:
    """The run and the rank in a name such as MSFragger's `run_rank2`."""
    found = _RANK.fullmatch(name)
    return (found[1], int(found[2])) if found else (name, None)


def is_decoy_name(path: str | PathLike[str]) -> bool:
    """Whether a file is named as the decoy half of a separate search."""
    marker = _MARKER.search(file_stem(path))
    return marker is not None and "target" not in marker[1].lower()


def is_generic(run: str) -> bool:
    """Whether this is a program's default output name, which says nothing of the run."""
    return _GENERIC.fullmatch(run) is not None


def spectrum_file_parts(text: str) -> list[str]:
    """The folders and, last, the run name in a path that a result file mentions."""
    *folders, name = _path_parts(text)
    return [*folders, _SPECTRUM_ENDINGS.sub("", re.sub(r"(?<=target|.decoy)\.txt$", "", name))]


def spectrum_file_name(text: str, needs_ending: bool = False) -> str | None:
    """The last part of such a path. With `needs_ending`, only if it ends as a spectrum file does."""
    name = _path_parts(text)[-1]
    return name if name and (not needs_ending or _SPECTRUM_ENDINGS.search(name)) else None


def _path_parts(text: str) -> list[str]:
    """Of a path from any operating system, or a file: URI."""
    text = text.strip()
    return re.split(r"[\\/]+", (unquote(text) if text.lower().startswith("file:") else text).rstrip("\\/"))


def file_stem(path: str | PathLike[str]) -> str:
    """The name of a result file without format and compression."""
    return _FILE_ENDINGS.sub("", _NOT_OF_THE_RUN.sub("", PurePath(path).name))


def listed_runs(names: list[str]) -> str:
    """ "run a" or "runs a, b, c and 4 more"."""
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"run{'s' if len(names) > 1 else ''} {', '.join(names[:3])}{more}"
