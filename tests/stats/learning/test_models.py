from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from pepstrata.stats.arrays import best_per_group
from pepstrata.stats.hashing import folds, mix, text_keys
from pepstrata.stats.learning import mixture
from pepstrata.stats.learning import models as learning
from pepstrata.stats.learning.calibration import recentre
from pepstrata.stats.learning.retention import RetentionModel, composition
from pepstrata.stats.proteins.support import protein_support, twins_are_paired


def sample_of(x, is_decoy, sequences=None):
    keys = mix(np.arange(len(x), dtype=np.uint64))
    sequences = keys if sequences is None else keys[sequences]
    return learning.Sample.of(x, is_decoy, keys, sequences, sequences, 1, 1.0)


def scores_of(sample, start, beliefs=None, **options):
    return learning.train(sample, start, beliefs or {}, **options).predict(sample.x, sample.sequences, sample.seed)


def hits(rng, n, shift):
    correct = rng.random(n) < 0.4
    return rng.normal(correct[:, None] * np.array(shift), 1), ~correct & (rng.random(n) < 0.5), correct


def test_keys_are_fixed_so_that_results_outlive_library_versions():
    keys = text_keys(pl.Series(["PEPTIDEK", "EPPTIDEK", "", "é", "PEPTIDEK"]))
    assert len(set(keys)) == 4
    assert keys[0] == keys[4] == text_keys(pl.Series(["PEPTIDEK"]))[0] == 6529477192204596941
    assert np.bincount(folds(mix(np.arange(30_000, dtype=np.uint64)), 1)) == pytest.approx([10_000] * 3, rel=0.03)


def test_ties_go_by_the_tie_breaker_and_not_by_order():
    groups, score, lots = (
        np.array([0, 0, 0, 2]),
        np.array([1.0, 1.0, 0.0, 5.0]),
        np.array([3, 7, 9, 1], dtype=np.uint64),
    )
    assert best_per_group(groups, score, lots).tolist() == [1, 3]
    assert best_per_group(groups[::-1], score[::-1], lots[::-1]).tolist() == [2, 0]


@pytest.mark.parametrize("decoy_ratio", [1.0, 3.0])
def test_the_slope_is_the_derivative_of_the_loss(decoy_ratio):
    for odds in (-3.0, 0.0, 2.0):
        for is_decoy in (np.array([True]), np.array([False])):
            above, below = (mixture.loss(np.array([odds + step]), is_decoy, decoy_ratio) for step in (1e-5, -1e-5))
            slope = mixture.gradients(np.array([odds]), is_decoy, decoy_ratio)[0]
            assert slope == pytest.approx((above - below) / 2e-5, abs=1e-6)


def test_the_model_recovers_the_true_log_odds():
    x, is_decoy, _ = hits(np.random.default_rng(0), 30_000, [2.0, 1.0, 0.0])
    sample = sample_of(x, is_decoy)
    model = learning.train(sample, x[:, 0], {}, trees=False)
    true_odds = np.log(0.4 / 0.3) + 2 * x[:, 0] + x[:, 1] - 2.5
    doubtful = np.abs(true_odds) < 4
    assert np.abs(model.predict(x, sample.sequences, 1) - true_odds)[doubtful].mean() < 0.2
    assert model.importance[0] > model.importance[1] > 5 * model.importance[2]


def test_trees_find_what_is_not_linear():
    rng = np.random.default_rng(0)
    x, is_decoy, correct = hits(rng, 9000, [2.5, 0.0])
    x[correct, 1] *= 0.15
    sample = sample_of(x, is_decoy)
    linear, boosted = (scores_of(sample, x[:, 0], trees=trees) for trees in (False, True))
    assert sample.confident(boosted) > 1.1 * sample.confident(linear)


def test_a_repeated_peptide_cannot_teach_its_own_label():
    rng = np.random.default_rng(0)
    x, is_decoy, correct = hits(rng, 2000, [3.0] + [0.0] * 60)
    repeats = np.repeat(np.arange(2000), 5)
    sample = sample_of(x[repeats], is_decoy[repeats], repeats)
    score = scores_of(sample, x[repeats, 0])[::5]
    wrong_targets, decoys = score[~correct & ~is_decoy], score[is_decoy]
    assert abs(wrong_targets.mean() - decoys.mean()) < 3 * decoys.std() * np.sqrt(2 / len(decoys))


def test_noise_gives_no_model_and_keeps_the_default_score():
    x, is_decoy, _ = hits(np.random.default_rng(0), 3000, [0.0] * 20)
    sample = sample_of(x, np.random.default_rng(1).random(3000) < 0.5)
    with pytest.raises(learning.NoModelError, match="too few"):
        scores_of(sample, x[:, 0])
    assert learning.best_single(sample, 0) == (0, 1.0)
    x, is_decoy, _ = hits(np.random.default_rng(0), 3000, [0.0, -3.0, 1.0])
    assert learning.best_single(sample_of(x, is_decoy), 0) == (1, -1.0)


def test_a_model_worse_than_the_starting_score_is_refused():
    x, is_decoy, _ = hits(np.random.default_rng(0), 3000, [4.0, 0.5])
    with pytest.raises(learning.NoModelError, match="worse"):
        scores_of(sample_of(x[:, 1:], is_decoy), x[:, 0])


def test_a_small_search_hardly_depends_on_the_seed(monkeypatch):
    x, is_decoy, _ = hits(np.random.default_rng(0), 900, [2.5, 1.0] + [0.0] * 30)

    def noise():
        first, second = (scores_of(replace(sample_of(x, is_decoy), seed=seed), x[:, 0]) for seed in (1, 2))
        return np.std(first - second) / np.std(first)

    assert 0 < (many_folds := noise()) < 0.06
    monkeypatch.setattr(learning, "_MAX_FOR_MANY_FOLDS", 0)
    assert noise() > 3 * many_folds


def test_a_small_search_does_not_score_its_own_decoys_down():
    gaps = []
    for seed in range(8):
        x, is_decoy, correct = hits(np.random.default_rng(seed), 600, [3.0] + [0.0] * 60)
        beyond_first = scores_of(sample_of(x, is_decoy), x[:, 0], {0: learning.Belief(0, np.inf)})
        beyond_first -= np.polyval(np.polyfit(x[:, 0], beyond_first, 1), x[:, 0])
        gaps.append((beyond_first[~correct & ~is_decoy].mean() - beyond_first[is_decoy].mean()) / beyond_first.std())
    assert abs(np.mean(gaps)) < 0.1  # scored by the fit to all hits, it is 0.25


def test_many_hits_outweigh_a_wrong_belief():
    x, is_decoy, _ = hits(np.random.default_rng(0), 6000, [2.5, -1.0])
    model = learning.train(sample_of(x, is_decoy), x[:, 0], {1: learning.Belief(2.5, 1.5)}, trees=False)
    assert model.weights[0][1] / model.scale[1] == pytest.approx(-1, abs=0.25)


def test_support_counts_other_peptides_and_is_the_same_for_twins():
    # Sequences 0 and 1 are confident; 2 (a wrong target) and 3 (a decoy) are in the same pair, 4 is elsewhere.
    confident = np.array([True, True, False, False, False])
    count, share = protein_support(
        np.array([0, 1, 2, 2, 3, 4]), np.array([0, 0, 0, 0, 0, 1]), confident, np.ones(5, bool)
    )
    assert np.expm1(count) == pytest.approx([1, 1, 2, 2, 0])
    assert np.exp(share) == pytest.approx([1.1 / 4, 1.1 / 4, 2.1 / 4, 2.1 / 4, 0.1])


def test_twins_are_paired_only_if_most_decoys_have_one():
    rng = np.random.default_rng(0)
    decoys, targets, sequences = rng.integers(0, 2000, 3000), rng.integers(0, 2000, 3000), np.arange(3000)
    assert twins_are_paired(decoys, sequences, targets)
    assert not twins_are_paired(decoys + 2000, sequences, targets)
    assert not twins_are_paired(np.where(decoys < 400, decoys, decoys + 2000), sequences, targets)


def test_recentring_removes_offset_and_drift():
    rng = np.random.default_rng(0)
    time = rng.random(2000)
    error = 8 + 6 * time + rng.normal(0, 1, 2000)
    error[:200] = rng.uniform(-50, 50, 200)
    assert recentre(error, np.arange(2000), [time])[200:].std() == pytest.approx(1, abs=0.08)
    assert abs(recentre(error, np.arange(1950, 2000), [time])[200:].mean()) < 1


def test_retention_is_predicted_from_the_other_peptides():
    rng = np.random.default_rng(0)
    sequences = pl.Series(["".join(rng.choice(list("ADFGLSW"), rng.integers(8, 16))) + "K" for _ in range(900)])
    time = 60.0 * sequences.str.count_matches("[FLW]").to_numpy() + rng.normal(0, 10, 900)
    x, anchors = composition(sequences), np.arange(900)
    predicted = RetentionModel.fit(x, time).predict(x, anchors)
    assert np.std(predicted - time) < 0.25 * np.std(time)
    few = slice(40)  # with so few, a fit that saw a peptide would follow its time
    moved = [
        RetentionModel.fit(x[few], time[few] + shift * (anchors[few] == 0)).predict(x[:1], anchors[:1])
        for shift in (0, 25)
    ]
    assert abs(moved[1] - moved[0]) < 4
