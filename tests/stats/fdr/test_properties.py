"""Error rates against their definitions, on any list and however it is cut into parts."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from one_by_one import group_walk, peps
from scipy.optimize import isotonic_regression

from pepstrata.stats.best_per_key import BestPerKey
from pepstrata.stats.fdr import group_walk as walking
from pepstrata.stats.fdr import ranking
from pepstrata.stats.fdr.qvalues import Estimator, qvalue_curve, qvalues
from pepstrata.stats.fdr.ranking import RankingBuilder

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
SCORES = st.one_of(st.integers(-3, 8).map(float), st.sampled_from([-1e30, -0.0, 1e-300]), st.floats(-10, 10))
LISTS = st.lists(st.tuples(SCORES, st.booleans()), max_size=40).map(
    lambda items: (np.array([item[0] for item in items], float), np.array([item[1] for item in items], bool))
)
RATIOS = st.sampled_from([0.5, 1.0, 2.0])
ESTIMATORS = st.builds(Estimator, st.sampled_from(["plus-one", "ratio", "doubled"]), RATIOS)
PARTS = st.integers(1, 45)


def by_definition(score, is_decoy, estimator):
    def fdr(threshold):
        d, t = (int(np.sum((score >= threshold) & side)) for side in (is_decoy, ~is_decoy))
        r = estimator.decoy_ratio
        if not t:
            return 1.0
        return {"plus-one": (d + 1) / r / t, "ratio": d / r / t, "doubled": (d + d / r) / (t + d)}[estimator.formula]

    return [min(1.0, *(fdr(threshold) for threshold in score if threshold <= own)) for own in score]


@seeded
@given(LISTS, ESTIMATORS)
def test_a_qvalue_is_the_lowest_fdr_of_any_list_that_holds_the_item(items, estimator):
    assert qvalues(*items, estimator).tolist() == pytest.approx(by_definition(*items, estimator))


@seeded
@given(LISTS, ESTIMATORS, st.randoms(use_true_random=False))
def test_only_the_order_of_the_scores_matters(items, estimator, random):
    score, is_decoy = items
    order = np.array(random.sample(range(len(score)), len(score)), int)
    ranks = np.searchsorted(np.sort(score), score).astype(float)
    assert np.array_equal(qvalues(ranks[order], is_decoy[order], estimator), qvalues(*items, estimator)[order])


@seeded
@given(LISTS, ESTIMATORS, PARTS)
def test_a_curve_from_parts_gives_exactly_the_qvalues(items, estimator, size):
    builder = RankingBuilder()
    for start in range(0, len(items[0]), size):
        builder.add(*(column[start : start + size] for column in items))
    with patch.object(ranking, "BATCH", size):
        assert np.array_equal(qvalue_curve(builder.ranking(), estimator).at(items[0]), qvalues(*items, estimator))


@seeded
@given(LISTS)
def test_a_ranking_lists_the_targets_of_equal_score_first(items):
    ranked = ranking.Ranking.of(*items)
    assert list(zip(ranked.score, ranked.is_decoy, strict=True)) == sorted(zip(*items, strict=True))


@seeded
@given(LISTS.filter(lambda items: len(items[0])), RATIOS, PARTS)
@example((np.arange(30.0), np.arange(30) % 9 == 0), 1.0, 7)
def test_peps_are_the_odds_of_the_isotonic_decoy_share(items, ratio, size):
    _, block = np.unique(-items[0], return_inverse=True)
    decoys, weights = np.bincount(block, items[1]), np.bincount(block).astype(float)
    decoys[0] += 1
    weights[0] += 1
    share = isotonic_regression(decoys / weights, weights=weights).x
    with patch.object(ranking, "BATCH", size):
        assert peps(*items, ratio) == pytest.approx(np.minimum(share / np.maximum(1 - share, 1e-9) / ratio, 1)[block])


@settings(seeded, max_examples=25)
@given(st.integers(0, 1000), st.integers(5, 200), st.sampled_from([0, 1, 6]))
def test_the_walk_is_the_same_in_parts_and_each_list_holds_its_fdr(seed, size, digits):
    rng = np.random.default_rng(seed)
    classes, is_decoy = rng.choice(3, 600, p=[0.6, 0.3, 0.1]), rng.random(600) < 0.3
    score = rng.normal(2.0 * ~is_decoy + classes).round(digits)
    q = group_walk(score, is_decoy, classes, Estimator())
    with patch.object(ranking, "BATCH", size), patch.object(walking, "BATCH", size):
        assert np.array_equal(group_walk(score, is_decoy, classes, Estimator()), q)
    assert all(Estimator().of(is_decoy[q <= level]) == level for level in np.unique(q))


@seeded
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 2), st.integers(0, 1)), min_size=1, max_size=60), PARTS)
def test_the_best_item_of_each_key_is_found_in_any_parts(items, size):
    key, score, tie_breaker = np.array(items, dtype=np.uint64).T
    best = BestPerKey()
    for rows in np.split(np.arange(len(items)), range(size, len(items) + 1, size)):
        best.add(key[rows], score[rows].astype(float), tie_breaker[rows], row=rows)
    expected = [items.index(max(item for item in items if item[0] == own)) for own in sorted(set(key))]
    assert best.columns()["row"].tolist() == expected
