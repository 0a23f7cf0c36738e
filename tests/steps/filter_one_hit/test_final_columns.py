import polars as pl
import pytest
from annotated import PLAIN, background, holding, of_peptide, run
from handmade import hit, noise, write_pin

import pepstrata
from pepstrata.options.methods import METHODS


def test_each_run_counts_its_own_decoys(tmp_path):
    second = [hit(n, "X", 8 - n / 10) for n in range(4)] + [hit("d", "rev_X", 7.65), hit("tie", "X", 7.65)]
    files = [write_pin(tmp_path / "a.pin", background() + noise()), write_pin(tmp_path / "b.pin", second + noise())]
    psms = pepstrata.run(files, **PLAIN).psms.filter(pl.col("score") > 1).collect()
    assert psms.filter(run="a")["run_qvalue"].to_list() == pytest.approx([1 / 300] * 300)
    assert psms.filter(run="b")["run_qvalue"].to_list() == pytest.approx([1 / 4] * 4 + [2 / 5] * 2)
    assert psms.filter(run="b")["qvalue"].max() == pytest.approx(2 / 305)


@pytest.mark.parametrize("method", METHODS)
def test_exactly_the_rows_that_are_not_accepted_say_why(tmp_path, method):
    results = run(tmp_path, [hit("lone", "LONE", 5.0)], {"LONE": "GN=L"}, method=method)
    for table in (results.psms, results.peptides, results.proteins, results.genes):
        rows = table.collect()
        assert rows["rejection"].is_null().to_list() == rows["accepted"].to_list()
        assert (rows["rejection"] == "decoy").fill_null(False).to_list() == rows["is_decoy"].to_list()


def test_the_reasons(tmp_path):
    results = run(tmp_path, [hit("t", "T", 7.0), hit("d", "rev_T", 7.5)])
    assert of_peptide(results.psms, "noise 30")["rejection"] == "q-value above the FDR"
    assert holding(results.proteins, "T")["rejection"].startswith("lost to its decoy")
    results = run(tmp_path, [hit("t", "T", 7.0)], inference="idpicker", min_peptides=2)
    assert holding(results.proteins, "T")["rejection"] == "too few peptides"


def test_a_methods_own_columns_keep_their_place(tmp_path):
    names = run(tmp_path, []).proteins.collect_schema().names()
    assert names[names.index("coverage") :][:4] == ["coverage", "picked", "is_contaminant", "rejection"]


def test_a_runs_qvalues_follow_the_classes_and_not_the_raw_score(tmp_path):
    triply = [hit(f"d{n}", "rev_X", 9.9, charge=3) for n in range(50)]
    files = [write_pin(tmp_path / f"{name}.pin", background() + triply + noise()) for name in "ab"]
    psms = pepstrata.run(files, class_by="charge", class_fdr="separate", **PLAIN).psms
    assert of_peptide(psms, "B0 0")["run_qvalue"] == pytest.approx(1 / 300)
