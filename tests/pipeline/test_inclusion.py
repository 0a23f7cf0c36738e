"""The subworkflow, and a single module, in another pipeline, without our config, parameters or bin/."""

import shutil
from collections import Counter
from pathlib import Path

import pytest

import pepstrata
from pepstrata.tables.table import Table
from pipeline.launching import EXAMPLES, FASTA, ROOT, launch, same_tables

# With the process names of the first release.
CONFIG = """process {
    withName: PEPSTRATA_FILTER_ONE_HIT { ext.args = '--one-hit-min-psms 2'; ext.prefix = 'ours' }
    withName: PEPSTRATA_COMBINE_ENGINES { ext.args = '--no-protein-support'; ext.prefix = 'ours' }
    withName: LONE_PARSE { ext.args = '--max-rank 2'; ext.when = { meta.id != 'skipped' } }
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("inclusion")


@pytest.fixture(scope="module")
def launched(folder):
    host = shutil.copytree(Path(__file__).with_name("host"), folder / "host")
    for part in ("modules", "subworkflows/pepstrata"):
        shutil.copytree(ROOT / part, host / "vendor/pepstrata" / part)
    shutil.copytree(ROOT / "modules/parse", host / "parse")
    (folder / "kept").mkdir()
    # The host's --fdr is not ours.
    return launch(folder, "--data", EXAMPLES, "--fdr", "0.5", pipeline=host, config=CONFIG)


def test_another_pipeline_includes_the_chain_and_cuts_it_as_finely_as_it_goes(folder, launched):
    sheet = folder / "sheet.csv"
    rows = [f"{path},a,{EXAMPLES / 'BSA1.mgf.gz'}" for path in EXAMPLES.glob("BSA1.*.xml.gz")]
    sheet.write_text("\n".join(["file,sample,spectra", *rows, f"{EXAMPLES / 'BSA2.pep.xml.gz'},a,"]))
    options = {
        "class_by": "charge,sample",
        "protein_fdr": 0.02,
        "max_evalue": 100,
        "chimeric": True,
        "one_hit_min_psms": 2,
        "protein_support": False,
    }
    pepstrata.run(samplesheet=sheet, fasta=FASTA, outdir=folder / "direct", **options)
    same_tables(folder / "kept", folder / "direct")
    assert (folder / "kept/summary.json").read_text() == (folder / "direct/summary.json").read_text()
    assert (folder / "kept/report.html").stat().st_size > 0
    assert list((folder / "kept").glob("*_mqc.*"))
    assert list(folder.glob("work/*/*/ours.tables"))
    assert list(folder.glob("work/*/*/ours.combined.parquet"))
    assert "WARN" not in launched.output
    tasks = Counter(launched.steps())
    assert [tasks[step] for step in ("PARSE", "SCORE", "MATCH_ENGINES", "CHOOSE_PSMS")] == [3, 2, 1, 2]


def test_a_module_works_when_it_is_copied_alone(folder, launched):
    parsed = {path.name: Table.read(path).meta for path in folder.glob("work/*/*/it's*.parquet")}
    assert sorted(parsed) == ["it's.1.parsed.parquet", "it's.2.parsed.parquet"]
    assert launched.steps().count("LONE_PARSE") == 1
    assert all(meta.given == {"run": "a b", "max_rank": 2} for meta in parsed.values())
