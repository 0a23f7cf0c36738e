"""The rows of the combined table: a shard's chosen hits, and later their list-wide error rates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from pepstrata.stats.arrays import Bools, Floats, Ints, best_per_group, dense_ids
from pepstrata.stats.hashing import pair_keys
from pepstrata.steps.combine_engines.hits import HitReader, Hits
from pepstrata.steps.common.graph import Graph
from pepstrata.tables.shards import Shard, Shards
from pepstrata.tables.table import Meta

_NO_SCAN = np.iinfo(np.int64).max
# These describe the spectrum, so any engine that knows them can supply them.
_OF_SPECTRUM = ("scan", "retention_time", "ion_mobility", "faims_voltage")
PLACE = ("spectrum_file", "native_id")
_RATED = ("score", "qvalue", "pep", "class_qvalue", "engine_qvalue")
_FLAGS = ("is_repeat", "is_contested", "is_conflict", "has_rival")


def chosen_rows(
    hits: Hits, frame: pl.DataFrame, rows: Ints, columns: dict[str, Any], reader: HitReader, meta: Meta
) -> pl.DataFrame:
    """Each spectrum's row of `frame` with these columns, in order of run and scan.

    It has `engine_qvalue` and `engines` if `frame` has `qvalue`.
    """
    of_spectrum = {
        name: frame[name].gather(_first_known(hits, frame[name], rows, rows)) for name in _OF_SPECTRUM if name in frame
    }
    if "native_id" in frame:
        # An identifier holds in one file only, so both come from one engine.
        stating = _first_known(hits, frame["native_id"], rows, _first_known(hits, frame["spectrum_file"], rows, rows))
        of_spectrum |= {name: frame[name].gather(stating) for name in PLACE}
    order = np.lexsort((of_spectrum["scan"].fill_null(_NO_SCAN).to_numpy(), hits.run[rows]))
    added = pl.DataFrame({**of_spectrum, "is_decoy": hits.is_decoy[rows], **columns})
    if "qvalue" in frame:
        engines = _agreeing_engines(hits, frame["qvalue"].is_not_null().to_numpy(), rows, reader.searches, meta)
        added = added.with_columns(engine_qvalue=frame["qvalue"].gather(rows), engines=engines)
    psms = frame.drop(added.columns, strict=False)[rows[order]].hstack(added[order])
    return _with_all_proteins(psms, hits.sequence[rows[order]], reader.graph) if "proteins" in psms else psms


def repeats_in_scans(hits: Hits, scan_keys: pl.Series, rows: Ints, merit: Floats) -> Bools:
    """For each chosen hit, whether a better one has the same sequence for another precursor of its scan."""
    same = dense_ids(pair_keys(scan_keys.to_numpy()[rows], hits.sequence[rows].astype(np.uint64)))[0]
    is_repeat = np.ones(len(rows), dtype=bool)
    is_repeat[best_per_group(same, merit, hits.tie_breaker[rows])] = False
    return is_repeat


def _first_known(hits: Hits, values: pl.Series, chosen: Ints, otherwise: Ints) -> Ints:
    """For each spectrum, the row of the first engine that has a value, whichever engine's hit is chosen."""
    if len(chosen) == len(values) or values.null_count() == len(values):
        return otherwise
    rows, known = otherwise.copy(), values.is_not_null().to_numpy()
    for search in np.flatnonzero(np.bincount(hits.search))[::-1]:
        own = (hits.search == search) & known
        for giving in (np.flatnonzero(own), chosen[own[chosen]]):  # of one engine's hits, the chosen one goes first
            rows[hits.spectrum[giving]] = giving
    return rows


def _agreeing_engines(hits: Hits, won: Bools, chosen: Ints, searches: list[str], meta: Meta) -> pl.Series:
    """For each spectrum, the engines that have the chosen sequence as their best hit."""
    agrees = (hits.sequence == hits.sequence[chosen][hits.spectrum]) & won
    agrees[chosen] = True
    bits = np.zeros(len(chosen), dtype=np.uint64)
    for search in range(len(searches)):
        bits[hits.spectrum[agrees & (hits.search == search)]] |= np.uint64(1 << search)
    engine, sets = {search.name: search.engine for search in meta.searches}, np.unique(bits)
    lists = [sorted({engine[name] for i, name in enumerate(searches) if value >> i & 1}) for value in sets.tolist()]
    return pl.Series(lists, dtype=pl.List(pl.String)).gather(np.searchsorted(sets, bits))


def _with_all_proteins(psms: pl.DataFrame, sequence: Ints, graph: Graph) -> pl.DataFrame:
    """Complete the lists of hits that name fewer proteins than all hits of their sequence together."""
    short = psms["proteins"].list.len().to_numpy() != graph.n_proteins[sequence]
    if not short.any():
        return psms
    own = np.where(short, len(short) + np.cumsum(short) - 1, np.arange(len(short)))
    return psms.with_columns(pl.concat([psms["proteins"], graph.protein_lists(sequence[short])]).gather(own))


@dataclass(frozen=True)
class FinalRates:
    """What is learned from the chosen hits of the whole study."""

    needed: list[str]  # the columns that `columns` reads
    columns: Callable[[pl.DataFrame], dict[str, Floats]]  # the list-wide scores and error rates of any chosen hits
    n_repeats: int
    n_conflicts: int | None = None
    depends_on_fdr: bool = False  # whether another --fdr might have chosen other hits


def with_final_rates(chosen: Shards, rates: FinalRates) -> Shards:
    """The combined table."""

    def read(shard: Shard, columns: list[str]) -> pl.DataFrame:
        rated = any(name in _RATED for name in columns)
        needed = [*(name for name in columns if name in chosen.schema), "is_repeat", *rates.needed * rated]
        psms = shard.read(list(dict.fromkeys(needed)))
        psms = psms.remove("is_repeat") if rates.n_repeats else psms
        return psms.with_columns(pl.DataFrame(rates.columns(psms), nan_to_null=True)) if rated else psms

    kept = {name: kind for name, kind in chosen.schema.items() if name not in (*_FLAGS, *_RATED, "engines")}
    rated = dict.fromkeys(_RATED, pl.Float64())
    return chosen.derive(pl.Schema({**kept, **rated, "engines": chosen.schema["engines"]}), read)
