from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from handmade import hit, noise, write_pin
from simulation import simulate

import pepstrata
from pepstrata import InputError, Table
from pepstrata.options import resolve
from pepstrata.stats.fdr.qvalues import Estimator, qvalues
from pepstrata.stats.hashing import folds
from pepstrata.steps.score import Models, apply, train
from pepstrata.tables.models import read_model, write_model


@pytest.fixture(scope="module")
def hits(tmp_path_factory):
    study = simulate(tmp_path_factory.mktemp("study"), spectra=5000)
    return pepstrata.partition(pepstrata.parse(study.files[0]), method="sfoer")


def scores(table, **options):
    return pepstrata.score(table, **options).collect()["score"].to_numpy()


def facts(table, **options):
    return next(iter(pepstrata.score(table, **options).meta.facts["scorers"].values()))


def with_scores(table, engine, **columns):
    """The table as another engine's, with only these scores."""
    search = replace(table.meta.searches[0], engine=engine, scores=list(columns), features=list(columns))
    search = replace(search, primary=search.scores[0], higher_is_better={search.scores[0]: True})
    return Table(table.frame.with_columns(**columns), replace(table.meta, searches=[search]))


@pytest.mark.parametrize("scorer", ["idpicker", "sfoer"])
def test_cross_validation_keeps_a_hits_label_from_its_score(hits, scorer):
    frame = hits.collect()
    held_out = folds(frame["sequence_key"].to_numpy(), 1) == 0
    flipped = Table(frame.with_columns(is_decoy=frame["is_decoy"] ^ pl.Series(held_out)).lazy(), hits.meta)
    before, after = (scores(table, scorer=scorer, generations=20) for table in (hits, flipped))
    assert np.array_equal(before[held_out], after[held_out])
    assert not np.array_equal(before[~held_out], after[~held_out])
    before, after = (scores(table, scorer=scorer, generations=20, tuning="published") for table in (hits, flipped))
    assert not np.array_equal(before[held_out], after[held_out])


@pytest.mark.parametrize("scorer", ["idpicker", "sfoer", "local-fdr"])
def test_a_stored_model_scores_any_rows_alike(hits, scorer, tmp_path):
    settings = resolve({"scorer": scorer, "generations": 20})
    models = train(hits, settings)
    write_model(models, tmp_path / "model.json")
    some = apply(
        Table(hits.frame.gather_every(7), hits.meta), read_model(Models, tmp_path / "model.json", "score"), settings
    )
    assert some.collect()["score"].equals(apply(hits, models, settings).collect()["score"].gather_every(7))


@pytest.mark.parametrize("tuning", ["published", "cross-validated"])
def test_sfoer_accepts_what_its_cutoffs_say(hits, tuning):
    rated = pepstrata.qvalue(pepstrata.score(hits, tuning=tuning))
    cutoffs = next(iter(rated.meta.facts["scorers"].values()))["cutoffs"]
    assert {row["score"] for row in cutoffs} == {"Xcorr", "deltCn", "Sp", "lnrSp"}
    assert {row["keeps"] for row in cutoffs if row["score"] == "lnrSp"} <= {"at most", "all"}
    frame = hits.collect()
    fold = (folds(frame["sequence_key"].to_numpy(), 1) + 1).astype(str)
    inside = np.ones(frame.height, dtype=bool)
    for row in cutoffs:
        own = (frame["class"] == row["class"]).to_numpy() & ((fold == row["fold"]) | (row["fold"] == "all"))
        if row["keeps"] != "all":
            values = frame[row["score"]].to_numpy()[own]
            inside[own] &= values >= row["cutoff"] if row["keeps"] == "at least" else values <= row["cutoff"]
    passed = (rated.collect()["qvalue"] <= 0.01).to_numpy()
    assert not (passed & ~inside).any()
    assert passed.sum() >= (1 if tuning == "published" else 0.9) * inside.sum() > 1000
    assert any("--tuning published" in warning for warning in rated.meta.warnings) == (tuning == "published")


def test_tuning_as_published_finds_targets_in_noise(tmp_path):
    table = pepstrata.partition(pepstrata.parse(simulate(tmp_path, correct=0, recurring=0).files[0]), method="sfoer")
    found = {}
    for tuning in ("published", "cross-validated"):
        found[tuning] = (pepstrata.qvalue(pepstrata.score(table, tuning=tuning)).collect()["qvalue"] <= 0.01).sum()
    assert found["published"] >= 15
    assert found["cross-validated"] <= 6


def test_combined_scores_find_more_than_each_alone(hits):
    frame, rng = hits.collect(), np.random.default_rng(0)
    is_decoy = frame["is_decoy"].to_numpy()
    signal = 2 * (~is_decoy & (rng.random(frame.height) < 0.6))
    first, second = (pl.Series(signal + rng.normal(size=frame.height)) for _ in range(2))
    table = with_scores(hits, "homemade", first=first, second=(-second).exp())
    *alone, both = (
        np.sum(qvalues(scores(table, scorer="idpicker", subscores=names), is_decoy, Estimator())[~is_decoy] <= 0.01)
        for names in ("first", "second=lower", "first,second=lower")
    )
    assert both > 1.3 * max(alone)


def test_static_weights_on_raw_scores(hits):
    frame = hits.collect()
    found = scores(hits, scorer="idpicker", subscores="Xcorr=2,lnrSp=-0.5", quantiles=False)
    assert found == pytest.approx((2 * frame["Xcorr"] - 0.5 * frame["lnrSp"]).to_numpy())


def test_quantiles_level_scores_of_different_scales(tmp_path):
    # By raw sums `big` would decide alone. The middle hit is second by both scores, and the others last by one.
    rows = [hit("a", "A", 3, big=0), hit("b", "B", 2, big=900), hit("c", "C", 0.01, big=1000)]
    rows += [hit(n, f"rev_{n}", 0.1 * n, big=n) for n in range(1, 9)]
    table = pepstrata.partition(pepstrata.parse(write_pin(tmp_path / "a.pin", rows)))
    options = {"scorer": "idpicker", "subscores": "Xcorr=1,big=1"}
    assert scores(table, **options).argmax() == 1
    assert scores(table, **options, quantiles=False).argmax() == 2


def test_mascots_scores(tmp_path):
    table = pepstrata.partition(pepstrata.parse(write_pin(tmp_path / "a.pin", noise(2))))
    mascot = with_scores(
        table,
        "mascot",
        ion_score=pl.Series([50.0, 40, 30, 20]),
        identity_threshold=pl.Series([35.0, 30, 32, 31]),
        homology_threshold=pl.Series([25.0, None, 0, 28]),
    )
    assert scores(mascot, scorer="idpicker").tolist() == [15, 10, -2, -11]
    assert scores(mascot, scorer="local-fdr").tolist() == [25, 10, -2, -8]


def test_the_local_fdr_score_of_other_engines(tmp_path):
    rows = [hit("a", "A", 3, expect=1e-5), hit("b", "B", 4, expect=0), hit("c", "rev_C", 1, expect=100)]
    path = write_pin(tmp_path / "a.pin", rows)
    found = scores(pepstrata.partition(pepstrata.parse(path)), scorer="local-fdr")
    assert found[[0, 2]] == pytest.approx([50, -20])
    assert 3000 < found[1] < np.inf
    chosen = pepstrata.partition(pepstrata.parse(path, score="Xcorr"))
    assert scores(chosen, scorer="local-fdr").tolist() == [3, 4, 1]


@pytest.mark.parametrize("scorer", ["idpicker", "sfoer"])
def test_an_unknown_engine_uses_its_primary_score(hits, scorer):
    other = with_scores(hits, "homemade", merit=pl.col("primary_score"), mystery=pl.col("Sp"))
    assert facts(other, scorer=scorer, generations=5)["scores"] == ["merit"]
    chosen = "merit,mystery=higher,comet:sp"
    assert facts(other, scorer=scorer, generations=5, subscores=chosen)["scores"] == ["merit", "mystery"]
    warnings = pepstrata.score(other, scorer=scorer, generations=5, subscores="comet:sp").meta.warnings
    assert any("names no score of homemade" in warning for warning in warnings)


def test_small_classes_share_one_tuning(hits):
    rare = pl.when(pl.int_range(pl.len()) < 50).then(pl.lit("rare")).otherwise("class")
    table = Table(hits.frame.with_columns(rare.alias("class")), hits.meta)
    assert {row["class"] for row in facts(table, generations=5)["cutoffs"]} == {"charge 2", "charge 3+", "other"}
    assert (scores(table, generations=20)[:50] > 0).any()


@pytest.mark.parametrize(
    ("scorer", "subscores", "message"),
    [
        ("sfoer", "xcor", "has no score 'xcor'.*Xcorr"),
        ("sfoer", "lnNumSP", "lnNumSP=higher"),
        ("sfoer", "Xcorr=2", "does not weight"),
        ("idpicker", "Xcorr=2,Sp", "to all scores"),
        ("idpicker", "Xcorr=nan", "a weight other than 0"),
        ("idpicker", "Xcorr,xcorr", "twice"),
    ],
)
def test_bad_subscores(hits, scorer, subscores, message):
    with pytest.raises(InputError, match=message):
        pepstrata.score(hits, scorer=scorer, subscores=subscores)
