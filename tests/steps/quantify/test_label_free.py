import math

import numpy as np
import polars as pl
import pytest
from simulated_runs import Run, peptides, write_fasta, write_study

import pepstrata
from pepstrata import InputError
from pepstrata.tables.design import neighbours

MADE = peptides()
BY_SEQUENCE = {peptide.sequence: peptide for peptide in MADE}
ABSENT = {f"P{number:03d}" for number in range(50, 60)}


def ratio(protein):
    return 0 if protein in ABSENT else 4 if protein < "P010" else 1


def table(results, name):
    return results.extra[name].collect()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """B has twice the load. It lacks ten proteins, and does not identify every third peptide."""
    folder = tmp_path_factory.mktemp("label_free")
    runs = [Run("A", MADE), Run("B", MADE, lambda p: 2 * ratio(p.protein), lambda p: MADE.index(p) % 3, delay=9)]
    return write_study(folder, runs, lambda run: [{"sample": f"s{run.name}", "condition": run.name.lower()}])


@pytest.fixture(scope="module")
def matched(study):
    return pepstrata.run(**study, match_between_runs=True, transfer_fdr=0.05)


def test_an_area_is_the_integral_of_the_envelope(matched):
    rows = table(matched, "precursor_intensities").filter(pl.col("sequence").is_in(BY_SEQUENCE), run="A")
    assert rows.height == len(MADE)
    for sequence, area, apex in rows.select("sequence", "intensity", "retention_time").iter_rows():
        peptide = BY_SEQUENCE[sequence]
        share = 2 * peptide.mz() / 1850
        envelope = 1 + share + share**2 / 2 + share**3 / 6
        assert area == pytest.approx(peptide.height * envelope * 4 * math.sqrt(2 * math.pi), rel=0.03)
        assert apex == pytest.approx(peptide.apex, abs=0.5)


def test_ratios_survive_an_uneven_load_and_absent_proteins_stay_missing(matched):
    proteins = table(matched, "protein_intensities").filter(pl.col("protein").str.starts_with("P"))
    assert proteins.height == 60
    for protein, first, second in proteins.select("protein", "intensity:sA", "intensity:sB").iter_rows():
        assert second is None if protein in ABSENT else second / first == pytest.approx(ratio(protein), rel=0.03)
    factors = table(matched, "samples")["load_factor"]
    assert factors[0] / factors[1] == pytest.approx(2, rel=0.01)


def test_transfers_fill_the_gaps_of_present_peptides_only(matched):
    transfers = table(matched, "precursor_intensities").filter("is_transferred")
    assert set(transfers["sequence"]) == {p.sequence for p in MADE[::3] if p.protein not in ABSENT}
    assert transfers["transfer_qvalue"].max() == pytest.approx(1 / 50)
    apexes = [BY_SEQUENCE[sequence].apex + 9 for sequence in transfers["sequence"]]
    assert transfers["retention_time"].to_list() == pytest.approx(apexes, abs=0.5)


def test_fifty_transfers_cannot_show_one_percent(matched):
    assert not table(matched.refilter(transfer_fdr=0.01), "precursor_intensities")["is_transferred"].any()


def test_refilter_gives_the_matrices_of_a_fresh_job(study, matched):
    options = {"normalize": False, "fdr": 0.2, "transfer_fdr": 0.1}
    fresh, again = pepstrata.run(**study, match_between_runs=True, **options), matched.refilter(**options)
    for name in ("precursor_intensities", "peptide_intensities", "protein_intensities", "samples"):
        assert table(again, name).equals(table(fresh, name))
    row = table(again, "protein_intensities").filter(protein="P020").row(0, named=True)
    assert row["intensity:sB"] / row["intensity:sA"] == pytest.approx(2, rel=0.03)


def test_contaminants_do_not_steer_the_normalisation(tmp_path):
    runs = [Run("A", MADE), Run("B", MADE, lambda p: 8 if p.protein < "P040" else 1)]
    results = pepstrata.run(**write_study(tmp_path, runs), quantify=True, contaminant="^P0[0-3]")
    assert table(results, "samples")["load_factor"].to_list() == pytest.approx([1, 1], rel=0.01)


def test_fractions_are_summed_and_repeats_averaged(tmp_path):
    runs = [Run("whole", MADE), Run("f1", MADE, lambda p: 0.25), Run("f2", MADE, lambda p: 0.75)]
    runs += [Run("r1", MADE, lambda p: 0.5), Run("r2", MADE, lambda p: 1.5)]
    cells = {"whole": ("w", 1), "f1": ("f", 1), "f2": ("f", 2), "r1": ("r", 1), "r2": ("r", 1)}
    given = write_study(tmp_path, runs, lambda run: [dict(zip(("sample", "fraction"), cells[run.name], strict=True))])
    proteins = table(pepstrata.run(**given, quantify=True, normalize=False), "protein_intensities")
    for sample in "fr":
        assert (proteins[f"intensity:{sample}"] / proteins["intensity:w"]).median() == pytest.approx(1, rel=0.01)


def test_only_neighbouring_fractions_give_transfers():
    class Meta:
        samples = {name: {"fraction": name[1:]} for name in ("a1", "a2", "a3", "a10", "b1", "b3")}  # noqa: RUF012

    assert neighbours(Meta, "a1") == ["a2", "b1"]
    assert neighbours(Meta, "a10") == []


def test_nothing_is_transferred_between_faims_voltages(tmp_path):
    runs = [Run("A", MADE, voltage=-45), Run("B", MADE, identifies=lambda p: MADE.index(p) % 3, voltage=-65)]
    results = pepstrata.run(**write_study(tmp_path, runs), match_between_runs=True, transfer_fdr=0.1)
    rows = table(results, "precursor_intensities")
    assert sorted(rows.select("run", "faims_voltage", "is_transferred").unique().rows()) == [
        ("A", -45, False),
        ("B", -65, False),
    ]


@pytest.mark.parametrize(("width", "ppm"), [(1.5, 0.5), (9.0, 8.0)])
def test_the_peak_width_and_the_mass_accuracy_are_learned(tmp_path, width, ppm):
    results = pepstrata.run(**write_study(tmp_path, [Run("A", MADE, width=width, ppm=ppm)]), quantify=True)
    facts = results.meta.facts["signals"]["A"]
    assert facts["peak_width"] == pytest.approx(2.355 * width, rel=0.25)
    assert facts["tolerance_ppm"] == pytest.approx(max(5, 4.5 * ppm), rel=0.25)
    rows = table(results, "precursor_intensities").filter(pl.col("sequence").is_in(BY_SEQUENCE))
    heights = [BY_SEQUENCE[sequence].height for sequence in rows["sequence"]]
    assert np.corrcoef(np.log(heights), rows["intensity"].log())[0, 1] > 0.98


def test_the_table_for_msstats(matched, tmp_path):
    matched.export("msstats", tmp_path)
    rows = pl.read_csv(tmp_path / "pepstrata.msstats.csv", null_values="NA")
    assert rows.columns == [
        *("ProteinName", "PeptideSequence", "PrecursorCharge", "FragmentIon", "ProductCharge", "IsotopeLabelType"),
        *("Condition", "BioReplicate", "Run", "Fraction", "Intensity"),
    ]
    assert sorted(rows.select("Condition", "BioReplicate", "Run").unique().rows()) == [
        ("a", "sA", "A"),
        ("b", "sB", "B"),
    ]
    assert rows.filter(ProteinName="P055", Run="B")["Intensity"].to_list() == [None] * 3
    changed = rows.filter(PeptideSequence=MADE[1].sequence)["Intensity"]
    assert changed[1] / changed[0] == pytest.approx(8, rel=0.03)  # MSstats normalises by itself


def test_sites_have_the_intensities_of_their_peptides(tmp_path):
    made = peptides(phosphorylated=1)
    runs = [Run("A", made), Run("B", made, lambda p: 3 if p is made[0] else 1)]
    results = pepstrata.run(
        **write_study(tmp_path, runs), fasta=write_fasta(tmp_path / "db.fasta", made), quantify=True
    )
    row = table(results, "site_intensities").filter(protein="P000", position=2 + made[0].site).row(0, named=True)
    assert row["intensity:B"] / row["intensity:A"] == pytest.approx(3, rel=0.03)


def test_what_cannot_be_measured_is_refused_before_scoring(tmp_path, monkeypatch):
    monkeypatch.setattr("pepstrata.chain.run.identify", None)
    given = write_study(tmp_path, [Run("A", MADE, ms1=False)])
    with pytest.raises(InputError, match=r"A\.mzML: has no MS1 scans"):
        pepstrata.run(**given, quantify=True)
    with pytest.raises(InputError, match="Run A: has no spectrum file"):
        pepstrata.run(given["files"], quantify=True)
    hits, spectra = Run("A", MADE).write(tmp_path)
    spectra.write_text(spectra.read_text().replace("<scanList>", '<cvParam accession="MS:1000128"/><scanList>'))
    with pytest.raises(InputError, match="MS1 scans are profile spectra"):
        pepstrata.run(**given, quantify=True)
    hits.write_text(hits.read_text().replace("K\t2", "K[+8.0142]\t2", 60))
    with pytest.raises(InputError, match="as in SILAC"):
        pepstrata.run(**given, quantify=True)
