"""Options of different methods together: the stated rate holds, or a warning says what happened."""

import pytest
from handmade import hit, noise, write_pin
from simulation import simulate

import pepstrata


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("study"), spectra=8000, proteins=3000, engines=("a", "b"))


def summary(study, **options):
    return pepstrata.run(samplesheet=study.samplesheet, **options).summary()


def test_an_option_that_nothing_reads_gets_a_warning(study):
    unread = "--min-additional-peptides had no effect: it is read only with --inference idpicker."
    assert summary(study, min_additional_peptides=2)["warnings"] == [unread]
    assert unread not in summary(study, min_additional_peptides=2, inference="idpicker")["warnings"]


def test_buildsummarys_inference_cuts_the_consensus(study):
    mixed = summary(study, inference="buildsummary", filter_level="psm")
    assert mixed["psms"] == summary(study)["psms"]


def test_a_list_above_its_limit_gets_a_warning(study):
    found = summary(study, method="buildsummary", fdr=0.05, protein_fdr=0.02, one_hit_fdr=1)
    rate = found["proteins"]["fdr"]
    assert f"The protein groups are at an estimated FDR of {rate:.2%}, and not within 2.00%." in found["warnings"]


def test_a_search_too_small_for_buildsummary_with_the_plus_one(tmp_path):
    path = write_pin(tmp_path / "a.pin", [hit(n, f"P{n // 30}", 9 - n / 100) for n in range(300)] + noise())
    found = pepstrata.run(path, method="buildsummary", fdr_formula="plus-one").summary()
    assert found["psms"]["accepted"] == 0
    assert found["warnings"][0].startswith("Nothing is accepted, because no PSM threshold")


def test_an_engine_that_leaves_out_a_fixed_modification(tmp_path):
    hits = [hit(n, f"P{n // 2}", 9 - n / 100) for n in range(300)] + noise()
    header, _, rows = write_pin(tmp_path / "a.pin", hits).read_text().partition("\n")
    (tmp_path / "b.pin").write_text(header + "\n" + rows.replace("C", "C[57.0215]"))
    (tmp_path / "sheet.csv").write_text("file,run,engine\na.pin,x,a\nb.pin,x,b\n")
    warnings = pepstrata.run(samplesheet=tmp_path / "sheet.csv").meta.warnings
    assert "b has the fixed modification C+57.0215, and a does not show it" in " ".join(warnings)
