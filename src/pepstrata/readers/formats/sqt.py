"""SQT, from Sequest, ProLuCID, Comet and Crux: H lines, then S (spectrum), M (match) and L (protein) lines."""

import re
from typing import Any

import polars as pl

from pepstrata.domain import engines
from pepstrata.files.text import lines
from pepstrata.readers.base import SCORE, SEPARATOR, Hits, Source, from_mh
from pepstrata.readers.common.rows import Rows
from pepstrata.readers.common.sequest import enzyme_with, static_mods, variable_mods, with_delta_cn
from pepstrata.readers.common.tolerances import tolerance

_VARIABLE = re.compile(r"([A-Za-z]*)([^\w\s.=-]?)=([+-]?\d+\.?\d*)")  # STY*=+79.97, where the symbol may be absent
_FLANKED_PEPTIDE = re.compile(r"[A-Z*-]\..+\.[A-Z*-]")


def read(source: Source) -> list[Hits]:
    rows = Rows(source)
    header: list[str] = []
    spectrum: dict[str, Any] | None = None
    hit: dict[str, Any] | None = None
    names = ("", "")
    for number, line in lines(source, warn_unended=True):
        kind = line[:1]
        fields = [field.strip() for field in line.split("\t")] if "\t" in line else line.split()
        if kind in ("S", "M") and hit is not None:
            rows.add(_with_proteins(hit, number))
            hit = None
        if kind == "H":
            header.append(line[1:].strip())
        elif kind == "S":
            names = names if spectrum else _score_names("\n".join(header))
            spectrum = _read_spectrum(fields, number)
        elif kind == "M" and spectrum is not None:
            hit = _read_match(fields, names, number) | spectrum
        elif kind == "L" and hit is not None:
            hit["proteins"] += fields[1:2]
        elif line.strip():
            raise source.damaged(f"line {number:,} is not a whole SQT line in its place")
    if hit is not None:
        if not hit["proteins"]:
            raise source.damaged("the last match has no L line")
        rows.add(_with_proteins(hit, number + 1))
    elif spectrum and "problem" in spectrum:
        raise source.damaged(spectrum["problem"])
    return [_described(rows.frame(), "\n".join(header))]


def _setting(header: str, name: str) -> str:
    """The values of all header lines of this name."""
    return " ".join(dict.fromkeys(re.findall(rf"(?m)^(?:{name})[ \t]+(.*)$", header)))


def _score_names(header: str) -> tuple[str, str]:
    """What the sixth and seventh fields of an M line hold."""
    if re.search(r"(?mi)^percolator", header):
        return "percolator score", "negative q-value"
    if engines.known_engine(_setting(header, "SQTGenerator")) == "prolucid":
        return "XCorr", "Zscore"
    return "XCorr", "expect" if re.search(r"print_expect_score = 1", header) else "Sp"


def _read_spectrum(fields: list[str], line: int) -> dict[str, Any]:
    if len(fields) < 9:
        return {"query": str(line), "problem": f"line {line:,} is not a whole S line"}
    spectrum = {"query": str(line), "scan": fields[1], "charge": fields[3], "precursor_mass": fields[6]}
    return spectrum | {SCORE + "matched peptides": fields[9] if len(fields) > 9 else None}


def _read_match(fields: list[str], names: tuple[str, str], line: int) -> dict[str, Any]:
    if len(fields) < 10:
        return {"proteins": [], "problem": f"line {line:,} is not a whole M line"}
    scores = {"RSp": 2, "deltCn to best": 4, names[0]: 5, names[1]: 6, "matched ions": 7, "total ions": 8}
    peptide = next(filter(_FLANKED_PEPTIDE.fullmatch, fields[9:]), fields[9])  # further numbers may come first
    hit = {"rank": fields[1], "calculated_mass": fields[3], "peptide": peptide, "proteins": []}
    return hit | {SCORE + name: fields[index] for name, index in scores.items()}


def _with_proteins(hit: dict[str, Any], next_line: int) -> dict[str, Any]:
    if not hit["proteins"]:
        hit.setdefault("problem", f"the match before line {next_line:,} has no L line")
    return hit | {"proteins": SEPARATOR.join(hit["proteins"])}


def _described(rows: pl.DataFrame, header: str) -> Hits:
    engine = engines.engine_name(_setting(header, "SQTGenerator") or "sequest")
    variable = _VARIABLE.findall(_setting(header, "DiffMod|DynamicMod"))
    symbols = {symbol: f"[{delta}]" for _, symbol, delta in variable if symbol and symbol not in "[]"}
    if symbols:
        rows = rows.with_columns(pl.col("peptide").str.replace_many(symbols))
    average = _setting(header, "PrecursorMasses").lower().startswith("av")
    enzyme = re.sub(r"-\w+-digest$", "", _setting(header, "EnzymeName|EnzymeSpec"))
    end = _setting(header, "EnzymeEnd").lower()
    files = set(re.findall(r"(?m)^SpectrumFile[ \t]+(.+)$", header))
    return Hits(
        rows=with_delta_cn(rows).with_columns(run=pl.lit(files.pop() if len(files) == 1 else None, pl.String)),
        engine=engine,
        engine_version=_setting(header, "SQTGeneratorVersion").removesuffix("N/A"),
        enzyme=enzyme_with(enzyme, _setting(header, "EnzymeResidues"), engine, end == "nterm" if end else None),
        fixed=static_mods(_setting(header, "StaticMod"), average) or None,
        variable={pair for sites, _, delta in variable for pair in variable_mods(sites, delta)},
        precursor_tolerance=tolerance(_setting(header, "Alg-PreMassTol"), _setting(header, "Alg-PreMassUnits")),
        mass_forms=(from_mh,),
        ranks_show_ties=engine == "comet",
    )
