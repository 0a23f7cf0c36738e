"""The parts of mzIdentML that come before the results: the settings, and the sequences that results refer to."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import polars as pl

from pepstrata.domain import engines
from pepstrata.domain.enzymes import declared_enzyme, known_enzyme
from pepstrata.domain.modifications import by_name, stated_delta
from pepstrata.domain.peptidoforms import UNPLACED
from pepstrata.files.faults import explained
from pepstrata.readers.base import Source
from pepstrata.readers.common.notation import inline
from pepstrata.readers.common.psi import decoded
from pepstrata.readers.common.rows import Rows
from pepstrata.readers.common.tolerances import tolerance
from pepstrata.readers.common.xml_tags import Attributes, Tags
from pepstrata.tables.search import Tolerance

LINKED = "cross-linked"  # in place of such a peptide

_Handlers = dict[str, Callable[[Attributes], None]]
_TEXT = pl.String()
_PEPTIDE_ENDS = {"MS:1001189": "n", "MS:1001190": "c"}
_ENDS = _PEPTIDE_ENDS | {"MS:1002057": "n", "MS:1002058": "c"}  # and those of a protein
_PLUS, _MINUS = "MS:1001412", "MS:1001413"
_UNITS = {"UO:0000169": "ppm", "UO:0000221": "dalton", "UO:0000187": "percent"}
_LINKS = ("MS:1002509", "MS:1002510")  # the donor and the acceptor of a cross-link


@dataclass
class _Enzyme:
    label: str | None
    name: str | None = None
    regex: list[str] = field(default_factory=list)

    def declared(self, engine: str) -> str | None:
        return declared_enzyme(self.name or self.label, ["".join(self.regex)], engine)


@dataclass
class Protocol:
    software: str | None = None
    enzymes: list[_Enzyme] = field(default_factory=list)
    mods: list[tuple[Attributes, list[str]]] = field(default_factory=list)  # each with its specificity rules
    windows: dict[tuple[str, str], Attributes] = field(default_factory=dict)  # by element and side

    def tolerance(self, element: str) -> Tolerance | None:
        plus, minus = (self.windows.get((element, side), {}) for side in (_PLUS, _MINUS))
        unit = _UNITS.get(plus.get("unitAccession", ""), plus.get("unitName"))
        return tolerance(plus.get("value", "").partition(" ")[0], unit, minus.get("value", "").partition(" ")[0])

    @property
    def variable(self) -> set[tuple[str, float]]:
        declared = set()
        for mod, rules in self.mods:
            if mod.get("fixedMod") in ("false", "0") and re.fullmatch(r"[+-]?\d+\.?\d*", mod.get("massDelta", "")):
                sites = re.findall(r"\b[A-Z]+\b(?!-)", mod.get("residues", "")) or [
                    _ENDS.get(rule, "") for rule in rules
                ]
                declared |= {(site, stated_delta(mod["massDelta"], site)) for site in "".join(sites)}
        return declared

    def enzyme(self, engine: str) -> str | None:
        """The enzyme, or the joint rule of several."""
        names = list(filter(None, (enzyme.declared(engine) for enzyme in self.enzymes)))
        rules = (enzyme.rule for enzyme in map(known_enzyme, names) if enzyme and enzyme.specific)
        return declared_enzyme(names[0], rules, engine) if names else None

    def _fixed_mods(self) -> Iterator[tuple[str, list[str], list[str]]]:
        """The delta, the residues and the specificity rules of each."""
        for mod, rules in self.mods:
            if mod.get("fixedMod") in ("true", "1") and float(mod["massDelta"]):
                yield mod["massDelta"], re.findall("[A-Z]", mod.get("residues", "")), rules

    @property
    def fixed(self) -> dict[str, float]:
        """The fixed modifications of every occurrence of a site."""
        fixed: dict[str, float] = {}
        for delta, sites, rules in self._fixed_mods():
            if rules:
                sites = [] if sites else [_PEPTIDE_ENDS[rule] for rule in rules if rule in _PEPTIDE_ENDS]
            fixed |= {site: stated_delta(delta, site) for site in sites}
        return fixed

    @property
    def fixed_at_ends(self) -> set[tuple[str, str, float]]:
        """The terminus, the residues and the delta of those that are fixed only where a peptide ends so."""
        return {
            (_PEPTIDE_ENDS[rule], "".join(residues), float(delta))
            for delta, residues, rules in self._fixed_mods()
            for rule in rules
            if residues and rule in _PEPTIDE_ENDS
        }


class Settings:
    """The programs, their protocols and the spectrum files."""

    def __init__(self, tags: Tags) -> None:
        self._tags = tags
        self.files: dict[str, str] = {}
        self._software: dict[str | None, Attributes] = {}
        self._protocols: dict[str | None, Protocol] = {}
        self._protocol_of_list: dict[str | None, str | None] = {}
        self._program: Attributes = {}
        self._protocol = Protocol()

    def handlers(self) -> _Handlers:
        return {
            "AnalysisSoftware": self._start_software,
            "SpectrumIdentification": self._read_analysis,
            "SpectrumIdentificationProtocol": self._start_protocol,
            "Enzyme": lambda enzyme: self._protocol.enzymes.append(_Enzyme(enzyme.get("name"))),
            "SiteRegexp": lambda _: self._tags.collect_text(self._protocol.enzymes[-1].regex),
            "SearchModification": lambda mod: self._protocol.mods.append((mod, [])),
            "SpectraData": self._read_file,
        }

    def read_param(self, parent: str, param: Attributes) -> None:
        if parent == "SoftwareName":
            self._program["term"] = engines.software_name(param.get("accession", "")) or param.get("name", "")
        elif parent == "EnzymeName":
            enzyme = self._protocol.enzymes[-1]
            enzyme.name = enzyme.name or param.get("name")
        elif parent in ("ParentTolerance", "FragmentTolerance"):
            self._protocol.windows[parent, param.get("accession", "")] = param
        elif parent == "SpecificityRules":
            self._protocol.mods[-1][1].append(param.get("accession", ""))

    def protocol_of(self, list_id: str) -> Protocol:
        first = next(iter(self._protocols.values()), self._protocol)
        return self._protocols.get(self._protocol_of_list.get(list_id), first)

    def engine_of(self, protocol: Protocol) -> tuple[str, str]:
        """The name and the version."""
        program = self._software.get(protocol.software) or next(iter(self._software.values()), {})
        name, term = program.get("name", ""), program.get("term", "")
        return engines.known_engine(f"{name} {term}") or engines.engine_name(name or term), program.get("version", "")

    def _start_software(self, software: Attributes) -> None:
        self._program = self._software[software.get("id")] = software

    def _read_analysis(self, analysis: Attributes) -> None:
        protocol = analysis.get("spectrumIdentificationProtocol_ref")
        self._protocol_of_list[analysis.get("spectrumIdentificationList_ref")] = protocol

    def _start_protocol(self, protocol: Attributes) -> None:
        self._protocol = self._protocols[protocol.get("id")] = Protocol(protocol.get("analysisSoftware_ref"))

    def _read_file(self, file: Attributes) -> None:
        self.files[file["id"]] = decoded(file.get("location", "")) or file.get("name") or file["id"]


@dataclass
class _Peptide:
    id: str
    text: list[str] = field(default_factory=list)
    mods: list[tuple[int, str]] = field(default_factory=list)
    substitutions: list[tuple[int, str]] = field(default_factory=list)
    linked: bool = False
    problem: str | None = None

    def row(self) -> dict[str, str | None]:
        try:
            return {"peptide_ref": self.id, "peptide": self._spelled(), "problem": self.problem}
        except ValueError as error:
            return {"peptide_ref": self.id, "problem": f"the Peptide {self.id[:80]!r}: {explained(error)}"}

    def _spelled(self) -> str:
        sequence = "".join(self.text).strip()
        for position, residue in self.substitutions:
            sequence = sequence[: position - 1] + residue + sequence[position:]
        if self.linked or not self.mods:
            return LINKED if self.linked else sequence
        if not all(mod for _, mod in self.mods):
            raise ValueError("a modification has neither a mass nor a known name")
        return inline(sequence, self.mods)


class Sequences:
    """The proteins, the peptides, and the evidence that links them."""

    def __init__(self, source: Source, tags: Tags) -> None:
        self._tags = tags
        self._proteins = Rows(source, {"protein_ref": _TEXT, "proteins": _TEXT})
        self._peptides = Rows(source, {"peptide_ref": _TEXT, "peptide": _TEXT, "problem": _TEXT})
        texts = ("evidence", "protein_ref", "peptide_ref", "previous_aa", "next_aa", "protein_start")
        self._evidence = Rows(source, dict.fromkeys(texts, _TEXT) | {"is_decoy": pl.Boolean()})
        self._peptide = _Peptide("")

    def handlers(self) -> _Handlers:
        return {
            "DBSequence": self._read_protein,
            "Peptide": self._start_peptide,
            "PeptideSequence": lambda _: self._tags.collect_text(self._peptide.text),
            "Modification": self._read_mod,
            "SubstitutionModification": self._read_substitution,
            "PeptideEvidence": self._read_evidence,
        }

    def read_mod_term(self, term: Attributes) -> None:
        """The term stands in for a mass that the modification does not state."""
        accession = term.get("accession", "")
        self._peptide.linked |= accession in _LINKS
        position, delta = self._peptide.mods[-1]
        if not delta and (entry := by_name(accession) or by_name(term.get("name", ""))):
            self._peptide.mods[-1] = position, f"{entry.mass:+.6f}"

    def skip_peptide(self, problem: str) -> None:
        self._peptide.problem = self._peptide.problem or problem

    def finish_peptide(self) -> None:
        if self._peptide.id:
            self._peptides.add(self._peptide.row())

    def frames(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The evidence with its proteins, and the peptides."""
        proteins = self._proteins.frame().unique("protein_ref", keep="first")
        evidence = self._evidence.frame().unique("evidence", keep="first").join(proteins, on="protein_ref", how="left")
        evidence = evidence.with_columns(pl.col("protein_start").cast(pl.Int64, strict=False))
        return evidence, self._peptides.frame().unique("peptide_ref", keep="first")

    def _read_protein(self, protein: Attributes) -> None:
        self._proteins.add({"protein_ref": protein.get("id"), "proteins": protein.get("accession")})

    def _start_peptide(self, peptide: Attributes) -> None:
        self.finish_peptide()
        self._peptide = _Peptide(peptide.get("id", ""))

    def _read_mod(self, mod: Attributes) -> None:
        delta = mod.get("monoisotopicMassDelta", "")
        position = int(mod.get("location") or UNPLACED)
        self._peptide.mods.append((position, delta if delta[:1] in "+-" else f"+{delta}"))

    def _read_substitution(self, substitution: Attributes) -> None:
        self._peptide.substitutions.append((int(substitution["location"]), substitution["replacementResidue"]))

    def _read_evidence(self, evidence: Attributes) -> None:
        get = evidence.get
        self._evidence.add(
            {
                "evidence": get("id"),
                "protein_ref": get("dBSequence_ref") or get("DBSequence_Ref"),  # Comet's spelling
                "peptide_ref": get("peptide_ref"),
                "previous_aa": get("pre"),
                "next_aa": get("post"),
                "protein_start": get("start"),
                "is_decoy": get("isDecoy", "false"),
            }
        )
