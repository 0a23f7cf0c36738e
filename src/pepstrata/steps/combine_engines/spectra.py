"""Recognising one spectrum in several engines' results."""

from functools import cache
from itertools import pairwise

import numpy as np
import polars as pl

from pepstrata.domain.masses import ISOTOPE_SPACING
from pepstrata.domain.run_names import listed_runs
from pepstrata.stats.arrays import Keys
from pepstrata.stats.hashing import mix, text_keys
from pepstrata.steps.common.diagnostics import names_in_messages
from pepstrata.tables.shards import Shard, Shards
from pepstrata.tables.table import Meta

_IDENTIFIERS = ("id", "title", "scan")
_TOLERANCE = 0.03  # Da, plus as much per 1,000 Da of mass: engines round and recalibrate
_MAX_ISOTOPES = 3
_MIN_CONFIRMED = 0.5
_MIN_SHARED = 0.05
_MIN_SPECTRA = 10

_CAUSES = {
    "masses": "The same identifiers have different precursor masses: the files come from different runs, or the "
    "engines count spectra differently. Give different runs different names in a samplesheet.",
    "identifiers": "The precursor masses agree but no identifier does, so one file probably numbers spectra by "
    "position. Use a format that keeps native IDs or titles, such as pepXML.",
    "runs": "Neither identifiers nor precursor masses agree, so these are probably different runs. "
    "Give them different names in a samplesheet.",
}
_CAUSE = pl.Enum(list(_CAUSES))
MATCHED: dict[str, pl.DataType] = {
    "matched_key": pl.UInt64(),  # `spectrum_key`, made equal for one spectrum in all engines
    "scan_key": pl.UInt64(),  # the same, but shared by the co-isolated precursors of a scan under --chimeric
    "unmatched": _CAUSE,  # why hardly any spectrum of this run and engine was matched; otherwise null
    "matched_hits": pl.UInt32(),  # the hits of the run that were matched together
}


def with_matches(shards: Shards, meta: Meta) -> Shards:
    """Add the columns of `MATCHED`, unless `match-engines` has added them with all of a run's hits in view."""
    chimeric = meta.used.chimeric
    match_once = cache(lambda shard: _match(shard, chimeric))

    @cache
    def is_stored(shard: Shard) -> bool:
        if not all(name in shards.schema for name in MATCHED):
            return False
        return np.array_equal(shard.read(["matched_hits"])["matched_hits"].to_numpy(), _hits_of_run(shard))

    def read(shard: Shard, columns: list[str]) -> pl.DataFrame:
        wanted = [name for name in columns if name in MATCHED]
        if not wanted or is_stored(shard):
            return shard.read(columns)
        hits = shard.read(list(dict.fromkeys(["spectrum_key", *(name for name in columns if name not in MATCHED)])))
        if len(shard.sizes) > len(shard.run_sizes):
            hits = hits.hstack(match_once(shard))
        else:
            scans = _scan_keys(shard) if chimeric and "scan_key" in wanted else hits["spectrum_key"]
            hits = hits.with_columns(matched_key="spectrum_key", scan_key=scans, unmatched=pl.lit(None, _CAUSE))
        return hits.with_columns(matched_hits=_hits_of_run(shard)) if "matched_hits" in wanted else hits

    return shards.derive(pl.Schema({**shards.schema, **MATCHED}), read)


def _hits_of_run(shard: Shard) -> np.ndarray:
    sizes = np.array(list(shard.run_sizes.values()), dtype=np.uint32)
    return np.repeat(sizes, sizes)


def _scan_keys(shard: Shard) -> Keys:
    names = shard.read(["run", "spectrum_id"])
    return text_keys(names["run"] + "\n" + names["spectrum_id"])


def matching_warnings(matched: Shards) -> list[str]:
    """Say where engines seem not to have searched the same spectra."""
    apart: dict[tuple[str, str], list[str]] = {}
    sharing = [shard for shard in matched if len(shard.sizes) > len(shard.run_sizes)]
    for shard in sharing:
        causes = shard.read(["unmatched"])["unmatched"].gather(np.cumsum(list(shard.sizes.values())) - 1)
        for (run, search), cause in zip(shard.sizes, causes, strict=True):
            if cause:
                apart.setdefault((search, cause), []).append(run)
    shown = names_in_messages(matched.searches)
    warnings = [
        f"{shown[search]} shares almost no spectra with the other engines in {listed_runs(listed)}, so one spectrum "
        f"may count twice. {_CAUSES[cause]}"
        for (search, cause), listed in apart.items()
    ]
    if len(matched.searches) > 1 and not sharing:
        warnings.append(
            f"{' and '.join(shown.values())} have no run name in common, so their spectra count as different ones. "
            "If they searched the same spectra, give their files one `run` in a samplesheet."
        )
    return warnings


def _match(shard: Shard, chimeric: bool) -> pl.DataFrame:
    """In each run, give every engine's spectra the keys that they have in the engines before it."""
    hits = shard.read(["spectrum_key", "scan", "title", "charge", "precursor_mass"])
    title = pl.when(pl.col("title").is_not_null()).then(pl.col("title").hash())
    scans = _scan_keys(shard) if chimeric else hits["spectrum_key"]
    spectra = hits.select("scan", "charge", id=scans, title=title, mass="precursor_mass", precursor="spectrum_key")
    spectra = spectra.rechunk()
    done: dict[str, list[pl.DataFrame]] = {}
    for (run, _), (start, end) in zip(shard.sizes, pairwise(np.cumsum([0, *shard.sizes.values()])), strict=True):
        own, earlier, cause = spectra[start:end], done.setdefault(run, []), None
        if earlier:
            known = pl.concat(earlier)
            pairs, cause = _best_pairs(known, own, chimeric)
            own = own.with_columns(key=_paired_keys(own, pairs, "id", len(earlier)))
            if chimeric:
                own = own.with_columns(
                    precursor=_paired_keys(own, _precursor_pairs(known, own), "precursor", len(earlier))
                )
        else:
            own = own.with_columns(key="id")
        earlier.append(own.with_columns(unmatched=pl.lit(cause, _CAUSE)))
    parts = [part.select("key", "unmatched", *["precursor"] * chimeric) for run in done.values() for part in run]
    matched = pl.concat(parts, rechunk=True)
    return matched.select("unmatched", scan_key="key", matched_key="precursor" if chimeric else "key")


def _paired_keys(own: pl.DataFrame, pairs: pl.DataFrame, column: str, seed: int) -> pl.Series:
    """The `key` that each hit's value of a column is paired with, or else one that no other engine has."""
    paired = own.select(column).join(pairs, on=column, how="left", maintain_order="left")["key"]
    return paired.fill_null(pl.Series(mix(own[column].to_numpy(), seed)))


def _precursor_pairs(known: pl.DataFrame, own: pl.DataFrame) -> pl.DataFrame:
    """Within matched scans, pair the precursors that have one m/z and are each other's only nearest."""
    ours, theirs = (side.select("key", "precursor", "charge", "mass").unique() for side in (own, known))
    candidates = ours.join(theirs, on="key").with_columns(distance=_mass_difference().abs())
    # Without masses, precursors can be paired only where each engine has one.
    alone = (pl.col("precursor").n_unique().over("key") == 1) & (pl.col("precursor_right").n_unique().over("key") == 1)
    candidates = candidates.filter(_same_precursor(), pl.col("distance").is_not_null() | alone)
    distance, sides = pl.col("distance"), ("precursor", "precursor_right")
    pairs = candidates.group_by(sides).agg(distance.fill_null(0).min())
    pairs = pairs.filter(distance == distance.min().over(side) for side in sides)
    return pairs.filter(pl.col(side).is_unique() for side in sides).select("precursor", key="precursor_right")


def _best_pairs(known: pl.DataFrame, own: pl.DataFrame, chimeric: bool) -> tuple[pl.DataFrame, str | None]:
    """Pair spectra by the identifier that precursor masses confirm best. If few pair up, name the likely cause."""
    best = pl.DataFrame(schema={"id": pl.UInt64, "key": pl.UInt64})
    most_matched = most_confirmed = 0
    for identifier in _IDENTIFIERS:
        left, right = _unambiguous(own, identifier, "id"), _unambiguous(known, identifier, "key")
        matched = left.join(right, on="by").group_by("id", "key").agg(confirmed=_same_precursor().any())
        # Engines may each report other precursors of one chimeric scan.
        pairs = matched.filter(pl.col("confirmed") | chimeric).filter(
            pl.col("id").is_unique(), pl.col("key").is_unique()
        )
        most_matched, confirmed = max(most_matched, matched.height), int(pairs["confirmed"].sum())
        if confirmed > most_confirmed and confirmed >= _MIN_CONFIRMED * matched.height:
            best, most_confirmed = pairs.drop("confirmed"), confirmed
    spectra = min(known["key"].n_unique(), own["id"].n_unique())
    if spectra < _MIN_SPECTRA or most_confirmed > _MIN_SHARED * spectra:
        return best, None
    ours, theirs = (side["mass"].drop_nulls().round(4).unique() for side in (own, known))
    if ours.is_in(theirs.implode()).sum() > 0.3 * spectra:
        return best, "identifiers"
    return best, "masses" if most_matched > _MIN_SHARED * spectra else "runs"


def _unambiguous(spectra: pl.DataFrame, identifier: str, spectrum: str) -> pl.DataFrame:
    """The precursors of the spectra that alone have their value of an identifier."""
    precursors = spectra.select(spectrum, "charge", "mass", by=identifier).drop_nulls("by").unique()
    return precursors.filter(pl.col(spectrum).n_unique().over("by") == 1)


def _mass_difference() -> pl.Expr:
    """Between two hits' precursors, at the first one's charge."""
    charge, other = pl.col("charge"), pl.col("charge_right")
    known = (charge > 0) & (other > 0)
    return pl.col("mass") - pl.col("mass_right") * pl.when(known).then(charge / other).otherwise(1.0)


def _same_precursor() -> pl.Expr:
    """Whether two hits have one m/z, up to isotope peaks. Unknown masses contradict nothing."""
    delta = _mass_difference()
    isotopes = (delta / ISOTOPE_SPACING).round().clip(-_MAX_ISOTOPES, _MAX_ISOTOPES)
    return ((delta - isotopes * ISOTOPE_SPACING).abs() <= _TOLERANCE * (1 + pl.col("mass") / 1000)).fill_null(True)
