"""The default method on simulated studies, whose truth is known."""

import numpy as np
import polars as pl
import pytest
from simulation import simulate

import pepstrata

LEVELS = ("psms", "peptides", "proteins")


def accepted(results, level="peptides"):
    return getattr(results, level).select(pl.col("accepted").sum()).collect().item()


def test_pure_noise_yields_nothing(tmp_path):
    found = 0
    for seed in range(40):
        study = simulate(tmp_path / str(seed), seed=seed, correct=0, spectra=1500, proteins=200, runs=1 + seed % 2)
        results = pepstrata.run(study.files)
        found += any(accepted(results, level) for level in LEVELS)
    assert found <= 2


@pytest.mark.parametrize(
    ("design", "options", "seeds"),
    [
        pytest.param({"spectra": 4000}, {}, 18, id="one run"),
        pytest.param({"runs": 6, "spectra": 1500, "recurring": 0.6}, {}, 12, id="repeats"),
        pytest.param({"engines": ("a", "b")}, {"class_by": "charge"}, 12, id="two engines and classes"),
        pytest.param({"engines": ("a", "b"), "own_decoys": ("b",)}, {}, 12, id="different decoys"),
    ],
)
def test_the_mean_real_error_is_at_or_under_the_stated_one(tmp_path, design, options, seeds):
    """At 5%, where a few seeds hold enough errors to show an excess of a tenth."""
    errors = []
    for seed in range(seeds):
        study = simulate(tmp_path / str(seed), seed=seed, proteins=2000, **design)
        results = pepstrata.run(samplesheet=study.samplesheet, fdr=0.05, protein_fdr=0.05, one_hit_fdr=0.2, **options)
        assert accepted(results, "proteins") > 150
        errors.append(list(study.real_error(results).values()))
    mean, noise = np.mean(errors, axis=0), np.std(errors, axis=0, ddof=1) / np.sqrt(seeds)
    assert (mean <= 0.05 + 2 * noise).all(), mean
    assert mean[0] > 0.035, "an estimate this cautious would cost yield"


def test_the_mean_real_error_at_the_defaults(tmp_path):
    errors = []
    for seed in range(20):
        study = simulate(tmp_path / str(seed), seed=seed, proteins=1500, runs=2, spectra=2500)
        errors.append(list(study.real_error(pepstrata.run(study.files)).values()))
    assert (np.mean(errors, axis=0) <= 0.01 + 2 * np.std(errors, axis=0, ddof=1) / np.sqrt(20)).all()


def test_an_engine_that_guesses_costs_under_two_percent(tmp_path):
    alone = together = 0
    for seed in range(4):
        study = simulate(
            tmp_path / str(seed), seed=seed, spectra=8000, proteins=2000, engines=("a", "b"), guessing=("b",)
        )
        alone += accepted(pepstrata.run(study.files[0]))
        together += accepted(pepstrata.run(samplesheet=study.samplesheet))
    assert together > 0.98 * alone


def test_learning_support_and_a_second_engine_each_add_peptides(tmp_path):
    study = simulate(tmp_path, spectra=20_000, proteins=5000, present=0.15, engines=("a", "b"))
    counts = [
        accepted(pepstrata.run(study.files[0], scorer="primary", protein_support=False)),
        accepted(pepstrata.run(study.files[0], protein_support=False)),
        accepted(pepstrata.run(study.files[0])),
        accepted(pepstrata.run(samplesheet=study.samplesheet)),
    ]
    assert (np.diff(counts) > 0).all(), counts


def test_unfair_evidence_is_left_out_and_named(tmp_path):
    study = simulate(tmp_path, engines=("a", "b"), own_decoys=("b",))
    results = pepstrata.run(samplesheet=study.samplesheet)
    assert not results.meta.facts["consensus"]["agreement"]
    assert any("different decoy sequences" in warning for warning in results.meta.warnings)
    study.files[0].write_text(study.files[0].read_text().replace("rev_P", "rev_Q"))
    results = pepstrata.run(study.files[0])
    assert not results.meta.facts["consensus"]["protein_support"]
    assert any("protein support is left out" in warning for warning in results.meta.warnings)


def test_too_little_data_falls_back_and_says_so(tmp_path):
    results = pepstrata.run(simulate(tmp_path, spectra=120).files)
    assert "ranked by lnExpect alone" in results.meta.warnings[0]
    psms = results.psms.collect()
    assert psms["score"].equals(psms["primary_score"])


def test_percolators_scores_are_taken_as_they_are(tmp_path):
    psms = pepstrata.run(simulate(tmp_path).files).psms.collect()
    table = psms.select(
        PSMId=pl.format("r_{}_{}_1", "scan", "charge"),
        score="score",
        **{"q-value": "qvalue"},
        posterior_error_prob="pep",
        peptide="K." + pl.col("sequence") + ".A",
        proteinIds=pl.col("proteins").list.first(),
    )
    for name, side in (("target", ~psms["is_decoy"]), ("decoy", psms["is_decoy"])):
        table.filter(side).write_csv(tmp_path / f"r.{name}.psms", separator="\t")
    again = pepstrata.run([tmp_path / "r.target.psms", tmp_path / "r.decoy.psms"]).psms.collect()
    assert again["score"].to_list() == pytest.approx(psms["score"].to_list())
