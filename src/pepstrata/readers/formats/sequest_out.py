"""Sequest's .out files: one, many joined into one, a folder of them, or a zip or tar archive."""

import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

from pepstrata.errors import InputError
from pepstrata.files.faults import BAD_VALUE, explained
from pepstrata.files.streams import open_binary, strip_compression
from pepstrata.files.text import lines
from pepstrata.readers.base import SCORE, SEPARATOR, Hits, Source, from_mh
from pepstrata.readers.common.notation import C_TERM, inline
from pepstrata.readers.common.rows import Rows
from pepstrata.readers.common.sequest import enzyme_with, static_mods, variable_mods, with_delta_cn
from pepstrata.readers.detect import is_archive

_NAME = re.compile(r"\s*(?:.*[\\/])?((.+)\.\d+\.\d+\.\d+)\.out\s*")
_BANNER = re.compile(r"\s*(?:Turbo)?SEQUEST.*?(v\.[^,]*)")
_MASS = re.compile(r"\s*\(M\+H\)\+ mass = *(\S+) ~ *\S+ \(\+(\d+)\).*?(AVG|MONO)/")
_CANDIDATES = re.compile(r"# matched peptides = *(\d+)")
_SYMBOL = re.compile(r"\(([A-Za-z]+)([^\w\s]) ([+-]\d+\.?\d*)\)")
_ENZYME = re.compile(r"Enzyme:\s*([^\s(]+)(?:\(([A-Z]+)\))?")
_HIT = re.compile(r"\s*\d+\.\s+(\d+) */ *(\d+)\s+([-+.\deE ]+?) +(\d+) */ *(\d+)\s+(\S+)\s(?:.*\s)?(\S\.\S+\.\S)\s*")
_HIT_START = re.compile(r"\s*\d+\.\s+\d+ */")  # the best hit by Sp may follow the table, after an empty line
_OTHER_PROTEIN = re.compile(r"\s{8,}(?:\d+\s+)?(\S+)")
_ARCHIVE_FAULTS = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    OSError,
)


def out_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if _is_out(strip_compression(path.name)) and path.is_file())


def read(source: Source) -> list[Hits]:
    reader = _Reader(source)
    for name, numbered in _texts(source):
        reader.read(name, numbered)
    if not reader.spectra:
        raise source.error("holds no Sequest .out file. Of other formats, give the result files themselves, unpacked.")
    return [
        Hits(
            rows=with_delta_cn(reader.rows.frame()),
            engine="sequest",
            engine_version=reader.version,
            enzyme=reader.enzyme,
            fixed=reader.fixed,
            variable={pair for declared in reader.variable for pair in variable_mods(*declared)},
            site_totals=True,
            mass_forms=(from_mh,),
            runs_inside=True,
        )
    ]


def _is_out(name: str) -> bool:
    return name.lower().endswith(".out") and not Path(name).name.startswith("._")


def _texts(source: Source) -> Iterator[tuple[str, Iterable[tuple[int, str]]]]:
    """The name and the lines of each file in the input."""
    if source.path.is_dir():
        yield from ((path.name, lines(replace(source, path=path))) for path in out_files(source.path))
        return
    with open_binary(source.path) as stream:
        if not is_archive(stream.peek(512)):
            yield "", lines(source)
            return
        try:
            for name, member in _members(stream):
                yield name, list(lines(source, iter(lambda: member.read(1 << 16), b"")))  # noqa: B023
        except _ARCHIVE_FAULTS as error:
            raise source.damaged(f"the archive cannot be read ({error})") from None


def _members(stream: Any) -> Iterator[tuple[str, IO[bytes]]]:
    if stream.peek(2).startswith(b"PK"):
        with zipfile.ZipFile(stream) as archive:
            for name in sorted(filter(_is_out, archive.namelist())):
                with archive.open(name) as member:
                    yield name, member
        return
    with tarfile.open(fileobj=stream, mode="r|") as tar:
        for entry in tar:
            if entry.isfile() and _is_out(entry.name) and (file := tar.extractfile(entry)):
                yield entry.name, file
        # tarfile takes an end between two members for the archive's end, which is two blocks of zeros.
        if tar.fileobj is None or tar.fileobj.read(512) != bytes(512):
            raise EOFError("it ends early")
    stream.read()  # checks the compression's checksum


@dataclass
class _Spectrum:
    """One .out file, as far as it has been read."""

    row: dict[str, Any]
    average: bool = False
    symbols: dict[str, tuple[str, str]] = field(default_factory=dict)  # symbol -> sites, delta
    fixed: dict[str, float] = field(default_factory=dict)
    columns: list[str] | None = None  # the numbers between the ranks and the ions
    hits: list[dict[str, Any]] = field(default_factory=list)
    ended: bool = False
    has_empty_lines: bool = False  # some converters leave them all out


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.rows = Rows(source)
        self.spectra = 0
        self.version = ""
        self.enzyme: str | None = None
        self.fixed: dict[str, float] | None = None
        self.variable: set[tuple[str, str]] = set()  # the sites and the delta, as written

    def read(self, name: str, numbered: Iterable[tuple[int, str]]) -> None:
        spectrum = None
        before, announced = self.spectra, None
        for number, line in numbered:
            try:
                if line.rstrip().endswith(".out") and (match := _NAME.fullmatch(line)):
                    self._finish(spectrum)
                    spectrum = _Spectrum({"title": match[1], "run": match[2], "query": str(self.spectra)})
                elif spectrum is None:
                    announced = int(line.partition("=")[2]) if line.startswith("OUTFILE_COUNT=") else announced
                elif spectrum.columns is None:
                    self._read_heading(spectrum, line)
                elif not spectrum.ended or _HIT_START.match(line):
                    _read_table(spectrum, line, f"line {number:,} {name and 'of ' + name}".strip())
            except InputError:
                raise
            except BAD_VALUE as error:
                raise self.source.damaged(
                    f"line {number:,} {name and 'of ' + name + ' '}cannot be read ({error})"
                ) from None
        self._finish(spectrum, is_last=True)
        if spectrum is None or announced not in (None, self.spectra - before):
            raise self.source.damaged(f"{name or 'it'} holds {self.spectra - before} of {announced or 1} spectra")

    def _read_heading(self, spectrum: _Spectrum, line: str) -> None:
        if match := _BANNER.match(line):
            self.version = match[1]
        elif match := _MASS.match(line):
            spectrum.row |= {"precursor_mass": match[1], "charge": match[2]}
            spectrum.average = match[3] == "AVG"
        elif match := _CANDIDATES.search(line):
            spectrum.row[SCORE + "matched peptides"] = match[1]
        elif not line.strip():
            spectrum.has_empty_lines = True
        elif "Rank/Sp" in line:
            names = line.split()
            spectrum.columns = names[names.index("Rank/Sp") + 1 : names.index("Ions")]
        elif "charge" in spectrum.row and "# proteins" not in line:
            spectrum.symbols |= {symbol: (sites, delta) for sites, symbol, delta in _SYMBOL.findall(line)}
            spectrum.fixed |= static_mods(line, spectrum.average)
            if enzyme := _ENZYME.search(line):
                spectrum.row["enzyme"] = self.enzyme = enzyme_with(enzyme[1], enzyme[2] or "", "sequest")

    def _finish(self, spectrum: _Spectrum | None, is_last: bool = False) -> None:
        if spectrum is None:
            return
        if "charge" not in spectrum.row or (
            spectrum.columns is None and spectrum.row.get(SCORE + "matched peptides") != "0"
        ):
            raise self.source.damaged(f"{spectrum.row['title']}.out ends before its table of hits")
        if spectrum.hits and not spectrum.ended:
            if problem := spectrum.hits[-1].get("problem"):
                raise self.source.damaged(problem)
            if spectrum.has_empty_lines and is_last:
                self.source.warn("a table of hits is not followed by an empty line. Check that nothing is cut short.")
        self.spectra += 1
        self.variable.update(spectrum.symbols.values())
        self.fixed = dict(spectrum.fixed.items() & (spectrum.fixed if self.fixed is None else self.fixed).items())
        for hit in spectrum.hits:
            self.rows.add(hit | spectrum.row | {"proteins": SEPARATOR.join(hit["proteins"])})


def _read_table(spectrum: _Spectrum, line: str, place: str) -> None:
    if _HIT_START.match(line):
        spectrum.ended = False
        try:
            spectrum.hits.append(_read_hit(spectrum, line))
        except BAD_VALUE as error:
            spectrum.hits.append({"proteins": [], "problem": f"{place}: {explained(error)}"})
    elif not line.strip():
        spectrum.ended = bool(spectrum.hits)
    elif spectrum.hits and (match := _OTHER_PROTEIN.match(line)):
        spectrum.hits[-1]["proteins"].append(match[1])
    elif spectrum.hits and _is_below_table(spectrum, line):
        spectrum.ended = True
    elif not line.lstrip().startswith("---"):
        raise ValueError("it is no whole hit")


def _is_below_table(spectrum: _Spectrum, line: str) -> bool:
    """Whether a line that no empty one sets apart starts the descriptions, which count from 1 again, or a section."""
    return re.match(r"\s*1\.\s+\S|\[SEQUEST", line) is not None or not (
        spectrum.has_empty_lines or line.strip()[0].isdigit()
    )


def _read_hit(spectrum: _Spectrum, line: str) -> dict[str, Any]:
    if (match := _HIT.fullmatch(line)) is None:
        raise ValueError("it is no whole hit")
    rank, sp_rank, numbers, matched, total, protein, peptide = match.groups()
    scores = dict(zip(spectrum.columns or (), numbers.split(), strict=True))
    scores.pop("Id#", None)
    hit = {"rank": rank, "proteins": [protein], "calculated_mass": scores.pop("(M+H)+")}
    scores |= {"deltCn to best": scores.pop("deltCn"), "RSp": sp_rank, "matched ions": matched, "total ions": total}
    hit |= {"previous_aa": peptide[0], "peptide": _peptide(peptide[2:-2], spectrum), "next_aa": peptide[-1]}
    return hit | {SCORE + name: value for name, value in scores.items()}


def _peptide(text: str, spectrum: _Spectrum) -> str:
    sequence = ""
    mods = []
    for letter in text:
        if letter in spectrum.symbols:
            sites, delta = spectrum.symbols[letter]
            mods.append(({"nt": 0, "ct": C_TERM}.get(sites, len(sequence)), delta))
        elif letter.isalpha():
            sequence += letter
            if letter in spectrum.fixed:
                mods.append((len(sequence), f"{spectrum.fixed[letter]:+.6f}"))
        else:
            mods.append((len(sequence), letter))
    return inline(sequence, mods)
