"""Refiltering gives what a fresh job gives, from the result folder alone."""

import shlex
import shutil

import polars as pl
import pytest
import simulated_spectra
from commands import pepstrata_command
from simulation import simulate

import pepstrata
from pepstrata import InputError, Results
from pepstrata.chain.refilter import refilter_to_folder


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("study"), runs=2, spectra=700, proteins=200, engines=("alpha", "beta"))


@pytest.fixture(scope="module")
def result(study, tmp_path_factory):
    """A folder whose job's files are gone."""
    folder = tmp_path_factory.mktemp("result")
    shutil.copytree(study.fasta.parent, folder / "inputs")
    sheet, fasta = (folder / "inputs" / path.name for path in (study.samplesheet, study.fasta))
    pepstrata.run(outdir=folder / "results", samplesheet=sheet, fasta=fasta, protein_fdr=0.05)
    shutil.rmtree(folder / "inputs")
    return folder / "results"


def assert_same_files(first, second):
    names = {path.name for path in second.iterdir()}
    assert {path.name for path in first.iterdir()} == names > {"psms.tsv", "proteins.parquet", "summary.json"}
    compared = names - {"pepstrata.log", "report.html", "spectra.parquet"}
    assert [name for name in sorted(compared) if (first / name).read_bytes() != (second / name).read_bytes()] == []


@pytest.mark.parametrize(
    "options",
    [
        {"fdr": 0.05, "peptide_fdr": 0.02, "min_peptides": 2, "one_hit_fdr": 0.2, "contaminant": "P0001"},
        {"inference": "idpicker", "min_spectra": 3},
    ],
    ids=["thresholds", "inference"],
)
def test_the_files_are_those_of_a_fresh_job(study, result, options, tmp_path):
    fresh = pepstrata.run(
        outdir=tmp_path / "fresh", samplesheet=study.samplesheet, fasta=study.fasta, protein_fdr=0.05, **options
    )
    refilter_to_folder(result, tmp_path / "again", options)
    assert_same_files(tmp_path / "again", tmp_path / "fresh")
    assert not fresh.proteins.collect().equals(Results.read(result).proteins.collect())


def test_there_and_back_in_memory(result, tmp_path):
    first = Results.read(result)
    loose = first.refilter(fdr=0.1)
    assert loose.summary()["psms"]["accepted"] > first.summary()["psms"]["accepted"]
    assert loose.summary()["settings"]["protein_fdr"] == 0.05
    loose.write(tmp_path / "loose")
    back = Results.read(tmp_path / "loose").refilter(fdr=0.01)
    assert back.summary() == first.summary()
    assert back.peptides.collect().equals(first.peptides.collect())


def test_the_command_exports_and_keeps_the_spectra(tmp_path):
    pin, mgf = simulated_spectra.simulate(spectra=400).write(tmp_path)
    pepstrata.run(pin, tmp_path / "results", spectra=mgf, fdr=0.02)
    pepstrata.run(pin, tmp_path / "fresh", spectra=mgf, fdr=0.05)
    pin.unlink(), mgf.unlink()
    pepstrata_command("refilter", tmp_path / "results", "-o", tmp_path / "five", "--fdr", 0.05)
    assert_same_files(tmp_path / "five", tmp_path / "fresh")
    report, fresh = ((tmp_path / name / "report.html").stat().st_size for name in ("five", "fresh"))
    Results.read(tmp_path / "five").refilter().report(tmp_path / "python.html")
    (tmp_path / "five/spectra.parquet").unlink()
    without = Results.read(tmp_path / "five").report(tmp_path / "plain.html").stat().st_size
    assert min(report, (tmp_path / "python.html").stat().st_size) - without > 0.9 * (fresh - without) > 10_000
    pepstrata_command("refilter", tmp_path / "five", "-o", tmp_path / "exported", "--export", "mztab")
    assert (tmp_path / "exported/pepstrata.mzTab").is_file()


def test_an_option_of_an_earlier_phase_is_refused_with_a_command_that_works(study, tmp_path, monkeypatch):
    monkeypatch.chdir(study.fasta.parent)
    results = pepstrata.run(study.files[0], fasta=study.fasta, method="idpicker")
    with pytest.raises(InputError, match=r"--fdr cannot be changed.*idpicker was tuned at 0.05") as refusal:
        results.refilter(fdr=0.01)
    words = shlex.split(str(refusal.value).partition("again: pepstrata ")[2])
    pepstrata_command(*words[:-1], tmp_path / "out")
    settings = Results.read(tmp_path / "out").summary()["settings"]
    assert (settings["method"], settings["fdr"]) == ("idpicker", 0.01)
    assert results.refilter(fdr=0.05, method="idpicker", min_peptides=3).summary()["settings"]["min_peptides"] == 3
    with pytest.raises(InputError, match="--min-length cannot be changed"):
        results.refilter(min_length=9)


def test_the_fdr_is_fixed_only_where_it_chose_among_hits(study):
    alone = pepstrata.run(study.files[0], method="buildsummary")
    fresh = pepstrata.run(study.files[0], method="buildsummary", fdr=0.05)
    assert alone.refilter(fdr=0.05).psms.collect().equals(fresh.psms.collect())
    with pytest.raises(InputError, match="--combine lowest-q chose"):
        pepstrata.run(samplesheet=study.samplesheet, method="buildsummary").refilter(fdr=0.05)


def test_contaminants_that_were_dropped_stay_so(study):
    results = pepstrata.run(study.files[0], scorer="primary", contaminant="P0001", drop_contaminants=True)
    with pytest.raises(InputError, match="--contaminant cannot be changed"):
        results.refilter(contaminant="P0002")


def test_a_result_is_never_refiltered_onto_itself(result):
    assert "Choose another --outdir" in pepstrata_command("refilter", result, "-o", result, status=2).stderr


@pytest.mark.parametrize("name", ["", "psms.parquet", "psms.tsv", "proteins.tsv", "stored_psms.parquet"])
def test_run_points_to_refilter(result, name, tmp_path):
    with pytest.raises(InputError, match="pepstrata refilter"):
        pepstrata.run(result / name, tmp_path)


def test_an_fdr_of_one_is_questioned(result):
    results = Results.read(result).refilter(fdr=1)
    assert any("Did you mean 1%?" in warning for warning in results.summary()["warnings"])
    assert not any("Did you mean" in warning for warning in results.refilter(fdr=0.01).summary()["warnings"])


def test_only_the_sequences_of_matched_proteins_are_stored(study, result):
    stored = pl.read_parquet(result / "stored_proteins.parquet")
    named = set(pl.read_parquet(result / "psms.parquet")["proteins"].explode())
    assert set(stored.drop_nulls("sequence")["accession"]) == named
    assert stored.height == study.fasta.read_text().count(">") > len(named)
