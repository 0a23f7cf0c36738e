from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from simulated_spectra import simulate
from spectrum_files import mgf, mzml
from typer.testing import CliRunner

import pepstrata
from pepstrata.cli import build_app
from pepstrata.options import Settings, resolve
from pepstrata.outputs.annotated_spectrum import draw_psm
from pepstrata.stats.hashing import folds
from pepstrata.steps.score import learned, train
from pepstrata.steps.score.features import spectrum_features as feature_names
from pepstrata.steps.spectra import match_spectra, spectrum_features, train_fragments
from pepstrata.steps.spectra.confident import confident_rows
from pepstrata.tables.table import Table

ANGLE, Y_IONS = "spectrum: spectral angle", "spectrum: y ions"


def partitioned(pin, **options):
    return pepstrata.partition(pepstrata.parse(pin, max_rank=5, **options))


def matched(study, folder):
    pin, spectra = study.write(folder)
    return match_spectra([partitioned(pin)], [spectra], None, Settings())[0]


def finished(tables):
    combined = pepstrata.combine_engines(pepstrata.qvalue(pepstrata.score(tables)))
    return pepstrata.filter_one_hit(pepstrata.assemble(combined))


def right_and_wrong(results, *studies):
    found = set(results.peptides.filter("accepted").collect()["sequence"])
    right = found & set().union(*(study.answers for study in studies))
    return len(right), len(found - right)


@pytest.fixture(scope="module")
def study():
    return simulate()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("spectra")


@pytest.fixture(scope="module")
def table(study, folder):
    return matched(study, folder)


@pytest.fixture(scope="module")
def model(table):
    return train_fragments(table)


@pytest.fixture(scope="module")
def plain(table, folder):
    return finished(partitioned(folder / "a.pin"))


@pytest.fixture(scope="module")
def rescored(table, model):
    return finished(spectrum_features(table, model))


def test_the_spectra_find_nearly_every_peptide_at_the_stated_error(study, plain, rescored):
    right, wrong = right_and_wrong(rescored, study)
    assert right > 0.97 * len(study.answers) > 1.3 * right_and_wrong(plain, study)[0]
    assert wrong <= 0.02 * right
    [gain] = (scorer["spectra"] for scorer in rescored.meta.facts["scorers"].values())
    assert gain["used"] and gain["with"] > gain["without"]
    assert rescored.meta.facts["fragment_model"]["median_cosine"] > 0.9


def test_shuffled_spectra_gain_nothing_and_the_error_holds(study, plain, model, tmp_path):
    shuffled = matched(study.with_peaks_shuffled(), tmp_path)
    own = train_fragments(shuffled)
    assert "run a are not used" in own.warnings[0]
    # The good model forces the useless features on the scorer.
    for results in (finished(spectrum_features(shuffled, used)) for used in (own, model)):
        right, wrong = right_and_wrong(results, study)
        assert right == pytest.approx(right_and_wrong(plain, study)[0], rel=0.1)
        assert wrong <= 0.025 * right


def test_no_feature_tells_wrong_targets_from_decoys(study, table, model):
    wrong = spectrum_features(table, model).collect().filter(~pl.col("sequence").is_in(study.answers))
    for name in feature_names(wrong.columns):
        decoys, targets = (wrong.filter(is_decoy=label)[name] for label in (True, False))
        assert abs(decoys.mean() - targets.mean()) <= 4 * wrong[name].std() * 2 / wrong.height**0.5, name


def test_a_hit_is_predicted_by_the_network_that_left_its_sequence_out(table, model):
    hits = spectrum_features(table, model).collect()
    fold = folds(hits["sequence_key"].to_numpy(), 1)
    weights = model.intensities.weights
    swapped = replace(model, intensities=replace(model.intensities, weights=[weights[1], *weights[1:]]))
    changed = (spectrum_features(table, swapped).collect()[ANGLE] != hits[ANGLE]).to_numpy()
    assert set(fold[changed]) == {0}


def test_the_fragment_model_learns_from_passing_decoys_as_from_targets(table, model):
    hits = table.collect()
    best = hits.filter(rank=1).sort("primary_score")["spectrum_key"].tail(4).implode()
    relabelled = pl.col("is_decoy") | (pl.col("spectrum_key").is_in(best) & (pl.col("rank") == 1))
    rows = confident_rows(
        hits.with_columns(is_decoy=relabelled),
        np.ones(hits.height, bool),
        *[hits["peptide_key"].to_numpy()] * 2,
        0.05,
        1.0,
    )
    assert hits[rows].filter(pl.col("spectrum_key").is_in(best)).height == 4
    confident = hits[confident_rows(hits, np.ones(hits.height, bool), *[hits["peptide_key"].to_numpy()] * 2, 0.05, 1.0)]
    assert model.facts["precursors"] == confident.height > confident.remove("is_decoy").height


@pytest.mark.parametrize(("gain", "used"), [(1.5, False), (12.0, True)])
def test_the_spectra_must_gain_more_than_luck_can(table, model, monkeypatch, gain, used):
    """The scores with the spectra are those without, but for one decoy that falls by `gain`."""
    scores_of = learned._scores

    def scores(hits, fitted, settings):
        if not any(name.startswith("spectrum") for name in fitted["features"]):
            scores.plain = scores_of(hits, fitted, settings)
            scores.plain[hits["is_decoy"].arg_true()[0]] = 20
            return scores.plain
        return scores.plain - gain * (np.arange(hits.height) == hits["is_decoy"].arg_true()[0])

    monkeypatch.setattr(learned, "_scores", scores)
    featured = spectrum_features(table, model)
    [fit] = train(featured, featured.meta.used).fits.values()
    assert fit.facts["spectra"]["used"] is used


@pytest.mark.parametrize(
    ("kind", "types"),
    [
        ({"error": 0.002, "offset": 0.01}, set()),
        ({"error": 0.1, "offset": -0.15}, set()),
        ({"error": 0.002, "series": "cz"}, {"c", "z"}),
        ({"error": 0.002, "label": 229.1629}, set()),
    ],
)
def test_resolution_offset_ion_series_and_labels_need_no_option(kind, types, tmp_path):
    study = simulate(spectra=250, **kind)
    table = matched(study, tmp_path)
    model, at = train_fragments(table), np.array([500.0])
    accuracy = model.acquisitions["a"][""].accuracy
    assert accuracy.deviation_at(at)[0] == pytest.approx(kind["error"], rel=0.25)
    assert accuracy.offset_at(at)[0] == pytest.approx(kind.get("offset", 0), abs=kind["error"] / 4)
    assert set(model.ion_types) == {"b", "y", "b2+", "y2+"} | types
    hits = spectrum_features(table, model).collect()
    right = pl.col("sequence").is_in(study.answers)
    # These spectra are unlike those of the packaged model, and a hundred of them must outweigh it.
    assert model.facts["training"] == "adjusted" and model.facts["median_cosine"] > 0.8
    assert hits.filter(right)[Y_IONS].median() > 2.4 > 1.6 > hits.filter(~right)[Y_IONS].median()


def test_both_halves_of_a_separate_search_get_spectra_or_neither(tmp_path):
    study = simulate(spectra=250, ranks=6)
    halves = [
        replace(study, hits=study.hits.filter(Label=label)).write(tmp_path, f"a.{name}")
        for name, label in (("target", 1), ("decoy", -1))
    ]
    tables, spectra = [partitioned(pin) for pin, _ in halves], [halves[0][1]]
    both = match_spectra(tables, spectra, None, Settings())
    model = train_fragments(both)
    assert [spectrum_features(table, model).collect()[Y_IONS].null_count() for table in both] == [0, 0]
    uneven = [both[0], *match_spectra(tables[1:], [], None, Settings())]
    model = train_fragments(uneven)
    assert "one half of a separate search" in model.warnings[0]
    assert not any(feature_names(spectrum_features(table, model).collect().columns) for table in uneven)


def test_a_run_without_its_spectra_is_named_and_keeps_its_peptides(study, table, tmp_path):
    other = simulate("b", spectra=600, seed=2)
    pin, spectra = other.write(tmp_path)
    own = partitioned(pin)
    renamed = [replace(scan, name=scan.name.replace("a.", "b.")) for scan in study.scans]
    for text, message in ((mgf(renamed), "b.mgf is not the file"), (mgf(other.scans)[:-20], "b.mgf: ends inside")):
        spectra.write_text(text)
        [unmatched] = match_spectra([own], [spectra], None, Settings())
        assert any(message in warning and "un b" in warning for warning in unmatched.meta.warnings)
    [unmatched] = match_spectra([own], [], None, Settings())
    model = train_fragments([table, unmatched])
    results = finished([spectrum_features(one, model) for one in (table, unmatched)])
    assert any("no spectra for run b" in warning for warning in results.meta.warnings)
    assert right_and_wrong(results, study)[0] > 0.97 * len(study.answers)
    assert right_and_wrong(results, other)[0] >= right_and_wrong(finished(own), other)[0] > 100
    right, wrong = right_and_wrong(results, study, other)
    assert wrong <= 0.02 * right


def test_what_the_results_lack_comes_from_the_spectra(tmp_path):
    study = simulate(spectra=60)
    pin, _ = replace(study, hits=study.hits.drop("ExpMass")).write(tmp_path)
    terms = '<cvParam accession="MS:1002815" value="0.9"/><cvParam accession="MS:1001581" value="-45"/>'
    time = '<cvParam accession="MS:1000016" value="{}" unitAccession="UO:0000010"/>'
    scans = [replace(own, name=f"scan={own.scans}", terms=terms + time.format(own.time)) for own in study.scans]
    (tmp_path / "a.mzML").write_text(mzml(scans))
    own = partitioned(pin)
    hits = match_spectra([own], [tmp_path / "a.mzML"], None, Settings())[0].collect()
    stated = hits.select("spectrum_file", "ion_mobility", "faims_voltage").unique().rows()
    assert stated == [("a.mzML", 0.9, -45)]
    assert hits["native_id"].to_list() == [f"scan={scan}" for scan in hits["scan"]]
    assert hits["retention_time"].to_list() == (2.5 * hits["scan"]).to_list()
    assert hits["mass_error_ppm"].null_count() == 0 and hits["mass_error_ppm"].abs().max() < 0.1

    in_minutes = Table(own.frame.with_columns(retention_time=pl.col("scan") * 2.5 / 60), own.meta)
    [converted] = match_spectra([in_minutes], [tmp_path / "a.mzML"], None, Settings())
    assert converted.collect()["retention_time"].to_list() == pytest.approx(hits["retention_time"].to_list())
    assert any("another unit" in warning for warning in converted.meta.warnings)


def test_a_file_of_several_runs_and_a_merged_peak_list(tmp_path):
    studies = [simulate(run, spectra=150, seed=seed) for seed, run in enumerate("ab")]
    alone = [matched(study, tmp_path / study.run) for study in studies]
    pl.concat(study.hits for study in studies).write_csv(tmp_path / "all.pin", separator="\t")
    (tmp_path / "merged.mgf").write_text(mgf(studies[1].scans + studies[0].scans))
    [together] = match_spectra([partitioned(tmp_path / "all.pin")], [tmp_path / "merged.mgf"], tmp_path, Settings())
    expected = pl.concat(spectrum_features(table, train_fragments(alone)).collect() for table in alone)
    found = spectrum_features(together, train_fragments(together)).collect()
    assert_frame_equal(*(hits.select("run", "scan", *feature_names(expected.columns)) for hits in (found, expected)))


def test_the_commands_give_the_tables_of_run(rescored, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    partitioned(folder / "a.pin").write("a.parquet")
    for command in (
        f"match-spectra a.parquet --spectra {folder / 'a.mgf'} --outdir matched",
        "train-fragments matched/a.parquet -o model.json",
        "spectrum-features matched/a.parquet --model model.json -o features.parquet",
    ):
        assert CliRunner().invoke(build_app(), command.split(), catch_exceptions=False).exit_code == 0
    assert_frame_equal(finished(Table.read("features.parquet")).psms, rescored.psms, check_exact=True)
    assert_frame_equal(pepstrata.run(folder / "a.pin", spectra=folder / "a.mgf").psms, rescored.psms, check_exact=True)
    with pytest.raises(pepstrata.InputError, match="spectrum-features"):
        pepstrata.score(Table.read("matched/a.parquet"))


@pytest.mark.parametrize("options", [{"spectrum_features": False}, {"method": "buildsummary"}])
def test_the_spectra_change_nothing_where_they_are_not_wanted(table, folder, options):
    own = partitioned(folder / "a.pin")
    assert_frame_equal(pepstrata.add_spectrum_features(own, folder / "a.mgf", **options)[0].frame, own.frame)


def test_lower_ranks_win_and_the_beaten_ones_are_counted(table, model):
    scored = pepstrata.score(spectrum_features(table, model))
    hits, [search] = scored.collect(), scored.meta.searches
    assert hits.sort("score").unique("spectrum_key", keep="last").filter(pl.col("rank") > 1, pl.col("score") > 2).height
    assert hits.height + sum(search.dropped.values()) == search.hits > hits.height + 500
    assert hits.filter(rank=1).height == hits["spectrum_key"].n_unique() == 1200


def test_a_small_study_keeps_the_engines_order(tmp_path):
    scored = pepstrata.score(partitioned(simulate(spectra=250).write(tmp_path)[0]))
    assert scored.collect()["rank"].to_list() == [1] * 250
    assert sum(scored.meta.searches[0].dropped.values()) == 250


def test_without_a_model_a_lower_rank_does_not_win_a_tie(table, folder):
    own = partitioned(folder / "a.pin")
    capped = own.frame.with_columns(pl.col("primary_score").clip(lower_bound=1))
    meta = replace(own.meta, searches=[replace(search, learned=True) for search in own.meta.searches])
    assert pepstrata.score(Table(capped, meta)).collect()["rank"].to_list() == [1] * 1200


def test_a_score_that_was_fitted_to_the_decoys_gives_way_to_the_spectra_but_is_no_feature(study, table, model):
    own = spectrum_features(table, model)
    searches = [replace(search, learned=True, features=[]) for search in own.meta.searches]
    results = finished(Table(own.frame, replace(own.meta, searches=searches)))
    [scorer] = results.meta.facts["scorers"].values()
    assert scorer["spectra"]["used"] and "primary score" not in scorer["importance"]
    right, wrong = right_and_wrong(results, study)
    assert right > 0.97 * len(study.answers) and wrong <= 0.02 * right


def test_odd_hits_and_spectra_get_finite_features(model, tmp_path):
    study = simulate(spectra=40)
    odd = {"K.K.A": 1, "K.PEXPTBDEK.A": 2, "K.AK.A": 3, f"K.{'AG' * 150}K.A": 4}
    peptide = pl.col("ScanNr").replace_strict({scan: text for text, scan in odd.items()}, default=pl.col("Peptide"))
    scans = [replace(scan, mz=(), intensity=()) if scan.scans % 5 == 0 else scan for scan in study.scans]
    study = replace(study, hits=study.hits.with_columns(Peptide=peptide).drop("Charge2"), scans=scans)
    table = matched(study, tmp_path)
    hits = spectrum_features(table, model).collect()
    assert np.isfinite(hits.select(feature_names(hits.columns)).to_numpy()).all() and ANGLE in hits.columns
    [empty] = match_spectra(
        [Table((own := partitioned(tmp_path / "a.pin")).frame.head(0), own.meta)],
        [tmp_path / "a.mgf"],
        None,
        Settings(),
    )
    assert spectrum_features(empty, train_fragments(empty)).collect().is_empty()


@pytest.mark.parametrize(
    ("options", "ranks"), [({}, 5), ({"max_rank": 0}, 0), ({"method": "sfoer"}, 1), ({"scorer": "primary"}, 1)]
)
def test_only_the_learned_scorer_gets_five_ranks(options, ranks):
    assert resolve(options).for_whole_job().max_rank == ranks


def test_a_drawing_mirrors_the_prediction(rescored, plain, folder):
    scan = rescored.psms.sort("score").collect()["scan"][-1]
    mirror, bare = (ElementTree.fromstring(draw_psm(own, [folder / "a.mgf"], "a", scan)) for own in (rescored, plain))
    assert bare.find(".//*[@class='predicted']") is None
    predicted = mirror.find(".//*[@class='predicted']")
    assert float("".join(predicted.itertext()).split()[-1]) > 0.9
    assert sum(path.get("d").count("v") for path in predicted.findall("{*}path")) >= 8
