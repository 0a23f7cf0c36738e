"""Modifications by name and by mass: all of Unimod, with the common ones preferred.

A site is a residue letter, or `n` or `c` for a terminus.
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from pepstrata.domain.masses import mass_table

SAME_MASS = 0.002
PADDED = 0.01  # how far 16.0000 may be from the mass that it stands for


class Modification(NamedTuple):
    """An entry of Unimod (unimod.org), or a ProForma tag that only has a mass."""

    name: str
    accession: int  # in Unimod; 0 if it is no entry
    mass: float  # the monoisotopic delta
    sites: str = ""  # for a common modification, only the usual ones
    average_mass: float | None = None
    is_substitution: bool = False  # of one amino acid for another


# The common modifications and their usual sites. Of two of one nominal mass, the commoner comes first.
_COMMON = {
    "Carbamidomethyl": "CUnKHDE",
    "Oxidation": "MWPHCKYFDN",
    "Acetyl": "nK",
    "Phospho": "STYHD",
    "Deamidated": "NQR",
    "Gln->pyro-Glu": "Q",
    "Glu->pyro-Glu": "E",
    "Ammonia-loss": "CN",
    "Pyro-carbamidomethyl": "C",
    "Dehydrated": "STDY",
    "TMT6plex": "nKSTH",
    "TMTpro": "nKSTH",
    "TMT2plex": "nK",
    "TMT": "nK",
    "TMTpro_zero": "nK",
    "iTRAQ4plex": "nKY",
    "iTRAQ8plex": "nKY",
    "mTRAQ": "nKY",
    "GG": "KSTC",
    "LRGG": "K",
    "Methyl": "KRDEHnc",
    "Dimethyl": "nKR",
    "Trimethyl": "KR",
    "Dimethyl:2H(4)": "nK",
    "Dimethyl:2H(4)13C(2)": "nK",
    "Dimethyl:2H(6)13C(2)": "nK",
    "Label:13C(6)": "KRLI",
    "Label:13C(6)15N(2)": "K",
    "Label:13C(6)15N(4)": "R",
    "Label:2H(4)": "K",
    "Label:18O(1)": "c",
    "Label:18O(2)": "c",
    "Deamidated:18O(1)": "NQ",
    "Acetyl:2H(3)": "nK",
    "Carbamyl": "nKR",
    "Carboxymethyl": "C",
    "Propionamide": "C",
    "Methylthio": "C",
    "Nethylmaleimide": "C",
    "Pyridylethyl": "C",
    "ICAT-C": "C",
    "ICAT-C:13C(9)": "C",
    "Cysteinyl": "C",
    "Glutathione": "C",
    "Nitrosyl": "C",
    "Dioxidation": "MWC",
    "Trioxidation": "CW",
    "Trp->Kynurenin": "W",
    "Nitro": "YW",
    "Amino": "Y",
    "Iodo": "YH",
    "Sulfo": "YST",
    "Formyl": "nKST",
    "Amidated": "c",
    "Met-loss": "M",
    "Met-loss+Acetyl": "M",
    "Propionyl": "nK",
    "Butyryl": "K",
    "Crotonyl": "K",
    "Malonyl": "K",
    "Succinyl": "nK",
    "Guanidinyl": "K",
    "Biotin": "nK",
    "Carboxy": "EDK",
    "Hex": "KNSTW",
    "HexNAc": "NST",
    "Myristoyl": "nK",
    "Palmitoyl": "CKST",
    "Farnesyl": "C",
    "ADP-Ribosyl": "RSEDKC",
    "Cation:Na": "DEc",
    "Cation:K": "DEc",
}
# A mass cannot tell these from their isomers in Unimod, but they are what labs search for.
_PREFERRED_ISOMERS = ("Lactylation", "hydroxyisobutyryl", "Benzoyl", "Gluratylation")
_ALIASES = {
    "ox": "Oxidation",
    "ac": "Acetyl",
    "ph": "Phospho",
    "de": "Deamidated",
    "cam": "Carbamidomethyl",
    "phosphorylation": "Phospho",
    "deamidation": "Deamidated",
    "lactyl": "Lactylation",
    "phosphodecoy": "Phospho",  # what OpenMS puts on decoy sites, to rate localisation
    "glygly": "GG",
    "tmt10plex": "TMT6plex",
    "tmt11plex": "TMT6plex",
    "tmt16plex": "TMTpro",
    "tmt18plex": "TMTpro",
}
_PREFIXED_MASS = re.compile(r"(?:obs|u|m|r|x|g):\s*([+-]\d{1,6}(?:\.\d*)?)", re.IGNORECASE)


@cache
def unimod() -> tuple[Modification, ...]:
    """All of Unimod in order of preference: the common entries first, and substitutions last."""
    entries = [
        Modification(name, int(accession), float(mass), _COMMON.get(name, sites), float(average), substitution == "1")
        for name, accession, mass, sites, average, substitution in mass_table("unimod")
    ]
    order = {name: place for place, name in enumerate((*_COMMON, *_PREFERRED_ISOMERS))}
    return tuple(sorted(entries, key=lambda entry: (order.get(entry.name, len(order)), entry.is_substitution)))


def common_modifications() -> tuple[Modification, ...]:
    """The entries of Unimod that searches commonly use, the commoner first."""
    return unimod()[: len(_COMMON)]


def label_names() -> list[str]:
    """The common tags for quantification, which go on the N-terminus and on lysine."""
    return [name for name in _COMMON if name.startswith(("TMT", "iTRAQ", "mTRAQ", "Dimethyl"))]


@cache
def _unimod_names() -> dict[str, Modification]:
    names = {key: entry for entry in unimod()[::-1] for key in (entry.name.lower(), f"unimod:{entry.accession}")}
    return names | {alias: names[name.lower()] for alias, name in _ALIASES.items()}


@cache
def _psi_mod_names() -> dict[str, Modification]:
    return {
        key: Modification(name, 0, float(mass))
        for name, accession, mass in mass_table("psi_mod")
        for key in (name.lower(), f"mod:{accession}")
    }


@lru_cache(maxsize=4096)
def by_name(name: str) -> Modification | None:
    """The modification that a name or a ProForma tag stands for, in any case.

    Reads `Oxidation (M)`, `Common Variable:Oxidation on M`, `U:Oxidation`, `UNIMOD:35`, `MOD:00719`, `Formula:O`,
    `Glycan:HexNAc1Hex2`, `Obs:+15.995` and alternatives such as `Oxidation|INFO:seen twice`.
    """
    tags = (re.sub(r"#\w+(\([\d.]+\))?$", "", tag).strip() for tag in name.split("|"))  # less a group of sites
    return next(filter(None, (_in_unimod(tag) or _from_proforma(tag) for tag in tags)), None)


def _in_unimod(name: str) -> Modification | None:
    names = _unimod_names()
    name = re.sub(r"^[^:]+:(.+) on \w$", r"\1", name).lower().removeprefix("u:")
    bare = re.sub(r"\s+\(.*\)$", "", name)
    return names.get(name) or names.get(bare) or names.get(re.sub("ylation$", "yl", bare))


def _from_proforma(tag: str) -> Modification | None:
    if number := _PREFIXED_MASS.fullmatch(tag):
        return Modification(tag, 0, float(number[1]))
    prefix, _, value = tag.partition(":")
    if prefix.lower() in ("formula", "glycan"):
        # Only these two tags: for the others, pyteomics downloads vocabularies.
        from pyteomics.auxiliary import PyteomicsError
        from pyteomics.proforma import FormulaModification, GlycanModification

        try:
            mass = (FormulaModification if prefix.lower() == "formula" else GlycanModification)(value).mass
        except (PyteomicsError, ValueError, KeyError):
            return None
        return Modification(tag, 0, round(mass, 6)) if mass else None
    if prefix.lower() in ("mod", "m"):
        return _psi_mod_names().get(f"mod:{value:0>5}" if value.isdigit() else value.lower())
    return None


@lru_cache(maxsize=4096)
def by_mass(delta: float, site: str | None = None, tolerance: float = SAME_MASS) -> Modification | None:
    """The common modification nearest to a mass delta, among those of a site if one is given."""
    near = _near(common_modifications(), delta, site, tolerance)
    return min(near, key=lambda entry: abs(entry.mass - delta), default=None)


def unimod_candidates(delta: float, tolerance: float = SAME_MASS, site: str | None = None) -> list[Modification]:
    """Every entry of Unimod that could explain a mass shift, in order of preference."""
    return _near(unimod(), delta, site, tolerance)


@lru_cache(maxsize=4096)
def unimod_entry(delta: float, site: str | None = None) -> Modification | None:
    """The entry to name a delta by. A rare one must match closely, and have no isomer that is as likely."""
    if common := by_mass(delta, site):
        return common
    near = unimod_candidates(delta, SAME_MASS / 4, site)
    near = [entry for entry in near if not entry.is_substitution] or near
    return near[0] if near and (len(near) == 1 or near[0].name in _PREFERRED_ISOMERS) else None


def _near(entries: Iterable[Modification], delta: float, site: str | None, tolerance: float) -> list[Modification]:
    return [item for item in entries if abs(item.mass - delta) <= tolerance and (site is None or site in item.sites)]


def snap(delta: float, site: str | None, tolerance: float = SAME_MASS) -> float:
    """The mass of the common modification that a delta stands for, or else the delta.

    Within a wide tolerance the commonest one wins.
    """
    entry = by_mass(delta, site, SAME_MASS) or by_mass(delta, None, SAME_MASS / 4)
    if entry is None and tolerance > SAME_MASS:
        entry = next(iter(_near(common_modifications(), delta, site, tolerance)), None)
    return entry.mass if entry else delta


def rounding_error(number: str) -> float:
    """How far a number can be from what was rounded to it."""
    decimals = number.partition(".")[2]
    return max(0.5 * 10.0 ** -len(decimals), min(PADDED, 0.5 * 10.0 ** -len(decimals.rstrip("0"))))


def stated_delta(number: str, site: str | None) -> float:
    """The delta that a file means by this number."""
    return snap(float(number), site, rounding_error(number.strip()))


def sites_in(name: str) -> str:
    """The sites that end a name such as `Phospho (STY)`, `Acetyl (Protein N-term)` or `Gln->pyro-Glu (N-term Q)`."""
    found = re.search(r"\((?:(?:Protein |Any )?([NC])-term ?)?([A-Z]*)\)$", name)
    return (found[2] or (found[1] or "").lower()) if found else ""
