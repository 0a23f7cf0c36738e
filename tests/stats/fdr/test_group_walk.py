import numpy as np
import pytest
from one_by_one import group_walk

from pepstrata.stats.fdr.group_walk import WINDOW, pool_classes
from pepstrata.stats.fdr.qvalues import Estimator, class_qvalues, qvalues


def classes_of(rng, n_classes, size, shifts):
    """Classes whose scores are on different scales, with ever fewer correct items."""
    classes = np.repeat(np.arange(n_classes), size)
    correct = rng.random(len(classes)) < np.linspace(0.7, 0, n_classes)[classes]
    score = rng.normal(3.0 * correct, 1) + shifts * classes
    return score, ~correct & (rng.random(len(classes)) < 0.5), classes, correct


def walk(score, is_decoy, classes):
    """The procedure one removal at a time. Of tied classes, the one that has gone least often at this level goes."""
    queues = [list(np.flatnonzero(classes == c)[np.argsort(score[classes == c])]) for c in np.unique(classes)]
    removed, turns = [[] for _ in queues], {}
    left, q, current = np.ones(len(score), dtype=bool), np.empty(len(score)), 1.0
    while left.any():
        current = min(current, (np.sum(left & is_decoy) + 1) / max(np.sum(left & ~is_decoy), 1e-9))
        level = {
            c: 2 * WINDOW - len(gone) if len(gone) < WINDOW else sum(gone[-WINDOW:])
            for c, gone in enumerate(removed)
            if queues[c]
        }
        chosen = min(level, key=lambda c: (-level[c], turns.get((c, level[c]), 0)))
        turns[chosen, level[chosen]] = turns.get((chosen, level[chosen]), 0) + 1
        item = queues[chosen].pop(0)
        removed[chosen].append(is_decoy[item])
        left[item], q[item] = False, current
    return q


@pytest.mark.parametrize("seed", range(5))
def test_the_sort_equals_the_walk(seed):
    score, is_decoy, classes, _ = classes_of(np.random.default_rng(seed), 3, 300, 0.5)
    assert group_walk(score, is_decoy, classes, Estimator()) == pytest.approx(walk(score, is_decoy, classes))


def test_one_class_gives_plain_qvalues_also_with_ties():
    rng = np.random.default_rng(1)
    score, is_decoy = rng.integers(0, 40, 500).astype(float), rng.random(500) < 0.2
    assert np.array_equal(
        group_walk(score, is_decoy, np.zeros(500, int), Estimator()), qvalues(score, is_decoy, Estimator())
    )


def test_many_classes_keep_the_fdr_where_separate_lists_do_not_and_beat_one_cut():
    errors, found = {"walk": [], "separate": [], "one": []}, {"walk": 0, "separate": 0, "one": 0}
    for seed in range(100):
        score, is_decoy, classes, correct = classes_of(np.random.default_rng(seed), 24, 250, 0.1)
        for name, q in (
            ("walk", group_walk(score, is_decoy, classes, Estimator())),
            ("separate", class_qvalues(score, is_decoy, classes, Estimator("ratio"))),
            ("one", qvalues(score, is_decoy, Estimator())),
        ):
            accepted = (q <= 0.02) & ~is_decoy
            errors[name].append((accepted & ~correct).sum() / max(accepted.sum(), 1))
            found[name] += accepted.sum()
    assert np.mean(errors["walk"]) <= 0.0205 < 0.023 < np.mean(errors["separate"])
    assert found["walk"] > 2 * found["one"]


def test_small_classes_are_pooled_by_size():
    def sizes(*counts):
        pooled = pool_classes(np.repeat(np.arange(len(counts)), counts))
        return sorted(np.unique(pooled, return_counts=True)[1])

    assert sizes(500, 150, 120, 300) == [270, 300, 500]
    assert sizes(500, 10, 20, 300) == [330, 500]
    assert sizes(5, 6) == [11]
