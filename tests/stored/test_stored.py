"""Files of every released format version, made from a simulated run. They are never rewritten.

`whole` is a result folder as its release wrote it, less report.html, which holds a copy of plotly and is never read.
"""

import json
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import pepstrata
from pepstrata import Results, Table
from pepstrata.chain.refilter import refilter_to_folder
from pepstrata.outputs.export import write_exports
from pepstrata.outputs.report import write_report
from pepstrata.spectra.model import FragmentModel
from pepstrata.steps import batches
from pepstrata.steps.score import Models, apply
from pepstrata.tables.models import read_model
from pepstrata.tables.schema import SCHEMA_VERSION

NEXT_STEP = {
    "parse": pepstrata.partition,
    "partition": pepstrata.score,
    "score": pepstrata.qvalue,
    "qvalue": pepstrata.combine_engines,
    "combine-engines": pepstrata.assemble,
}


@pytest.fixture(params=range(1, SCHEMA_VERSION + 1))
def stored(request):
    return Path(__file__).parent / str(request.param)


@pytest.mark.parametrize("start", range(len(NEXT_STEP)), ids=list(NEXT_STEP))
def test_the_chain_goes_on_from_each_table(stored, start):
    table = Table.read(stored / f"{list(NEXT_STEP)[start]}.parquet")
    for step in list(NEXT_STEP.values())[start:]:
        table = step(table)
    psms = pepstrata.filter_one_hit(table).summary()["psms"]
    assert psms["total"] == 450
    assert psms["accepted"] > 150


def test_a_model_gives_the_scores_it_gave(stored):
    table = Table.read(stored / "partition.parquet")
    scored = apply(table, read_model(Models, stored / "model.json", "score"), table.meta.used)
    assert [facts["kind"] for facts in scored.meta.facts["scorers"].values()] == ["learned"]
    assert scored.collect()["score"].to_numpy() == pytest.approx(
        pl.read_parquet(stored / "score.parquet")["score"].to_numpy(), abs=1e-4
    )


def test_results_keep_their_counts_and_can_be_reported_and_exported(stored, tmp_path):
    then = json.loads((stored / "results/summary.json").read_text())
    results = Results.read(stored / "results")
    for now in (results.summary(), pepstrata.filter_one_hit(Results.read(stored / "assemble")).summary()):
        assert all(now[level] == then[level] for level in ("psms", "peptides", "proteins"))
    write_report(results, tmp_path / "report.html")
    write_exports(results, ["all"], tmp_path)
    assert f"{then['psms']['accepted']:,}" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "pepstrata.mzid").exists()


def test_a_whole_folder_is_refiltered_as_its_release_would_have_run_it(tmp_path):
    stored = Path(__file__).parent / "2"
    with pytest.raises(pepstrata.InputError, match=r"Give --fasta with db\.fasta"):
        Results.read(stored / "whole").refilter(fdr=0.05)
    options = {"fdr": 0.05, "protein_fdr": 0.1}
    results = refilter_to_folder(stored / "whole", tmp_path, options, fasta=stored / "db.fasta")
    for name in ("psms", "peptides"):
        then = pl.read_csv(stored / f"{name}_at_5_percent.tsv", separator="\t")
        # The numbers of groups follow the rule for one-peptide groups, which has changed since.
        then = then.drop("group_ids", "razor_group_id", strict=False)
        assert pl.read_csv(tmp_path / f"{name}.tsv", separator="\t").select(then.columns).equals(then)
    assert len(Results.read(stored / "whole").meta.warnings) == 2
    assert not any("too few protein groups and one-peptide" in warning for warning in results.meta.warnings)
    assert Results.read(tmp_path).refilter(fdr=0.01).summary()["psms"]["accepted"] == 309


def test_sites_intensities_and_spectra_of_version_3_are_refiltered_from_the_folder_alone(tmp_path):
    stored = Path(__file__).parent / "3/whole"
    refilter_to_folder(stored, tmp_path, {})
    for name in ("psms", "sites", "precursor_intensities", "protein_intensities"):
        then = pl.read_csv(stored / f"{name}.tsv", separator="\t")
        assert then.height
        assert_frame_equal(pl.read_csv(tmp_path / f"{name}.tsv", separator="\t").select(then.columns), then)
    assert 'id="gallery"' in (tmp_path / "report.html").read_text()


def test_results_without_a_fasta_are_refiltered(stored):
    results = Results.read(stored / "results")
    if results.meta.databases:
        with pytest.raises(pepstrata.InputError, match="Give --fasta"):
            results.refilter(fdr=0.1)
        results = replace(results, meta=replace(results.meta, databases={}), proteins=results.proteins.clear())
    expected = results.psms.filter(pl.col("qvalue") <= 0.1, ~pl.col("is_decoy")).collect().height
    assert results.refilter(fdr=0.1).summary()["psms"]["accepted"] == expected > 150


def test_the_other_models_of_version_2_open():
    stored = Path(__file__).parent / "2"
    assert read_model(FragmentModel, stored / "fragments.json", "train-fragments").acquisitions["a"]
    model = read_model(batches.StudyModel, stored / "consensus.npz", "train-consensus")
    combined = batches.merge_psms([batches.choose_psms([Table.read(stored / "score.parquet")], model)], model)
    assert combined.collect().height == 450


def test_a_newer_format_is_refused(stored, tmp_path):
    meta = json.loads(pl.read_parquet_metadata(stored / "parse.parquet")["pepstrata"]) | {
        "schema_version": SCHEMA_VERSION + 1
    }
    pl.read_parquet(stored / "parse.parquet").write_parquet(
        tmp_path / "new.parquet", metadata={"pepstrata": json.dumps(meta)}
    )
    with pytest.raises(pepstrata.InputError, match="Upgrade pepstrata"):
        Table.read(tmp_path / "new.parquet")
