"""The checks of parameters and listed files, and the way of every option to its steps."""

import pytest
import typer

from pepstrata.cli import build_app
from pepstrata.options import OPTIONS, TYPES, checked, resolve, step_options
from pepstrata.options.spec import STEPS

# The parameters as Nextflow hands them over, the command line, and the message.
BAD_PARAMETERS = {
    "percent": ({"fdr": 5}, "", "--fdr must be at most 1, not 5. Write 1% as 0.01."),
    "negative": ({"seed": "-1"}, "", "--seed must be at least 0"),
    "comma": ({"fdr": "0,01"}, "", "--fdr takes a number, not '0,01'."),
    "fraction": ({"max_rank": 1.5}, "", "--max_rank takes a whole number"),
    "maybe": ({"small_lists": "no"}, "", "--small_lists takes true or false"),
    "choice": ({"method": "best"}, "", "--method takes one of learned, buildsummary"),
    "no value": ({"decoy": True}, "--decoy --fdr 0.1", "--decoy needs a value"),
    "no value, as text": ({"outdir": "true"}, "--outdir", "--outdir needs a value"),
    "unquoted in a file": ({"decoy": 7}, "", "Put its value in quotes"),
    "repeated": ({"class_by": "run"}, "--class_by charge --class_by run", "--class_by is given twice"),
    "two spellings": ({"max_rank": 1, "maxRank": 2}, "", "--max_rank is given twice"),
    "list": ({"decoy": ["a", "b"]}, "", "--decoy takes one value"),
    "typo": ({"protien_fdr": 0.1}, "--protien_fdr 0.1", "Unknown parameter --protien_fdr. Did you mean --protein_fdr?"),
    "typo with dashes": ({"protienFdr": 0.1}, "--protien-fdr=0.1", "Unknown parameter --protien_fdr."),
    "typo in JSON": ({"fdrr": 0.1}, "-params-file my params.json -resume", "Unknown parameter --fdrr."),
    "typo in YAML": ({"fdrr": 0.1}, "-params-file 'my params.yaml'", "Unknown parameter --fdrr."),
    "a directive": ({"queue": "long"}, "--queue long", "Unknown parameter --queue."),
    "required": ({"outdir": None}, "", "Give --outdir."),
}
GOOD_PARAMETERS = {
    "zeros": ({"decoy": 7}, "--decoy 007 --fdr 0.1", ["--decoy=007"]),
    "decimal": ({"run": 1.5}, "--run=1.50", ["--run=1.50"]),
    "boolean": ({"run": False}, "--run FALSE", ["--run=FALSE"]),
    "hashes": ({"decoy": "##"}, "--decoy ##", ["--decoy=##"]),
    "zero": ({"maxRank": 0}, "--max-rank 0", ["--max-rank=0"]),
    "a list": ({"columns": ["peptide=a", "spectrum=b"]}, "", ["--columns=peptide=a,spectrum=b"]),
    "set by a config": ({"config_profile_name": "ours", "max_memory": "1 GB", "genomes": {"a": 1}}, "", []),
    "beside a file": ({"max_memory": "1 GB"}, "-params-file my params.yaml", []),
    "a config's own, typed": (
        {"project": "a", "max_cpus": 2, "account": "b"},
        "--project a --max_cpus 2 --account b",
        [],
    ),
    "typo in a config": ({"portein_fdr": 0.1}, "", []),
}
# Killed for memory or time, and Google Batch's spot machine, time-out and lost machine.
RETRIED = [137, 140, 143, 50001, 50002, 50005]
RANK_OPTIONS = [
    {"method": method, "scorer": scorer, "max_rank": ranks}
    for method in (None, *OPTIONS["method"].choices)
    for scorer in (None, *OPTIONS["scorer"].choices)
    for ranks in (None, 0, 2)
]
BAD_FILES = {
    "missing": (["a.pin", "b.pin"], "b.pin (sheet.csv, row 3): no such file"),
    "linked": (["a.pin", "link.pin"], "One file is listed twice"),
    "pattern": (["a[1].pin"], "cannot stage a path with ["),
    "link to an unsafe path": (["plain.pin"], "cannot stage a path with $"),
}


def some_value(name):
    option = OPTIONS[name]
    if option.choices:
        return option.choices[-1]
    limit = next((limit for limit in (option.maximum, option.minimum) if limit is not None), 3)
    return {bool: False, str: f"-{name} 'x'"}.get(TYPES[name], limit)


def harness_jobs(folder):
    study = folder / "study"
    study.mkdir()
    for name in ("a.pin", "a[1].pin", "a$b.pin"):
        (study / name).touch()
    (study / "link.pin").symlink_to("a.pin")
    (study / "plain.pin").symlink_to("a$b.pin")
    (folder / "my params.json").write_text('{"fdrr": 0.1}')
    (folder / "my params.yaml").write_text("# max_memory: 1 GB\nfasta: ${launchDir}/db.fasta\nfdrr: 0.1\n")

    values = {name: some_value(name) for name in OPTIONS}
    cases = BAD_PARAMETERS | GOOD_PARAMETERS
    cases |= {"typed": (values, "", None), "text": ({name: str(value) for name, value in values.items()}, "", None)}
    jobs = {
        name: {"given": {"input": "a", "outdir": "b", **given}, "typed": f"nextflow run . {typed}".strip()}
        for name, (given, typed, _) in cases.items()
    }
    for name, (files, _) in (BAD_FILES | {"sound": (["../study/link.pin"], None)}).items():
        entries = [{"file": file, "origin": f"input/sheet.csv, row {row}"} for row, file in enumerate(files, 2)]
        jobs[name] = {"entries": entries, "warnings": []}
    empty = {"id": "a", "run": [], "engine": [], "columns": {"sample": [], "tissue": "", "dose": 0}}
    jobs["empty cells"] = {"meta": empty, "options": {"engine": "comet", "decoy": []}}
    jobs["ranks"] = {"ranks": RANK_OPTIONS}
    jobs["no spectra"] = {"entries": [{"file": "a.pin", "spectra": "a.mgf", "origin": "row 2"}], "warnings": []}
    jobs["exits"] = {"statuses": [1, 2, 127, 50000, *RETRIED]}
    return jobs


@pytest.fixture(scope="module")
def outcomes(harness):
    return harness.outcomes


@pytest.mark.parametrize("name", BAD_PARAMETERS | BAD_FILES)
def test_mistakes_are_named(outcomes, name):
    assert (BAD_PARAMETERS | BAD_FILES)[name][-1] in outcomes[name]["error"]


@pytest.mark.parametrize("name", GOOD_PARAMETERS)
def test_values_arrive_as_typed_and_nothing_else_is_passed(outcomes, name):
    flags = outcomes[name]["flags"]
    assert flags["parse"] == GOOD_PARAMETERS[name][-1]
    assert not any(flags[step] for step in STEPS[1:-1])


def test_only_a_near_miss_in_a_config_is_warned_of(harness):
    (warning,) = (line for line in harness.printed.splitlines() if "A config sets" in line)
    assert "params.portein_fdr" in warning
    assert "If you meant protein_fdr" in warning


def test_missing_spectra_are_named(outcomes):
    assert "The spectra of a.pin (sheet.csv, row 2): no such file" in outcomes["no spectra"]["error"]


def test_as_many_ranks_are_parsed_as_by_run(outcomes):
    by_run = [resolve(options).for_whole_job().max_rank for options in RANK_OPTIONS]
    assert [1 if ranks is None else ranks for ranks in outcomes["ranks"]] == by_run


def test_empty_cells_of_nf_schema_are_not_values(outcomes):
    assert outcomes["empty cells"] == {"flags": ["--engine=comet", "--annotate=dose=0"]}


def test_only_tasks_that_were_stopped_from_outside_are_retried(outcomes):
    assert outcomes["exits"] == {"retried": RETRIED}


def test_a_link_keeps_its_own_name(harness):
    assert harness.outcomes["sound"] == {"files": [f"{harness.folder}/study/../study/link.pin"]}


@pytest.mark.parametrize("step", STEPS[:-1])  # `finish` is no command
@pytest.mark.parametrize("given_as", ["typed", "text"])
def test_every_option_reaches_the_steps_that_read_it(outcomes, step, given_as):
    name = "match-spectra" if step == "spectra" else step
    command = typer.main.get_command(build_app(name)).commands[name]
    output = "--outdir" if step in ("annotate", "assemble", "filter-one-hit") else "-o"
    parsed = command.make_context(step, ["in", output, "out", *outcomes[given_as]["flags"][step]]).params
    read = step_options(step)
    assert checked({name: parsed[name] for name in read}) == {name: some_value(name) for name in read}
