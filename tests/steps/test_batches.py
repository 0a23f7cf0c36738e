"""However a study is cut into files, shards and tasks, it gives one table."""

from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from simulation import simulate
from typer.testing import CliRunner

import pepstrata
from pepstrata import InputError, Table
from pepstrata.cli import build_app
from pepstrata.options import Settings
from pepstrata.stats.fdr import group_walk, ranking
from pepstrata.steps import batches, score
from pepstrata.steps.combine_engines import consensus
from pepstrata.tables import frames, shards
from pepstrata.tables.models import read_model, write_model
from pepstrata.tables.table import merge_meta

METHODS = {
    "learned": {},
    "classes": {"scorer": "primary", "class_by": "charge"},
    "lowest q-value": {"method": "buildsummary"},
    "discarding": {"scorer": "primary", "combine": "discard", "shared_peptides": "neither"},
}


@pytest.fixture(scope="module")
def parsed(tmp_path_factory):
    """Three runs by two engines, of which one missed the last run."""
    study = simulate(tmp_path_factory.mktemp("study"), runs=3, spectra=900, proteins=200, engines=("a", "b"))
    return [pepstrata.parse(file, run=file.name[:7], engine=file.name[8]) for file in study.files[:-1]]


def scored_with(parsed, **options):
    partitioned = [pepstrata.partition(table, **options) for table in parsed]
    # One engine also lists a decoy protein for some targets.
    also_decoy = pl.when(pl.col("scan") % 97 == 0).then(pl.concat_list("proteins", pl.lit("rev_X")))
    partitioned[0] = replace(
        partitioned[0], frame=partitioned[0].frame.with_columns(proteins=also_decoy.otherwise("proteins"))
    )
    models = score.train(partitioned, partitioned[0].meta.used)
    return [score.apply(table, models, table.meta.used) for table in partitioned]


@pytest.fixture(scope="module")
def scored(parsed):
    return scored_with(parsed, scorer="primary")


def assert_same(table, expected):
    assert_frame_equal(table.collect(), expected.collect(), check_exact=True)
    assert table.meta.to_json() == expected.meta.to_json()


@pytest.mark.parametrize("method", METHODS)
def test_the_cuts_do_not_show(parsed, method, monkeypatch, tmp_path):
    monkeypatch.setattr(consensus, "_MAX_TRAINING", 3500)
    monkeypatch.setattr(consensus, "_MAX_FOR_ODDS", 400)
    options = METHODS[method]
    scored = scored_with(parsed, **options)
    whole = pepstrata.combine_engines(pepstrata.qvalue(scored))
    results = pepstrata.assemble(whole, inference="picked")
    assert (whole.collect()["engine_qvalue"] <= 0.01).sum() > 800

    for module, name in (
        (ranking, "BATCH"),
        (group_walk, "BATCH"),
        (frames, "_STREAMED_ROWS"),
        (consensus, "BATCH_ROWS"),
    ):
        monkeypatch.setattr(module, name, 333)
    monkeypatch.setattr(shards, "SHARD_HITS", 1000)
    rated = pepstrata.qvalue(scored[::-1])
    assert_same(pepstrata.combine_engines(rated), whole)
    rated.write(tmp_path / "rated.parquet")
    assert_same(pepstrata.combine_engines(Table.read(tmp_path / "rated.parquet")), whole)
    for name in ("psms", "peptides", "proteins"):
        assert_frame_equal(
            getattr(pepstrata.assemble(whole, inference="picked"), name).collect(), getattr(results, name).collect()
        )

    # The second run is matched too early, with one engine only.
    tasks = [[batches.match_engines([*scored[:2], scored[4]])], [batches.match_engines([scored[2]]), scored[3]]]
    tables = [table for task in tasks for table in task]
    write_model(batches.train_consensus(tables, tables[0].meta.used), tmp_path / "model")
    model = read_model(batches.StudyModel, tmp_path / "model", "train-consensus")
    assert_same(batches.merge_psms([batches.choose_psms(task, model) for task in tasks], model), whole)


@pytest.mark.parametrize("shard_hits", [1000, 2700, 10_000])
def test_runs_may_be_mixed_in_a_table(scored, monkeypatch, shard_hits):
    whole = pepstrata.qvalue(scored).collect()
    monkeypatch.setattr(shards, "SHARD_HITS", shard_hits)
    mixed = pl.concat([table.frame for table in scored]).sort(
        "scan", "engine", descending=[False, True], maintain_order=True
    )
    assert_frame_equal(pepstrata.qvalue(Table(mixed, merge_meta(scored))).collect(), whole, check_exact=True)


def test_a_changed_frame_is_not_taken_for_its_shards(scored):
    rated = pepstrata.qvalue(scored)
    one_run = replace(rated, frame=rated.frame.filter(run="run0003"))
    assert pepstrata.combine_engines(one_run).collect().height == 900


def test_files_that_share_a_run_are_in_one_batch(scored):
    def file(hits, *runs):
        return [replace(scored[0].meta.searches[0], runs=list(runs), hits=hits)]

    files = [file(4, "e"), file(4, "a"), file(4, "c"), file(1, "a", "c"), file(3, "d"), file(0), file(9, "f")]
    assert batches.group_runs(files, 8) == [[5, 1, 2, 3], [4, 0], [6]]
    assert batches.group_runs(files, 100) == [[5, 1, 2, 3, 4, 0, 6]]


def test_a_batch_may_have_no_hits(scored):
    empty = Table(scored[4].frame.clear(), scored[4].meta)
    tasks = [scored[:4], [batches.match_engines([empty])]]
    model = batches.train_consensus([*tasks[0], *tasks[1]], Settings())
    merged = batches.merge_psms([batches.choose_psms(task, model) for task in tasks], model)
    assert_same(merged, pepstrata.combine_engines(pepstrata.qvalue([*scored[:4], empty])))


def test_batches_that_do_not_fit_the_model_are_refused(scored, tmp_path):
    model = batches.train_consensus(scored, Settings())
    with pytest.raises(InputError, match="run0001 are not those that the model was trained on"):
        batches.choose_psms(scored[:1], model)
    with pytest.raises(InputError, match="run0003 are not those"):
        batches.choose_psms([Table(scored[4].frame.with_columns(pl.col("score") + 1), scored[4].meta)], model)
    first, rest = batches.choose_psms(scored[:2], model), batches.choose_psms(scored[2:], model)
    with pytest.raises(InputError, match=r"run0002\.a\.pin are missing"):
        batches.merge_psms([first], model)
    with pytest.raises(InputError, match=r"run0001\.a\.pin are given twice"):
        batches.merge_psms([first, rest, first], model)
    with pytest.raises(InputError, match="chosen with another model"):
        batches.merge_psms([first, rest], batches.train_consensus(scored, Settings(seed=2)))
    first.write(tmp_path / "table")
    with pytest.raises(InputError, match="not a model"):
        read_model(batches.StudyModel, tmp_path / "table", "train-consensus")


def test_the_commands_give_the_table_of_the_two_steps(scored, tmp_path, monkeypatch):
    def command(*words):
        result = CliRunner().invoke(build_app(words[0]), list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == 0, result.output

    monkeypatch.chdir(tmp_path)
    for number, table in enumerate(scored):
        table.write(f"s{number}")
    command("group-runs", "s4", "s2", "s0", "s1", "s3", "--hits", 2700, "-o", "batches.tsv")
    listed = pl.read_csv("batches.tsv", separator="\t")
    assert listed.rows() == [(1, 2, "s0"), (1, 2, "s1"), (2, 2, "s2"), (2, 2, "s3"), (2, 2, "s4")]
    for batch in (1, 2):
        command("match-engines", *listed.filter(batch=batch)["file"], "-o", f"m{batch}")
    command("train-consensus", "m1", "m2", "--fdr-formula", "ratio", "--no-protein-support", "-o", "model")
    for batch in (1, 2):
        command("choose-psms", f"m{batch}", "--model", "model", "-o", f"c{batch}")
    command("merge-psms", "c2", "c1", "--model", "model", "-o", "combined")
    expected = pepstrata.combine_engines(pepstrata.qvalue(scored, fdr_formula="ratio"), protein_support=False)
    assert_same(Table.read("combined"), expected)
