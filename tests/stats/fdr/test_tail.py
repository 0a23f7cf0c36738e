"""One-peptide groups that are too few for counting decoys."""

import numpy as np
import pytest
from handmade import accepted_groups, hit, write_pin

import pepstrata
from pepstrata.stats.fdr.qvalues import Estimator
from pepstrata.stats.fdr.tail import beyond_chance, chance_hits


def test_chance_hits_by_hand():
    """Five decoys exceed the sixth by 15 in all."""
    assert chance_hits(np.array([15.0, 45.0]), np.arange(6.0)) == pytest.approx([6 / 2**5, 6 / 4**5])
    assert chance_hits(np.array([15.0]), np.arange(5.0)) is None


@pytest.mark.parametrize("draw", ["normal", "gumbel", "exponential"])
@pytest.mark.parametrize("present", [0, 3, 15])
def test_the_real_error_holds_whatever_the_tail(draw, present):
    rng, errors, found = np.random.default_rng(present), [], 0
    for _ in range(1000):
        score = np.append(rng.uniform(3, 15, present), getattr(rng, draw)(size=600))
        is_wrong = np.arange(len(score)) >= present
        is_decoy = is_wrong & (rng.random(len(score)) < 0.5)
        kept = beyond_chance(score, is_decoy, score[is_decoy], [(0.05, 0)], Estimator("plus-one"))
        errors.append((kept & is_wrong).sum() / max(kept.sum(), 1))
        found += (kept & ~is_wrong).sum()
    assert np.mean(errors) < 0.06
    assert found >= 0.4 * 1000 * present


def sample(path, present, rng):
    """A sixth of the proteins have one peptide. Wrong hits fall on absent proteins and decoys alike."""
    hits = [
        hit(f"{n} {k}", f"TRUE{n}", round(rng.normal(6, 2), 4))
        for n in range(present)
        for k in range(3 if n % 6 else 1)
    ]
    for n in range(400):
        hits.append(hit(f"wrong {n}", f"{rng.choice(['', 'rev_'])}ABSENT{rng.integers(5000)}", round(rng.normal(), 4)))
    return write_pin(path, hits)


@pytest.mark.parametrize("present", [0, 20, 100, 500])
def test_whole_samples_keep_their_error_rate(tmp_path, present):
    rng, wrong, right = np.random.default_rng(present), 0, 0
    for _ in range(12):
        results = pepstrata.run(sample(tmp_path / "a.pin", present, rng), scorer="primary", protein_support=False)
        groups = accepted_groups(results)
        right += sum(name.startswith("TRUE") for name in groups)
        wrong += sum(name.startswith("ABSENT") for name in groups)
    assert wrong <= 0.012 * right
    assert right >= 0.88 * 12 * present  # those with several peptides are 0.83
