"""`run` and the pipeline each keep the output folder. Both must pass these cases."""

import pytest

from pepstrata.errors import InputError
from pepstrata.outputs.folder import publishing

NEW = dict.fromkeys(("psms.tsv", "report.html", "summary.json"), "new")
MANIFEST = ".pepstrata-files"
# The folder before, the job's inputs, and the folder afterwards or the refusal. None is a subfolder.
CASES = {
    "empty": ({}, [], NEW),
    "a last job": ({MANIFEST: "psms.tsv\ncutoffs.tsv", "psms.tsv": "old", "cutoffs.tsv": "old"}, [], NEW),
    "a later export": ({MANIFEST: "psms.tsv", "pepstrata.mzTab": "old"}, [], NEW),
    "others' files": ({"notes.txt": "a", "pepstrata.pin": "b"}, [], NEW | {"notes.txt": "a", "pepstrata.pin": "b"}),
    "an input beside the results": ({"a.pin": "input"}, ["out/a.pin"], NEW | {"a.pin": "input"}),
    "an input as a table": ({"psms.tsv": "input"}, ["out/psms.tsv"], "psms.tsv: is an input"),
    "an input as the report": ({"report.html": "input"}, ["out/report.html"], "report.html: is an input"),
    "an input by a link": ({"psms.tsv": "input"}, ["link/../link/psms.tsv"], "psms.tsv: is an input"),
    "an input that would be removed": (
        {MANIFEST: "psms.tsv", "pepstrata.pin": "input"},
        ["out/pepstrata.pin"],
        "pepstrata.pin: is an input",
    ),
    "a folder in the way": ({"psms.tsv": "old", "report.html": None}, [], "report.html: is a folder"),
}


def fill(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).mkdir() if text is None else (folder / name).write_text(text)


def prepare(folder, case):
    fill(folder / "out", CASES[case][0])
    (folder / "link").symlink_to("out")
    return folder / "out", [folder / name for name in CASES[case][1]]


def check(folder, case, refusal):
    before, _, expected = CASES[case]
    after = {path.name: path.read_text() if path.is_file() else None for path in folder.iterdir()}
    if isinstance(expected, str):
        assert expected in refusal
        assert after == before
    else:
        assert refusal == ""
        assert set(after.pop(MANIFEST).split()) - {"versions.yml"} == set(NEW)
        after.pop("versions.yml", None)
        assert after == expected


@pytest.mark.parametrize("case", CASES)
def test_run(tmp_path, case):
    out, inputs = prepare(tmp_path, case)
    refusal = ""
    try:
        with publishing(out, inputs) as staging:
            fill(staging, NEW)
    except InputError as error:
        refusal = str(error)
    check(out, case, refusal)


def harness_jobs(folder):
    fill(folder / "job", NEW)
    fill(folder / "results", {"summary.json": "{}"})
    fill(folder / "stubs", {"summary.json": ""})
    jobs = {name: {"stub": name} for name in ("results", "stubs")}
    for case in CASES:
        out, inputs = prepare(folder / case, case)
        jobs[case] = {"publish": [f"job/{name}" for name in NEW], "folder": str(out), "inputs": list(map(str, inputs))}
    return jobs


@pytest.mark.parametrize("case", CASES)
def test_the_pipeline(harness, case):
    check(harness.folder / case / "out", case, harness.outcomes[case].get("error", ""))


def test_a_stub_run_spares_real_results(harness):
    assert "holds results" in harness.outcomes["results"]["error"]
    assert (harness.folder / "results/summary.json").read_text() == "{}"
    assert harness.outcomes["stubs"] == {}
