"""X! Tandem's own XML (BIOML)."""

import re
from typing import Any

import polars as pl

from pepstrata.domain.enzymes import declared_enzyme
from pepstrata.domain.masses import AVERAGE_RESIDUE_MASSES, RESIDUE_MASSES
from pepstrata.domain.modifications import PADDED, by_mass, stated_delta
from pepstrata.files.faults import reported_to
from pepstrata.files.xml import Element, free, walk
from pepstrata.readers.base import SCORE, SEPARATOR, Hits, Source, from_mh
from pepstrata.readers.common.notation import inline
from pepstrata.readers.common.rows import Rows
from pepstrata.readers.common.tolerances import read_tolerances
from pepstrata.readers.standardize.accessions import short_name

_SPECTRUM_SCORES = ("sumI", "maxI", "fI")
_NOT_SCORES = {"id", "start", "end", "mh", "delta", "pre", "post", "seq", "missed_cleavages"}
_TIME_IN_TITLE = re.compile(r"\s*RTINSECONDS=\S*\s*$")


def read(source: Source) -> list[Hits]:
    rows = Rows(source)
    notes: dict[str, str] = {}
    residues: dict[str, float] = {}

    def read_group(group: Element) -> None:
        kind = group.get("type")
        if kind == "model" or group.find("protein") is not None:
            with reported_to(source.skip_unreadable, f"the spectrum in line {group.sourceline:,}"):
                for row in _read_spectrum(group):
                    rows.add(row)
            free(group)
        elif kind == "parameters" and "unused" not in group.get("label", ""):
            notes.update((note.get("label"), (note.text or "").strip()) for note in group.iterchildren("note"))
            residues.update((aa.attrib["type"], float(aa.attrib["mass"])) for aa in group.iterchildren("aa"))

    def read_root(root: Element) -> None:
        if root.find("note[@type='input']") is not None or root.find("taxon") is not None:
            raise source.error("is an input file of X! Tandem. Give the file that the search wrote.")
        notes.setdefault("spectrum, path", "".join(re.findall(r"models from '(.*)'", root.get("label", ""))))

    walk(source, {"group": read_group, "bioml": read_root})
    frame = rows.frame().with_columns(run=pl.lit(notes.get("spectrum, path") or None, pl.String))
    hits = Hits(
        rows=frame,
        engine="xtandem",
        engine_version=re.sub(r"(?i)^x! ?tandem ", "", notes.get("process, version", "")),
        enzyme=declared_enzyme(None, [notes.get("protein, cleavage site", "").upper()]),
        fixed=_fixed_mods(notes),
        unlisted=_changed_residues(residues),
        variable={pair for name, text in notes.items() if _is_variable(name or "", notes) for pair in _mods(text)},
        site_totals=True,
        mass_forms=(from_mh,),
    )
    read_tolerances(hits, notes)
    return [hits]


def _read_spectrum(group: Element) -> list[dict[str, Any]]:
    """A row per peptide. The file repeats a peptide for each protein that has it."""
    title = group.findtext("group/note[@label='Description']") or ""
    spectrum = {
        "title": _TIME_IN_TITLE.sub("", title),
        "query": f"id={group.attrib['id']}",  # a position in the peak list, or a scan: nothing says which
        "charge": group.get("z"),
        "precursor_mass": group.get("mh"),
        "retention_time": _seconds(group.get("rt", "")),
        **{SCORE + name: group.get(name) for name in _SPECTRUM_SCORES},
    }
    hits: dict[str, dict[str, Any]] = {}
    proteins: dict[str, list[str]] = {}
    for protein in group.iterchildren("protein"):
        name = short_name(protein.findtext("note") or protein.get("label", ""))  # the label may be cut short
        for domain in protein.iter("domain"):
            peptide = _peptide(domain)
            proteins.setdefault(peptide, []).append(name)
            if peptide not in hits:
                hits[peptide] = {
                    "peptide": peptide,
                    "previous_aa": domain.get("pre", "")[-1:],
                    "next_aa": domain.get("post", "")[:1],
                    "protein_start": domain.get("start"),
                    "calculated_mass": domain.get("mh"),
                    **{SCORE + name: value for name, value in domain.items() if name not in _NOT_SCORES},
                    **spectrum,
                }
    return [hit | {"proteins": SEPARATOR.join(proteins[peptide])} for peptide, hit in hits.items()]


def _peptide(domain: Element) -> str:
    sequence: str = domain.attrib["seq"]
    if not len(domain):
        return sequence
    start = int(domain.attrib["start"])
    residues = list(sequence)
    mods = []
    for mod in domain.iterchildren("aa"):
        position, delta = int(mod.attrib["at"]) - start + 1, mod.attrib["modified"]
        if not 0 < position <= len(sequence):
            raise ValueError(f"a modification at position {position} of {sequence[:60]}")
        if mutation := mod.get("pm"):  # the delta is that of the substitution
            residues[position - 1] = mutation
            continue
        entry = by_mass(float(delta), "n") if position == 1 and start <= 2 else None
        terminal = entry is not None and entry.name == "Acetyl"  # tried at the start of every protein, K or not
        mods.append((0 if terminal else position, delta if delta[0] in "+-" else f"+{delta}"))
    return inline("".join(residues), mods)


def _seconds(text: str) -> str | None:
    """X! Tandem copies an MGF's seconds. From mzML it takes any unit for minutes, and writes PT...S."""
    return text if re.fullmatch(r"\d+\.?\d*", text) else None


def _fixed_mods(notes: dict[str, str]) -> dict[str, float] | None:
    declared = notes.get("residue, modification mass")
    if declared is None or notes.get("residue, modification mass 1") or notes.get("refine, modification mass"):
        return None
    return dict(_mods(declared))


def _mods(text: str) -> list[tuple[str, float]]:
    """The sites and deltas in `57.02@C,42.01@[`."""
    pairs = re.findall(r"([+-]?\d+\.?\d*)@([A-Z\[\]])", text)
    sites = (({"[": "n", "]": "c"}.get(site, site), number) for number, site in pairs if float(number))
    return [(site, stated_delta(number, site)) for site, number in sites]


def _is_variable(name: str, notes: dict[str, str]) -> bool:
    is_used = name.startswith("residue,") or notes.get("refine") == "yes"
    return is_used and bool(re.search("potential (?:modification mass|.-terminus modifications)", name))


def _changed_residues(masses: dict[str, float]) -> dict[str, float]:
    """The deltas of a search with its own table of residue masses, as for 15N. No hit lists them."""
    return {
        residue: round(mass - RESIDUE_MASSES[residue], 6)
        for residue, mass in masses.items()
        if mass > 0 and residue in RESIDUE_MASSES
        if all(abs(mass - usual[residue]) > PADDED for usual in (RESIDUE_MASSES, AVERAGE_RESIDUE_MASSES))
    }
