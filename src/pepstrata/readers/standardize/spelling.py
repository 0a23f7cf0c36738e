"""One spelling for each modification, whichever engine reported it.

A file has few distinct modified sites, such as `M[16]`. Each is respelled once, in Python, and the column of
peptides is then rewritten in one multi-pattern pass.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from string import ascii_uppercase

import polars as pl

from pepstrata.domain.masses import HYDROGEN, HYDROXYL, RESIDUE_MASSES
from pepstrata.domain.modifications import (
    PADDED,
    SAME_MASS,
    by_mass,
    by_name,
    common_modifications,
    rounding_error,
    snap,
    stated_delta,
)
from pepstrata.domain.peptidoforms import UNPLACED_SITE
from pepstrata.readers.common.notation import BRACKET, UNPLACED_MODS, without_mods
from pepstrata.readers.common.rows import computed

_MODS = f"(?:{BRACKET})"
_END = f"(?:-{_MODS}+)?>"
# With the peptide between < and >: a residue with its modifications and those of the terminus that it is at.
_TOKEN = f"<{_MODS}+-[A-Z]{_MODS}*(?:{_END})?|<?[A-Z](?:{_MODS}+(?:{_END})?|-{_MODS}+>)"
_TOKEN_PARTS = re.compile(f"(<?)(?:({_MODS}+)-)?([A-Z])({_MODS}*)(?:-({_MODS}+))?(>?)")
_BARE_TOKENS = [f"{start}{residue}{end}" for residue in ascii_uppercase for start in ("", "<") for end in ("", ">")]
_NUMBER = re.compile(r"[+-]?(?:\d{1,6}\.?\d*|\.\d+)(?:[eE]-\d+)?")
_NO_MASS = re.compile(r"#\w|info:", re.IGNORECASE)  # ProForma's other sites of a group, and its remarks
_UNMODIFIED = RESIDUE_MASSES | {"n": HYDROGEN, "c": HYDROXYL}


def label(site: str, delta: float) -> str:
    """An item of `variable_mods`."""
    return f"{site}{delta:+.4f}"


@dataclass
class Speller:
    """Spells the peptides of one file."""

    tokens: list[str]
    unplaced: list[str] = field(default_factory=list)  # the distinct starts such as `[Phospho][Phospho]?`
    fixed: dict[str, float] = field(default_factory=dict)  # part of what the file lists at a site, if it lists any
    unlisted: dict[str, float] = field(default_factory=dict)  # fixed, and added to whatever the file lists
    names: dict[str, float] = field(default_factory=dict)  # deltas for names and symbols that Unimod lacks
    fill_bare_sites: bool = True

    def __post_init__(self) -> None:
        self._listed = {pair for token in self.tokens for pair in _listed_mods(token)}
        self._listed |= {(UNPLACED_SITE, text) for start in self.unplaced for text in _texts(start[:-1])}
        self._totals = _states_totals(self._listed)

    @classmethod
    def of(cls, peptides: pl.Series) -> "Speller":
        modified = peptides.filter(peptides.str.contains("[", literal=True))
        unplaced = []
        if modified.str.contains("]?", literal=True).any():
            unplaced = modified.str.extract(UNPLACED_MODS, 0).drop_nulls().unique().sort().to_list()
            modified = modified.str.replace(UNPLACED_MODS, "")
        tokens = computed(modified, pl.format("<{}>", pl.first()).str.extract_all(_TOKEN).explode()).to_series()
        return cls(tokens.drop_nulls().unique().sort().to_list(), unplaced)

    @property
    def unknown_names(self) -> list[str]:
        texts = {text for _, text in self._listed} - self.names.keys()
        return sorted(text for text in texts if not _NUMBER.fullmatch(text) and _named_delta(text) is None)

    def lists(self, site: str, delta: float) -> bool:
        """Whether any peptide shows this modification."""
        placed = (self._placed(token) for token in self.tokens)
        return any(abs(other - delta) <= PADDED for sites in placed for other in sites.get(site, ()))

    def spell(self, peptides: pl.Series) -> pl.DataFrame:
        """`sequence`, `peptidoform` and `variable_mods`."""
        if not self.unplaced:
            return self._spell_placed(peptides)
        forms, labels = {}, {}
        for start in self.unplaced:
            deltas = sorted(filter(None, (self._delta(text, UNPLACED_SITE) for text in _texts(start[:-1]))))
            forms[start] = "".join(f"[{delta:+.4f}]" for delta in deltas) + UNPLACED_SITE * bool(deltas)
            labels[start] = "".join(label(UNPLACED_SITE, delta) + ";" for delta in deltas)
        starts = peptides.str.extract(UNPLACED_MODS, 0).fill_null("")
        spelled = self._spell_placed(peptides.str.replace(UNPLACED_MODS, ""))
        return spelled.with_columns(
            peptidoform=starts.replace(forms) + spelled["peptidoform"],
            variable_mods=(starts.replace(labels) + spelled["variable_mods"]).str.strip_suffix(";"),
        )

    def _spell_placed(self, peptides: pl.Series) -> pl.DataFrame:
        spelled = {token: self._respelled(token) for token in (*self.tokens, *_BARE_TOKENS)}
        peptide, text = pl.col("peptide"), pl.format("<{}>", "peptide")
        if not any(map(self._is_terminal, spelled)):  # most files, whose peptides then need no marks
            spelled, text = {token.strip("<>"): spelling for token, spelling in spelled.items()}, peptide
        tokens = sorted(spelled, key=lambda token: (-len(token), token))
        forms = {token: spelled[token][0] for token in tokens if "[" in token or spelled[token][0] != token}
        labels = {token: spelled[token][1] for token in tokens if "[" in token}
        modified = pl.col("modified")
        listed = (
            pl.when(modified)
            .then(text)
            .str.extract_many(pl.lit(list(labels), pl.List(pl.String)), leftmost=True)
            .list.join("")
        )
        return computed(
            computed(peptides.alias("peptide"), peptide, modified=peptide.str.contains("[", literal=True)),
            sequence=pl.coalesce(without_mods(pl.when(modified).then(peptide)), peptide),
            peptidoform=text.str.replace_many(forms, leftmost=True),
            variable_mods=listed.str.replace_many(labels, leftmost=True).str.strip_suffix(";").fill_null(""),
        )

    def _is_terminal(self, token: str) -> bool:
        """Whether a token is spelled otherwise than it would be inside a peptide."""
        _, n_term, _, _, c_term, _ = _parts(token)
        return bool(n_term or c_term) or self._respelled(token) != self._respelled(token.strip("<>"))

    @property
    def _fixed_sites(self) -> set[str]:
        return self.fixed.keys() | self.unlisted.keys()

    def _respelled(self, token: str) -> tuple[str, str]:
        if "[" not in token and self._fixed_sites.isdisjoint(token.replace("<", "n").replace(">", "c")):
            return token.strip("<>"), ""
        form = labels = ""
        placed = self._placed(token)
        for site, deltas in placed.items():
            if site == "moved":
                continue
            moved = placed.get("moved", []) if site.isupper() else []
            total, variable = self._site(site, deltas, sum(moved))
            bracket = f"[{total:+.4f}]" if abs(total) > SAME_MASS else ""
            form += {"n": bracket and f"{bracket}-", "c": bracket and f"-{bracket}"}.get(site, site + bracket)
            labels += "".join(label(site, delta) + ";" for delta in _single_mods(site, variable, deltas + moved))
        return form, labels

    def _site(self, site: str, deltas: list[float], moved: float) -> tuple[float, float]:
        """The whole delta of a site, and its variable part."""
        applies = any(deltas) if deltas else self.fill_bare_sites
        fixed = self.fixed.get(site, 0.0) if applies else 0.0
        listed = (sum(deltas) if deltas else fixed) + moved
        variable = listed - fixed
        if abs(variable) > SAME_MASS and by_mass(listed, site) and not by_mass(variable, site):
            variable = listed  # it took the fixed one's place
        return snap(listed + self.unlisted.get(site, 0.0), site), snap(variable, site)

    def _placed(self, token: str) -> dict[str, list[float]]:
        """The deltas at each site of a token. Engines differ on what is terminal and what is on the end residue."""
        start, n_term, residue, own, c_term, end = _parts(token)
        sites = {"n": [self._delta(text, "n") for text in _texts(n_term)]} if start else {}
        sites[residue] = [self._delta(text, residue) for text in _texts(own)]
        if end:
            sites["c"] = [self._delta(text, "c") for text in _texts(c_term)]
        for terminus in sites.keys() & {"n", "c"}:
            for delta in list(sites[residue]):
                is_terminal = sites[residue].count(delta) > 1 or not by_mass(delta, residue)
                if by_mass(delta, terminus) and is_terminal and delta not in sites[terminus]:
                    sites[residue].remove(delta)
                    sites[terminus].append(delta)
        for delta in list(sites.get("n", ())):
            if by_mass(delta, residue) and not by_mass(delta, "n"):
                sites["n"].remove(delta)
                sites["n"] = sites["n"] or [0.0]  # it was listed in place of any fixed one
                sites.setdefault("moved", []).append(delta)
        return sites

    def _delta(self, text: str, site: str) -> float:
        if not _NUMBER.fullmatch(text):
            delta = _named_delta(text)
            return self.names.get(text, 0.0) if delta is None else delta
        if self._totals and text[0] not in "+-":
            return snap(float(text) - _UNMODIFIED.get(site, 0.0), site, rounding_error(text))
        if site == UNPLACED_SITE:
            entry = by_mass(float(text), None, max(SAME_MASS, rounding_error(text)))
            return entry.mass if entry else float(text)
        return stated_delta(text, site)


def _named_delta(text: str) -> float | None:
    entry = by_name(text) or by_name(text.replace("{", "[").replace("}", "]"))
    return entry.mass if entry else 0.0 if _NO_MASS.match(text) else None


def _single_mods(site: str, variable: float, listed: list[float]) -> list[float]:
    """The modifications that make up a site's variable delta. An engine may give a label and another as one sum."""
    if abs(variable) <= SAME_MASS:
        return []
    if by_mass(variable, site) is not None:
        return [variable]
    for entry in common_modifications():
        if entry.name.startswith("Label:") and site in entry.sites and (other := by_mass(variable - entry.mass, site)):
            return sorted((entry.mass, other.mass))
    several = sorted(filter(None, listed))
    return several if len(several) > 1 and abs(sum(several) - variable) <= SAME_MASS else [variable]


def _parts(token: str) -> tuple[str, ...]:
    match = _TOKEN_PARTS.fullmatch(token)
    assert match is not None
    return match.groups("")


def _texts(brackets: str) -> list[str]:
    return brackets[1:-1].split("][") if brackets else []


def _listed_mods(token: str) -> Iterable[tuple[str, str]]:
    _, n_term, residue, own, c_term, _ = _parts(token)
    return ((site, text) for site, mods in (("n", n_term), (residue, own), ("c", c_term)) for text in _texts(mods))


def _states_totals(listed: Iterable[tuple[str, str]]) -> bool:
    """Whether unsigned numbers are the masses of modified residues, as in M[147], and not deltas."""
    votes = 0
    for site, text in listed:
        if text[0] not in "+-" and _NUMBER.fullmatch(text):
            tolerance = max(SAME_MASS, rounding_error(text))
            votes += by_mass(float(text) - _UNMODIFIED.get(site, 0.0), site, tolerance) is not None
            votes -= by_mass(float(text), site, tolerance) is not None
    return votes > 0
