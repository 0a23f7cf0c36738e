import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pyteomics import mzid
from simulated_runs import PHOSPHATE, Peptide, Run, peptides, write_fasta, write_study

import pepstrata
from pepstrata.outputs.annotated_spectrum import draw_psm
from pepstrata.outputs.summary_text import describe_sites
from pepstrata.stats.localization.rates import Errors, qvalues

MADE = peptides(proteins=100, phosphorylated=0.8)
RIGHT = {peptide.sequence: peptide.spelled().replace(str(PHOSPHATE), "79.9663") for peptide in MADE}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    return write_study(folder, [Run("A", MADE, misplaced=0.5, ms1=False)]) | {
        "fasta": write_fasta(folder / "db.fasta", MADE)
    }


@pytest.fixture(scope="module")
def results(study):
    return pepstrata.run(**study)


@pytest.fixture(scope="module")
def psms(results):
    rows = results.psms.filter("accepted", pl.col("peptidoform").str.contains("79.9663")).collect()
    return rows.with_columns(right=pl.col("sequence").replace_strict(RIGHT))


def test_the_spectra_move_the_engines_wrong_sites(psms):
    assert (psms["engine_peptidoform"] != psms["right"]).mean() > 0.25
    localized = psms.filter(pl.col("localization_qvalue") <= 0.01)
    assert localized.height > 0.8 * psms.height
    assert (localized["peptidoform"] != localized["right"]).mean() <= 0.015


def test_each_candidate_has_a_probability_and_they_add_up(psms):
    for sequence, text, best in psms.select("sequence", "site_probabilities", "localization_probability").iter_rows():
        items = [item.split(":") for item in text.split(";")]
        assert [int(item[0]) for item in items] == [at for at, residue in enumerate(sequence, 1) if residue in "STY"]
        assert sum(float(item[2]) for item in items) == pytest.approx(1, abs=0.001)
        assert best <= max(float(item[2]) for item in items) + 1e-4


def test_sites_lie_in_their_proteins_and_rest_on_accepted_peptides(results, study):
    proteins = dict(re.findall(r">(\w+).*\n(\w+)", study["fasta"].read_text()))
    true = {(p.protein, proteins[p.protein].index(p.sequence) + p.site) for p in MADE if p.site}
    sites = results.sites.filter("accepted").collect()
    assert sites.height > 0.8 * len(true) and sites["site_qvalue"].max() <= 0.01
    assert len(set(sites.select("protein", "position").rows()) - true) <= 0.015 * sites.height
    for protein, position, window in sites.select("protein", "position", "sequence_window").iter_rows():
        assert window == f"{'_' * 7}{proteins[protein]}{'_' * 7}"[position - 1 : position + 14]
    accepted = results.peptides.filter("accepted").collect()["peptide_id"]
    assert set(sites["peptide_ids"].explode()) <= set(accepted)


def test_spectra_without_a_deciding_ion_leave_the_site_ambiguous(tmp_path, monkeypatch):
    import simulated_runs

    doubtful, usual = Peptide("GLDEFSTNPQVHK", "PX", 300, 1e6, 6), simulated_runs.fragments

    def without_the_bond(sequence, *kind):
        mz, intensity = usual(sequence, *kind)
        return mz, np.where((sequence == doubtful.sequence) & (np.arange(len(mz)) % 12 == 5), 0, intensity)

    monkeypatch.setattr(simulated_runs, "fragments", without_the_bond)
    made = [*MADE, doubtful]
    found = pepstrata.run(
        **write_study(tmp_path, [Run("A", made, ms1=False)]),
        fasta=write_fasta(tmp_path / "db.fasta", made),
        site_fdr=0.005,
    )
    (site,) = found.sites.filter(protein="PX").collect().to_dicts()
    assert re.fullmatch(r"S8:0\.[2-7]\d?;T9:0\.[2-7]\d?", site["candidates"])
    assert (site["status"], site["accepted"]) == ("ambiguous", False)


def test_without_spectra_the_sites_are_called_unverified(study):
    for change in ({"spectra": []}, {"localize": False}):
        results = pepstrata.run(**study | change)
        assert set(results.sites.collect()["status"]) == {"unverified"}
        assert results.psms.collect()["localization_qvalue"].count() == 0


def test_refilter_changes_the_site_fdr_as_a_fresh_job_does(study, results):
    again = results.refilter(site_fdr=1e-6).sites.collect()
    assert again.equals(pepstrata.run(**study, site_fdr=1e-6).sites.collect())
    assert again["accepted"].sum() < results.sites.collect()["accepted"].sum()


def test_a_drawing_boxes_the_ions_that_decide(study, results, psms):
    psm = psms.filter(pl.col("localization_probability") > 0.99).row(0, named=True)
    drawing = draw_psm(results, study["spectra"], "A", psm["scan"])
    site, rival = map(int, re.search(r"decide [STY](\d+) \([\d.]+\) against [STY](\d+)", drawing).groups())
    assert site == psm["peptidoform"].index("[")
    boxed = re.findall(r'class="deciding"[^>]*>\s*<text[^>]*>([by])(\d+)', drawing)
    bonds = {int(number) if series == "b" else len(psm["sequence"]) - int(number) for series, number in boxed}
    assert bonds and bonds <= set(range(min(site, rival), max(site, rival)))


def test_a_huge_number_of_placements_ends(tmp_path):
    long = Peptide("STY" * 14 + "K", "PX", 300, 1e6, 1)
    given = write_study(tmp_path, [Run("A", [*MADE, long], ms1=False)])
    hits = pl.read_csv(given["files"][0], separator="\t")
    is_long = pl.col("proteins") == "PX"
    many = pl.col("peptide").str.replace_all("Y", "Y[+79.9663]")  # 15 phosphates on 42 residues
    hits = hits.with_columns(peptide=pl.when(is_long).then(many).otherwise("peptide"))
    hits.write_csv(given["files"][0], separator="\t")
    psm = pepstrata.run(**given).psms.filter(sequence=long.sequence).collect().row(0, named=True)
    probabilities = [float(item.split(":")[2]) for item in psm["site_probabilities"].split(";")]
    assert (len(probabilities), sum(probabilities)) == (42, pytest.approx(15, abs=0.01))


def test_the_higher_of_the_two_estimates_is_stated():
    probability = np.array([0.99, 0.97, 0.9, 0.6])
    errors = Errors.of(probability, 1 - probability, np.array([0.95]), 0.5)
    assert errors.by_model == pytest.approx([0.01, 0.04, 0.14, 0.54])
    assert qvalues(probability, errors.stated) == pytest.approx([0.01, 0.02, 0.135, 0.135])
    assert errors.stated == pytest.approx([0.01, 0.04, 0.5, 0.54])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_exports_carry_the_probabilities(results, psms, tmp_path):
    psm = psms.row(0, named=True)
    site = psm["peptidoform"].index("[")
    other, third = [at for at in range(1, 4) if at != site][:2]
    likely, text = {site: 0.7, other: 0.295}, f"{other}:+79.9663:0.295;{third}:+79.9663:0.005;{site}:+79.9663:0.7"
    stated = pl.when(scan=psm["scan"]).then(pl.lit(text)).otherwise("site_probabilities")
    replace(results, psms=results.psms.with_columns(site_probabilities=stated)).export("mzidentml,mztab", tmp_path)

    with mzid.MzIdentML(str(tmp_path / "pepstrata.mzid")) as reader:
        (item,) = next(one for one in reader if one["spectrumID"] == psm["spectrum_id"])["SpectrumIdentificationItem"]
    assert item["Modification"][0]["modification index"] == 1
    scores = [score.split(":") for score in item["modification position score"]]
    assert {int(at): float(share) for _, share, at, _ in scores} == likely
    index, rate, at, _ = item["modification rescoring:false localization rate"].split(":")
    assert (index, float(rate), int(at)) == ("1", pytest.approx(psm["localization_qvalue"], abs=1e-6), site)

    line = next(line for line in (tmp_path / "pepstrata.mzTab").read_text().splitlines() if psm["sequence"] in line)
    places = re.findall(r"(\d+)\[MS, MS:1001876, modification probability, ([\d.]+)\]", line)
    assert {int(at): float(share) for at, share in places} == likely and int(places[0][0]) == site
    back = pepstrata.parse(tmp_path / "pepstrata.mzTab").frame.filter(sequence=psm["sequence"]).collect()
    assert back["peptidoform"].to_list() == [psm["peptidoform"]]


def test_sites_of_a_few_peptides_keep_their_real_qvalue_and_are_marked(tmp_path):
    made = peptides(proteins=5, phosphorylated=0.8)
    results = pepstrata.run(**write_study(tmp_path, [Run("A", made, ms1=False)]))
    accepted = results.sites.filter("accepted").collect()
    assert 5 < accepted.height < 100
    assert accepted["site_qvalue"].min() > 0.01
    assert "localised (too few to show 1% FDR)" in next(describe_sites(results.summary()))


@pytest.mark.parametrize("kind", [{"series": "cz"}, {"label": "tmt6"}], ids=str)
def test_electron_transfer_and_labelled_peptides(tmp_path, kind):
    results = pepstrata.run(**write_study(tmp_path, [Run("A", MADE, misplaced=0.5, ms1=False, **kind)]))
    psms = results.psms.filter("accepted", pl.col("peptidoform").str.contains("79.9663")).collect()
    localized = psms.filter(pl.col("localization_qvalue") <= 0.01)
    assert localized.height > 0.8 * psms.height > 100
    untagged = localized["peptidoform"].str.replace(r"^\[.*?\]-", "")
    assert (untagged != localized["sequence"].replace_strict(RIGHT)).mean() <= 0.015
