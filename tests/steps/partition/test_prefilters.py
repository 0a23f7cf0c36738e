"""Pre-filters per engine and per file, and leaving out contaminants."""

import json

import pytest
from commands import pepstrata_command
from handmade import hit, noise, peptide, write_pin
from tabled import parsed

import pepstrata
from pepstrata import InputError
from pepstrata.options import checked, resolve
from pepstrata.options.prefilters import Limits
from pepstrata.outputs.report.methods_proteins import prefilter_sentences


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        (0.1, 0.1),
        ("0.1", 0.1),
        (["X!Tandem:5e-2", "1"], "1.0,xtandem:0.05"),
        ({"mascot": 0.05, "comet": None}, "comet:none,mascot:0.05"),
    ],
)
def test_a_limit_is_stored_in_one_spelling(given, stored):
    assert checked({"max_evalue": given}) == checked({"max_evalue": stored}) == {"max_evalue": stored}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_evalue": "comet"}, "takes a number"),
        ({"max_evalue": "0,1"}, "decimal point"),
        ({"max_evalue": float("nan")}, "takes a number"),
        ({"min_delta_cn": "comet:10"}, "at most 1"),
        ({"min_length": "comet:6.5"}, "whole number"),
        ({"min_length": 0}, "at least 1"),
    ],
)
def test_bad_limits_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        checked(options)


def test_a_file_beats_its_engine_which_beats_the_rest_and_the_method():
    given = {"method": "local-fdr", "min_length": "comet:9", "precursor_ppm": "20,comet:10"}
    assert Limits.of(resolve(given), given["method"], "mascot", {}) == Limits(min_length=7, precursor_ppm=20)
    assert Limits.of(resolve(given), given["method"], "comet", {}) == Limits(min_length=9, precursor_ppm=10)
    cells = {"run": {"precursor-ppm": "4,5", "min length": "none", "tissue": "liver"}}
    assert Limits.of(resolve(given), given["method"], "comet", cells) == Limits(precursor_ppm=4.5)


@pytest.fixture
def sheet(tmp_path):
    """Two engines on two runs. Each file has the scores 1 to 10, and a decoy at 9.5."""
    rows = ["file,run,engine,min_score"]
    for run, engine, cell in (("a", "comet", "9"), ("a", "tide", ""), ("b", "comet", ""), ("b", "tide", "none")):
        hits = [*(hit(f"{run}{n}", f"P{n}", n) for n in range(1, 11)), hit(f"d{run}", "rev_P1", 9.5)]
        write_pin(tmp_path / f"{run}_{engine}.pin", hits)
        rows.append(f"{run}_{engine}.pin,{run},{engine},{cell}")
    (tmp_path / "sheet.csv").write_text("\n".join(rows))
    return tmp_path / "sheet.csv"


DROPPED = {"a_comet.pin": 8, "a_tide.pin": 2, "b_comet.pin": 5, "b_tide.pin": 0}


def test_each_file_is_filtered_by_its_own_limit(sheet):
    results = pepstrata.run(samplesheet=sheet, method="buildsummary", min_score={"comet": 6, "tide": 3, "sage": 1})
    assert {search.file: search.dropped.get("--min-score", 0) for search in results.meta.searches} == DROPPED
    assert results.meta.samples == {"a": {}, "b": {}}
    assert any("--min-score for sage had no effect" in warning for warning in results.meta.warnings)
    sentences = prefilter_sentences(results.meta, resolve(results.meta.settings))
    assert "Hits in b_comet.pin known to have a primary score below 6 were removed." in sentences


def test_the_command_line_does_the_same(sheet, tmp_path):
    flags = ["--method", "buildsummary", "--min-score", "3", "--min-score", "comet:6"]
    pepstrata_command("run", "--samplesheet", str(sheet), "--outdir", "out", *flags, cwd=tmp_path)
    inputs = json.loads((tmp_path / "out" / "summary.json").read_text())["inputs"]
    assert {search["file"]: search["dropped"].get("--min-score", 0) for search in inputs} == DROPPED


def test_a_bad_cell_is_named_before_any_file_is_read(sheet):
    sheet.write_text(sheet.read_text().replace("none", "10 ppm"))
    with pytest.raises(InputError, match="row 5: the column 'min_score' takes a number"):
        pepstrata.run(samplesheet=sheet)


def test_contaminants_go_with_their_decoys_and_their_spectra(tmp_path):
    rows = [
        (1, "kept", "P1", 5),
        (1, "runner-up", "CON__K1", 4),
        (2, "shared", "P1;CON__K1", 5),
        (2, "would win", "P2", 1),
        (3, "its decoy", "rev_CON__K1", 2),
        (4, "decoy", "rev_P1", 2),
        (5, "own pattern", "KERATIN_1", 5),
    ]
    table = parsed(
        tmp_path / "a.tsv",
        [{"spectrum": f"scan={n}", "peptide": peptide(name), "proteins": own, "xcorr": x} for n, name, own, x in rows],
        max_rank=0,
        decoy="rev_",
    )
    kept = pepstrata.partition(table, drop_contaminants=True, contaminant="^KERATIN_")
    assert kept.collect()["sequence"].to_list() == [peptide("kept"), peptide("decoy")]
    assert kept.meta.searches[0].dropped == {"--drop-contaminants": 5}


def test_finding_no_contaminant_is_said(tmp_path):
    path = write_pin(tmp_path / "a.pin", [hit("a", "P1", 5), *noise()])
    results = pepstrata.run(path, method="local-fdr", drop_contaminants=True)
    assert any("no hit is of a contaminant" in warning for warning in results.meta.warnings)


def test_the_halves_of_a_separate_search_need_the_same_limits(tmp_path):
    write_pin(tmp_path / "a.target.pin", [hit(n, f"P{n}", n) for n in range(30)])
    write_pin(tmp_path / "a.decoy.pin", [hit(f"d{n}", f"rev_P{n}", n) for n in range(30)])
    (tmp_path / "sheet.csv").write_text("file,min_score\na.target.pin,\na.decoy.pin,20\n")
    with pytest.raises(InputError, match="different pre-filters"):
        pepstrata.run(samplesheet=tmp_path / "sheet.csv")
