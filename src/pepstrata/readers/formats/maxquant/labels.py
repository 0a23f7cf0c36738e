"""The labels that MaxQuant leaves out of `Modified sequence` and `Mass`: TMT, iTRAQ, SILAC and dimethyl.

The fragment ions that it lists do carry them, and so do the measured precursors. Each `Labeling state` has its own.
"""

import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
import polars as pl

from pepstrata.domain.masses import PROTON, RESIDUE_MASSES, WATER
from pepstrata.domain.modifications import by_mass, by_name, label_names
from pepstrata.readers.base import Hits, from_mz
from pepstrata.readers.common.notation import BRACKET, bracketed
from pepstrata.readers.common.tabular import Sheet
from pepstrata.readers.standardize.masses import SITES, TOLERANCE, explain_excess, fits_precursor
from pepstrata.readers.standardize.reading import find_reading
from pepstrata.readers.standardize.spelling import label

Label = dict[str, float]  # site -> delta

_SAMPLE = 200  # hits of each state
_MIN_FITTING_PRECURSORS = 0.7
_MIN_CYSTEINE_TAG = 200.0  # Da. A lighter one is an alkylation, which `Mass` includes.
_ION = re.compile(r"([by])(\d+)")
_SITE = re.compile(rf"^(?=[A-Z])|{BRACKET}|[A-Z](?:{BRACKET})*")  # the first is a bare N-terminus
_TAG_OF_PLEX = {2: "TMT2plex", 4: "iTRAQ4plex", 8: "iTRAQ8plex", 16: "TMTpro", 18: "TMTpro"}
_TAG_OF_PLEX |= dict.fromkeys((6, 10, 11), "TMT6plex")
_LYSINES = ("Label:13C(6)15N(2)", "Label:2H(4)", "Label:13C(6)", "")
_ARGININES = ("Label:13C(6)15N(4)", "Label:13C(6)", "")


def add_labels(sheet: Sheet, hits: Hits) -> None:
    """Put the labels into `peptide` and `calculated_mass`, and fill `precursor_mass`."""
    states = sheet.take("Labeling state", dtype=pl.Int16())
    stated = pl.col("calculated_mass")
    stated_mz = stated / pl.col("charge") + PROTON
    errors = [pl.lit(sheet.numbers(f"{kind} error [ppm]")).fill_nan(None) / 1e6 for kind in ("Simple mass", "Mass")]
    rows = hits.rows.select(
        "charge",
        "precursor_mass",
        stated,
        peptide=bracketed(hits.rows["peptide"]),
        state=pl.when(states >= 0).then(states) if (states >= 0).any() else pl.lit(0),
        ions=sheet.take("Matches"),
        ion_masses=sheet.take("Masses"),
        ion_errors=sheet.take("Mass deviations [Da]"),
        # The errors are relative to the m/z without the label, in the versions whose errors show it at all.
        by_simple_error=from_mz(stated_mz * (1 + errors[0])),
        by_selected_mz=from_mz(pl.lit(sheet.numbers("MS/MS m/z"))),
        by_error=from_mz(stated_mz * (1 + errors[1])),
        by_mz=from_mz(pl.lit(sheet.numbers("m/z"))),
    )
    by_state = rows.drop_nulls(["state", "peptide"]).partition_by("state", as_dict=True)
    labels = {state: _label_of(sheet, hits, part, len(by_state)) for (state,), part in sorted(by_state.items())}
    if any(labels.values()):
        _apply(hits, rows, labels)
    _add_precursors(hits, rows, *errors)


def _named(**names: str) -> Label:
    return {site: entry.mass for site, name in names.items() if (entry := by_name(name))}


def _label_of(sheet: Sheet, hits: Hits, rows: pl.DataFrame, states: int) -> Label:
    """The label of the hits of one state."""
    state, sample = rows["state"][0], rows.gather_every(1 + rows.height // _SAMPLE)
    of_state = f" of labeling state {state}" if state or states > 1 else ""
    by_ions = _by_ions(sample)
    if found := by_ions or _by_precursors(sample):
        evidence = "fragment ions" if by_ions else "precursors"
        hits.checks.append(f"the {evidence}{of_state} show a label that the sequences omit: {_listed(found)}")
        return found
    is_written = sample["peptide"].str.contains("(?i)\\[(?:tm|it)").any()
    if not state and (is_written or not hits.reporter_channels):
        return {}
    is_medium = state == 1 and states > 2
    tag = _TAG_OF_PLEX.get(len(hits.reporter_channels), "")
    usual = _named(K=_LYSINES[is_medium], R=_ARGININES[is_medium]) if state else _named(n=tag, K=tag)
    if by_ions is not None or not usual:
        sheet.source.warn(f"the hits{of_state} should be labelled, but no mass shows a label. They are read without.")
        return {}
    sheet.source.warn(
        f"no mass shows the label of the hits{of_state}, so the usual one is assumed: {_listed(usual)}. If it is "
        "another, give msms.txt with all its columns: Matches and Masses show it."
    )
    return usual


def _listed(deltas: Label) -> str:
    return ", ".join(label(site, delta) for site, delta in sorted(deltas.items()))


def _plain_ions(peptide: str, names: str | None, masses: str | None, errors: str | None) -> Iterator[tuple[str, float]]:
    """The sites of each b and y ion without a written modification, and what it weighs more than they do."""
    start = re.match(r"(?:[A-Z](?!\[))*", peptide)
    end = re.search(r"[A-Z]*$", peptide)
    assert start is not None and end is not None
    for name, mass, error in zip_longest(*((text or "").split(";") for text in (names, masses, errors))):
        if not (ion := _ION.fullmatch(name or "")):
            continue
        length = int(ion[2])
        residues = start[0][:length] if ion[1] == "b" else end[0][-length:]
        try:
            mz = float(mass) + float(error or 0)  # the deviation is the calculated less the measured
            excess = mz - PROTON - sum(RESIDUE_MASSES[residue] for residue in residues)
        except (ValueError, TypeError, KeyError):
            continue
        if len(residues) == length:
            yield (f"n{residues}", excess) if ion[1] == "b" else (residues, excess - WATER)


def _by_ions(rows: pl.DataFrame) -> Label | None:
    """None if the file has no ions, or none that a label explains."""
    listed = rows.select("peptide", "ions", "ion_masses", "ion_errors").iter_rows()
    ions = dict(ion for row in listed for ion in _plain_ions(*row))
    if not ions:
        return None
    counts = np.array([[sites.count(site) for site in SITES] for sites in ions], dtype=float)
    deltas = explain_excess(counts, np.array(list(ions.values())), TOLERANCE)
    if deltas is None:
        return None
    for site, other in ("nK", "Kn"):  # a tag is on both, though the ions may cover one only
        if site in deltas and _is_tag(deltas[site], site) and not counts[:, SITES.index(other)].any():
            deltas[other] = deltas[site]
    return {site: delta for site, delta in deltas.items() if site != "C" or not 2 < delta < _MIN_CYSTEINE_TAG}


def _is_tag(delta: float, site: str) -> bool:
    entry = by_mass(delta, site)
    return entry is not None and entry.name in label_names()


def _by_precursors(rows: pl.DataFrame) -> Label:
    """The usual label that explains the precursors' excess, if that has to be explained."""
    options = [{}, *(_named(n=name, K=name) for name in label_names())]
    options += [_named(K=lysine, R=arginine) for lysine in _LYSINES for arginine in _ARGININES]
    for column in ("by_selected_mz", "by_simple_error", "by_error", "by_mz"):
        measured = rows.select("peptide", excess=pl.col(column) - pl.col("calculated_mass")).drop_nulls().drop_nans()
        excess = measured["excess"].to_numpy()
        if np.sum(fits_precursor(excess)) >= _MIN_FITTING_PRECURSORS * len(excess):
            continue
        left = [
            excess - [_labelled(peptide, option, option)[1] for peptide in measured["peptide"]] for option in options
        ]
        # An isotope peak of one label may pass for another label.
        best = int(np.argmax([np.sum(fits_precursor(rest)) + np.sum(np.abs(rest) < 0.5) for rest in left]))
        if np.mean(fits_precursor(left[best])) >= _MIN_FITTING_PRECURSORS:
            return options[best]
    return {}


def _labelled(peptide: str, deltas: Label, omitted: Label) -> tuple[str, float]:
    """The peptide with its label, and the mass of the `omitted` part. A modification takes a tag's place."""
    added = 0.0

    def site_with_label(found: re.Match[str]) -> str:
        nonlocal added
        site = found[0][:1] or "n"
        if site not in deltas or (len(found[0]) > 1 and not _is_isotopic(deltas[site], site)):
            return found[0]
        added += omitted.get(site, 0.0)
        return f"{found[0]}[{deltas[site]:+.6f}]{'-' if site == 'n' else ''}"

    return _SITE.sub(site_with_label, peptide), added


def _is_isotopic(delta: float, site: str) -> bool:
    """Heavy isotopes add at most 10 Da to a residue, and any tag adds more."""
    return site != "n" and delta < 11


def _likeliest_state(labels: dict[int, Label], *hit: str) -> int:
    """For a hit that MaxQuant gives no state, the one that explains most of its ions."""
    ions = list(_plain_ions(*hit))

    def explained(state: int) -> int:
        left = (excess - sum(labels[state].get(site, 0.0) for site in sites) for sites, excess in ions)
        return sum(abs(rest) <= TOLERANCE for rest in left)

    return max(labels, key=explained)


def _apply(hits: Hits, rows: pl.DataFrame, labels: dict[int, Label]) -> None:
    stateless = (rows["state"].is_null() & rows["peptide"].is_not_null()).arg_true()
    listed = rows.select("peptide", "ions", "ion_masses", "ion_errors")[stateless].iter_rows()
    states = pl.Series([_likeliest_state(labels, *hit) for hit in listed], dtype=rows["state"].dtype)
    rows = rows.with_columns(rows["state"].scatter(stateless, states))
    omitted = {}
    for state, deltas in labels.items():
        # `Mass` does include a label that was searched as a fixed modification.
        included = find_reading(hits, rows.filter(state=state).drop_nulls("peptide")).speller.unlisted if deltas else {}
        omitted[state] = {site: delta for site, delta in deltas.items() if site not in included}
    distinct = rows.select("state", "peptide").drop_nulls().unique()
    labelled = [_labelled(peptide, labels[state], omitted[state]) for state, peptide in distinct.iter_rows()]
    distinct = distinct.hstack(pl.DataFrame(labelled, {"labelled": pl.String, "added": pl.Float64}, orient="row"))
    rows = rows.join(distinct, on=["state", "peptide"], how="left", maintain_order="left")
    hits.rows = hits.rows.with_columns(
        peptide=pl.coalesce(rows["labelled"], "peptide"), calculated_mass=pl.col("calculated_mass") + rows["added"]
    )
    if list(labels) == [0]:
        hits.fixed, hits.site_totals = labels[0], True


def _add_precursors(hits: Hits, rows: pl.DataFrame, simple_error: pl.Expr, error: pl.Expr) -> None:
    """The recalibrated error gives the precursor, unless it shows the label or the file has none."""
    calculated = pl.col("calculated_mass")
    precursors = hits.rows.select(calculated * (1 + error)).to_series()
    is_off = ((precursors - hits.rows["calculated_mass"]).abs() > 1).fill_null(not precursors.count()).to_numpy()
    if is_off.any():
        relative = hits.rows.select(calculated * (1 + simple_error)).to_series()
        for masses in (rows["by_error"], rows["by_selected_mz"], rows["by_simple_error"], relative):  # the best last
            fits = fits_precursor((masses - hits.rows["calculated_mass"]).to_numpy())
            precursors = masses.zip_with(pl.Series(is_off & fits), precursors)
    hits.rows = hits.rows.with_columns(precursor_mass=precursors)
