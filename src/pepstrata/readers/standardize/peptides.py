"""From a file's peptides to `sequence`, `peptidoform` and `variable_mods`, checked against the file's own masses."""

from collections import Counter

import polars as pl

from pepstrata.domain.modifications import by_mass, snap
from pepstrata.domain.peptidoforms import UNPLACED_SITE, Peptidoforms, peptidoform_masses
from pepstrata.readers.base import READING, Hits, Source
from pepstrata.readers.common.notation import bracketed
from pepstrata.readers.standardize.mass_check import check_masses
from pepstrata.readers.standardize.measurements import spell_measurements
from pepstrata.readers.standardize.reading import (
    MASSES,
    compared,
    find_reading,
    mentions,
    sample,
)
from pepstrata.readers.standardize.spelling import Speller, label
from pepstrata.readers.standardize.unreadable import leave_out

_TRIED = 2000  # hits to compare readings on
_LONGEST = 5000  # characters, with the modifications
_ALWAYS = 30  # occurrences of a site, all modified, that show a modification to be fixed
_LABELS = ("TMT", "iTRAQ", "mTRAQ")


def spell_peptides(source: Source, hits: Hits) -> list[str]:
    """Add the columns, and return the fixed modifications."""
    _choose_column(hits)
    _read_notation(source, hits)
    reading = find_reading(hits, hits.rows)
    speller = reading.speller
    _leave_out_unknown(source, hits, speller.unknown_names)
    if hits.fixed is None:
        speller.fixed = _always_listed(speller.spell(sample(hits.rows)["peptide"]), speller)
        speller.fill_bare_sites = False
    hits.rows = reading.applied(hits.rows)
    confirmed = check_masses(source, hits, reading)
    if (hits.complete_mods or confirmed) and hits.rows["calculated_mass"].has_nulls():
        weights = pl.Series(peptidoform_masses(hits.rows["peptidoform"])).fill_nan(None)
        hits.rows = hits.rows.with_columns(pl.col("calculated_mass").fill_null(weights))
    spell_measurements(hits, speller.names)
    sites = sorted(speller.fixed.keys() | speller.unlisted.keys())
    return [label(site, speller.fixed.get(site, 0.0) + speller.unlisted.get(site, 0.0)) for site in sites]


def _choose_column(hits: Hits) -> None:
    """Of the readings that the reader offers, put the one that best fits the masses in `peptide`."""
    others = [name for name in hits.rows.columns if name.startswith(READING)]
    if not others:
        return
    spread = hits.rows.select("charge", "peptide", *MASSES, *others).gather_every(1 + hits.rows.height // _TRIED)

    def merit(column: str) -> tuple[int, int, int]:
        rows = spread.with_columns(peptide=_readable(spread[column])).drop_nulls("peptide")
        reading = find_reading(hits, rows)
        rows = rows.filter(~mentions(reading.speller.unknown_names))
        if rows.is_empty():
            return 0, 0, 0
        # What a file states beats what was inferred from its masses.
        inferred = len(reading.speller.names) + len(reading.fit.unlisted)
        return int(compared(reading.applied(rows), reading.fit)["fits"].sum()), rows.height, -inferred

    best = max(["peptide", *others], key=merit)
    if best != "peptide":
        hits.checks.append(f"the peptides were read {best.removeprefix(READING)}, which fits the file best")
    hits.rows = hits.rows.with_columns(peptide=best).drop(others)


def _readable(written: pl.Series) -> pl.Series:
    peptides = bracketed(written)
    return peptides.clone().scatter((peptides.str.len_bytes() > _LONGEST).arg_true(), None)


def _read_notation(source: Source, hits: Hits) -> None:
    written = hits.rows["peptide"]
    hits.rows = hits.rows.with_columns(peptide=_readable(written))
    if (unreadable := hits.rows["peptide"].is_null()).any():
        problem = f"{(written.filter(unreadable)[0] or '')[:80]!r} is not a peptide"
        remedy = (
            "Write residues as capitals and modifications as in PEM[+15.9949]K or PEM[Oxidation]K. "
            "Cross-linked peptides are not supported."
        )
        leave_out(source, hits, unreadable, problem, remedy)


def _leave_out_unknown(source: Source, hits: Hits, unknown: list[str]) -> None:
    if not unknown:
        return
    affected = hits.rows.select(mentions(unknown)).to_series()
    name = next(name for name in unknown if f"[{name}]" in hits.rows["peptide"].filter(affected)[0])
    problem = f"the mass of the modification {name[:60]!r} is unknown, and no stated mass reveals it"
    remedy = "Write it as a mass delta, as in PEM[+15.9949]K."
    # A symbol is no sign of a misread file, and targets and decoys have it alike.
    if all(len(name) == 1 for name in unknown) and 2 * affected.sum() <= len(affected):
        count = hits.keep(~affected, "unknown modification")
        source.warn(f"{count:,} of {len(affected):,} hits were left out: {problem}. {remedy}")
    else:
        leave_out(source, hits, affected, problem, remedy)


def _always_listed(spelled: pl.DataFrame, speller: Speller) -> dict[str, float]:
    """The modifications that a file lists at every occurrence of a site."""
    occurrences: Counter[str] = Counter(n=spelled.height, c=spelled.height)
    occurrences.update(spelled["sequence"].str.join().item())
    deltas: dict[str, Counter[float]] = {}
    mods = Peptidoforms.split(spelled["peptidoform"]).modifications().filter(pl.col("site") != UNPLACED_SITE)
    for site, delta, count in sorted(mods.group_by("site", "delta").len().rows()):
        deltas.setdefault(site, Counter())[delta] += count
    fixed = {}
    for site, counts in deltas.items():
        delta, count = counts.most_common(1)[0]
        entry = by_mass(delta, site)
        usually_fixed = entry is not None and (site == "C" or entry.name.startswith(_LABELS))
        always = counts.total() == occurrences[site] and count > 0.8 * counts.total()
        if always and site not in speller.unlisted and (usually_fixed or count >= _ALWAYS):
            fixed[site] = snap(delta, site)
    return fixed
