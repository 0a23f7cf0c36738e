"""How a file's peptides are to be read, as its weight masses tell, and how well they then fit those masses."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from pepstrata.domain.modifications import by_mass, snap
from pepstrata.domain.peptidoforms import Peptidoforms, peptidoform_masses
from pepstrata.readers.base import Hits, MassForm, neutral
from pepstrata.readers.common.notation import without_mods
from pepstrata.readers.standardize.forms import likeliest_form, neutral_masses, other_forms, precursor_form
from pepstrata.readers.standardize.masses import (
    TOLERANCE,
    Fit,
    Floats,
    added_mass,
    fit_to_precursors,
    fits_precursor,
    site_counts,
)
from pepstrata.readers.standardize.spelling import Speller
from pepstrata.readers.standardize.unlisted import fit_masses

MASSES = ("calculated_mass", "precursor_mass")  # the better evidence first
ENOUGH = 30  # peptides, for precursors to show anything
PRECURSORS_FITTING = 0.9
_SAMPLE = 2000
_LIGHTEST, _HEAVIEST = -100, 2000  # Da that a typical peptide's unlisted modifications may weigh


@dataclass
class Reading:
    """How to spell a file's peptides, and what its masses are."""

    speller: Speller
    forms: dict[str, MassForm]  # of each of MASSES
    fit: Fit = field(default_factory=lambda: Fit({}))
    odd_forms: dict[str, str] = field(default_factory=dict)  # the names of those that the format does not provide for

    def applied(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows with their peptides spelled, and with neutral masses."""
        masses = (form(pl.col(name)).alias(name) for name, form in self.forms.items())
        return rows.with_columns(*self.speller.spell(rows["peptide"]), *masses)


def find_reading(hits: Hits, rows: pl.DataFrame) -> Reading:
    """Find what the masses are, and what they reveal: fixed modifications, and the deltas of unknown names."""
    speller = Speller.of(rows["peptide"])
    for site, delta in (hits.fixed or {}).items():
        listed = hits.site_totals or speller.lists(site, delta)
        (speller.fixed if listed else speller.unlisted)[site] = delta
    _add_deltas(speller.unlisted, hits.unlisted)
    reading = Reading(speller, dict.fromkeys(MASSES, hits.mass_forms[0]))
    _match_masses(hits, rows, reading)
    if speller.unknown_names:
        _weigh_unknown_names(rows, reading)
        if speller.names:  # a fixed modification may show only in the peptides that have these
            _match_masses(hits, rows, reading)
    return reading


def _add_deltas(deltas: dict[str, float], further: dict[str, float]) -> None:
    for site, delta in further.items():
        deltas[site] = deltas.get(site, 0.0) + delta


def _match_masses(hits: Hits, rows: pl.DataFrame, reading: Reading) -> None:
    """Add what the peptides without an unknown name reveal."""
    unknown = reading.speller.unknown_names
    known = sample(rows.filter(~mentions(unknown)) if unknown else rows)
    if column := evidence(known):
        fit = (_match_calculated if column == "calculated_mass" else _match_precursors)(hits, known, reading)
        _add_deltas(reading.speller.unlisted, fit.unlisted)
        _add_deltas(reading.fit.unlisted, fit.unlisted)
        reading.fit = replace(fit, unlisted=reading.fit.unlisted)


def compared(spelled: pl.DataFrame, fit: Fit) -> pl.DataFrame:
    """The rows that state a mass, with that `stated` mass, their `weight` as read, and whether it `fits`."""
    column = evidence(spelled) or MASSES[0]
    weight, stated = peptidoform_masses(spelled["peptidoform"], fit.average), neutral_masses(spelled, column)
    excess = stated - weight
    if column == "calculated_mass":
        # Some files round to a tenth, and deltas are monoisotopic even where the residues' masses are averages.
        rounding = 0.05 if np.all(np.isnan(stated) | (stated == np.round(stated, 1))) else 0.0
        fits = np.abs(excess) <= fit.tolerance + rounding + (1e-4 if fit.average else 5e-6) * weight
    else:
        fits = fits_precursor(excess)
        if np.sum(fits) < PRECURSORS_FITTING * np.sum(np.isfinite(excess)):
            fits = fits_precursor(excess, low_resolution=True)
    return spelled.with_columns(stated=stated, weight=weight, fits=fits).filter(np.isfinite(excess))


def sample(rows: pl.DataFrame) -> pl.DataFrame:
    spread = rows.select("peptide", "charge", *MASSES).gather_every(max(1, rows.height // _SAMPLE))
    return spread.filter(spread["peptide"].is_first_distinct())


def mentions(names: list[str]) -> pl.Expr:
    return pl.col("peptide").str.contains_any([f"[{name}]" for name in names]) if names else pl.lit(False)


def evidence(rows: pl.DataFrame) -> str | None:
    """The column of masses to check peptides against."""
    return next((name for name in MASSES if (rows[name].fill_nan(None) > 0).any()), None)


def _match_calculated(hits: Hits, rows: pl.DataFrame, reading: Reading) -> Fit:
    column = "calculated_mass"
    peptidoforms = reading.speller.spell(rows["peptide"])["peptidoform"]
    weights = peptidoform_masses(peptidoforms)
    others = other_forms(hits, column)
    form, fit = None, None
    for tried in (*hits.mass_forms, *others):
        stated = neutral_masses(rows, column, tried)
        excess = (stated - weights)[np.isfinite(stated - weights)]
        if not len(excess) or not _LIGHTEST < np.median(excess) < _HEAVIEST:
            continue
        found = fit_masses(peptidoforms, stated)
        if found and (found.is_usual or fit is None):
            form, fit = tried, found
            if found.is_usual:
                break
    form, fit = form or likeliest_form(rows, column, weights, hits.mass_forms), fit or Fit({})
    if abs(fit.unlisted.get("n", 9)) < 1.5:  # a stray proton is no modification
        del fit.unlisted["n"]
    _set_form(reading, column, form, others)
    expected = neutral_masses(rows, column, form)
    _match_precursor_form(hits, rows, reading, expected, form if form in hits.mass_forms else hits.mass_forms[0])
    return fit


def _match_precursors(hits: Hits, rows: pl.DataFrame, reading: Reading) -> Fit:
    column = "precursor_mass"
    forms = sorted(hits.mass_forms, key=lambda form: form is not neutral)
    peptidoforms = Peptidoforms.split(reading.speller.spell(rows["peptide"])["peptidoform"])
    weights = peptidoforms.masses()
    _match_precursor_form(hits, rows, reading, weights, likeliest_form(rows, column, weights, forms))
    if hits.fixed is not None or hits.complete_mods:
        return Fit({})
    unlisted = fit_to_precursors(peptidoforms, neutral_masses(rows, column, reading.forms[column]))
    if unlisted:  # without them, no form may have been close
        weights = weights + added_mass(site_counts(peptidoforms), unlisted)
        _match_precursor_form(hits, rows, reading, weights, likeliest_form(rows, column, weights, forms))
    return Fit(unlisted)


def _match_precursor_form(hits: Hits, rows: pl.DataFrame, reading: Reading, expected: Floats, usual: MassForm) -> None:
    others = other_forms(hits, "precursor_mass")
    _set_form(reading, "precursor_mass", precursor_form(rows, expected, usual, [*hits.mass_forms, *others]), others)


def _set_form(reading: Reading, column: str, form: MassForm, others: dict[MassForm, str]) -> None:
    reading.forms[column] = form
    reading.odd_forms.pop(column, None)
    if form in others:
        reading.odd_forms[column] = others[form]


def _weigh_unknown_names(rows: pl.DataFrame, reading: Reading) -> None:
    """Take the delta of each unknown name or symbol from the peptides in which it is the only unknown."""
    speller, tried = reading.speller, list[str]()
    while (unknown := speller.unknown_names) != tried:
        tried = unknown
        for name in unknown:
            others = [other for other in speller.unknown_names if other != name]
            having = rows.select("peptide", "charge", *MASSES).filter(mentions([name]) & ~mentions(others))
            if (column := evidence(having)) is None:
                continue
            having = sample(having.drop_nulls(column))
            # Cysteine may have a fixed modification that no other peptide has shown.
            if not (without_cysteine := having.filter(~without_mods(pl.col("peptide")).str.contains("C"))).is_empty():
                having = having if "C" in speller.fixed | speller.unlisted else without_cysteine
            weight = peptidoform_masses(speller.spell(having["peptide"])["peptidoform"], reading.fit.average)
            uses = having["peptide"].str.count_matches(f"[{name}]", literal=True).to_numpy()
            deltas = np.sort((neutral_masses(having, column, reading.forms[column]) - weight) / uses)
            deltas = deltas[np.abs(deltas) < 1e5]
            if not len(deltas):
                continue
            median = float(deltas[len(deltas) // 2])
            site = having["peptide"][0].partition(f"[{name}]")[0][-1:] or "n"
            delta = 0.0 if abs(median) < TOLERANCE else snap(round(median, 4), site, TOLERANCE / 3)
            agreeing = np.sum(np.abs(deltas - median) <= reading.fit.tolerance)
            is_exact = column == "calculated_mass" or agreeing >= ENOUGH
            if column == "precursor_mass" and (entry := by_mass(delta, site) or by_mass(delta, None, TOLERANCE / 3)):
                delta, is_exact = entry.mass, True
            if 2 * agreeing > len(deltas) and is_exact:
                speller.names[name] = delta
