"""The formats, and how each is told from a file's content. A format's module has the name of the format."""

import re
from dataclasses import dataclass
from importlib import import_module

from pepstrata.errors import InputError
from pepstrata.files.streams import open_binary
from pepstrata.files.text import ENTITIES, head
from pepstrata.readers.base import Hits, Source
from pepstrata.readers.common.table_format import TableFormat
from pepstrata.readers.common.tabular import (
    PARQUET,
    checked_header,
    could_be_header,
    having,
    is_workbook,
    loosely,
    read_parquet,
    table_texts,
)
from pepstrata.readers.own_tables import refuse_own_columns

_HEAD = 1 << 17


@dataclass(frozen=True)
class Format:
    """The marks of a format whose module has a function `read`. It is imported only when it is needed."""

    roots: tuple[str, ...] = ()  # of XML
    pattern: bytes | None = None  # of a line near the start of text
    marks: tuple[str, ...] = ()  # the columns of a table; a|b accepts either

    def is_header(self, names: list[str]) -> bool:
        return bool(self.marks) and having(*self.marks)(names)


def _declared(*names: str) -> dict[str, TableFormat]:
    return {name: import_module(f"pepstrata.readers.formats.{name}").FORMAT for name in names}


# The first that fits is taken.
FORMATS: dict[str, Format | TableFormat] = {
    "pepxml": Format(roots=("msms_pipeline_analysis",)),
    "xtandem": Format(roots=("bioml",)),
    "mzid": Format(roots=("MzIdentML",)),
    "idxml": Format(roots=("IdXML",)),
    "omssa_omx": Format(roots=("MSSearch", "MSResponse")),
    "percolator_xml": Format(roots=("percolator_output",)),
    "mztab": Format(pattern=rb"MTD\tmzTab-version|PSH\tsequence"),
    "mascot_dat": Format(pattern=rb"(?i:Content-Type: application/x-Mascot)"),
    "sqt": Format(pattern=rb"H\s+SQTGenerator|S\t *\d+\t *\d+\t *\d+\t"),
    "sequest_out": Format(pattern=rb"[^\S\n]*\(M\+H\)\+ mass = |\[SEQUEST(_OUT)?\]"),
    "idparquet": Format(marks=("peptidoform", "observed_mz", "psm_metavalues", "protein_accessions")),
    "percolator": Format(
        marks=(
            "psmid|mokapot score|mokapot_score",
            "score|mokapot score|mokapot_score",
            "q-value|q_value|mokapot q-value|mokapot_qvalue",
            "peptide",
        )
    ),
    **_declared("sage"),
    "pin": Format(marks=("label", "scannr|specid|psmid", "peptide", "proteins|proteinids|proteinid1|protein")),
    **_declared("comet_txt", "crux_txt", "msfragger_tsv", "fragpipe_psm", "msgf_tsv", "maxquant", "omssa_csv"),
    **_declared("proteome_discoverer", "metamorpheus", "peaks", "mascot_csv", "msamanda", "ionbot", "chimerys"),
    **_declared("peptideshaker", "psm_utils", "spectrum_mill", "proteoscape", "pfind", "byonic", "alphapept"),
    **_declared("ursgal"),
    "table": Format(),  # any other
}

_DIA = (
    "is a report of {}, whose rows are DIA precursors and not PSMs. Use its own q-values, or give the results of a DDA "
    "search, or of a search of pseudo-spectra as from DIA-Umpire."
)
_MAXQUANT = "is MaxQuant's {}, whose rows are not PSMs. Give msms.txt from the same folder, of a search at 100% FDR."
# Tables that are mistaken for PSMs, by their marks.
_OTHER_TABLES = {
    ("Precursor.Id", "Stripped.Sequence|Modified.Sequence"): _DIA.format("DIA-NN"),
    ("Protein.Group", "Protein.Names", "First.Protein.Description"): _DIA.format("DIA-NN"),
    ("PG.ProteinGroups|PG.ProteinAccessions|EG.PrecursorId|EG.ModifiedSequence|EG.ModifiedPeptide",): _DIA.format(
        "Spectronaut"
    ),
    ("frame_start", "mod_sites", "rt_observed"): _DIA.format("alphaDIA"),
    ("Raw file", "Leading proteins|Leading razor protein", "MS/MS count|MS/MS IDs"): _MAXQUANT.format("evidence.txt"),
    ("Sequence", "Protein group IDs", "Evidence IDs"): _MAXQUANT.format("table of peptides"),
    ("Majority protein IDs",): _MAXQUANT.format("proteinGroups.txt"),
    ("Modifications", "# PSMs"): "is Proteome Discoverer's table of peptides or proteins. Export the PSMs instead.",
}

_SEARCH_FIRST = "Search it with an engine such as Comet or Sage, and give the results."
_SPECTRUM_ROOTS = ("mzML", "indexedmzML", "mzXML", "mzData")
_OTHER_FILES = {
    rb"\nBEGIN IONS": f"is a spectrum file (MGF). {_SEARCH_FIRST}",
    rb"\nS\t\d+\t\d+\t[\d.]+\s*\n": f"is a spectrum file (MS2). {_SEARCH_FIRST}",
    rb"\A\s*>": "is a FASTA file. Give it to --fasta, and search results as the input.",
    rb"\A\nSQLite format": "is an SQLite database, which is not supported. Export mzIdentML or pepXML.",
}
_OTHER_STARTS = {
    b"\x01\xa1F\0i\0n\0n\0": f"is a spectrum file (Thermo RAW). {_SEARCH_FIRST}",
    b"\x89HDF": "is an HDF5 file, which is not supported. From AlphaPept, give its CSV of PSMs.",
    b"\xd0\xcf\x11\xe0": "is an old Excel file (.xls), which is not supported. Save it as .xlsx or CSV.",
}


def read(source: Source) -> tuple[str, list[Hits]]:
    """The name of the file's format, and its hits."""
    name = source.options.format
    if name is not None and name not in FORMATS:
        raise source.error(f"--format takes one of {', '.join(FORMATS)}, not {name!r}.")
    if source.options.columns and name not in (None, "table"):
        raise source.error(f"--columns maps a plain table, and does not go with --format {name}. Leave one out.")
    found, header = _detect(source)
    is_table = {other for other, format in FORMATS.items() if format.marks} | {"table"}
    if name and name != found and not {name, found} <= is_table and found != "table":
        raise source.error(f"is {found}, not {name}. Leave --format out.")
    chosen = name or ("table" if source.options.columns and found in is_table else found)
    format = FORMATS[chosen]
    if isinstance(format, TableFormat):
        return chosen, format.read(source)
    try:
        return chosen, import_module(f"pepstrata.readers.formats.{chosen}").read(source)
    except InputError as error:
        if found == "table" and not name and (hint := _near_misses(header)):
            raise InputError(f"{error}{hint}") from None
        raise


def is_archive(start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04") or start[257:262] == b"ustar"


def _detect(source: Source) -> tuple[str, list[str]]:
    """The format, and the header if the file is a table."""
    if source.path.is_dir():
        return "idparquet" if (source.path / "psms.parquet").is_file() else "sequest_out", []
    with open_binary(source.path) as stream:
        start = stream.read(512)
        if start.startswith(PARQUET):
            return _by_columns(source, read_parquet(source, start + stream.read(), rows=0).columns)
    for magic, message in _OTHER_STARTS.items():
        if start.startswith(magic):
            raise source.error(message)
    if is_workbook(start):
        return _by_header(source, [next(pieces, b"") for pieces in table_texts(source)])
    if is_archive(start):
        return "sequest_out", []
    text = head(source, _HEAD)
    if not text.strip():
        raise source.damaged("is empty")
    if text.lstrip().startswith(b"<"):
        # A Mascot server wraps the file in a page of HTML.
        is_wrapped = re.search(rb"(?im)^Content-Type: application/x-Mascot", text)
        return "mascot_dat" if is_wrapped else _by_root(source, text), []
    lines = b"\n" + text.replace(b"\r", b"\n") + b"\n"  # a search for a line feed is far faster than one for ^
    for name, format in FORMATS.items():
        if isinstance(format, Format) and format.pattern and re.search(b"\n(?:%s)" % format.pattern, lines):
            return name, []
    for pattern, message in _OTHER_FILES.items():
        if re.search(pattern, lines):
            raise source.error(message)
    return _by_header(source, [text])


def _by_root(source: Source, text: bytes) -> str:
    if b"<!ENTITY" in text:
        raise source.error(ENTITIES)
    match = re.search(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", re.sub(rb"(?s)<!--.*?(-->|\Z)", b"", text))
    if match is None:
        raise source.damaged("has no XML element")
    root = match[1].decode()
    for name, format in FORMATS.items():
        if isinstance(format, Format) and root in format.roots:
            return name
    if root in _SPECTRUM_ROOTS:
        raise source.error(f"is a spectrum file ({root.removeprefix('indexed')}). {_SEARCH_FIRST}")
    if root == "mzIdentML":
        raise source.error("is mzIdentML 1.0, which is not supported. Export version 1.1 or later.")
    raise source.error(
        f"is XML that starts with <{root[:60]}>, and not a format of search results that pepstrata reads. "
        "Export pepXML or mzIdentML."
    )


def _by_header(source: Source, texts: list[bytes]) -> tuple[str, list[str]]:
    def is_known(names: list[str]) -> bool:
        return len(names) > 2 and any(format.is_header(names) for format in FORMATS.values())

    for is_header in (is_known, could_be_header):
        for text in texts:
            if header := checked_header(source, text, is_header):
                return _by_columns(source, header.names)
    if source.options.format:
        return "table", []
    raise source.error(
        "is in no format of search results that pepstrata knows, and is no table with a header row. "
        "Export pepXML, mzIdentML or a table of PSMs."
    )


def _by_columns(source: Source, names: list[str]) -> tuple[str, list[str]]:
    found = next((name for name, format in FORMATS.items() if format.is_header(names)), "table")
    if found == "table" and not source.options.columns:
        refuse_own_columns(source, names)
        for marks, message in _OTHER_TABLES.items():
            if having(*marks, spelling=loosely)(names):
                raise source.error(message)
    return found, names


def _near_misses(names: list[str]) -> str:
    """The formats of which a header lacks just one column."""
    hint = ""
    for name, format in FORMATS.items():
        absent = [mark for mark in format.marks if not having(mark, spelling=loosely)(names)]
        if len(absent) == 1 and len(format.marks) > 3:
            hint += f" As {name}, it lacks the column {absent[0].partition('|')[0]}."
    return hint
