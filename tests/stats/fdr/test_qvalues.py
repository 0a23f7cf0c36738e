import numpy as np
import pytest
from one_by_one import peps
from scipy.optimize import isotonic_regression

from pepstrata.stats.fdr.pep import isotonic
from pepstrata.stats.fdr.qvalues import Estimator, class_qvalues, clean_head, qvalues


def labels(text):
    return np.array([letter == "D" for letter in text])


SCORES = np.array([9, 8, 7, 7, 7, 6, 5, 5, 4, 3], dtype=float)
DECOYS = labels("TTTDTTTDTD")  # blocks end at (T, D) = (1, 0) (2, 0) (4, 1) (5, 1) (6, 2) (7, 2) (7, 3)


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        (Estimator("plus-one"), [2 / 5] * 6 + [3 / 7] * 3 + [4 / 7]),
        (Estimator("ratio"), [0, 0] + [1 / 5] * 4 + [2 / 7] * 3 + [3 / 7]),
        (Estimator("doubled"), [0, 0] + [2 / 6] * 4 + [4 / 9] * 3 + [6 / 10]),
        (Estimator("plus-one", 2), [1 / 5] * 6 + [3 / 14] * 3 + [4 / 14]),
    ],
)
def test_qvalues_by_hand_in_any_order(estimator, expected):
    for seed in range(5):
        order = np.random.default_rng(seed).permutation(10)
        assert qvalues(SCORES[order], DECOYS[order], estimator) == pytest.approx(np.array(expected)[order])


@pytest.mark.parametrize("seed", range(20))
def test_qvalue_is_the_lowest_fdr_of_any_list_with_the_item(seed):
    rng = np.random.default_rng(seed)
    score, is_decoy = rng.integers(0, 15, 60).astype(float), rng.random(60) < 0.3

    def fdr(cut):
        return min((np.sum(is_decoy & (score >= cut)) + 1) / max(np.sum(~is_decoy & (score >= cut)), 1e-9), 1)

    expected = [min(fdr(cut) for cut in score if cut <= own) for own in score]
    assert qvalues(score, is_decoy, Estimator()) == pytest.approx(expected)


def test_lists_without_targets_or_items():
    assert qvalues(np.array([2.0, 1.0]), labels("DD"), Estimator("ratio")).tolist() == [1, 1]
    assert len(qvalues(np.array([]), labels("").astype(bool), Estimator())) == 0


def test_each_class_is_a_list_of_its_own():
    q = class_qvalues(np.arange(6.0, 0, -1), labels("TDTTDT"), np.array([0, 1, 0, 1, 0, 1]), Estimator("ratio"))
    assert q.tolist() == [0, 0.5, 0, 0.5, 0.5, 0.5]


def test_a_clean_head_needs_ten_targets_strictly_above_every_decoy():
    score = np.arange(12.0, 0, -1)
    assert clean_head(score, labels("T" * 10 + "DT"), Estimator()).sum() == 10
    assert not clean_head(score, labels("T" * 9 + "DTT"), Estimator()).any()
    assert not clean_head(np.maximum(score, 3), labels("T" * 10 + "DT"), Estimator()).any()
    assert not clean_head(score, labels("T" * 10 + "DT"), Estimator(decoy_ratio=0.5)).any()


@pytest.mark.parametrize("seed", range(10))
def test_isotonic_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 4, 2000).astype(float)
    totals = rng.binomial(weights.astype(int), np.linspace(0, 0.6, 2000)).astype(float)
    assert isotonic(totals, weights) == pytest.approx(isotonic_regression(totals / weights, weights=weights).x)


def test_pep_by_hand():
    # With the decoy on top, the pools are D TTTTT (1/6), DTT (1/3) and DT (1/2).
    assert peps(np.arange(10.0, 0, -1), labels("TTTTTDTTDT")) == pytest.approx([1 / 5] * 5 + [1 / 2] * 3 + [1] * 2)


def test_peps_add_up_to_the_wrong_targets():
    rng = np.random.default_rng(0)
    score = np.concatenate([rng.normal(3, 1, 10_000), rng.normal(0, 1, 20_000)])
    wrong, is_decoy = np.arange(30_000) >= 10_000, np.arange(30_000) >= 20_000
    listed = (score > 1.5) & ~is_decoy
    assert peps(score, is_decoy)[listed].sum() == pytest.approx(wrong[listed].sum(), rel=0.12)
