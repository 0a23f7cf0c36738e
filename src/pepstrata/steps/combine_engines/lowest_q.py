"""BuildSummary's step 3: one charge per spectrum, then one engine's peptide, or none."""

from collections import defaultdict

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats, Ints, best_per_group, dense_ids, group_max, members, positions_in
from pepstrata.stats.fdr.qvalues import qvalue_curve
from pepstrata.stats.fdr.ranking import RankingBuilder
from pepstrata.steps.combine_engines.hits import Hits
from pepstrata.steps.combine_engines.psms import FinalRates
from pepstrata.steps.common.error_rates import estimator_of
from pepstrata.tables.frames import numbered
from pepstrata.tables.shards import Shards


def choose(hits: Hits, q: Floats, pep: Floats, fdr: float) -> tuple[Ints, dict[str, Bools]]:
    """The row of each spectrum's hit with the lowest q-value in its own engine and class.

    `is_contested` marks the spectra that several engines have a hit for, and `is_conflict` those for which an engine
    passes another sequence. `fdr` decides only among the hits of a spectrum that `has_rival`.
    """
    rows: Ints = np.flatnonzero(~np.isnan(q))
    n_candidates = np.bincount(hits.spectrum[rows])
    # Of two charges that both pass, the better score stays.
    searched = dense_ids(hits.spectrum[rows].astype(np.int64) << 16 | hits.search[rows])[0]
    rivals = _best(hits, rows, searched, -np.maximum(q, fdr), hits.score)
    rows = _best(hits, rivals, hits.spectrum[rivals], -q, -pep)
    passing = rivals[q[rivals] <= fdr]
    differing = passing[hits.sequence[passing] != hits.sequence[rows][hits.spectrum[passing]]]
    return rows, {
        "has_rival": n_candidates[hits.spectrum[rows]] > 1,
        "is_contested": np.bincount(hits.spectrum[rivals], minlength=len(rows)) > 1,
        "is_conflict": np.bincount(hits.spectrum[differing], minlength=len(rows)) > 0,
    }


def _best(hits: Hits, rows: Ints, groups: Ints, first: Floats, second: Floats) -> Ints:
    """The best row of each group by one value, and among equals by another."""
    leading = first[rows] == group_max(groups, first[rows], int(groups.max(initial=-1)) + 1)[groups]
    rows, groups = rows[leading], groups[leading]
    return np.take(rows, best_per_group(groups, second[rows], hits.tie_breaker[rows]))


def final_rates(chosen: Shards, searches: list[str], settings: Settings) -> FinalRates:
    """Put the chosen hits of all runs on one scale, and count their decoys again if engines overlap."""
    several = len(searches) > 1

    def unless_discarded(psms: pl.DataFrame, values: Floats, instead: float) -> Floats:
        return np.where(psms["is_conflict"].to_numpy(), instead, values) if settings.combine == "discard" else values

    def by_search(psms: pl.DataFrame) -> list[tuple[int, Ints]]:
        search = psms.select(numbered("search", searches)).to_series().to_numpy()
        return [(int(search[rows[0]]), rows) for rows in members(search)] if several else []

    union, scores = RankingBuilder(), defaultdict[int, RankingBuilder](RankingBuilder)
    n_repeats = n_conflicts = n_contested = n_rivalled = 0
    needed = ["search", "score", "engine_qvalue", "is_conflict"]
    for shard in chosen:
        psms = shard.read([*needed, "is_decoy", "is_repeat", "is_contested", "has_rival"])
        n_rivalled += int(psms["has_rival"].sum())
        n_repeats += int(psms["is_repeat"].sum())
        psms = psms.remove("is_repeat")
        n_conflicts += int(psms["is_conflict"].sum())
        n_contested += int(psms["is_contested"].sum())
        union.add(-unless_discarded(psms, psms["engine_qvalue"].to_numpy(), 1.0), psms["is_decoy"].to_numpy())
        for search, rows in by_search(psms):
            scores[search].add(psms["score"].to_numpy()[rows], np.zeros(len(rows), dtype=bool))
    # Engines share their true hits and not their false ones, so the union is counted again.
    recounted = qvalue_curve(union.ranking(), estimator_of(settings)) if n_contested or n_repeats else None
    ordered = {search: builder.ranking().score for search, builder in scores.items()}

    def columns(psms: pl.DataFrame) -> dict[str, Floats]:
        score, engine_q = psms["score"].to_numpy(), unless_discarded(psms, psms["engine_qvalue"].to_numpy(), 1.0)
        # -log10 PEP is common to all engines. Its ties follow each engine's own score.
        common = -np.log10(psms["pep"].to_numpy()) if several else score
        for search, rows in by_search(psms):
            common[rows] += 1e-3 * positions_in(ordered[search], score[rows]) / len(ordered[search])
        return {
            "score": unless_discarded(psms, common, -1.0),
            "qvalue": np.maximum(engine_q, recounted.at(-engine_q)) if recounted else engine_q,
            "class_qvalue": unless_discarded(psms, psms["class_qvalue"].to_numpy(), 1.0),
            "engine_qvalue": engine_q,
        }

    conflicts = n_conflicts if several else None
    return FinalRates([*needed, "pep", "class_qvalue"], columns, n_repeats, conflicts, depends_on_fdr=n_rivalled > 0)
