"""What SQT and .out files, both of Sequest's making, have in common."""

import re

import polars as pl

from pepstrata.domain.enzymes import cleavage_rule, declared_enzyme, known_enzyme
from pepstrata.domain.masses import AVERAGE_RESIDUE_MASSES, RESIDUE_MASSES
from pepstrata.domain.modifications import by_mass, rounding_error, snap, stated_delta
from pepstrata.readers.base import SCORE

_STATIC = re.compile(r"(?<![\w-])([A-Z])=([+-]?\d+\.?\d*)")
_AVERAGE_SHIFT = 0.1


def static_mods(text: str, average: bool) -> dict[str, float]:
    """The deltas in text such as `C=160.031`, where a number is mostly the residue's whole mass."""
    fixed = {}
    for residue, number in _STATIC.findall(text):
        if residue in "BJOUXZ":
            continue
        stated = float(number)
        delta = stated - (AVERAGE_RESIDUE_MASSES if average else RESIDUE_MASSES)[residue]
        known = by_mass(delta, residue, _AVERAGE_SHIFT)
        if number[0] in "+-" or (not known and (delta < -_AVERAGE_SHIFT or by_mass(stated, residue, _AVERAGE_SHIFT))):
            delta = stated
        if abs(delta) > _AVERAGE_SHIFT:
            fixed[residue] = snap(delta, residue, max(0.01, rounding_error(number)))
    return fixed


def variable_mods(residues: str, delta: str) -> set[tuple[str, float]]:
    """The sites and deltas of a declaration for `STY`, or for `nt` or `ct`."""
    sites = {"nt": "n", "ct": "c"}.get(residues, residues)
    return {(site, stated_delta(delta, site)) for site in sites if site in RESIDUE_MASSES or site in "nc"}


def enzyme_with(name: str, residues: str, engine: str, n_terminal: bool | None = None) -> str | None:
    """The enzyme, where a file states its name and perhaps its residues. The rest of the rule is that of the name."""
    named = known_enzyme(name)
    if n_terminal is None:
        n_terminal = bool(named and named.before)
    rules = [cleavage_rule(residues, named.not_before if named else "", n_terminal)] if residues else []
    return declared_enzyme(name, rules, engine)


def with_delta_cn(rows: pl.DataFrame) -> pl.DataFrame:
    """Add each hit's lead over the next worse one of its `query`. The file's own deltCn is the lag behind the best."""
    if SCORE + "XCorr" not in rows.columns:
        return rows.with_columns(query=None)
    xcorr = pl.col(SCORE + "XCorr")
    levels = rows.select("query", xcorr).unique().sort("query", xcorr)
    worse = pl.when(pl.col("query") == pl.col("query").shift()).then(xcorr.shift())
    leads = levels.with_columns(pl.when(xcorr > 0).then(1 - worse / xcorr).alias(SCORE + "deltCn"))
    return rows.join(leads, on=["query", SCORE + "XCorr"], how="left", maintain_order="left").with_columns(query=None)
