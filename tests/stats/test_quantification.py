import itertools

import numpy as np
import pytest
from scipy.optimize import nnls

from pepstrata.stats.quantification.alignment import align
from pepstrata.stats.quantification.impurities import corrected
from pepstrata.stats.quantification.maxlfq import maxlfq
from pepstrata.stats.quantification.normalization import load_factors, scaled_to_reference

NAN = np.nan


def one_protein(rows):
    rows = np.array(rows, dtype=float)
    return maxlfq(rows, np.zeros(len(rows), dtype=int), 1)[0]


def by_the_paper(rows):
    logs, n = np.log2(rows), rows.shape[1]
    pairs = [(i, j) for i, j in itertools.combinations(range(n), 2) if np.isfinite(logs[:, i] + logs[:, j]).any()]
    design = np.array([np.eye(1, n, i)[0] - np.eye(1, n, j)[0] for i, j in pairs])
    differences = [logs[:, i] - logs[:, j] for i, j in pairs]
    ratios = [np.median(values[np.isfinite(values)]) for values in differences]
    profile = 2 ** np.linalg.lstsq(design.T @ design, design.T @ ratios)[0]
    return profile * np.nansum(rows) / profile.sum()


def noisy_protein(rng, precursors, samples):
    logs = rng.normal(20, 2, (precursors, 1)) + rng.normal(0, 1, samples) + rng.normal(0, 0.2, (precursors, samples))
    logs[1:][rng.random((precursors - 1, samples)) < 0.4] = NAN
    return 2**logs


def test_maxlfq_takes_the_median_ratio_and_keeps_the_sum():
    assert one_protein([[10, 20], [100, 200], [30, 3000]]) == pytest.approx([1120, 2240])


def test_maxlfq_links_samples_through_a_third():
    assert one_protein([[10, 20, NAN, NAN], [NAN, 100, 400, NAN]]) == pytest.approx(
        [530 / 11, 1060 / 11, 4240 / 11, NAN], nan_ok=True
    )


def test_maxlfq_gives_no_ratio_between_different_precursors():
    assert one_protein([[10, 20, NAN], [NAN, NAN, 999]]) == pytest.approx([10, 20, NAN], nan_ok=True)


def test_maxlfq_leaves_out_rows_without_a_protein_and_proteins_without_rows():
    profiles = maxlfq(np.array([[1.0, 2], [5, 5], [NAN, NAN]]), np.array([1, -1, 2]), 3)
    assert profiles == pytest.approx(np.array([[NAN, NAN], [1, 2], [NAN, NAN]]), nan_ok=True)


@pytest.mark.parametrize("seed", range(5))
def test_maxlfq_is_the_papers_least_squares(seed):
    rows = noisy_protein(np.random.default_rng(seed), 2 + 2 * seed, 3 + 4 * seed)
    assert one_protein(rows) == pytest.approx(by_the_paper(rows))


def test_anchors_come_close_to_all_pairs():
    rows = noisy_protein(np.random.default_rng(0), 8, 170)
    assert 0 < np.median(np.abs(np.log2(one_protein(rows) / by_the_paper(rows)))) < 0.015


def test_anchors_reach_samples_that_only_a_rare_precursor_links():
    rows = np.full((3, 300), NAN)
    rows[:2, :298] = 8
    rows[0, 298] = 16
    rows[2, 298:] = 1, 3
    profile = one_protein(rows)
    assert profile[-2:] / profile[0] == pytest.approx([2, 6])


@pytest.mark.parametrize("seed", range(3))
def test_loads_are_found_despite_one_sided_changes_and_missing_weak_rows(seed):
    rng = np.random.default_rng(seed)
    loads = np.array([-1.0, 0.5, 0, 0.5])
    logs = rng.normal(20, 2, (2000, 1)) + loads + rng.normal(0, 0.15, (2000, 4))
    logs[:600, 2:] += 1.5
    logs[logs < 18] = NAN
    assert -np.log2(load_factors(2**logs, np.ones(2000, dtype=bool))) == pytest.approx(loads, abs=0.03)


def test_twofold_changes_within_the_noise_do_not_pull_the_loads():
    rng = np.random.default_rng(0)
    logs = rng.normal(20, 2, (6000, 1)) + rng.normal(0, 0.3, (6000, 6))
    logs[:1500, 3:] += 1
    offsets = -np.log2(load_factors(2**logs, np.ones(6000, dtype=bool)))
    assert abs(offsets[3:].mean() - offsets[:3].mean()) < 0.05  # on all rows it is 0.2


def test_loads_ignore_unusable_rows_and_need_shared_ones():
    rows = np.array([[1.0, 4, NAN]] * 10 + [[1, 100, 5]] * 30)
    assert load_factors(rows, np.arange(40) < 10) == pytest.approx([2, 0.5, NAN], nan_ok=True)


def test_reference_scaling_by_hand():
    rows = np.array([[10.0, 20, 1000, 500], [10, 20, NAN, 7]])
    scaled = scaled_to_reference(rows, [np.array([0, 1]), np.array([2, 3])], np.array([True, False, True, False]))
    assert scaled == pytest.approx(np.array([[100, 200, 100, 50], [10, 20, NAN, NAN]]), nan_ok=True)


@pytest.mark.parametrize("seed", range(3))
def test_impurity_correction_is_scipys_nnls(seed):
    rng = np.random.default_rng(seed)
    mixing = 0.88 * np.eye(10) + 0.08 * np.eye(10, k=-2) + 0.03 * np.eye(10, k=2)
    observed = rng.lognormal(8, 2.5, (40, 10))
    observed[rng.random(observed.shape) < 0.1] = NAN
    expected = np.array([nnls(mixing, row)[0] for row in np.nan_to_num(observed)])
    expected[(expected == 0) | np.isnan(observed)] = NAN
    assert np.isnan(expected).sum() > np.isnan(observed).sum()
    assert corrected(observed, mixing) == pytest.approx(expected, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("seed", range(3))
def test_alignment_follows_a_curve_past_wrong_pairs(seed):
    rng = np.random.default_rng(seed)
    source = rng.uniform(0, 3600, 1500)
    true = 100 + 1.1 * source + 60 * np.sin(source / 500)
    target = true + rng.normal(0, 4, 1500)
    target[:150] = rng.uniform(0, 4000, 150)
    curve = align(source, target)
    assert np.median(np.abs(curve(source) - true)) < 1
    assert 3.5 < curve.spread < 5.5
    assert (np.diff(curve(np.linspace(-500, 5000, 500))) >= 0).all()


def test_alignment_of_a_few_pairs_is_a_line_or_nothing():
    times = np.arange(6.0)
    assert align(times, 2 * times + 7)(np.array([-1.0, 100])) == pytest.approx([5, 207])
    assert align(times[:4], times[:4]) is None
    assert align(times, -times) is None
    assert align(np.ones(9), np.arange(9.0)) is None
