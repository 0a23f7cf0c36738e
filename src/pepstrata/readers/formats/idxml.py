"""OpenMS's idXML."""

from collections import Counter
from dataclasses import replace
from typing import Any

from pepstrata.files.faults import reported_to
from pepstrata.files.xml import Element, freeing, walk
from pepstrata.readers.base import SCORE, SEPARATOR, Hits, Source
from pepstrata.readers.common import openms
from pepstrata.readers.common.psi import SPECTRUM_COLUMNS
from pepstrata.readers.common.rows import Rows, no_rows


def read(source: Source) -> list[Hits]:
    reader = _Reader(source)
    walk(
        source,
        {
            "SearchParameters": reader.read_parameters,
            "ProteinHit": reader.read_protein,
            "ProteinIdentification": reader.read_files,
            "PeptideIdentification": freeing(reader.read_spectrum),
        },
    )
    for hits, rows in reader.searches.values():
        hits.rows = rows.frame()
    return [hits for hits, _ in reader.searches.values()] or [Hits(rows=no_rows(), engine="unknown")]


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.searches: dict[str, tuple[Hits, Rows]] = {}
        self._parameters: dict[str, tuple[str | None, list[str]]] = {}  # the enzyme and the fixed modifications
        self._declared: dict[str, dict[str, Any]] = {}  # further fields of `Hits`
        self._accessions: dict[str, str] = {}
        self._runs: dict[Element, Hits] = {}
        self._files: dict[Element, list[str]] = {}
        self._unnamed: Counter[str] = Counter()

    def read_parameters(self, element: Element) -> None:
        fixed = [mod.attrib["name"] for mod in element.iterchildren("FixedModification")]
        self._parameters[element.get("id")] = element.get("enzyme"), fixed
        precursor, fragment = (
            openms.window(element.get(name), element.get(f"{name}_ppm"))
            for name in ("precursor_peak_tolerance", "peak_mass_tolerance")
        )
        self._declared[element.get("id")] = {
            "variable": openms.variable_mods(
                mod.get("name", "") for mod in element.iterchildren("VariableModification")
            ),
            "precursor_tolerance": precursor,
            "fragment_tolerance": fragment,
        }

    def read_protein(self, element: Element) -> None:
        self._accessions[element.attrib["id"]] = element.attrib["accession"]
        element.clear()

    def read_files(self, element: Element) -> None:
        listed = _user_params(element).get("spectra_data", "").strip("[]")
        if listed:
            self._files[element.getparent()] = [name.strip() for name in listed.split(",")]

    def read_spectrum(self, element: Element) -> None:
        run = element.getparent()
        if run not in self._runs:
            self._start_run(run)
        hits, rows = self.searches[self._runs[run].engine]
        score = element.get("score_type") or "score"
        hits.main_score = score, element.get("higher_score_better") in ("true", "1")
        params = _user_params(element)
        spectrum = {
            "title": element.get("spectrum_reference") or params.get("spectrum_reference"),
            "query": f"rt={element.get('RT')} mz={element.get('MZ')}",
            "precursor_mass": element.get("MZ"),
            "retention_time": element.get("RT"),
            "enzyme": self._runs[run].enzyme,
            **{SPECTRUM_COLUMNS[name]: value for name, value in params.items() if name in SPECTRUM_COLUMNS},
        }
        for hit in element.iterchildren("PeptideHit"):
            with reported_to(self.source.skip_unreadable, f"line {hit.sourceline:,}"):
                file = self._files[run][int(params.get("id_merge_index", 0))]
                rows.add(self._read_hit(hit, score) | spectrum | {"run": file})

    def _start_run(self, run: Element) -> None:
        parameters = self._parameters.get(run.get("search_parameters_ref"), (None, None))
        stated = openms.new_search(run.get("search_engine", ""), run.get("search_engine_version", ""), *parameters)
        stated = self._runs[run] = replace(stated, **self._declared.get(run.get("search_parameters_ref"), {}))
        search, _ = self.searches.setdefault(stated.engine, (stated, Rows(self.source)))
        openms.add_run(search, stated)
        if run not in self._files:
            self._unnamed[stated.engine] += 1
            self._files[run] = [f"run{self._unnamed[stated.engine]}"]

    def _read_hit(self, hit: Element, score: str) -> dict[str, Any]:
        params = _user_params(hit)
        openms.refuse_cross_links(self.source, [params.get("xl_type")])
        start = hit.get("start", "").partition(" ")[0]  # from 0
        return {
            "peptide": hit.attrib["sequence"],
            "charge": hit.get("charge"),
            "proteins": SEPARATOR.join(self._accessions[key] for key in hit.get("protein_refs", "").split()),
            "is_decoy": str(params.pop("target_decoy", "") == "decoy"),
            "previous_aa": hit.get("aa_before", "")[:1],
            "next_aa": hit.get("aa_after", "")[:1],
            "protein_start": str(int(start) + 1) if start.isdecimal() else None,
            SCORE + score: hit.get("score"),
            **{openms.column_of(name): value for name, value in params.items() if name != score},
        }


def _user_params(element: Element) -> dict[str, str]:
    return {param.get("name", ""): param.get("value", "") for param in element.iterchildren("UserParam")}
