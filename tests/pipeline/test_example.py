"""The example, as a newcomer runs it: from a checkout, with nothing activated."""

import os
from collections import Counter
from pathlib import Path

import pytest

from pepstrata import __version__
from pipeline.launching import EXAMPLES, FASTA, assert_same_results, launch, pepstrata

EXTRAS = ("--spectra", EXAMPLES / "BSA1.mgf.gz", "--export", "mztab,flashlfq", "--entrapment", "_SORC5$")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("example")


@pytest.fixture(scope="module")
def launched(folder):
    path = [entry for entry in os.environ["PATH"].split(os.pathsep) if not (Path(entry) / "pepstrata").exists()]
    return launch(folder, "-profile", "test", "--outdir", "out", *EXTRAS, env={"PATH": os.pathsep.join(path)})


@pytest.fixture(scope="module")
def printed_by_run(folder):
    sheet = EXAMPLES / "samplesheet.csv"
    return pepstrata("run", "--samplesheet", sheet, "--fasta", FASTA, "--outdir", folder / "direct", *EXTRAS)


def test_results_are_those_of_run(folder, launched, printed_by_run):
    assert_same_results(folder / "out", folder / "direct")
    assert list((folder / "out").glob("*_mqc.*"))


def test_the_report_got_the_database_the_spectra_and_the_entrapment_pattern(folder, launched, printed_by_run):
    assert (folder / "out/report.html").read_bytes() == (folder / "direct/report.html").read_bytes()


def test_exports_are_those_of_run(folder, launched, printed_by_run):
    for name in ("pepstrata.mzTab", "pepstrata.flashlfq.tsv"):
        assert (folder / "out" / name).read_bytes() == (folder / "direct" / name).read_bytes()


def test_six_small_files_share_four_tasks_and_are_scored_in_one(launched):
    tasks = Counter(launched.steps())
    assert {step: count for step, count in tasks.items() if count > 1} == {"PARSE": 4, "PARTITION": 4}
    assert {"MATCH_SPECTRA", "SCORE", "QVALUE", "CHOOSE_PSMS", "COMBINE_ENGINES"} <= tasks.keys()


def test_it_ends_with_the_closing_table_and_the_report(folder, launched, printed_by_run):
    table = printed_by_run.partition("Tables:")[0].strip()
    assert "protein groups" in table
    assert table in launched.output
    assert launched.output.strip().endswith(f"Report: {folder / 'out/report.html'}")
    # Nextflow has nothing to warn of. The report has, since the example has the spectra of one run only.
    assert all("runs BSA2, BSA3" in line for line in launched.output.splitlines() if "WARN" in line)


def test_versions_are_recorded(folder, launched):
    assert (folder / "out/versions.yml").read_text().count(f"pepstrata: '{__version__}'") == len(set(launched.steps()))
