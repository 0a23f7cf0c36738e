import numpy as np
import pytest
from one_by_one import group_walk, peps

from pepstrata.options import resolve
from pepstrata.stats.fdr.qvalues import Estimator, class_qvalues
from pepstrata.steps.common.error_rates import error_rates


@pytest.mark.parametrize(("n_classes", "class_fdr"), [(1, "group-walk"), (2, "separate"), (2, "group-walk")])
def test_two_decoys_per_target_halve_the_rates(n_classes, class_fdr):
    """In each class the decoy shares are 1/10 (with the decoy that is added on top) and then 1/3."""
    is_decoy = np.tile([False] * 9 + [True, False, False] * 70, n_classes)
    score, classes = np.tile(-np.arange(219.0), n_classes), np.repeat(np.arange(n_classes), 219)
    rates = error_rates(score, is_decoy, classes, resolve({"decoy_ratio": 2, "class_fdr": class_fdr}))
    assert rates.pep == pytest.approx(np.tile([1 / 18] * 9 + [1 / 4] * 210, n_classes))
    assert rates.class_qvalue[0] == pytest.approx(1 / 18)
    assert rates.qvalue.max() == pytest.approx((70 * n_classes + 1) / (149 * n_classes) / 2, abs=0.004)


def test_small_classes_are_walked_and_fitted_together_unless_classes_are_separate():
    rng = np.random.default_rng(0)
    classes = np.repeat([1, 2, 4, 7], [120, 600, 110, 300])
    is_decoy = rng.random(len(classes)) < 0.2
    score = rng.normal(3.0 * ~is_decoy + classes / 4)
    pooled, own = np.where(classes == 1, 4, classes), class_qvalues(score, is_decoy, classes, Estimator())
    rates = error_rates(score, is_decoy, classes, resolve({}))
    assert np.array_equal(rates.qvalue, group_walk(score, is_decoy, pooled, Estimator()))
    assert np.array_equal(rates.pep[pooled == 4], peps(score[pooled == 4], is_decoy[pooled == 4]))
    assert np.array_equal(rates.class_qvalue, own)
    separate = error_rates(score, is_decoy, classes, resolve({"class_fdr": "separate"}))
    assert np.array_equal(separate.qvalue, own)
    assert np.array_equal(separate.pep[classes == 4], peps(score[classes == 4], is_decoy[classes == 4]))
