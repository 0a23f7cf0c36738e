"""`qvalue`: target-decoy competition, q-values and PEPs for each engine on its own.

Hits compete within their run. The winners' scores then give curves of the error rates, which each run looks up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.options.core import REFERENCE_FDR
from pepstrata.stats.arrays import Bools, Floats, Ints, Keys, best_per_group, dense_ids, members
from pepstrata.stats.best_per_key import BestPerKey
from pepstrata.stats.fdr.ranking import Curve, Ranking
from pepstrata.stats.hashing import pair_keys
from pepstrata.stats.threads import map_ahead
from pepstrata.steps.common import diagnostics
from pepstrata.steps.common.error_rates import RATES, RateCurves, ScoresByClass, rate_curves
from pepstrata.tables.frames import numbered
from pepstrata.tables.shards import Shard, Shards
from pepstrata.tables.table import Meta, Table, in_order, merge_meta, shards_of

_NEEDED = ["spectrum_key", "charge", "peptide_key", "score", "class"]


@dataclass(frozen=True)
class EngineRates:
    """What `qvalue` learns from the whole study."""

    classes: list[str]
    curves: dict[str, RateCurves]  # by search
    seed: int


def qvalue(scored: Table | Sequence[Table], settings: Settings) -> Table:
    """Add `qvalue`, `pep` and `class_qvalue`. They are null for a hit that another beats at its spectrum and charge."""
    tables = in_order(scored, "score")
    shards = shards_of(tables)
    rates, meta = fit_rates(shards, merge_meta(tables), settings)
    return Table.of_shards(with_rates(shards, rates), meta)


@dataclass(frozen=True)
class _SearchHits:
    """The hits of one search in one shard."""

    name: str
    rows: Ints
    precursor: Ints  # numbers the spectra, each charge apart
    tie_breaker: Keys  # a hash, so that ties favour neither targets nor decoys

    def winners(self, score: Floats) -> tuple[Ints, Keys]:
        """The shard's row of each precursor's best hit, and its tie-breaker."""
        best = best_per_group(self.precursor, score[self.rows], self.tie_breaker)
        return self.rows[best], self.tie_breaker[best]


def _by_search(shard: Shard, hits: pl.DataFrame, seed: int) -> Iterator[_SearchHits]:
    precursors = pair_keys(hits["spectrum_key"].to_numpy(), hits["charge"].to_numpy().astype(np.uint64))
    tie_breaker = pair_keys(precursors, hits["peptide_key"].to_numpy(), seed)
    for name, rows in zip(shard.searches, members(shard.search_numbers(shard.searches)), strict=True):
        yield _SearchHits(name, rows, dense_ids(precursors[rows])[0], tie_breaker[rows])


class _SearchSummary:
    """What is kept of one search's hits: the winners' scores, and each peptide's best PSM."""

    def __init__(self, check: diagnostics.DecoyCheck, settings: Settings) -> None:
        self.check, self._settings = check, settings
        self._n_hits = 0
        self._psms, self._peptides = ScoresByClass(), BestPerKey()

    def add(self, shard: Shard, hits: pl.DataFrame, classes: Ints, search: _SearchHits) -> None:
        score, primary, is_decoy, peptides = (
            hits[name].to_numpy() for name in ("score", "primary_score", "is_decoy", "peptide_key")
        )
        self._n_hits += len(search.rows)
        rows, ties = search.winners(score)
        self._psms.add(score[rows], is_decoy[rows], classes[rows])
        self._peptides.add(peptides[rows], score[rows], ties, is_decoy=is_decoy[rows], classes=classes[rows])
        rows, ties = search.winners(primary)
        self.check.add_peptides(peptides[rows], primary[rows], ties, is_decoy[rows], classes[rows])
        runs, names = shard.run_numbers()[rows], list(shard.run_sizes)
        for of_run in members(runs):
            self.check.add_run(names[runs[of_run[0]]], primary[rows[of_run]], is_decoy[rows[of_run]])

    def curves_and_counts(self) -> tuple[RateCurves, dict[str, int]]:
        best, peptides = self._peptides.columns(), ScoresByClass()
        peptides.add(best["score"], best["is_decoy"], best["classes"])
        rankings = peptides.rankings()
        n_peptides = self._accepted(rankings, rate_curves(rankings, self._settings).qvalue)
        rankings = self._psms.rankings()
        curves, beaten = rate_curves(rankings, self._settings), self._n_hits - sum(map(len, rankings.values()))
        n_psms = self._accepted(rankings, curves.qvalue)
        return curves, {"hits": self._n_hits, "beaten": beaten, "psms": n_psms, "peptides": n_peptides}

    def _accepted(self, rankings: dict[int, Ranking], qvalue: dict[int, Curve]) -> int:
        accepted = 0
        for number, ranking in rankings.items():
            passing = qvalue[number].scores[qvalue[number].values <= REFERENCE_FDR]
            is_decoy: Bools = ranking.is_decoy[np.searchsorted(ranking.score, passing.min(initial=np.inf)) :]
            accepted += len(is_decoy) - int(np.count_nonzero(is_decoy))
        return accepted


def fit_rates(shards: Shards, meta: Meta, settings: Settings) -> tuple[EngineRates, Meta]:
    """Each engine's error rates over the whole study, and the history with this step."""
    warnings = [*diagnostics.repeated_runs(meta.searches), *diagnostics.differing_mods(meta.searches)]
    if len(shards.run_sizes) > 1:
        warnings += diagnostics.copied_runs(shards)
    summaries = {
        name: _SearchSummary(diagnostics.DecoyCheck(name, meta, shards.classes, settings), settings)
        for name in shards.searches
    }

    def read(shard: Shard) -> tuple[Shard, pl.DataFrame, list[_SearchHits]]:
        hits = shard.read([*_NEEDED, "primary_score", "is_decoy"])
        return shard, hits, list(_by_search(shard, hits, settings.seed))

    for shard, hits, searches in map_ahead(read, shards):
        classes = hits.select(numbered("class", shards.classes)).to_series().to_numpy()
        for search in searches:
            summaries[search.name].add(shard, hits, classes, search)
    curves, counts = {}, {}
    for name in shards.searches:
        summary = summaries.pop(name)
        warnings += summary.check.warnings()
        curves[name], counts[name] = summary.curves_and_counts()
    meta = meta.after("qvalue", settings, warnings, engines=counts, compared_at=REFERENCE_FDR)
    return EngineRates(shards.classes, curves, settings.seed), meta


def with_rates(shards: Shards, rates: EngineRates) -> Shards:
    """Any runs of the study, with their error rates."""

    def read(shard: Shard, columns: list[str]) -> pl.DataFrame:
        wanted = [name for name in RATES if name in columns]
        if not wanted:
            return shard.read(columns)
        hits = shard.read([*dict.fromkeys(name for name in (*columns, *_NEEDED) if name not in RATES)])
        score, classes = hits["score"].to_numpy(), hits.select(numbered("class", rates.classes)).to_series().to_numpy()
        values = {name: np.full(hits.height, np.nan) for name in wanted}
        for search in _by_search(shard, hits, rates.seed):
            rows = search.winners(score)[0]
            found = rates.curves[search.name].rates(score[rows], classes[rows])
            for name in wanted:
                values[name][rows] = getattr(found, name)
        return hits.hstack(pl.DataFrame(values, nan_to_null=True))

    kept = {name: kind for name, kind in shards.schema.items() if name not in RATES}
    return shards.derive(pl.Schema(kept | dict.fromkeys(RATES, pl.Float64())), read)
