"""The one-hit step of every inference that ranks its groups in one list."""

from dataclasses import replace

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats
from pepstrata.stats.fdr.qvalues import qvalues
from pepstrata.stats.fdr.tail import TAIL_DECOYS, beyond_chance
from pepstrata.steps.assemble.group_lists import or_small_list
from pepstrata.steps.common.error_rates import estimator_of
from pepstrata.tables.results import Results
from pepstrata.tables.summary import is_one_hit

# In a longer list, decoys are counted well enough, and a limit that nothing reaches is meant to remove them all.
_FEW_ONE_HIT = 100


def few_one_hit(score: Floats, is_decoy: Bools, decoy_scores: Floats, others: int | None, settings: Settings) -> Bools:
    """Of one-peptide groups that are too few to reach --one-hit-fdr, those that are too good to be chance.

    `others` are the further targets of a protein list that is too short as well. The groups must then keep that list
    within --protein-fdr too, for no count of decoys does.
    """
    limits = [(settings.one_hit_limit, 0)]
    if others is not None:
        limits.append((settings.protein_fdr, others))
    return beyond_chance(score, is_decoy, decoy_scores, limits, estimator_of(settings))


def filter_one_hit(results: Results, settings: Settings) -> Results:
    """Give the list's one-peptide groups q-values of their own, and hold what is left to the protein FDR."""
    proteins = results.proteins.collect()
    estimator, fdr = estimator_of(settings), settings.one_hit_limit
    score, is_decoy, passed = (proteins[name].to_numpy() for name in ("score", "is_decoy", "passed"))
    one_hit = proteins.select(is_one_hit(results.meta)).to_series().to_numpy()
    passed = passed & (~one_hit | (proteins["n_psms"] >= settings.one_hit_min_psms).to_numpy())
    small = list(results.meta.small_lists)
    by_distance = settings.promise.one_hit_beyond_chance and settings.small_lists and fdr > 0
    one_hit_q = np.where(one_hit, 1.0, np.nan)
    # Each cut changes the other's counts. Both only ever remove, so they settle.
    while True:
        rows, kept, is_few = passed & one_hit, passed.copy(), False
        one_hit_q[rows] = qvalues(score[rows], is_decoy[rows], estimator)
        kept[rows] = one_hit_q[rows] <= fdr
        if by_distance and 0 < np.count_nonzero(rows) < _FEW_ONE_HIT and not kept[rows].any():
            others = int(np.count_nonzero(passed & ~one_hit & ~is_decoy)) if "proteins" in small else None
            kept[rows] = few_one_hit(score[rows], is_decoy[rows], _best_decoys(results.peptides), others, settings)
            is_few = bool(kept[rows].any())
        elif small:
            kept[rows], is_few = or_small_list(kept[rows], score[rows], is_decoy[rows], fdr, settings)
        if "proteins" not in small:
            within = qvalues(score[kept], is_decoy[kept], estimator) <= settings.protein_fdr
            kept[kept], is_small = or_small_list(within, score[kept], is_decoy[kept], settings.protein_fdr, settings)
            if is_small:
                small.append("proteins")
        if np.array_equal(kept, passed):
            break
        passed = kept
    if is_few:
        small.append("one_hit_proteins")
    # Those of the list as it stands, or the last group's q-value would not be the list's FDR.
    qvalue = proteins["qvalue"].to_numpy(writable=True)
    qvalue[passed] = qvalues(score[passed], is_decoy[passed], estimator)
    one_hit_qvalue = pl.Series(one_hit_q, nan_to_null=True)
    proteins = proteins.with_columns(passed=passed, qvalue=qvalue, one_hit_qvalue=one_hit_qvalue)
    return replace(results, proteins=proteins.lazy(), meta=replace(results.meta, small_lists=small))


def _best_decoys(peptides: pl.LazyFrame) -> Floats:
    return peptides.filter("is_decoy").select(pl.col("score").top_k(TAIL_DECOYS + 1)).collect().to_series().to_numpy()
