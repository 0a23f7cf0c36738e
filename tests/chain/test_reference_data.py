"""Yield and real error on the reference data, with default options."""

import polars as pl
import pytest
import truth

import pepstrata
from pepstrata.outputs.entrapment import estimate


def counts(results):
    return {level: results.summary()[level]["accepted"] for level in ("psms", "peptides", "proteins")}


def entrapment(results, pattern, ratio):
    return estimate(results, pattern, ratio).accepted.rows_by_key("level", named=True, unique=True)


def run(folder, pattern, **options):
    fasta = folder / "db.fasta.gz"
    return pepstrata.run(sorted(folder.glob(pattern)), fasta=fasta if fasta.exists() else None, **options)


def test_truth(shared_data):
    results = run(shared_data / "truth", "run*.xml.gz")
    error = truth.real_error(results, shared_data / "truth")
    assert counts(results)["peptides"] >= 9300 and counts(results)["proteins"] >= 1250
    assert error["peptides"] <= 0.013 and error["proteins"] <= 0.018


def test_truth_with_buildsummary(shared_data):
    folder = shared_data / "truth"
    results = run(folder, "run*.xml.gz", method="buildsummary")
    assert counts(results)["psms"] >= 19_000 and counts(results)["proteins"] >= 950
    assert max(truth.real_error(results, folder).values()) < 0.02
    without_classes = counts(run(folder, "run01*.xml.gz", method="buildsummary", class_by="none"))
    assert without_classes["psms"] < counts(run(folder, "run01*.xml.gz", method="buildsummary"))["psms"]


@pytest.mark.parametrize(
    ("folder", "pattern", "trap", "floors", "ceilings"),
    [
        ("hye", "hye108k*", ("ENTRAP_", 1), (14_300, 3300), (0.013, 0.016)),
        ("hye", "hye22k.[pt]*", ("ENTRAP_", 1), (8000, 2500), (0.013, 0.018)),
        ("yeast_mimic", "*.pin.gz", ("mimic", 9), (1080, 0), (0.015, 0.02)),
    ],
)
def test_sets_with_entrapment(shared_data, folder, pattern, trap, floors, ceilings):
    found = entrapment(run(shared_data / folder, pattern), *trap)
    for level, floor, ceiling in zip(("peptides", "proteins"), floors, ceilings, strict=True):
        assert found[level]["original"] + found[level]["entrapment"] >= floor
        assert found[level]["combined"] <= ceiling


def test_phospho(shared_data):
    found = counts(run(shared_data / "phospho", "*.pin.gz"))
    assert found["peptides"] >= 20_100 and found["proteins"] >= 3650


@pytest.mark.parametrize("method", ["learned", "buildsummary"])
def test_bsa(shared_data, method):
    results = run(shared_data / "bsa", "*.xml.gz", method=method)
    top = results.proteins.collect().row(0, named=True)
    assert top["accepted"] and top["proteins"] == ["P02769|ALBU_BOVIN"]
    albumin = results.psms.filter("accepted", pl.col("proteins").list.contains("P02769|ALBU_BOVIN")).collect()
    assert (albumin["engines"].list.len() == 2).mean() > 0.5
    assert counts(results)["peptides"] >= 25
    assert entrapment(results, "SORC5", 80)["peptides"]["entrapment"] <= 2
