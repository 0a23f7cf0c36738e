"""The PSM section of mzTab 1.0, which has a row for each protein of a PSM.

Not by pyteomics, whose reader makes a Python object of every cell and leaves the modifications as text.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import polars as pl

from pepstrata.domain import engines
from pepstrata.domain.modifications import by_name
from pepstrata.domain.peptidoforms import UNPLACED
from pepstrata.files.faults import reported_to
from pepstrata.files.text import lines
from pepstrata.readers.base import SCORE, Hits, Source, from_mz
from pepstrata.readers.common.measurements import site_item
from pepstrata.readers.common.notation import inline
from pepstrata.readers.common.psi import SPECTRUM_COLUMNS, count_unplaced_once, decoded
from pepstrata.readers.common.rows import Rows
from pepstrata.readers.common.tolerances import read_tolerances

_COLUMNS = {
    "accession": "proteins",
    "charge": "charge",
    "exp_mass_to_charge": "precursor_mass",
    "calc_mass_to_charge": "calculated_mass",
    "pre": "previous_aa",
    "post": "next_aa",
}
_OPTIONAL = re.compile(r"opt_global_(?:cv_[A-Z]+:\d+_)?(.+)")
_DECOY_COLUMNS = ("decoy_peptide", "decoy_hit", "target_decoy", "is_decoy", "decoy")
_PARAM = r"\[[^\]]*\]"
_MODIFICATION = re.compile(rf"(?:((?:(?:\d+|null)(?:{_PARAM})?\|?)+)-)?(.+)")
_PROBABILITIES = ("MS:1001876", "MS:1003147")  # modification probability, and PTMProphet's
_TERMINI = {"N-term": "n", "C-term": "c"}


def read(source: Source) -> list[Hits]:
    metadata: dict[str, str] = {}
    section: _PsmSection | None = None
    for number, line in lines(source, warn_unended=True):
        cells = line.split("\t")
        if cells[0] == "PSM":
            if section is None:
                raise source.damaged(f"the PSM in line {number:,} has no PSH line above it")
            with reported_to(source.skip_unreadable, f"line {number:,}"):
                section.read(cells)
        elif cells[0] == "MTD" and len(cells) > 2:
            metadata[cells[1].strip()] = cells[2].strip()
        elif cells[0] == "PSH":
            if section is not None:
                raise source.error(f"has a second PSM section in line {number:,}. Give each mzTab file by itself.")
            section = _PsmSection(source, metadata, [name.strip() for name in cells])
    if section is None:
        raise source.error("is mzTab without a PSM section. Export the PSMs too, or give the search engine's output.")
    return [section.finished()]


def _param(text: str) -> list[str]:
    """The vocabulary, accession, name and value in `[MS, MS:1001207, Mascot, 2.3]`."""
    vocabulary, accession, rest = [*text.strip().strip("[]").split(",", 2), "", ""][:3]
    name, value = rest.rsplit(",", 1) if "," in rest else (rest, "")
    return [part.strip().strip('"') for part in (vocabulary, accession, name, value)]


def _program(text: str) -> str:
    _, accession, name, _ = _param(text)
    return name if engines.known_engine(name) else engines.software_name(accession) or name


class _PsmSection:
    def __init__(self, source: Source, metadata: dict[str, str], header: list[str]) -> None:
        self._metadata = metadata
        self._header = header[: max(place for place, name in enumerate(header) if name) + 1]
        self._rows = Rows(source)
        self._programs: Counter[str] = Counter()  # the PSMs of each value of `search_engine`
        self._columns = dict(_COLUMNS)
        self._decoy_column: str | None = None
        self._not_features: list[str] = []
        self._unidentified = 0
        if absent := [name for name in ("sequence", "spectra_ref") if name not in header]:
            raise source.error(f"its PSH line lacks the column {absent[0]}, which mzTab requires. Export it again.")
        for name in header:
            if name.startswith("search_engine_score["):
                self._columns[name] = SCORE + (_param(metadata.get(f"psm_{name}", ""))[2] or name)
            elif optional := _OPTIONAL.fullmatch(name):
                self._add_optional(name, optional[1])

    def _add_optional(self, column: str, name: str) -> None:
        if name.lower() in _DECOY_COLUMNS:
            self._decoy_column = self._decoy_column or column
        elif name.lower() == "rank":
            self._columns[column] = "rank"
        elif (ours := SPECTRUM_COLUMNS.get(name) or SPECTRUM_COLUMNS.get(name.replace("_", " "))) is not None:
            self._columns[column] = ours
        elif name == "score" and "pepstrata" in self._metadata.get("software[1]", ""):
            self._columns[column] = SCORE + "pepstrata score"  # a name that says that it has seen the decoys
        elif SCORE + name not in self._columns.values():
            self._columns[column] = SCORE + name
            if engines.higher_is_better(name) is None:  # any program may add anything here
                self._not_features.append(name)

    def read(self, cells: list[str]) -> None:
        if any(cells[len(self._header) :]):
            raise ValueError("it has more cells than the PSH line")
        psm = {name: cell for name, cell in zip(self._header, cells, strict=False) if cell not in ("null", "")}
        if "sequence" not in psm:  # OpenMS also lists the spectra that it did not identify
            self._unidentified += 1
            return
        run, _, native_id = psm.get("spectra_ref", "ms_run[1]:").partition("|ms_run")[0].partition(":")
        peptide, localization, probabilities = _peptide(psm["sequence"], psm.get("modifications", ""))
        time = psm.get("retention_time", "").partition("|")[0]
        row: dict[str, Any] = {ours: psm.get(name) for name, ours in self._columns.items()}
        row |= {
            "peptide": peptide,
            "localization_score": localization,
            "site_probabilities": probabilities,
            "run": _spectrum_file(self._metadata.get(f"{run}-location", "null")) or run,
            "title": native_id,
            "query": f"rt={time} mz={psm.get('exp_mass_to_charge')}" if time and not native_id else None,
            "retention_time": time,
            "protein_start": psm.get("start", "").partition(",")[0],
        }
        if (label := psm.get(self._decoy_column or "")) is not None:
            row["is_decoy"] = "true" if label == "decoy" else label
        for score in re.findall(_PARAM, psm.get("search_engine_score", "")):  # as in the drafts of the format
            *_, name, value = _param(score)
            row[SCORE + name] = value
        self._programs[psm.get("search_engine", "")] += 1
        self._rows.add(row)

    def finished(self) -> Hits:
        engine, version = self._engine()
        hits = Hits(
            # A row of several proteins has the flanks of each.
            rows=self._rows.frame().with_columns(pl.col("previous_aa", "next_aa").str.head(1)),
            engine=engine,
            engine_version=version,
            protein_separators=(",", ";"),
            fixed=dict(self._fixed_mods()) or None,
            variable=set(self._variable_mods()),
            site_probability_source=engines.display_name(engine),
            site_totals=True,
            complete_mods=True,
            mass_forms=(from_mz,),
            row_per_protein=True,
            not_features=self._not_features,
        )
        settings = (text.partition("=") for key, text in self._metadata.items() if "-setting[" in key)
        read_tolerances(hits, {name.strip(): value.strip() for name, _, value in settings})
        hits.count_dropped("no peptide", self._unidentified)
        count_unplaced_once(hits)
        return hits

    def _engine(self) -> tuple[str, str]:
        """The name and version of the program that the most PSMs cite, or else of the first."""
        cited: Counter[str] = Counter()
        for programs, count in self._programs.items():
            cited.update(dict.fromkeys((_program(text) for text in re.findall(_PARAM, programs)), count))
        listed = (text for key, text in self._metadata.items() if re.fullmatch(r"software\[\d+\]", key))
        software = [(_program(text), _param(text)[3]) for text in listed]
        names = [name for name, _ in cited.most_common()] + [name for name, _ in software]
        engine = engines.engine_name(names[0] if names else "")
        return engine, next((version for name, version in software if engines.engine_name(name) == engine), "")

    def _variable_mods(self) -> Iterator[tuple[str, float]]:
        for key, text in self._metadata.items():
            if re.fullmatch(r"variable_mod\[\d+\]", key) and (delta := _delta(_param(text)[1])):
                site = self._metadata.get(f"{key}-site", "")
                if re.fullmatch("[A-Z]|[NC]-term", site):
                    yield _TERMINI.get(site, site), delta

    def _fixed_mods(self) -> Iterator[tuple[str, float]]:
        """The site and the delta of those that are fixed at every occurrence of a site."""
        for key, text in self._metadata.items():
            if re.fullmatch(r"fixed_mod\[\d+\]", key):
                site, position = (self._metadata.get(f"{key}-{part}", "") for part in ("site", "position"))
                everywhere = position in ("", "Anywhere", f"Any {site}") and re.fullmatch("[A-Z]|[NC]-term", site)
                if everywhere and (delta := _delta(_param(text)[1])):
                    yield _TERMINI.get(site, site), delta


@lru_cache(maxsize=1024)
def _spectrum_file(location: str) -> str | None:
    return None if location == "null" else decoded(location)


def _delta(identifier: str) -> float | None:
    """The mass of `UNIMOD:35`, `MOD:00719`, `CHEMMOD:+15.9949` or `CHEMMOD:-H2O`."""
    change = identifier.removeprefix("CHEMMOD:")
    if re.fullmatch(r"[+-]?\d+\.?\d*", change):
        return float(change)
    entry = by_name(identifier if change == identifier else f"Formula:{change.lstrip('+-')}")
    return entry and (-entry.mass if change.startswith("-") else entry.mass)


@lru_cache(maxsize=4096)
def _peptide(sequence: str, modifications: str) -> tuple[str, str | None, str | None]:
    """The modified peptide, the lowest score of its modifications' sites, and the probabilities of sites."""
    if modifications in ("", "0") or not (sequence.isalpha() and sequence.isupper()):  # or it shows them itself
        return sequence, None, None
    residues, mods, scores, probabilities = list(sequence), [], [], ""
    for item in re.findall(rf"(?:{_PARAM}|[^,])+", modifications):
        match = _MODIFICATION.fullmatch(item.strip())
        if match is None or match[2].startswith("["):  # a neutral loss
            continue
        position, score = _likeliest_site(match[1] or "")
        identifier = match[2].partition("|")[0]
        scores += [score] if score else []
        if identifier.startswith("SUBST:"):
            if not 0 < position <= len(residues):
                raise ValueError(f"a substitution at no position of {sequence[:60]}")
            residues[position - 1] = identifier.removeprefix("SUBST:")
        else:
            delta = _delta(identifier)
            mod = identifier if delta is None else f"{delta:+}"
            mods.append((position, mod))
            for site, param in re.findall(rf"(\d+)({_PARAM})", match[1] or ""):
                if _param(param)[1] in _PROBABILITIES:
                    probabilities += site_item(site, mod, _param(param)[3])
    return inline("".join(residues), mods), min(scores, key=float, default=None), probabilities or None


def _likeliest_site(positions: str) -> tuple[int, str | None]:
    """The position and its score, from `3`, `3|4` or `3[MS, MS:1001876, modification probability, 0.8]|4[...]`."""
    sites = [(int(position), _param(param)[3]) for position, param in re.findall(rf"(\d+)({_PARAM})?", positions)]
    sites.sort(key=lambda site: -float(site[1] or 0))
    if not sites or (len(sites) > 1 and float(sites[0][1] or 0) == float(sites[1][1] or 0)):
        return UNPLACED, None
    return sites[0][0], sites[0][1] or None
