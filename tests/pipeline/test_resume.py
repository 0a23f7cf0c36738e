"""One study as it grows and is analysed again, under the strict syntax and with a parameter file."""

import json

import pytest

import pepstrata
from pipeline.launching import IMAGE, STRICT, assert_same_results, docker_stand_in, launch, write_sheet

# Tasks see only copies of their own inputs, as on a cloud.
ISOLATED = f"""
process.stageInMode = 'copy'
process.scratch = true
docker.enabled = true
params.container = '{IMAGE}'
"""
FIRST = ("BSA1.pep.xml.gz",)
BOTH = (*FIRST, "BSA2.pep.xml.gz")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("resume")
    analyse(folder, FIRST, method="sfoer", export=["pin"])
    return folder


def analyse(folder, files, **options):
    sheet = folder / f"{len(files)}.csv"
    if not sheet.exists():
        write_sheet(sheet, *files)
    (folder / "params.json").write_text(json.dumps({"input": sheet.name, "outdir": "out", **options}))
    env = STRICT | docker_stand_in(folder)
    launched = launch(folder, "-resume", "-params-file", "params.json", config=ISOLATED, env=env)
    pepstrata.run(samplesheet=sheet, outdir=folder / "direct", **options)
    # This also shows that nothing of the last job is left in the folder.
    assert_same_results(folder / "out", folder / "direct")
    return launched


def test_a_config_file_names_the_image(folder):
    assert f" {IMAGE} " in (folder / "asked").read_text()


def test_only_an_added_run_is_parsed_and_a_new_protein_fdr_reruns_only_the_protein_steps(folder):
    launched = analyse(folder, BOTH, method="sfoer", one_hit_fdr=0.05)
    assert launched.steps("CACHED") == ["PARSE", "PARTITION"]
    parsed = [task for task in launched.tasks if task["process"].endswith("PARSE") and task["status"] == "COMPLETED"]
    assert [task["tag"] for task in parsed] == ["BSA2.pep.xml.gz"]

    # The same value under another name, too, must not be taken for the same task.
    launched = analyse(folder, BOTH, method="sfoer", protein_fdr=0.05)
    assert launched.steps() == ["ASSEMBLE", "EXPORT", "FILTER_ONE_HIT", "REPORT"]


def test_another_method_gives_the_tables_of_run_without_parsing_again(folder):
    assert "PARSE" in analyse(folder, FIRST, method="idpicker").steps("CACHED")
