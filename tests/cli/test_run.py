import json
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import polars as pl
import pytest
from commands import TABLE_FILES, pepstrata_command
from simulation import simulate

import pepstrata
from pepstrata.tables.result_columns import PEPTIDES, PROTEINS, PSMS


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("study"), runs=2, spectra=1500, proteins=1500)


@pytest.fixture(scope="module")
def done(study, tmp_path_factory):
    out = tmp_path_factory.mktemp("done")
    return out, pepstrata_command("run", *study.files, "--fasta", study.fasta, "--outdir", out)


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


def test_the_summary_and_the_terminal_are_a_recount_of_the_tables(done):
    out, process = done
    summary = json.loads((out / "summary.json").read_text())
    for level, schema in (("psms", PSMS), ("peptides", PEPTIDES), ("proteins", PROTEINS)):
        table = pl.read_parquet(out / f"{level}.parquet")
        assert dict(table.schema).items() >= schema.items()
        targets, decoys = table["accepted"].sum(), (table["passed"] & table["is_decoy"]).sum()
        assert not (table["accepted"] & table["is_decoy"]).any()
        assert table.filter("accepted")["qvalue"].max() <= 0.01
        assert summary[level]["fdr"] == (decoys + 1) / targets <= 0.01
        assert summary[level]["accepted"] == targets == pl.read_csv(out / f"{level}.tsv", separator="\t").height
        assert f"{targets:,}" in process.stdout
    assert "tagged rev_ (prefix), enzyme trypsin" in process.stdout
    assert process.stdout.endswith(f"Report: {out / 'report.html'}\n")


def test_the_steps_by_hand_give_the_same_files(study, done, tmp_path):
    def step(*arguments):
        pepstrata_command(*arguments, cwd=tmp_path)

    for n, file in enumerate(study.files):
        step("parse", file, "--max-rank", 5, "--output", f"{n}.parsed")
        step("partition", f"{n}.parsed", "--fasta", study.fasta, "--output", f"{n}.classes")
    step("score", "1.classes", "0.classes", "--output", "scored")
    step("qvalue", "scored", "--output", "rated")
    step("combine-engines", "rated", "--output", "combined")
    step("assemble", "combined", "--fasta", study.fasta, "--outdir", "assembled")
    step("filter-one-hit", "assembled", "--outdir", "final")
    for name in (*TABLE_FILES, "summary.json"):
        assert (tmp_path / "final" / name).read_bytes() == (done[0] / name).read_bytes()
    for arguments, message in (
        (("qvalue", "0.parsed", "-o", "x"), "takes the output of `pepstrata score`"),
        (("qvalue", "scored", "scored", "-o", "x"), "given twice"),
        (("partition", study.files[0], "-o", "x"), "pepstrata parse"),
        (("score", "0.classes", "--model", "scored", "-o", "x"), "not a model"),
        (("filter-one-hit", "assembled", "--protein-fdr", "0.5", "-o", "x"), "same method and protein FDR"),
    ):
        assert message in pepstrata_command(*arguments, status=2, cwd=tmp_path).stderr
    assert not (tmp_path / "x").exists()


def test_a_step_inherits_the_method_and_refuses_mixed_settings(study):
    first, second = (pepstrata.parse(file) for file in study.files)
    tables = [pepstrata.partition(table, method="buildsummary") for table in (first, second)]
    assert pepstrata.qvalue(pepstrata.score(tables)).meta.settings["fdr_formula"] == "ratio"
    with pytest.raises(pepstrata.InputError, match="same options for all files"):
        pepstrata.score([tables[0], pepstrata.partition(second)])


def test_bad_input_leaves_nothing_and_damages_nothing(study, done, tmp_path):
    cut = tmp_path / "cut.pin.gz"
    cut.write_bytes(b"\x1f\x8b\x08\x00")
    before = contents(done[0])
    for out in (tmp_path / "new", done[0]):
        assert "cut.pin.gz" in pepstrata_command("run", *study.files, cut, "--outdir", out, status=2).stderr
    assert not (tmp_path / "new").exists()
    assert contents(done[0]) == before
    assert "folder" in pepstrata_command("run", *study.files, "--outdir", cut, status=2).stderr


@pytest.mark.parametrize("limit", [20_000, 2_000_000], ids=["at the tables", "at the report"])
def test_a_full_disk_keeps_the_earlier_results(study, done, limit):
    before = contents(done[0])

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    process = pepstrata_command("run", study.files[0], "--outdir", done[0], status=1, preexec_fn=small_disk)
    assert "too large" in process.stderr
    assert contents(done[0]) == before


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_run_leaves_no_file_that_looks_finished(study, tmp_path, number):
    process = subprocess.Popen([sys.executable, "-m", "pepstrata", "run", *study.files, "--outdir", tmp_path])
    while not list(tmp_path.glob(".*/psms.parquet")):
        assert process.poll() is None
        time.sleep(0.002)
    process.send_signal(number)
    assert process.wait() != 0
    assert all(path.name.endswith((".partial", "-lock")) and number == signal.SIGKILL for path in tmp_path.iterdir())


@pytest.mark.parametrize("name", ["psms.tsv", "pepstrata.pin", "spectral_counts.tsv"])
def test_an_input_in_the_output_folder_is_spared(study, tmp_path, name):
    (tmp_path / name).write_bytes(study.files[0].read_bytes())
    with pytest.raises(pepstrata.InputError, match=f"{name}: is an input, which would be lost"):
        pepstrata.run(tmp_path / name, tmp_path, export="pin")
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes() == study.files[0].read_bytes()


def test_an_earlier_export_that_is_an_input_is_not_removed(study, tmp_path):
    pepstrata.run(study.files[0], tmp_path, export="pin")
    with pytest.raises(pepstrata.InputError, match="is an input"):
        pepstrata.run(tmp_path / "pepstrata.pin", tmp_path)
    assert (tmp_path / "pepstrata.pin").exists()


def test_a_new_job_removes_the_last_ones_files_and_no_others(study, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    pepstrata.run(study.files[0], tmp_path, export="ssl")
    assert list(tmp_path.glob("*.ssl"))
    pepstrata.run(study.files[0], tmp_path)
    assert not list(tmp_path.glob("*.ssl"))
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_text_stays_text_in_a_spreadsheet(study, tmp_path):
    hostile = tmp_path / "=cmd [1].pin"
    hostile.write_text(study.files[0].read_text().replace("\tP0", '\t@"P0').replace("rev_P0", 'rev_@"P0'))
    pepstrata.run(hostile, tmp_path / "out [*]")
    table = pl.read_csv(tmp_path / "out [*]/psms.tsv", separator="\t", glob=False)
    assert set(table["run"]) == {"'=cmd [1]"}
    assert table["proteins"].str.starts_with("'@\"P0").all()


def test_a_terminal_shows_progress(study, tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "pepstrata", "run", *study.files, "--outdir", tmp_path]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        shown = b""
        while b"Report" not in shown:
            shown += os.read(ours, 65536)
    os.close(ours)
    assert process.returncode == 0
    assert any(step in shown for step in (b"parse ", b"partition ", b"score ", b"report "))


def test_help_has_examples_and_loads_no_table_library():
    assert pepstrata_command("--version").stdout == f"pepstrata {pepstrata.__version__}\n"
    process = pepstrata_command("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "typer" in process.stderr and "polars" not in process.stderr and "numpy" not in process.stderr
    assert "pepstrata run *.pep.xml" in pepstrata_command("run", "--help").stdout
    assert "--fdr" in pepstrata_command("run", "x", "-o", "y", "--fdr", "one", status=2).stderr
