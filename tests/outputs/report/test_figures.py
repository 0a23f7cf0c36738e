"""The report's numbers, against plain recounts."""

from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from simulation import simulate

import pepstrata
from pepstrata.outputs.report import batches, choosing, distributions, engines, evidence, proteins, runs
from pepstrata.outputs.report.classes import class_table, single_cut
from pepstrata.outputs.report.peptides import shown_peptides
from pepstrata.stats.fdr.qvalues import Estimator, qvalues


@pytest.mark.parametrize("formula", ["plus-one", "ratio", "doubled"])
def test_a_single_cut_accepts_what_qvalues_do(formula, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 150)
    for seed in range(25):
        rng = np.random.default_rng(seed)
        size, level = rng.choice([1, 30, 400]), rng.choice([0.0, 0.01, 0.1, 0.5])
        estimator = Estimator(formula, rng.choice([0.5, 1, 3]))
        is_decoy = rng.random(size) < rng.choice([0, 0.3])
        score = (rng.normal(size=size) + 3 * (~is_decoy & (rng.random(size) < 0.6))).round(1)
        cut = single_cut(pl.LazyFrame({"score": score, "is_decoy": is_decoy}), level, estimator)
        assert np.array_equal((score > cut)[~is_decoy], (qvalues(score, is_decoy, estimator) <= level)[~is_decoy])


def test_what_classes_gain_by_hand(results):
    # One cut stops at the decoys of class b, and so loses the two targets of class a below them.
    psms = pl.LazyFrame(
        {
            "class": list("abbbaa"),
            "score": [9.0, 8.0, 7.0, 6.0, 5.0, 4.0],
            "is_decoy": [False, False, True, True, False, False],
            "passed": [True, True, False, False, True, True],
        }
    ).with_columns(accepted="passed")
    meta = replace(results.meta, settings=results.meta.settings | {"fdr_formula": "ratio", "fdr": 0.1})
    table = class_table(replace(results, psms=psms, meta=meta))
    assert [(r["class"], r["cutoff"], r["targets"], r["single"]) for r in table["rows"]] == [
        ("a", 4, 3, 1),
        ("b", 8, 1, 1),
    ]


def test_engines_that_are_filtered_apart_are_cut_apart(study):
    results = pepstrata.run(samplesheet=study.samplesheet, method="buildsummary")
    level, expected = results.meta.facts["psm_threshold"], {}
    for (engine,), psms in results.psms.collect().group_by("engine"):
        q = qvalues(psms["primary_score"].to_numpy(), psms["is_decoy"].to_numpy(), Estimator("ratio"))
        expected[engine] = psms.filter(q <= level, ~pl.col("is_decoy")).height
    found = pl.DataFrame(class_table(results)["rows"]).group_by("engine").agg(pl.col("single").sum())
    assert dict(found.rows()) == expected


def test_histograms_and_curves_lose_no_row(results):
    summary = results.summary()
    scores, yields = distributions.scores(results, summary), distributions.yields(results, summary)
    for level in ("psms", "peptides"):
        frame = getattr(results, level).collect()
        counts = {name: sum(bins) for name, bins in scores[level]["counts"].items()}
        assert (counts["accepted"], counts["decoys"]) == (frame["accepted"].sum(), frame["is_decoy"].sum())
        assert sum(counts.values()) == frame.height
        for q in (0.01, 0.05):
            targets = frame.filter(~pl.col("is_decoy"), pl.col("qvalue") <= q).height
            assert yields[level]["targets"][round(q / yields[level]["step"])] == targets


def test_precursor_errors_and_retention_show_what_was_simulated(tmp_path):
    results = pepstrata.run(simulate(tmp_path).files)
    errors, retention = (
        part(results, results.summary()) for part in (distributions.precursor_errors, distributions.retention)
    )
    assert errors["median"] == pytest.approx(1.5, abs=0.4)
    assert sum(errors["counts"]["monoisotopic"]) == results.summary()["psms"]["accepted"]
    accepted, decoys = retention["accepted"], retention["decoys"]
    assert np.corrcoef(accepted["observed"], accepted["predicted"])[0, 1] > 0.9
    assert accepted["deviation"] < decoys["deviation"] / 3


def test_runs_and_overlap(results, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 2000)
    groups = set(results.proteins.filter("accepted").collect()["group_id"])
    peptides = dict(results.peptides.filter("accepted").select("peptide_id", "group_ids").collect().rows())
    links = dict(results.peptides.select("peptide_id", "group_ids").collect().rows())
    psms = results.psms.filter("accepted").collect()
    for row in runs.run_table(results).to_dicts():
        own = psms.filter(run=row["run"])["peptide_id"]
        assert (row["psms"], row["peptides"]) == (len(own), len(set(own) & peptides.keys()))
        assert row["proteins"] == len(groups & {group for peptide in own for group in links[peptide]})
    overlap = engines.engines(results)["overlap"]
    assert {tuple(row["engines"]): row["psms"] for row in overlap} == Counter(map(tuple, psms["engines"].to_list()))
    found_by = {}
    for peptide, names in (
        psms.filter(pl.col("peptide_id").is_in(list(peptides))).select("peptide_id", "engines").rows()
    ):
        found_by.setdefault(peptide, set()).update(names)
    assert Counter({frozenset(row["engines"]): row["peptides"] for row in overlap}) == Counter(
        map(frozenset, found_by.values())
    )


def test_only_runs_that_differ_by_enough_stand_apart():
    table = pl.DataFrame(
        {"psms": [5000, 5000, 5001, 5400, 900], "ppm": [0.0, 0.01, 6, 0.5, 0], "missed": [0.1, 0.3, 0.1, 0.11, 0.1]}
    ).with_columns(spectra=10_000, rate=pl.col("psms") / 10_000, ppm_q1=-1, ppm_q3=1)
    assert runs.mark_outliers(table)["outlier"].to_list() == [[], ["missed"], ["ppm"], [], ["psms", "rate"]]
    assert runs.mark_outliers(table.tail(2))["outlier"].to_list() == [[], []]


def test_capped_psms_are_the_best_whatever_the_batches(results, monkeypatch):
    groups = proteins.listed_groups(results, None)
    whole = evidence.gather_evidence(results, groups, None, ()).tables["psms"]
    monkeypatch.setattr(batches, "BATCH_ROWS", 700)
    monkeypatch.setattr(evidence, "MAX_PSMS", whole["peptide"].n_unique())
    capped = evidence.gather_evidence(results, groups, None, ()).tables["psms"]
    assert capped.height < whole.height
    assert capped.equals(whole.unique("peptide", keep="first", maintain_order=True))


def test_spectra_of_the_weakest_one_peptide_groups_come_first(results):
    groups = proteins.listed_groups(results, None)
    chosen = choosing.drawn_psms(results, groups, shown_peptides(results, groups)[0], pl.lit(True))
    one_hit = groups.filter("accepted", n_unique_peptides=1).sort("score", "group_id")["group_id"].to_list()
    assert one_hit
    assert chosen["group_id"].head(len(one_hit)).to_list() == one_hit


def test_a_fasta_that_comes_late_gives_the_same_coverage(results, database):
    bare = results.proteins.with_columns(
        pl.when(False).then(pl.col(name)).alias(name) for name in ("gene", "description", "length", "coverage")
    )
    late, early = (proteins.listed_groups(own, database) for own in (replace(results, proteins=bare), results))
    assert late.filter("accepted").equals(early.filter("accepted"))
