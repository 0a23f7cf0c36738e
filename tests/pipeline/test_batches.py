"""Which files share a task, and the commands that such a task calls."""

import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import pepstrata
from pepstrata.cli import build_app
from pepstrata.errors import InputError
from pepstrata.tables.table import Table
from pipeline.launching import EXAMPLES, FASTA

SMALL = [f"run{number:03}.pin" for number in range(200)]
ADDED = ["a.pin", "run100b.pin", "z.pin"]
NAMESAKES = [f"day{number}/psm.tsv" for number in range(40)]
SIZES = {f"medium{number}.pin": 300_000 for number in range(20)} | {"large.pin": 600_000}
CASES = {
    "small": (SMALL, {}),
    "reversed": (SMALL[::-1], {}),
    "few": (SMALL[:20], {}),
    "single": (SMALL, {"batch_files": "1"}),
    "namesakes": (NAMESAKES, {"batch_files": 8}),
    "sized": (list(SIZES), {"batch_mb": 1}),
    **{name: ([*SMALL, name], {}) for name in ADDED},
}


def harness_jobs(folder):
    for name, size in SIZES.items():
        (folder / name).write_bytes(bytes(size))
    return {name: {"batch": files, "options": options} for name, (files, options) in CASES.items()}


@pytest.fixture(scope="module")
def batches(harness):
    found = {name: outcome["batches"] for name, outcome in harness.outcomes.items()}
    for name, (files, _) in CASES.items():
        assert sorted(file for batch in found[name] for file in batch) == sorted(files)
    return found


def test_batches_are_few_within_their_limits_and_the_same_in_any_order(batches):
    assert len(batches["small"]) <= 10
    assert len(batches["few"]) == 4
    assert batches["reversed"] == batches["small"]
    for name, limit in {"small": 32, "single": 1, "namesakes": 8}.items():
        assert max(map(len, batches[name])) <= limit
    assert max(sum(SIZES[name] for name in batch) for batch in batches["sized"]) <= 1_000_000
    assert ["large.pin"] in batches["sized"]


@pytest.mark.parametrize("name", ADDED)
def test_an_added_file_changes_one_batch(batches, name):
    assert sum(batch not in batches[name] for batch in batches["small"]) == 1


def call(command, *arguments):
    done = CliRunner().invoke(build_app(command), [command, *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output


def test_files_come_out_of_a_batch_as_they_do_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = EXAMPLES / "BSA1.pep.xml.gz", EXAMPLES / "BSA2.t.xml.gz"
    call("parse-files", "--", first, "-o", "a.parsed.parquet", "--run=--next", "--next", second, "-o", "b.parquet")
    call("partition-files", "a.parsed.parquet", "b.parquet", "--fasta", FASTA, "--min-length", 9, "-o", "out")

    for name, parsed in {"a": pepstrata.parse(first, run="--next"), "b": pepstrata.parse(second)}.items():
        alone, batched = pepstrata.partition(parsed, FASTA, min_length=9), Table.read(f"out/{name}.partitioned.parquet")
        assert_frame_equal(batched.collect(), alone.collect(), check_exact=True)
        assert batched.meta.to_json() == alone.meta.to_json()


@pytest.mark.parametrize(
    "arguments",
    [
        ["parse-files", "--", "a.pin", "-o", "x.parquet", "--next", "b.pin", "-o", "./x.parquet"],
        ["partition-files", "day1/a.parquet", "day2/a.parquet", "-o", "out"],
    ],
)
def test_two_files_are_not_written_to_one(arguments):
    with pytest.raises(InputError, match="two files would be written there"):
        call(*arguments)
