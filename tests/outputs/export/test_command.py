import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from outputs.export import handmade

from pepstrata import InputError, Results
from pepstrata.outputs.export import FILES, parse_formats, write_exports

FASTA = Path(__file__).resolve().parents[3] / "examples" / "db.fasta.gz"
EVERY_FILE = {
    file for name in parse_formats(["all"], with_spectra=False, with_intensities=False) for file in FILES[name]
}


def export(*arguments, **environment):
    command = [sys.executable, "-m", "pepstrata", "export", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_format_names():
    assert parse_formats(["Skyline, mzID", "xlsx,ssl,"]) == ["mzidentml", "ssl", "xlsx"]
    assert parse_formats(["pin", "ALL"]) == list(FILES)
    assert parse_formats([]) == []
    with pytest.raises(InputError, match=r"'pepxml'.*mzidentml"):
        parse_formats(["all,pepxml"])


def test_naming_formats_imports_no_table_library():
    check = "import sys, pepstrata.cli.export; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_the_same_bytes_again_and_nothing_written_to_the_result(example, tmp_path):
    before = names(example)
    done = export(
        example, "--format", "all", "--fasta", FASTA, "--outdir", tmp_path, POLARS_MAX_THREADS="5", TZ="JST-9"
    )
    assert (done.returncode, done.stderr.count("Warning")) == (0, 2)  # the two that `example` checks
    assert (names(tmp_path), names(example)) == (EVERY_FILE, before)
    for name in EVERY_FILE:
        assert name in done.stdout
        assert (tmp_path / name).read_bytes() == (example / name).read_bytes(), name


def test_an_impossible_format_costs_no_other(tmp_path):
    handmade.results(retention_time=None).write(tmp_path)
    (tmp_path / "pepstrata.flashlfq.tsv").write_text("of an earlier result")
    done = export(tmp_path, "--format", "flashlfq,ssl", "--format", "xlsx")
    assert done.returncode == 0
    assert "not written: 4 accepted PSMs have no retention time" in done.stderr
    assert "flashlfq" not in done.stdout
    assert names(tmp_path) & EVERY_FILE == {"pepstrata.ssl", "pepstrata.xlsx"}


def test_nothing_accepted(tmp_path):
    warnings = write_exports(handmade.results(passed=False), ["all"], tmp_path)
    assert names(tmp_path) == EVERY_FILE
    assert sum("no PSM was accepted" in warning for warning in warnings) == 3
    assert handmade.rows(tmp_path / "pepstrata.ssl") == handmade.rows(tmp_path / "pepstrata.flashlfq.tsv") == []


def test_no_psms_at_all(tmp_path):
    full = handmade.results()
    warnings = write_exports(
        Results(full.psms.clear(), full.peptides.clear(), full.proteins.clear(), full.meta), ["all"], tmp_path
    )
    assert names(tmp_path) == EVERY_FILE - {"pepstrata.mzid"}
    assert "needs at least one PSM" in warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--format", "pdf"], "Unknown export format 'pdf'"),
        (["--format", ","], "names no format"),
        (["--format", "pin", "--fasta", "absent.fasta"], "absent.fasta"),
        (["--format", "pin", "--outdir", __file__], "cannot be used as a folder"),
    ],
)
def test_bad_usage(example, arguments, message):
    done = export(example, *arguments)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_only_a_finished_result_is_exported(tmp_path):
    assert "has no psms.parquet" in export(tmp_path, "--format", "pin").stderr
    results = handmade.results()
    replace(results, meta=replace(results.meta, step="assemble")).write(tmp_path)
    done = export(tmp_path, "--format", "pin")
    assert (done.returncode, "filter-one-hit" in done.stderr) == (2, True)
