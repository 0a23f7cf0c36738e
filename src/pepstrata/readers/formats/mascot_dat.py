"""Mascot's .dat: MIME sections of key=value lines."""

import html
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

import numpy as np
import polars as pl

from pepstrata.domain.enzymes import cleavage_rule, declared_enzyme
from pepstrata.domain.masses import HYDROGEN, HYDROXYL
from pepstrata.domain.modifications import sites_in, snap
from pepstrata.domain.peptidoforms import peptidoform_masses
from pepstrata.files.faults import BAD_VALUE, reported_to
from pepstrata.files.text import lines
from pepstrata.readers.base import COLUMNS, SCORE, SEPARATOR, Hits, Source
from pepstrata.readers.common.notation import inline
from pepstrata.readers.common.rows import Rows
from pepstrata.readers.common.tolerances import read_tolerances

_SECTION = re.compile(r'Content-Type: application/x-Mascot; name="([^"]*)"', re.IGNORECASE)
_HIT_KEY = re.compile(r"q(\d+)_p(\d+)(?:_(\w+))?")
_SUMMARY_KEY = re.compile(r"q(mass|exp|match|plughole)(\d+)")
_ACCESSION = re.compile(r'"([^"]*)":')
_PROTEIN_START = re.compile(r'"[^"]*":\d+:(\d+):')
_SETTINGS = ("parameters", "masses", "header", "enzyme")
_REPLACING = "peptide with variable modifications in place of fixed ones"
_SKIPPED = {"et": "error-tolerant", "crosslink": "cross-link", "library": "spectral-library"}
_QUERY_FIELDS = ("title", "scans", "rtinseconds", "index")
_SIGNIFICANCE = 0.05
_FEWEST_CANDIDATES = 20  # Mascot's identity threshold is never below 13
_SAME_MASS = 0.05


def read(source: Source) -> list[Hits]:
    reader = _Reader(source)
    for number, section, key, value in _entries(source):
        try:
            reader.read(section, key, value)
        except BAD_VALUE as error:
            raise source.damaged(f"the entry at or just before line {number:,} cannot be read ({error})") from None
    return [reader.finished()]


def _entries(source: Source) -> Iterator[tuple[int, str, str, str]]:
    """Line number, section, key and value; each section closes with an empty key."""
    boundary, section, whole = None, "", False
    for number, line in _without_html(lines(source)):
        if boundary is None:
            boundary = next((f"--{text}" for text in re.findall(r'boundary="?([^\s"<]+)', line)), None)
        elif line.startswith(boundary):
            yield number, section, "", ""
            section, whole = "", line.startswith(f"{boundary}--")
        elif not section and (match := _SECTION.match(line)):
            section, whole = match[1], False
        elif section == "enzyme" and line:
            key, _, value = line.partition(":")
            yield number, section, key.strip().lower(), value.strip()
        elif section and section != "unimod" and "=" in line:
            key, _, value = line.partition("=")
            yield number, section, key, value.strip()
    if not whole:
        raise source.damaged("it ends before its closing MIME boundary")


def _without_html(numbered: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """A file saved from a Mascot server's page has tags around it, and may have its quotes escaped."""
    in_page = None
    for number, line in numbered:
        if in_page is None and line.strip():
            in_page = line.lstrip().startswith("<")
        yield number, html.unescape(re.sub(r"(?i)<br ?/?>$", "", line)) if in_page else line


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.settings: dict[str, dict[str, str]] = {name: {} for name in _SETTINGS}
        self.summaries: dict[tuple[bool, str], dict[str, str]] = {}  # by decoy search and query
        self.rows = Rows(source, COLUMNS | {_REPLACING: pl.String()})
        of_query = ("query", "title", "native_id", "scan", "retention_time")
        self.queries = Rows(source, {name: COLUMNS[name] for name in of_query})
        self.skipped: Counter[str] = Counter()
        self.fixed: dict[str, float] = {}
        self._hit: tuple[str, str] | None = None
        self._fields: dict[str, str] = {}

    def read(self, section: str, key: str, value: str) -> None:
        if section in _SETTINGS:
            self.settings[section][key] = value
            if section == "masses" and not key:
                self.fixed = _fixed_mods(self.settings["masses"])
        elif section in ("summary", "decoy_summary") and (match := _SUMMARY_KEY.fullmatch(key)):
            self.summaries.setdefault((section != "summary", match[2]), {})[match[1]] = value
        elif section in ("peptides", "decoy_peptides"):
            self._read_peptides(section != "peptides", key, value)
        elif section.endswith("_peptides") and re.fullmatch(r"q\d+_p\d+", key) and value != "-1":
            kind = section.removeprefix("decoy_").removesuffix("_peptides")
            self.skipped[_SKIPPED.get(kind, kind)] += 1
        elif section.startswith("query"):
            self._read_query(section.removeprefix("query"), key.lower(), value)

    def _read_peptides(self, decoy: bool, key: str, value: str) -> None:
        """A hit is spread over neighbouring lines: q1_p1, q1_p1_terms, q1_p1_subst and so on."""
        match = _HIT_KEY.fullmatch(key)
        hit = (match[1], match[2]) if match else None
        if hit != self._hit:
            if self._hit and self._fields.get("") != "-1":
                with reported_to(self.source.skip_unreadable, "q{}_p{}".format(*self._hit)):
                    self.rows.add(self._row(decoy, *self._hit))
            self._hit, self._fields = hit, {}
        if match:
            self._fields[match[3] or ""] = value

    def _read_query(self, number: str, key: str, value: str) -> None:
        if key in _QUERY_FIELDS:
            self._fields[key] = value
        elif not key:
            title = unquote(self._fields.get("title", ""))
            # Of a range of scans or times, the first.
            scan, time, index = (re.match(r"\d+\.?\d*", self._fields.get(name, "")) for name in _QUERY_FIELDS[1:])
            numbers = {"scan": scan and scan[0], "retention_time": time and time[0]}
            self.queries.add(
                {"query": f"query={number}", "title": title, "native_id": index and f"index={index[0]}", **numbers}
            )
            self._fields = {}

    def _row(self, decoy: bool, query: str, rank: str) -> dict[str, Any]:
        head, _, proteins = self._fields[""].partition(";")
        _, mass, _, ions, sequence, _, codes, score, *_ = head.split(",")
        summary = self.summaries[decoy, query]
        charge = re.search(r",(\d+)([+-])", summary["exp"])
        identity = 10 * math.log10(max(int(summary["match"]), _FEWEST_CANDIDATES) / (20 * _SIGNIFICANCE))
        start = _PROTEIN_START.match(proteins)
        flanks = self._fields.get("terms", "")
        return {
            "query": f"query={query}",
            "rank": rank,
            "charge": charge and charge[2] + charge[1],
            **self._peptides(sequence, codes),
            "proteins": SEPARATOR.join(_ACCESSION.findall(proteins)),
            "is_decoy": str(decoy),
            "previous_aa": flanks[:1],
            "next_aa": flanks[2:3],
            "protein_start": start and start[1],
            "precursor_mass": summary["mass"],
            "calculated_mass": mass,
            SCORE + "ion_score": score,
            SCORE + "identity_threshold": str(identity),
            SCORE + "homology_threshold": summary["plughole"] if float(summary.get("plughole", 0)) > 0 else None,
            SCORE + "expect": str(_SIGNIFICANCE * 10 ** ((identity - float(score)) / 10)),
            SCORE + "matched ions": ions,
        }

    def _peptides(self, sequence: str, codes: str) -> dict[str, str]:
        """The peptide, and a second reading where a site has both a fixed and a variable modification."""
        residues = list(sequence)
        substitutions = self._fields.get("subst", "").split(",")
        for position, residue in zip(substitutions[::3], substitutions[2::3], strict=False):
            residues[int(position) - 1] = residue
        sequence = "".join(residues)
        if not (sequence.isascii() and sequence.isalpha()):
            raise ValueError(f"{sequence[:60]!r} is no peptide")
        variable = [
            (position, float(self.settings["masses"][f"delta{int(code, 36)}"].partition(",")[0]))
            for text in (codes, self._fields.get("summed_mods", ""))
            for position, code in enumerate(text)
            if code != "0"
        ]
        fixed = [(position, self.fixed[site]) for position, site in enumerate(f"n{sequence}c") if site in self.fixed]
        taken = {position for position, _ in variable}
        readings = {"peptide": fixed + variable}
        if any(position in taken for position, _ in fixed):
            readings[_REPLACING] = [mod for mod in fixed if mod[0] not in taken] + variable
        return {
            name: inline(sequence, ((position, f"{delta:+.6f}") for position, delta in mods))
            for name, mods in readings.items()
        }

    def finished(self) -> Hits:
        queries = self.queries.frame().unique("query", keep="first")
        rows = _by_calculated_mass(self.rows.frame()).drop(set(queries.columns) - {"query"})
        parameters = self.settings["parameters"]
        rows = rows.join(queries, on="query", how="left", maintain_order="left")
        for kind, count in self.skipped.items():
            self.source.warn(f"{count:,} {kind} hits were left out: such searches are not supported.")
        hits = Hits(
            rows=rows.with_columns(run=pl.lit(parameters.get("FILE") or None, pl.String)),
            engine="mascot",
            engine_version=self.settings["header"].get("version", ""),
            enzyme=declared_enzyme(parameters.get("CLE"), _cleavage_rules(self.settings["enzyme"])),
            fixed=self.fixed,
            variable=_variable_mods(self.settings["masses"]),
            site_totals=True,
            # An automatic decoy search has thresholds of its own, which would give the label away.
            not_features=("identity_threshold", "homology_threshold", "expect") if rows["is_decoy"].any() else (),
            dropped={f"{kind} hit": count for kind, count in self.skipped.items()},
        )
        read_tolerances(hits, parameters)
        return hits


def _by_calculated_mass(rows: pl.DataFrame) -> pl.DataFrame:
    """A variable modification takes the place of a fixed one, or adds to it: the peptide's mass tells which."""
    adds = pl.Series(np.abs(peptidoform_masses(rows["peptide"]) - rows["calculated_mass"].to_numpy()) <= _SAME_MASS)
    return rows.with_columns(peptide=pl.coalesce(pl.when(~adds).then(_REPLACING), "peptide")).drop(_REPLACING)


def _cleavage_rules(enzyme: dict[str, str]) -> Iterator[str]:
    """From the lines Cleavage:KR, Restrict:P and Cterm, which are numbered as in Cleavage[0] if there are several."""
    for key, residues in enzyme.items():
        if key.startswith("cleavage"):
            number = key.removeprefix("cleavage")
            yield cleavage_rule(residues, enzyme.get(f"restrict{number}", ""), f"nterm{number}" in enzyme)


def _variable_mods(masses: dict[str, str]) -> set[tuple[str, float]]:
    """From lines such as `delta1=79.966331,Phospho (ST)`."""
    lines = (re.fullmatch(r"(-?\d+\.?\d*),(.*)", value) for key, value in masses.items() if key.startswith("delta"))
    return {(site, snap(float(line[1]), site)) for line in lines if line for site in sites_in(line[2])}


def _fixed_mods(masses: dict[str, str]) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for key, value in masses.items():
        if match := re.fullmatch(r"FixedMod(\d+)", key):
            residues = masses[f"FixedModResidues{match[1]}"]
            if residues not in ("N_term", "C_term") and residues.isalpha():
                fixed |= {residue: snap(float(value.partition(",")[0]), residue) for residue in residues}
    # The masses of the terminal groups include their fixed modifications.
    for site, key, bare in (("n", "N_term", HYDROGEN), ("c", "C_term", HYDROXYL)):
        if abs(delta := float(masses.get(key, bare)) - bare) > _SAME_MASS:
            fixed[site] = snap(delta, site)
    return fixed
