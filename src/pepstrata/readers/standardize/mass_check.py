"""The peptidoforms as read, weighed against the file's masses. A mismatch is mended or said."""

from dataclasses import replace

import numpy as np
import polars as pl

from pepstrata.readers.base import Hits, Source
from pepstrata.readers.standardize.forms import neutral_masses
from pepstrata.readers.standardize.masses import fits_precursor
from pepstrata.readers.standardize.reading import ENOUGH, MASSES, PRECURSORS_FITTING, Reading, compared, evidence
from pepstrata.readers.standardize.spelling import Speller, label
from pepstrata.readers.standardize.unlisted import with_unlisted_mods

_CHECKED = 10_000  # hits
_MIN_FITTING_MASSES = 0.999
_MIN_FITTING_PRECURSORS = 0.05  # even an open search has more without a mass shift


def check_masses(source: Source, hits: Hits, reading: Reading) -> bool:
    """Note the share of peptidoforms that fit, and warn if it is low. Returns whether precursors confirm them."""
    column, rows = _weighed(hits, reading)
    if column is None or rows.is_empty():
        hits.checks.append("the file states no masses, so the peptidoforms could not be checked")
        return False
    is_rough = column == "precursor_mass"
    if not (is_rough or reading.fit.average or rows["fits"].all()) and _add_unlisted_mods(source, hits, reading):
        column, rows = _weighed(hits, reading)
    share = int(rows["fits"].sum()) / rows.height
    kind = ("average " if reading.fit.average else "") + str(column).replace("_", " ")
    # Where all modifications are listed, a precursor that is off is a mass shift of an open search.
    is_telling = not is_rough or (not hits.complete_mods and rows["peptidoform"].n_unique() >= ENOUGH)
    if is_telling and share < (PRECURSORS_FITTING if is_rough else _MIN_FITTING_MASSES):
        source.warn(
            f"the {kind}es do not agree with {_percent(1 - share)} of the peptidoforms: "
            f"{_example(rows.filter(~rows['fits']), 'weight', 'stated')}. "
            "Those may lack a modification or have a wrong one. Give a format that lists all modifications with their "
            "masses, such as pepXML; for a plain table, name their column with --columns modifications=NAME."
        )
    else:
        _check_precursors(source, rows, "weight" if is_rough else "calculated_mass")
    if share >= _MIN_FITTING_PRECURSORS:
        hits.checks.append(f"{_percent(share)} of peptidoforms fit their {kind}")
    _note_findings(hits, reading)
    close = fits_precursor(rows["stated"].to_numpy() - rows["weight"].to_numpy())
    return is_rough and is_telling and bool(close.mean() >= PRECURSORS_FITTING)


def _weighed(hits: Hits, reading: Reading) -> tuple[str | None, pl.DataFrame]:
    rows = hits.rows["spectrum_id", "peptidoform", *MASSES][:: 1 + hits.rows.height // _CHECKED]
    return evidence(rows), compared(rows, reading.fit)


def _add_unlisted_mods(source: Source, hits: Hits, reading: Reading) -> bool:
    """Add the variable modifications that only the masses show. Returns whether there were any."""
    mended = with_unlisted_mods(hits.rows["peptidoform"], neutral_masses(hits.rows, "calculated_mass"), reading.fit)
    places, mended = mended.is_not_null().arg_true(), mended.drop_nulls()
    if mended.is_empty():
        return False
    listed, unlisted = reading.speller.fixed, reading.speller.unlisted
    fixed = {site: listed.get(site, 0.0) + unlisted.get(site, 0.0) for site in listed | unlisted}
    spelled = replace(Speller.of(mended), fixed=fixed, fill_bare_sites=False).spell(mended)
    hits.rows = hits.rows.with_columns(hits.rows[column.name].scatter(places, column) for column in spelled)
    forms = spelled["peptidoform"]
    hits.checks.append(
        f"the masses of {len(forms):,} hits show modifications that the file omits, as in {forms[0][:80]}"
    )
    if len(unplaced := forms.filter(mended.str.contains("?", literal=True))):
        source.warn(
            f"{len(unplaced):,} hits have a modification that only their mass shows, so its site is unknown, as in "
            f"{unplaced[0][:80]}. For the sites, give a format that lists all modifications, such as pepXML."
        )
    return True


def _check_precursors(source: Source, rows: pl.DataFrame, expected: str) -> None:
    excess = neutral_masses(rows, "precursor_mass") - rows[expected].to_numpy()
    fits, known = fits_precursor(excess, low_resolution=True), np.isfinite(excess)
    if np.sum(fits) < _MIN_FITTING_PRECURSORS * np.sum(known):
        source.warn(
            f"the precursor masses do not agree with {_percent(1 - float(np.mean(fits[known])))} of the peptidoforms, "
            f"whether neutral, MH+ or m/z: {_example(rows.filter(known & ~fits), expected, 'precursor_mass')}. Unless "
            "this is a search for mass shifts, a modification is missing or the charges are wrong."
        )


def _example(misfits: pl.DataFrame, weight: str, stated: str) -> str:
    row = misfits.row(0, named=True)
    hit = f"{row['peptidoform'][:80]} ({row['spectrum_id'][:80]})"
    return f"{hit} weighs {row[weight]:.3f}, and the file says {row[stated]:.3f}"


def _note_findings(hits: Hits, reading: Reading) -> None:
    for column, form in reading.odd_forms.items():
        hits.checks.append(f"by the peptides, the {column.replace('_', ' ')}es are {form}, unlike this format's usual")
    if added := [label(site, delta) for site, delta in sorted(reading.fit.unlisted.items())]:
        hits.checks.append(f"the masses reveal fixed modifications that the file does not list: {', '.join(added)}")
    if weighed := [f"{name[:40]} is {delta:+.4f}" for name, delta in sorted(reading.speller.names.items())]:
        hits.checks.append(f"by the masses, {', '.join(weighed[:10])}")


def _percent(share: float) -> str:
    """Never rounded to 0% or 100%."""
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.001), 0.999):.1%}"
