"""mzIdentML 1.1 to 1.3. Proteins, peptides and evidence go into columns as they come, and are joined at the end.

Not by pyteomics, which takes three times as long before it resolves any reference, and downloads a vocabulary.
"""

from collections.abc import Callable
from typing import Any

import polars as pl

from pepstrata.readers.base import COLUMNS, READING, SCORE, SEPARATOR, Hits, Source, from_mz
from pepstrata.readers.common.best_hits import BestHits
from pepstrata.readers.common.notation import BRACKET
from pepstrata.readers.common.psi import count_unplaced_once
from pepstrata.readers.common.rows import Rows, no_rows
from pepstrata.readers.common.xml_tags import Attributes, Tags, without_prefix
from pepstrata.readers.formats.mzid.parts import LINKED, Protocol, Sequences, Settings
from pepstrata.readers.formats.mzid.spectra import ACCESSIONS, TIME_WITHOUT_UNIT, read_spectrum_param
from pepstrata.readers.standardize.spectra import best_title

_ITEM = "SpectrumIdentificationItem"
_WORKING_COLUMNS = dict.fromkeys(("peptide_ref", "evidence", "site_score", TIME_WITHOUT_UNIT), pl.String())
_FROM_SEQUENCES = ("peptide", "proteins", "is_decoy", "previous_aa", "next_aa", "protein_start")


def read(source: Source) -> list[Hits]:
    tags = Tags(source)
    reader = _Reader(source, tags)
    handlers: dict[str, Callable[[Attributes], None]] = {
        **reader.settings.handlers(),
        **reader.sequences.handlers(),
        "SpectrumIdentificationList": reader.start_list,
        "SpectrumIdentificationResult": reader.start_result,
        _ITEM: reader.start_item,
        "PeptideEvidenceRef": reader.cite_evidence,
        "cvParam": reader.read_param,
        "userParam": reader.read_param,
        "Fragmentation": lambda _: tags.skip_content(),
        "ProteinDetectionList": lambda _: tags.skip_content(),
    }
    tags.scan(handlers, reader.finish, reader.skip_hit)
    return reader.finished()


class _Reader:
    """A result is whole when the next result or list starts."""

    def __init__(self, source: Source, tags: Tags) -> None:
        self.source = source
        self._tags = tags
        self._open = tags.open
        self.settings = Settings(tags)
        self.sequences = Sequences(source, tags)
        self.searches: dict[str, BestHits] = {}
        self._search: BestHits | None = None
        self._enzyme: str | None = None  # of the list, if it is not that of its search
        self._fixed_at_ends: set[tuple[str, str, float]] = set()
        self._spectrum: dict[str, Any] = {}
        self._items: list[dict[str, Any]] = []

    def start_list(self, attributes: Attributes) -> None:
        self.finish_result()
        protocol = self.settings.protocol_of(attributes.get("id", ""))
        engine, version = self.settings.engine_of(protocol)
        if engine not in self.searches:
            self.searches[engine] = self._new_search(engine, version, protocol)
        self._search = self.searches[engine]
        self._search.hits.fixed = dict(sorted(protocol.fixed.items() & (self._search.hits.fixed or {}).items()))
        self._search.hits.variable |= protocol.variable
        self._fixed_at_ends |= protocol.fixed_at_ends
        enzyme = protocol.enzyme(engine)
        self._enzyme = None if enzyme == self._search.hits.enzyme else enzyme

    def _new_search(self, engine: str, version: str, protocol: Protocol) -> BestHits:
        hits = Hits(
            rows=no_rows(),
            engine=engine,
            engine_version=version,
            enzyme=protocol.enzyme(engine),
            fixed=protocol.fixed,
            precursor_tolerance=protocol.tolerance("ParentTolerance"),
            fragment_tolerance=protocol.tolerance("FragmentTolerance"),
            complete_mods=True,
            co_isolated=engine == "metamorpheus",  # it writes the best hit of each precursor in the isolation window
            mass_forms=(from_mz,),
        )
        return BestHits(self.source, hits, Rows(self.source, COLUMNS | _WORKING_COLUMNS))

    def start_result(self, result: Attributes) -> None:
        self.finish_result()
        file = result.get("spectraData_ref", "")
        self._spectrum = {"run": self.settings.files.get(file, file), "query": result.get("spectrumID")}
        if self._enzyme:
            self._spectrum["enzyme"] = self._enzyme

    def start_item(self, item: Attributes) -> None:
        if not self._spectrum:
            raise ValueError("this item is in no <SpectrumIdentificationResult>")
        get = item.get
        self._items.append(
            {
                "rank": get("rank"),
                "charge": get("chargeState"),
                "precursor_mass": get("experimentalMassToCharge"),
                "calculated_mass": get("calculatedMassToCharge"),
                "peptide_ref": get("peptide_ref"),
                "evidence": [],
            }
        )

    def cite_evidence(self, reference: Attributes) -> None:
        self._items[-1]["evidence"].append(reference["peptideEvidence_ref"])

    def read_param(self, param: Attributes) -> None:
        parent = self._open[0]
        if ":" in parent:
            parent = without_prefix(parent)
        if parent == _ITEM:
            if param.get("accession") in ACCESSIONS:
                read_spectrum_param(param, self._items[-1])
            elif value := param.get("value"):
                self._items[-1][SCORE + param["name"]] = value
        elif parent == "SpectrumIdentificationResult":
            read_spectrum_param(param, self._spectrum)
        elif parent == "Modification":
            self.sequences.read_mod_term(param)
        else:
            self.settings.read_param(parent, param)

    def skip_hit(self, problem: str) -> bool:
        """Mark the item or the peptide being read as unreadable. False if the fault lies in neither."""
        if self._tags.is_in(_ITEM) and self._items:
            self._items[-1].setdefault("problem", problem)
        elif self._tags.is_in("Peptide"):
            self.sequences.skip_peptide(problem)
        else:
            return False
        return True

    def finish_result(self) -> None:
        if not self._items:
            return
        if self._search is None:
            raise ValueError("a result is in no <SpectrumIdentificationList>")
        self._search.next_spectrum()
        for row in filter(self._search.wants, self._items):
            row["evidence"] = SEPARATOR.join(row["evidence"]) or None
            row.update(self._spectrum)
            self._search.rows.add(row)
        self._items = []

    def finish(self) -> None:
        self.sequences.finish_peptide()
        self.finish_result()

    def finished(self) -> list[Hits]:
        evidence, peptides = self.sequences.frames()
        for search in self.searches.values():
            hits = search.hits
            hits.rows = _joined(search.frame(), evidence, peptides)
            if linked := hits.keep(pl.col("peptide").ne_missing(LINKED), "cross-link hit"):
                self.source.warn(f"{linked:,} cross-link hits were left out: such searches are not supported.")
            _complete_spectra(hits)
            count_unplaced_once(hits)
            if self._fixed_at_ends:
                reading = _with_end_mods(self._fixed_at_ends).alias(READING + "with the fixed terminal modifications")
                hits.rows = hits.rows.with_columns(reading)
        return [search.hits for search in self.searches.values()] or [Hits(rows=no_rows(), engine="unknown")]


def _joined(rows: pl.DataFrame, evidence: pl.DataFrame, peptides: pl.DataFrame) -> pl.DataFrame:
    """The items with the peptides and proteins that they refer to."""
    rows = rows.drop(_FROM_SEQUENCES).with_row_index("row")
    cited = rows.select("row", pl.col("evidence").str.split(SEPARATOR)).explode("evidence").drop_nulls()
    cited = cited.join(evidence, on="evidence", how="left", maintain_order="left")
    cited = cited.with_columns(unresolved=pl.when(pl.col("proteins").is_null()).then("evidence"))
    of_hit = cited.group_by("row").agg(
        pl.col("proteins").str.join(SEPARATOR),
        pl.col("is_decoy").all(),
        pl.col("previous_aa", "next_aa", "protein_start").first(),
        pl.col("unresolved").min(),
        peptide_of_evidence=pl.col("peptide_ref").first(),
    )
    rows = rows.join(of_hit, on="row", how="left", maintain_order="left")
    rows = rows.with_columns(pl.coalesce("peptide_ref", "peptide_of_evidence"))
    rows = rows.join(peptides, on="peptide_ref", how="left", maintain_order="left", suffix="_of_peptide")
    calculated = pl.col("calculated_mass")
    problem = pl.coalesce(
        "problem",
        "problem_of_peptide",
        pl.format("the PeptideEvidence '{}' or its protein is missing", pl.col("unresolved").str.head(80)),
        pl.when(pl.col("peptide").is_null()).then(pl.format("the Peptide '{}' is missing", "peptide_ref")),
    )
    rows = rows.with_columns(problem=problem, calculated_mass=pl.when(calculated > 0).then(calculated))
    return rows.drop("row", "unresolved", "peptide_of_evidence", "problem_of_peptide")


def _complete_spectra(hits: Hits) -> None:
    query = pl.col("query")
    if not hits.rows["retention_time"].count() and hits.rows[TIME_WITHOUT_UNIT].count():
        hits.rows = hits.rows.with_columns(retention_time=pl.col(TIME_WITHOUT_UNIT).cast(pl.Float64, strict=False))
        hits.time_unit = None
    hits.rows = hits.rows.drop(*_WORKING_COLUMNS).with_columns(
        title=best_title(query, pl.col("title")), native_id=pl.when(query.str.contains("=", literal=True)).then(query)
    )


def _with_end_mods(mods: set[tuple[str, str, float]]) -> pl.Expr:
    """The peptides with fixed modifications of certain end residues, which some programs declare but do not list."""
    peptide = pl.col("peptide")
    for terminus, residues, delta in sorted(mods):
        if terminus == "n":
            peptide = peptide.str.replace(f"^[{residues}]", f"[{delta:+.6f}]-${{0}}")
        else:
            peptide = peptide.str.replace(f"[{residues}](?:{BRACKET})*$", f"${{0}}-[{delta:+.6f}]")
    return peptide
