import gzip

import numpy as np
import polars as pl
import pytest
from pyteomics import mzml
from simulated_runs import Run, peptides, write_study

import pepstrata
from pepstrata import InputError
from pepstrata.domain.isobaric import LABELS
from pepstrata.samplesheet.impurities import read_impurities
from pepstrata.spectra.files import read_spectra
from pepstrata.steps.quantify.labels import label_in_use
from pepstrata.steps.quantify.reporters import ReporterScans

MADE = peptides()
FIRST = MADE[0]


def table(results, name):
    return results.extra[name].collect()


def reporters(results, peptide=FIRST):
    rows = table(results, "precursor_intensities").filter(sequence=peptide.sequence)
    return dict(rows.select("channel", pl.col("intensity") / (peptide.height / 100)).iter_rows())


def quantified(folder, *runs, sheet=None, **options):
    return pepstrata.run(**write_study(folder, runs, sheet), quantify=True, spectrum_features=False, **options)


@pytest.mark.parametrize(("label", "ms3"), [*((label, False) for label in LABELS), ("tmt11", True)])
def test_the_label_is_detected_and_each_channel_is_read(tmp_path, label, ms3):
    amounts = dict(zip(LABELS[label].channels, 1 + np.arange(18) / 4, strict=False))
    results = quantified(tmp_path, Run("A", MADE, lambda p: list(amounts.values()), label=label, ms3=ms3))
    facts = results.summary()["intensities"]
    assert (facts["label"], facts["levels"]) == (label, [2 + ms3])
    assert reporters(results) == pytest.approx(amounts, rel=1e-5)


def test_strong_immonium_ions_are_not_taken_for_reporters(tmp_path):
    results = quantified(tmp_path, Run("A", MADE, label="tmt10", immonium=True))
    assert reporters(results) == pytest.approx(dict.fromkeys(LABELS["tmt10"].channels, 1))


def test_real_ms3_scans_go_to_their_parents(shared_data):
    scans = ReporterScans()
    read_spectra(shared_data / "isobaric/tmt10_ms3.mzML.gz", scans.add, range(1, 4))
    found = scans.with_any_label()
    assert (found.level, label_in_use(found.family, found.intensities).name) == (3, "tmt10")
    with mzml.MzML(gzip.open(shared_data / "isobaric/tmt10_ms3.mzML.gz"), use_index=False) as reader:
        ms3 = next(one for one in reader if one["id"].endswith("scan=3250"))
    parent = ms3["precursorList"]["precursor"][0]["spectrumRef"]
    peak = ms3["intensity array"][np.abs(ms3["m/z array"] - 127.1311).argmin()]
    assert found.by_ms2().filter(native_id=parent)["reporters"].item()[2] == pytest.approx(peak)


def test_an_empty_channel_is_missing_and_not_zero(tmp_path):
    results = quantified(tmp_path, Run("A", MADE, lambda p: [1, 1, p.protein != "P000", 1], label="itraq4"))
    assert list(reporters(results)) == ["114", "115", "117"]
    assert table(results, "protein_intensities").filter(protein="P000")["intensity:A_116"].to_list() == [None]


def test_a_low_resolution_serves_the_six_plex_only(tmp_path):
    run = Run("A", MADE, label="tmt6", reporter_error=0.04)
    with pytest.raises(InputError, match="too low to part the N and C channels of TMT 10-plex"):
        quantified(tmp_path, run, label="tmt10")
    with pytest.raises(InputError, match="If the reagents were the 6-plex, give --label tmt6"):
        quantified(tmp_path, run)
    assert reporters(quantified(tmp_path, run, label="tmt6")) == pytest.approx(
        dict.fromkeys(LABELS["tmt6"].channels, 1)
    )


def test_merged_n_and_c_peaks_are_refused_though_they_are_accurate(tmp_path, monkeypatch):
    merged = {
        name: mz + 0.003 * (1 if name in ("127", "129") else -1 if name in ("128", "130") else 0)
        for name, mz in LABELS["tmt6"].channels.items()
    }
    with monkeypatch.context() as patch:
        for name, mz in merged.items():
            patch.setitem(LABELS["tmt6"].channels, name, mz)
        given = write_study(tmp_path, [Run("A", MADE, label="tmt6")])
    with pytest.raises(InputError, match="too low to part the N and C channels"):
        pepstrata.run(**given, quantify=True)


def test_purity_is_the_precursors_share_of_its_window(tmp_path):
    results = quantified(tmp_path, Run("A", MADE, label="tmt6", interfering=lambda p: 3.0 * (p is FIRST)))
    psms = table(results, "psm_intensities")
    ours = 1 + 2 * FIRST.mz(229.163) / 1850  # the window holds two isotopes
    purity = psms.filter(pl.col("peptidoform").str.ends_with(FIRST.sequence))["purity"].item()
    assert purity == pytest.approx(ours / (ours + 3), abs=0.01)
    assert psms["purity"].median() == pytest.approx(1)
    assert reporters(results) and not reporters(results.refilter(min_purity=0.5))


LOT = "Mass Tag,Reporter Ion,-2,-1,Monoisotopic,+1,+2\n"


def test_impurities_are_taken_back_to_their_reagent(tmp_path):
    lot = tmp_path / "lot.csv"
    lot.write_text("Channel,-2,-1,+1,+2\n114,0,1,9,0\n115,0,2,8,0\n116,0,0,0,0\n117,N/A,0,0,0\n")
    observed = [0.9 * 10 + 0.02 * 1, 0.09 * 10 + 0.9 * 1, 0.08 * 1 + 2, 3]
    results = quantified(tmp_path, Run("A", MADE, lambda p: observed, label="itraq4"), impurities=str(lot))
    assert reporters(results) == pytest.approx({"114": 10, "115": 1, "116": 2, "117": 3}, rel=1e-5)


def test_an_impurity_goes_to_the_channel_of_its_mass(tmp_path):
    lot = tmp_path / "lot.csv"
    lot.write_text(
        LOT + "TMT10-126,126.1277,0.0%,0.0%,100%,5.0% (127C),0%\nTMT10-127N,127.1247,0,0.4%,100%,5.6%,0\n"
        "TMT10-127C,127.1310,0,0,100,0,0\n"
    )
    label, mixing = read_impurities(lot, "TMT")
    assert label.name == "tmt10"
    assert mixing[:5, 0] == pytest.approx(np.array([100, 0, 5, 0, 0]) / 105)
    assert mixing[:5, 1] == pytest.approx(np.array([0.4, 100, 0, 5.6, 0]) / 106)
    with pytest.raises(InputError, match=r"lot\.csv: has no row for 128N"):
        quantified(tmp_path, Run("A", MADE, label="tmt10"), impurities=str(lot))
    lot.write_text("Mass Tag,-13C,-15N,M+,+15N,+13C\nTMTpro-128N,1,2,100,3,4\n")
    shares = dict(zip(LABELS["tmtpro16"].channels, read_impurities(lot, "TMTpro")[1][:, 3] * 110, strict=True))
    assert {name: share for name, share in shares.items() if share} == pytest.approx(
        {"127N": 1, "127C": 2, "128N": 100, "129N": 4}
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("126,1,0,0,100,lots,0", "row 2: 'lots' is no percentage"),
        ("126,1,0,0,1,0.05,0", "fractions"),
        ("114,1,0,0,100,1,0", "are not TMT"),
    ],
)
def test_a_bad_table_of_impurities(tmp_path, row, message):
    (tmp_path / "lot.csv").write_text(LOT + row)
    with pytest.raises(InputError, match=message):
        read_impurities(tmp_path / "lot.csv", "TMT")


def two_plexes(run):
    samples = {"114": "pool", "115": f"{run.name}1", "116": f"{run.name}2"}
    return [{"channel": channel, "sample": sample, "condition": sample[-1]} for channel, sample in samples.items()]


def test_a_reference_channel_puts_plexes_on_one_scale(tmp_path):
    first = Run("A", MADE, lambda p: [1, 1, 2 if p.protein == "P000" else 1, 1], label="itraq4")
    second = Run(
        "B",
        MADE,
        lambda p: np.array([1, 3 if p.protein == "P000" else 1, 1, 1]) * (1 + MADE.index(p) % 7),
        label="itraq4",
    )
    results = quantified(tmp_path, first, second, sheet=two_plexes)
    assert "The 2 plexes have no reference" in " ".join(results.meta.warnings)
    for reference in ("114", "pool"):
        scaled = results.refilter(reference_channel=reference)
        row = table(scaled, "protein_intensities").filter(protein="P000").select(pl.selectors.starts_with("intensity:"))
        assert row.columns == [f"intensity:{name}" for name in ("pool", "A1", "A2", "B1", "B2")]
        assert np.array(row.row(0)) / row.item(0, 0) == pytest.approx([1, 1, 2, 3, 1], rel=0.01)
    with pytest.raises(InputError, match="Plex B has no channel or sample A1"):
        results.refilter(reference_channel="A1")

    scaled.export("msstats", tmp_path)
    rows = pl.read_csv(tmp_path / "pepstrata.msstats.csv", infer_schema=False).filter(ProteinName="P000", Run="B")
    assert rows.columns == [
        *("ProteinName", "PeptideSequence", "Charge", "PSM", "Mixture", "TechRepMixture", "Run", "Channel"),
        *("Condition", "BioReplicate", "Intensity"),
    ]
    described = rows.select("Mixture", "TechRepMixture", "Channel", "Condition", "BioReplicate").rows()
    assert (
        described == [("B", "1", "114", "Norm", "Norm"), ("B", "1", "115", "1", "B1"), ("B", "1", "116", "2", "B2")] * 3
    )


def test_requests_that_do_not_fit_the_label(tmp_path):
    run = Run("A", MADE, label="itraq4")
    with pytest.raises(InputError, match="channel 127N, which iTRAQ 4-plex lacks"):
        quantified(tmp_path, run, sheet=lambda run: [{"channel": "127N", "sample": "x"}])
    with pytest.raises(InputError, match="cannot be matched between runs"):
        quantified(tmp_path, run, match_between_runs=True)
    with pytest.raises(InputError, match="These cannot be compared"):
        quantified(tmp_path, run, Run("B", MADE))
    with pytest.raises(InputError, match="shows no TMT reporter ions"):
        quantified(tmp_path, Run("B", MADE), label="tmt10")


@pytest.mark.parametrize("labelled", [False, True])
def test_without_spectra_the_engines_intensities_are_taken(tmp_path, labelled):
    run = Run("A", MADE, label="itraq4" if labelled else None)
    run.write(tmp_path)
    hits = pl.DataFrame(run.hits)
    columns = {f"Reporter intensity corrected {n}": pl.col("scan") * (n - 1) for n in range(1, 5)} if labelled else {}
    hits.select(
        pl.col("run").alias("Raw file"),
        pl.col("scan").alias("Scan number"),
        pl.col("peptide").str.replace(r"^\[.*\]-", "").alias("Sequence"),
        pl.format("_{}_", pl.col("peptide").str.replace(r"^\[.*\]-", "")).alias("Modified sequence"),
        pl.when(pl.col("proteins").str.starts_with("DECOY")).then(pl.lit("+")).alias("Reverse"),
        Charge="charge",
        Proteins="proteins",
        Score="hyperscore",
        PEP=0.1,
        **{"Evidence ID": "scan"},
        **columns,
    ).write_csv(tmp_path / "msms.txt", separator="\t")
    evidence = hits.select(
        pl.col("run").alias("Raw file"), id="scan", Sequence="peptide", Intensity=pl.col("scan") * 10
    )
    evidence.write_csv(tmp_path / "evidence.txt", separator="\t")
    results = pepstrata.run(tmp_path / "msms.txt", quantify=True, scorer="primary", protein_support=False)
    scan = hits.filter(pl.col("peptide").str.ends_with(FIRST.sequence))["scan"].item()
    found = (
        table(results, "precursor_intensities").filter(sequence=FIRST.sequence).select("channel", "intensity").rows()
    )
    assert found == ([("115", scan), ("116", 2 * scan), ("117", 3 * scan)] if labelled else [(None, 10 * scan)])
