"""Variable modifications that only a hit's calculated mass shows, such as the pyro-Glu of early X! Tandem."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pepstrata.domain.peptidoforms import Peptidoforms, peptidoform_masses
from pepstrata.readers.standardize.masses import AGREEING, USUAL, Fit, Floats, added_mass, fit_fixed, site_counts

_TOLERANCE = 0.008  # Da, and so too little to take an isotope peak for a deamidation
_MIN_CONTRADICTING = 0.02  # of the peptides with a site. Fewer are strays, and its modification stays fixed.


class _Mod(NamedTuple):
    site: str  # a pattern for where it may be in a peptidoform
    delta: float
    most: int  # in one peptide
    is_terminal: bool = False


_COMMON = (
    _Mod(r"M(?!\[)", 15.994915, 4),
    _Mod(r"[STY](?!\[)", 79.966331, 3),
    _Mod(r"[NQ](?!\[)", 0.984016, 2),
    _Mod(r"^(?:Q(?!\[)|C\[\+57\.02\d*\])", -17.026549, 1, True),
    _Mod(r"^E(?!\[)", -18.010565, 1, True),
    _Mod(r"^(?=[A-Z])", 42.010565, 1, True),
)


def fit_masses(peptidoforms: pl.Series, stated: Floats) -> Fit | None:
    """As `fit_fixed`, but hits may also have common variable modifications that the file does not list."""
    split = Peptidoforms.split(peptidoforms)
    strict = fit_fixed(split, stated)
    excess, counts = stated - split.masses(), site_counts(split)
    known = np.isfinite(excess)
    if not known.any() or (
        strict and (strict.average or _fits(excess - added_mass(counts, strict.unlisted))[known].all())
    ):
        return strict

    def merit(fit: Fit) -> tuple[int, int]:
        left = excess - added_mass(counts, fit.unlisted)
        return int(np.sum(_fits(left) | _explanations(peptidoforms, left, fit).any(axis=1))), int(np.sum(_fits(left)))

    is_plain = ~peptidoforms.str.contains("M|^[QEC]").to_numpy()
    plain = fit_fixed(Peptidoforms.split(peptidoforms.filter(is_plain)), stated[is_plain]) if is_plain.any() else None
    fits = [fit for fit in (strict, plain, Fit(dict(USUAL)), Fit({})) if fit and not fit.average]
    best = max([*fits, *(_loosened(strict, counts, excess) if strict else ())], key=merit)
    return best if merit(best)[0] >= AGREEING * np.sum(known) else strict


def _fits(left: Floats) -> NDArray[np.bool_]:
    return np.abs(left) <= Fit({}).tolerance


def _loosened(fit: Fit, counts: Floats, excess: Floats) -> Iterator[Fit]:
    """The fit with each modification as a variable one, if peptides lack it."""
    for site, delta in fit.unlisted.items():
        others = {other: mass for other, mass in fit.unlisted.items() if other != site}
        has_site = added_mass(counts, {site: 1.0}) > 0
        lacking = has_site & _fits(excess - added_mass(counts, others))
        if site != "n" and np.sum(lacking) >= _MIN_CONTRADICTING * np.sum(has_site) > 0:
            yield replace(fit, unlisted=others, variable={site: delta})


def _mods(fit: Fit) -> list[_Mod]:
    further = (_Mod(rf"{site}(?!\[)", delta, 4) for site, delta in fit.variable.items())
    return [*_COMMON, *(mod for mod in further if mod not in _COMMON)]


def _explanations(peptidoforms: pl.Series, excess: Floats, fit: Fit) -> NDArray[np.int64]:
    """How many of each modification a peptide has. All 0 unless just one choice explains its excess."""
    mods = _mods(fit)
    choices = np.array(list(product(*(range(mod.most + 1) for mod in mods))))
    choices = choices[choices[:, [mod.is_terminal for mod in mods]].sum(axis=1) <= 1]
    sums = choices @ np.array([mod.delta for mod in mods])
    numbers = np.zeros((len(excess), len(mods)), dtype=np.int64)
    for row in np.flatnonzero(np.isfinite(excess) & ~_fits(excess)).tolist():
        if len(near := choices[np.abs(sums - excess[row]) <= _TOLERANCE]):
            sites = [len(re.findall(mod.site, peptidoforms[row])) for mod in mods]
            if len(possible := near[(near <= sites).all(axis=1)]) == 1:
                numbers[row] = possible[0]
    return numbers


def with_unlisted_mods(peptidoforms: pl.Series, stated: Floats, fit: Fit) -> pl.Series:
    """The peptidoforms with the modifications that explain their masses, or null where none is needed or found.

    One that has more possible sites than it needs gets no position.
    """
    excess = np.round(stated - peptidoform_masses(peptidoforms), 3)
    hits = pl.DataFrame({"peptidoform": peptidoforms, "excess": excess})
    misfits = hits.filter(np.isfinite(excess) & ~_fits(excess)).unique()
    numbers = _explanations(misfits["peptidoform"], misfits["excess"].to_numpy(), fit)
    mods = _mods(fit)
    mended = [
        _with_mods(peptidoform, mods, counts) if any(counts) else None
        for peptidoform, counts in zip(misfits["peptidoform"], numbers.tolist(), strict=True)
    ]
    misfits = misfits.with_columns(mended=pl.Series(mended, dtype=pl.String))
    return hits.join(misfits, on=["peptidoform", "excess"], how="left", maintain_order="left")["mended"]


def _with_mods(peptidoform: str, mods: list[_Mod], counts: list[int]) -> str:
    unplaced, _, placed = peptidoform.rpartition("?")
    for mod, count in sorted(zip(mods, counts, strict=True), key=lambda pair: not pair[0].is_terminal):
        bracket = f"[{mod.delta:+.6f}]"
        if count and count == len(re.findall(mod.site, placed)):
            placed = re.sub(mod.site, rf"\g<0>{bracket}", placed)
            placed = re.sub(r"^(\[[^\]]*\])(?=[A-Z])", r"\1-", placed)
        else:
            unplaced += bracket * count
    return f"{unplaced}?{placed}" if unplaced else placed
