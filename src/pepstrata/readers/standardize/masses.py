"""What a file's masses tell of the fixed modifications that it does not list.

The stated mass less the mass of the peptide as written is a sum of one delta per modified residue type, plus
a constant for a terminus. Few types are modified, so terms are added one by one until the masses agree.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pepstrata.domain.masses import ISOTOPE_SPACING, PROTON, RESIDUE_MASSES
from pepstrata.domain.modifications import by_mass, common_modifications, snap
from pepstrata.domain.peptidoforms import Peptidoforms

Floats = NDArray[np.float64]

TOLERANCE = 0.03  # some files give six significant digits
_AVERAGE_TOLERANCE = 0.15  # tables of average masses differ
_PRECURSOR = 0.06  # 20 ppm of a large peptide
_ION_TRAP = 3.6
SITES = ["n", *RESIDUE_MASSES]
_SMALLEST_DELTA = 0.5
AGREEING = 0.85
_PEPTIDES_PER_TERM = 8  # to believe a delta that is not in Unimod
_STRAY = 0.02
_SNAP = 0.01
USUAL = {"C": 57.021464}
_NITROGENS = dict.fromkeys(RESIDUE_MASSES, 1) | dict.fromkeys("KNQW", 2) | dict.fromkeys("HO", 3) | {"R": 4}
_HEAVY_NITROGEN = {residue: round(0.997035 * count, 6) for residue, count in _NITROGENS.items()}  # 15N throughout


@dataclass(frozen=True)
class Fit:
    """Fixed modifications under which the masses agree."""

    unlisted: dict[str, float]
    average: bool = False
    variable: dict[str, float] = field(default_factory=dict)  # unlisted too, but at some of their sites only

    @property
    def is_usual(self) -> bool:
        return "n" not in self.unlisted or by_mass(self.unlisted["n"], "n") is not None

    @property
    def tolerance(self) -> float:
        return _AVERAGE_TOLERANCE if self.average else TOLERANCE


def fit_fixed(peptidoforms: Peptidoforms, stated: Floats) -> Fit | None:
    """The unlisted fixed modifications that explain the stated neutral masses; None if none do."""
    counts = site_counts(peptidoforms)
    for average in (False, True):
        excess = stated - peptidoforms.masses(average)
        known = np.abs(excess) < 1e6
        if known.any():
            unlisted = explain_excess(counts[known], excess[known], _AVERAGE_TOLERANCE if average else TOLERANCE)
            if unlisted is not None:
                return Fit(unlisted, average)
    return None


def fits_precursor(excess: Floats, low_resolution: bool = False) -> NDArray[np.bool_]:
    """Whether a precursor's excess over its peptide's mass is no more than an error, perhaps of an isotope peak."""
    if low_resolution:
        return np.abs(excess) <= _ION_TRAP
    isotopes = np.clip(np.round(excess / ISOTOPE_SPACING), -1, 3)
    return np.asarray(np.abs(excess - isotopes * ISOTOPE_SPACING) <= _PRECURSOR)


def fit_to_precursors(peptidoforms: Peptidoforms, observed: Floats) -> dict[str, float]:
    """The unlisted fixed modifications that explain precursor masses, which are too rough for any but common ones."""
    excess = observed - peptidoforms.masses()
    counts, excess = site_counts(peptidoforms)[np.isfinite(excess)], excess[np.isfinite(excess)]
    options = [
        dict.fromkeys(sites, entry.mass)
        for entry in common_modifications()
        for sites in ("nK", *entry.sites)
        if set(sites) <= set(entry.sites) & set(SITES) and abs(entry.mass) > _ION_TRAP
    ]
    for low_resolution in (False, True):
        unlisted: dict[str, float] = {}
        left = excess
        while not (before := fits_precursor(left, low_resolution)).all():
            gains = []
            for option in options:
                after = fits_precursor(left - added_mass(counts, option), low_resolution)
                gained, lost = int(np.sum(after & ~before)), int(np.sum(before & ~after))
                enough = gained >= (1 if option == USUAL else _PEPTIDES_PER_TERM) and lost <= _STRAY * gained
                gains.append(gained if enough and unlisted.keys().isdisjoint(option) else 0)
            if not max(gains):
                break
            # Of about equally good ones, the commonest.
            option = next(option for option, gain in zip(options, gains, strict=True) if gain >= 0.9 * max(gains))
            unlisted, left = unlisted | option, left - added_mass(counts, option)
        if np.sum(before) >= AGREEING * len(before):
            return unlisted
    return {}


def site_counts(peptidoforms: Peptidoforms) -> Floats:
    counts = np.ones((len(peptidoforms.lengths), len(SITES)))
    for column, residue in enumerate(RESIDUE_MASSES, 1):
        counts[:, column] = np.add.reduceat(peptidoforms.residues == ord(residue), peptidoforms.offsets[:-1], dtype=int)
    return counts


def added_mass(counts: Floats, deltas: Mapping[str, float]) -> Floats:
    return np.asarray(counts[:, [SITES.index(site) for site in deltas]] @ np.array(list(deltas.values())))


def explain_excess(counts: Floats, excess: Floats, tolerance: float) -> dict[str, float] | None:
    """The delta of each site, from a row of `counts` of SITES for each excess mass; None if no deltas fit."""

    def misfits(deltas: Mapping[str, float]) -> float:
        return float(np.mean(np.abs(excess - added_mass(counts, deltas)) > tolerance))

    guesses: list[dict[str, float]] = [{}, USUAL]
    if len(excess) >= _PEPTIDES_PER_TERM and tolerance <= TOLERANCE:
        guesses += [_HEAVY_NITROGEN, _HEAVY_NITROGEN | {"C": _HEAVY_NITROGEN["C"] + USUAL["C"]}]
    best = min(guesses, key=misfits)
    if misfits(best) > 0:
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1):  # threads only slow matrices this small
            for deltas in _growing_fits(counts, excess):
                # A further term must explain more than a stray peptide or two.
                if misfits(deltas) < misfits(best) and (misfits(best) > _STRAY or all(map(_is_known, deltas.items()))):
                    best = deltas
                if misfits(best) == 0:
                    break
    return dict(best) if misfits(best) <= 1 - AGREEING else None


def _growing_fits(counts: Floats, excess: Floats) -> Iterator[dict[str, float]]:
    """Fits with one more site each, as far as the peptides can support them."""
    chosen = [0]
    while len(chosen) <= len(excess):
        values = _robust_fit(counts[:, chosen], excess)
        deltas = {
            SITES[column]: snap(round(float(value), 4), SITES[column], _SNAP)
            for column, value in zip(chosen, values, strict=True)
            if abs(value) > _SMALLEST_DELTA
        }
        rare = [site for site in deltas if np.count_nonzero(counts[:, SITES.index(site)]) < _PEPTIDES_PER_TERM]
        doubtful = rare if len(excess) >= _PEPTIDES_PER_TERM * len(chosen) else list(deltas)
        if all(_is_known((site, deltas[site])) for site in doubtful):
            yield deltas
        column = _best_term(counts, chosen, excess)
        if column is None:
            return
        chosen.append(column)


def _is_known(item: tuple[str, float]) -> bool:
    site, delta = item
    return by_mass(delta, site) is not None or (site == "n" and by_mass(delta - PROTON, site, _SNAP) is not None)


def _robust_fit(terms: Floats, excess: Floats) -> Floats:
    """Least absolute deviations, by reweighting: a few odd peptides must not move the deltas."""
    weights = np.ones(len(excess))
    for _ in range(12):
        weighted = terms.T * weights
        values = np.linalg.solve(weighted @ terms + 1e-9 * np.eye(terms.shape[1]), weighted @ excess)
        weights = 1 / np.maximum(np.abs(excess - terms @ values), 1e-3)
    return values.astype(np.float64)


def _best_term(counts: Floats, chosen: Sequence[int], excess: Floats) -> int | None:
    """The residue that explains most of what the chosen ones leave; None if none explains much."""
    basis = np.linalg.qr(counts[:, chosen])[0]
    left = excess - basis @ (basis.T @ excess)
    others = counts - basis @ (basis.T @ counts)
    norms = (others**2).sum(axis=0)
    gain = np.where(norms > 1e-6, (others.T @ left) ** 2 / np.maximum(norms, 1e-6), 0.0)
    return int(gain.argmax()) if gain.max() > 0.05 * (left @ left) else None
