"""pepXML, from any engine and from PeptideProphet and iProphet.

Not by pyteomics, which builds nested dictionaries of every hit and takes over six times as long.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import polars as pl

from pepstrata.domain import engines
from pepstrata.domain.enzymes import cleavage_rule, declared_enzyme, known_enzyme
from pepstrata.domain.masses import AVERAGE_RESIDUE_MASSES, HYDROGEN, HYDROXYL, RESIDUE_MASSES
from pepstrata.domain.modifications import PADDED, SAME_MASS, rounding_error, snap, stated_delta
from pepstrata.domain.run_names import spectrum_file_parts
from pepstrata.domain.spectrum_ids import run_in
from pepstrata.readers.base import SCORE, SEPARATOR, Hits, Source
from pepstrata.readers.common.best_hits import BestHits
from pepstrata.readers.common.measurements import site_item
from pepstrata.readers.common.notation import C_TERM, inline
from pepstrata.readers.common.rows import Rows, no_rows
from pepstrata.readers.common.tolerances import read_tolerances
from pepstrata.readers.common.xml_tags import Attributes, Tags
from pepstrata.readers.standardize.accessions import short_name

_AMBIGUOUS = "BJOUXZ"  # old engines declare the masses of these letters as fixed modifications
_MONOISOTOPIC = RESIDUE_MASSES | {"n": HYDROGEN, "c": HYDROXYL}
_AVERAGE = _MONOISOTOPIC | AVERAGE_RESIDUE_MASSES
_AVERAGE_TOLERANCE = 0.02  # engines' tables of average masses differ
_COUNTS = {SCORE + name: name for name in ("num_matched_ions", "tot_num_ions", "num_matched_peptides")}
_PROPHETS = {"peptideprophet_result": "peptideprophet", "interprophet_result": "interprophet"}
_TERMINAL_MODS = (("n", "mod_nterm_mass", 0), ("c", "mod_cterm_mass", C_TERM))
_OF_SOME_QUERIES = {"ion_mobility": "ion_mobility", "compensation_voltage": "faims_voltage"}


def read(source: Source) -> list[Hits]:
    tags = Tags(source)
    reader = _Reader(source, tags)
    handlers: dict[str, Callable[[Attributes], None]] = {
        "msms_run_summary": reader.start_run,
        "sample_enzyme": reader.read_sample_enzyme,
        "specificity": reader.read_cleavage_rule,
        "search_summary": reader.start_summary,
        "enzymatic_search_constraint": reader.read_search_enzyme,
        "aminoacid_modification": reader.declare_mod,
        "terminal_modification": reader.declare_mod,
        "parameter": reader.read_parameter,
        "spectrum_query": reader.start_query,
        "search_result": reader.start_result,
        "search_hit": reader.start_hit,
        "alternative_protein": reader.proteins.append,
        "modification_info": reader.read_terminal_mods,
        "mod_aminoacid_mass": reader.read_mod,
        "search_score": reader.read_score,
        "ptmprophet_result": reader.start_rated_mod,
        "mod_aminoacid_probability": reader.read_site_probability,
        **{element: partial(reader.read_probability, program) for element, program in _PROPHETS.items()},
    }
    tags.scan(handlers, reader.finish_hit, reader.skip_hit)
    return [reader.finished(search) for search in reader.searches.values()] or [Hits(rows=no_rows(), engine="unknown")]


@dataclass
class _Summary:
    """One engine's search of one run."""

    search: BestHits
    enzyme: str | None
    site_masses: list[dict[str, float]]  # the tables that the masses of modified sites may rest on, likeliest first
    fixed: dict[str, float] = field(default_factory=dict)  # of every occurrence of a site
    others: list[tuple[str, float]] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)
    _deltas: dict[tuple[str, str], str] = field(default_factory=dict)

    def delta(self, site: str, mass: str) -> str:
        """The delta of a modified site of this mass."""
        if (site, mass) not in self._deltas:
            self._deltas[site, mass] = f"{self._find_delta(site, mass):+.6f}"
        return self._deltas[site, mass]

    def _find_delta(self, site: str, mass: str) -> float:
        """A declared delta where one fits, since a site's mass may be rounded twice, or be an average mass."""
        tolerance = max(SAME_MASS, rounding_error(mass))
        fixed = self.fixed.get(site, 0.0)
        declared = [fixed, *(own + more for at, own in self.others if at == site for more in (0.0, fixed))]
        for table in self.site_masses:
            delta = float(mass) - table[site]
            nearest = min(declared, key=lambda other: abs(other - delta))
            leeway = _AVERAGE_TOLERANCE if table is _AVERAGE else min(rounding_error(mass), PADDED)
            if abs(nearest - delta) <= tolerance + leeway:
                return nearest
        return snap(float(mass) - self.site_masses[0][site], site, tolerance)


def _site_masses(engine: str, summary: Attributes) -> list[dict[str, float]]:
    """Comet writes modified residues in the mass type of its fragments, and others in that of the precursor."""
    types = ["fragment_mass_type", "precursor_mass_type"][:: 1 if engine == "comet" else -1]
    return [_AVERAGE if summary.get(name) == "average" else _MONOISOTOPIC for name in types] + [_MONOISOTOPIC]


class _Reader:
    """A hit is whole when the next hit, result, query or run starts."""

    def __init__(self, source: Source, tags: Tags) -> None:
        self.source = source
        self._tags = tags
        self.searches: dict[str, BestHits] = {}
        self.proteins: list[Attributes] = []
        self._all_summaries: list[_Summary] = []
        self._summaries: dict[str | None, _Summary] = {}  # this run's, by id; None is the one in use
        self._run: str | None = None
        self._sample_enzyme: str | None = None
        self._cleavage_rules: list[str] = []
        self._spectrum: dict[str, Any] = {}
        self._new_result = False
        self._hit: Attributes | None = None
        self._row: dict[str, Any] = {}
        self._mods: list[tuple[int, str]] = []
        self._rated_mod = ""  # the one whose sites PTMProphet is listing

    def start_run(self, run: Attributes) -> None:
        self.finish_hit()
        self._run, self._summaries, self._spectrum = _spectrum_file(run), {}, {}
        self._sample_enzyme, self._cleavage_rules = None, []

    def read_sample_enzyme(self, enzyme: Attributes) -> None:
        self._sample_enzyme = enzyme.get("name")

    def read_cleavage_rule(self, rule: Attributes) -> None:
        if cut := rule.get("cut"):
            self._cleavage_rules.append(cleavage_rule(cut, rule.get("no_cut", ""), rule.get("sense") == "N"))

    def start_summary(self, summary: Attributes) -> None:
        self.finish_hit()
        name, version = summary.get("search_engine", ""), summary.get("search_engine_version", "")
        engine = engines.known_engine(f"{name} {version}") or engines.engine_name(name)
        if engine not in self.searches:
            hits = Hits(
                rows=no_rows(),
                engine=engine,
                engine_version=version,
                site_totals=True,
                site_probability_source="PTMProphet",
                ranks_show_ties=engine == "comet",
                time_unit=None if engine == "tide" else "second",  # Crux copies the peak list's, in any unit
            )
            self.searches[engine] = BestHits(self.source, hits, Rows(self.source))
        enzyme = declared_enzyme(self._sample_enzyme, self._cleavage_rules, engine)
        self._all_summaries.append(_Summary(self.searches[engine], enzyme, _site_masses(engine, summary)))
        self._summaries[summary.get("search_id")] = self._summaries[None] = self._all_summaries[-1]

    def read_search_enzyme(self, constraint: Attributes) -> None:
        """Comet's sample enzyme is a setting of its own, which stays at trypsin unless the user changes it too."""
        name, summary = constraint.get("enzyme", ""), self._summaries.get(None)
        if summary is None or (searched := known_enzyme(name)) is None:
            return
        if summary.enzyme is None or (searched.specific and searched != known_enzyme(self._sample_enzyme or "")):
            summary.enzyme = declared_enzyme(name, engine=summary.search.hits.engine)

    def declare_mod(self, mod: Attributes) -> None:
        site = mod.get("aminoacid") or mod.get("terminus", "").lower()
        if len(site) != 1 or site in _AMBIGUOUS or not mod.get("massdiff") or not self._summaries:
            return
        summary, delta = self._summaries[None], stated_delta(mod["massdiff"], site)
        restricted = mod.get("peptide_terminus") or mod.get("protein_terminus", "N") not in ("N", "")
        if mod.get("variable", "").upper() == "Y":
            summary.search.hits.variable.add((site, delta))
        if mod.get("variable", "").upper() != "N" or restricted:
            summary.others.append((site, delta))
        elif delta:
            summary.fixed[site] = summary.fixed.get(site, 0.0) + delta

    def read_parameter(self, parameter: Attributes) -> None:
        if self._hit is None and self._summaries and self._tags.is_in("search_summary"):
            self._summaries[None].parameters[parameter.get("name", "")] = parameter.get("value", "")

    def start_query(self, query: Attributes) -> None:
        self.finish_hit()
        if not self._summaries:
            raise ValueError("no <search_summary> comes before this query")
        get = query.get
        native_id = get("spectrumNativeID") or get("native_id")
        self._spectrum = {
            "run": self._run or run_in(get("spectrum", "")),
            # For a timsTOF, MSFragger's native ID only repeats the scan number.
            "title": native_id if native_id and native_id != get("start_scan") else get("spectrum"),
            "query": get("spectrum") if get("start_scan", "0") != "0" else f"index={get('index')}",
            "scan": get("start_scan"),
            "charge": get("assumed_charge"),
            "precursor_mass": get("precursor_neutral_mass"),
            "retention_time": get("retention_time_sec"),
        }
        for name, column in _OF_SOME_QUERIES.items():
            if name in query:
                self._spectrum[column] = query[name]

    def start_result(self, result: Attributes) -> None:
        self.finish_hit()
        if not self._spectrum:
            raise ValueError("this result is in no <spectrum_query>")
        self._summaries[None] = self._summaries.get(result.get("search_id")) or self._summaries[None]
        self._new_result = True

    def start_hit(self, hit: Attributes) -> None:
        self.finish_hit()
        if hit.get("xlink_type", "na") != "na":
            raise self.source.error("holds cross-linked peptides, which are not supported. Use a tool made for them.")
        if not self._spectrum:
            raise ValueError("this hit is in no <spectrum_query>")
        search, rank = self._summaries[None].search, hit.get("hit_rank")
        if self._new_result:
            search.next_spectrum()
            self._new_result = False
        elif search.rules_out(rank):
            self._tags.skip_content()
            return
        self._hit, self._row, self._mods = hit, {"rank": rank, "peptide": hit.get("peptide", "")}, []
        self.proteins[:] = (hit,)
        if not self._row["peptide"]:
            raise KeyError("peptide")

    def skip_hit(self, problem: str) -> bool:
        """Mark the hit being read as unreadable. False if the fault lies outside any hit."""
        self._row.setdefault("problem", problem)
        return self._hit is not None

    def read_score(self, score: Attributes) -> None:
        self._row[SCORE + score["name"]] = score.get("value")

    def read_probability(self, program: str, result: Attributes) -> None:
        self._row[SCORE + program] = result.get("probability")

    def start_rated_mod(self, result: Attributes) -> None:
        """Its `ptm` is `STY:79.9663` or `PTMProphet_STY79.9663`, and in the first versions a name."""
        ptm = result.get("ptm", "")
        delta = re.search(r"-?\d+\.\d*", ptm)
        self._rated_mod = delta[0] if delta else ptm

    def read_site_probability(self, site: Attributes) -> None:
        """PTMProphet rates every possible site. The hit's score is the lowest probability of those it modifies."""
        item = site_item(site["position"], self._rated_mod, site["probability"])
        self._row["site_probabilities"] = self._row.get("site_probabilities", "") + item
        if any(str(position) == site.get("position") for position, _ in self._mods):
            rated = [site["probability"], self._row.get("localization_score", "1")]
            self._row["localization_score"] = min(rated, key=float)

    def read_terminal_mods(self, info: Attributes) -> None:
        for site, name, position in _TERMINAL_MODS:
            if (mass := info.get(name)) and float(mass):
                self._mods.append((position, self._summaries[None].delta(site, mass)))

    def read_mod(self, mod: Attributes) -> None:
        position, peptide = int(mod["position"]), self._row["peptide"]
        if not 0 < position <= len(peptide):
            raise ValueError(f"a modification at position {position} of {peptide[:60]}")
        if (residue := peptide[position - 1]) in RESIDUE_MASSES:
            self._mods.append((position, self._summaries[None].delta(residue, mod["mass"])))

    def finish_hit(self) -> None:
        if self._hit is None:
            return
        get, row, summary = self._hit.get, self._row, self._summaries[None]
        search = summary.search
        self._hit, self._row = None, {}
        if not search.wants(row):
            return
        if self._mods:
            row["peptide"] = inline(row["peptide"], self._mods)
        for column, name in _COUNTS.items():
            row[column] = get(name)
        row["proteins"] = SEPARATOR.join(map(_protein, self.proteins))
        row["previous_aa"], row["next_aa"] = get("peptide_prev_aa"), get("peptide_next_aa")
        if row["previous_aa"] == "M":  # which may be the protein's first, and clipped
            row["termini"] = get("num_tol_term")
        row["calculated_mass"] = get("calc_neutral_pep_mass")
        if summary.enzyme != search.hits.enzyme:
            search.hits.enzyme = search.hits.enzyme or summary.enzyme
            row["enzyme"] = summary.enzyme
        row.update(self._spectrum)
        search.rows.add(row)

    def finished(self, search: BestHits) -> Hits:
        summaries = [summary for summary in self._all_summaries if summary.search is search]
        read_tolerances(search.hits, summaries[0].parameters)
        declared = [set(summary.fixed.items()) for summary in summaries]
        search.hits.fixed = dict(sorted(set.intersection(*declared)))
        scan, time = pl.col("scan"), pl.col("retention_time")
        search.hits.rows = search.frame().with_columns(
            pl.when(scan > 0).then(scan), pl.when((time > 0).any()).then(time)
        )
        return search.hits


def _spectrum_file(run: Attributes) -> str | None:
    """The run's base name, with the ending that it states if that is one of a spectrum file."""
    base = run.get("base_name", "")
    if base in ("", "NA"):  # Crux's word for none
        return None
    name, ended = spectrum_file_parts(base)[-1], f"{base}.{run.get('raw_data', '').lstrip('.')}"
    return ended if base.endswith(name) and spectrum_file_parts(ended)[-1] == name else base


def _protein(attributes: Attributes) -> str:
    name, description = attributes.get("protein", ""), attributes.get("protein_descr")
    return short_name(f"{name} {description}") if description else name
