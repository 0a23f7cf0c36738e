"""The PSMs with their best placements, and with the false localisation rate (FLR) of each."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from pepstrata.fasta.spelling import respelled
from pepstrata.options import Settings
from pepstrata.stats.arrays import Floats, Keys, positions_in
from pepstrata.stats.localization.rates import Errors, at_least, qvalues
from pepstrata.steps.partition.mapping import il_keys
from pepstrata.steps.sites.engines import engine_placements
from pepstrata.steps.sites.placements import IDENTITY, PLACEMENTS, psm_keys, worth_placing
from pepstrata.steps.sites.search_space import SearchSpace, name_of
from pepstrata.tables.frames import batches
from pepstrata.tables.table import Table

_REPLACED = ("peptidoform", "variable_mods", "peptide_key")
_ADDED = ("localization_probability", "engine_peptidoform", "site_probabilities")
_OF_SPECTRA = ("open_masses", "decoy_probability", "decoy_sites", "rival_residues", "decoy_residues")
_CURVE_POINTS = 40


def localize(psms: Table, placements: Table | None, settings: Settings) -> Table:
    """The combined PSMs with the placements from the spectra, or else from the engine's probabilities."""
    known = pl.DataFrame(schema=PLACEMENTS)
    if settings.localize:
        known = known if placements is None else placements.collect()
        if any(search.site_probability_source for search in psms.meta.searches):
            known = pl.concat([known, *_from_engines(psms, known)])
    if known.is_empty():
        nothing = {name: pl.lit(None, PLACEMENTS[name]) for name in _ADDED}
        return Table(psms.frame.with_columns(**nothing), psms.meta)
    known = known.unique("psm_key", keep="first", maintain_order=True).sort("psm_key")
    known = known.with_columns(peptide_key=il_keys(known["peptidoform"]))
    keys = known["psm_key"].to_numpy()

    def column(name: str) -> pl.Expr:
        found = _looked_up(pl.struct("spectrum_key", "peptide_key"), _keys_of, keys, known[name])
        return (found.fill_null(pl.col(name)) if name in _REPLACED else found).alias(name)

    return Table(psms.frame.with_columns(map(column, (*_REPLACED, *_ADDED))), psms.meta)


def _keys_of(fields: pl.Series) -> Keys:
    return psm_keys(fields.struct.unnest())


def _looked_up(source: pl.Expr, keys_of: Callable[[pl.Series], Any], keys: Any, values: pl.Series) -> pl.Expr:
    """The value of each row's key, or null. `keys` are sorted. Unlike a join, it costs nothing unless it is read."""
    padded = values.extend_constant(None, 1).rechunk()

    def look_up(batch: pl.Series) -> pl.Series:
        wanted = keys_of(batch)
        rows = positions_in(keys, wanted)
        return padded.gather(np.where(keys.take(rows, mode="clip") == wanted, rows, len(keys)))

    return source.map_batches(look_up, values.dtype, is_elementwise=True)


def _from_engines(psms: Table, measured: pl.DataFrame) -> list[pl.DataFrame]:
    space = SearchSpace.of(psms)
    needed = ("run", "spectrum_id", "charge", "spectrum_key", *_REPLACED, "previous_aa", "next_aa")
    parts = []
    for batch in batches(psms.frame.filter(worth_placing()).select(*needed, "site_probabilities")):
        if (rest := batch.filter(~np.isin(psm_keys(batch), measured["psm_key"].to_numpy()))).height:
            parts.append(engine_placements(rest, space))
    return parts


def placed_psms(psms: pl.LazyFrame, placements: pl.LazyFrame) -> pl.DataFrame:
    """The result's PSMs that have a placement, with their `row` and what the spectra said of decoy residues."""
    columns = (*IDENTITY, "sequence", "peptide_id", "accepted", "localization_probability", "site_probabilities")
    rows = psms.with_row_index("row").drop_nulls("localization_probability").select("row", *columns).collect()
    measured = placements.select(*IDENTITY, *_OF_SPECTRA, by_spectra=True).unique(IDENTITY, keep="first").collect()
    rows = rows.join(measured, on=IDENTITY, how="left", maintain_order="left")
    by_spectra = pl.col("by_spectra").fill_null(False)
    rated = pl.col("site_probabilities").str.extract_all(r"[+-][\d.]+").list.unique(maintain_order=True).list.join(";")
    return rows.with_columns(by_spectra, open_masses=pl.when(by_spectra).then("open_masses").otherwise(rated))


def with_localization_qvalues(
    psms: pl.LazyFrame, placed: pl.DataFrame, site_fdr: float
) -> tuple[pl.LazyFrame, list[dict[str, Any]]]:
    """The PSMs, and a description of each list, the largest first.

    Accepted PSMs with the same modifications to place are a list. Those without a choice are in none: they cannot
    be wrong, and would hide the others' errors. A PSM that is not accepted gets the rate at its probability.
    """
    if placed.is_empty():
        return psms.with_columns(engine_peptidoform="peptidoform"), []
    qvalue, lists = np.zeros(placed.height), []
    groups = (
        placed.with_row_index().drop_nulls("open_masses").group_by("open_masses", "by_spectra", maintain_order=True)
    )
    for (masses, by_spectra), group in groups:
        accepted, probabilities = group.filter("accepted"), group["localization_probability"].to_numpy()
        probability = np.sort(accepted["localization_probability"].to_numpy())
        errors = Errors.of(
            probability, 1 - probability, accepted["decoy_probability"].drop_nulls().to_numpy(), per_decoy(accepted)
        )
        rates = qvalues(probability, errors.stated)
        # Outside the list's range, a PSM is a list of its own.
        inside = (probabilities >= probability.min(initial=2)) & (probabilities <= probability.max(initial=-1))
        at = np.searchsorted(probability, probabilities, side="right") - 1
        qvalue[group["index"]] = np.where(inside, np.append(rates, 0)[at], 1 - probabilities)
        if accepted.height:
            name = " and ".join(name_of(float(mass), "?") for mass in masses.split(";"))
            counts = {"total": accepted.height, "localized": int((rates <= site_fdr).sum())}
            lists.append({"modification": name, "by_spectra": by_spectra, **counts, **_curve(probability, errors)})

    def at_rows(values: pl.Series) -> pl.Expr:
        return _looked_up(pl.col("_row"), pl.Series.to_numpy, placed["row"].to_numpy(), values)

    psms = psms.with_row_index("_row").with_columns(
        localization_qvalue=at_rows(pl.Series(qvalue.round(9))),
        engine_peptidoform=at_rows(respelled(placed["engine_peptidoform"], placed["sequence"])).fill_null(
            pl.col("peptidoform")
        ),
    )
    return psms.drop("_row"), sorted(lists, key=lambda one: (-one["total"], one["modification"]))


def per_decoy(placed: pl.DataFrame) -> float:
    """The wrong positions that one win of a decoy residue stands for, in these PSMs."""
    rivals, decoys = (round(float(placed[name].sum()), 4) for name in ("rival_residues", "decoy_residues"))
    # The added residue keeps one win among few decoys from standing for very many.
    return (rivals + 1) / (decoys + 1)


def _curve(probability: Floats, errors: Errors) -> dict[str, list[float]]:
    """Both estimates of the FLR, by the number of PSMs. `probability` is ascending."""
    rows = np.unique(np.linspace(0, len(probability) - 1, _CURVE_POINTS).astype(np.int64))[::-1]
    counts = at_least(probability, probability)
    rows = rows[np.unique(counts[rows], return_index=True)[1]]
    estimates = {"by_model": errors.by_model, "by_decoys": errors.by_decoys}
    rates = {name: qvalues(probability, wrong)[rows].round(5).tolist() for name, wrong in estimates.items()}
    return {"psms": counts[rows].tolist(), **rates}
