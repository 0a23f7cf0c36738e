"""Exports carry what the result states: spectrum files, spellings, shifts, mobility, contaminants, second peptides."""

import polars as pl
import pytest
from lxml import etree
from outputs.export import handmade
from outputs.export.test_mzidentml import find, params
from spectrum_files import Scan, mgf

import pepstrata
from pepstrata.domain.masses import PROTON
from pepstrata.outputs.export import write_exports

INDICES = [f"index={n}" for n in (7, 8, 9) * 2]


class Exported:
    def __init__(self, folder, results, database=None, spectra=()):
        formats = ["mzid", "mztab", "flashlfq", "ssl", "pin"]
        self.warnings = write_exports(results, formats, folder, database, spectra)
        self.path = folder / "pepstrata.mzid"
        self.mzid = etree.parse(self.path)
        self.mztab = handmade.rows(folder / "pepstrata.mzTab", "PS")
        self.text = (folder / "pepstrata.mzTab").read_text()
        self.flashlfq = handmade.rows(folder / "pepstrata.flashlfq.tsv")
        self.ssl = handmade.rows(folder / "pepstrata.ssl") if (folder / "pepstrata.ssl").exists() else None
        self.pin = [line.split("\t") for line in (folder / "pepstrata.pin").read_text().splitlines()[1:]]


def test_the_stated_file_and_index_are_exported_and_not_the_run_and_scan(tmp_path):
    out = Exported(
        tmp_path,
        handmade.results(spectrum_file=["55merge.mgf"] * 3 + ["x.raw"] * 3, native_id=INDICES[:3] + [None] * 3),
    )
    assert [(row["file"], row["scan"]) for row in out.ssl] == [
        ("55merge.mgf", "index=7"),
        ("55merge.mgf", "index=8"),
        ("x.raw", "10"),
        ("x.raw", "11"),
    ]
    assert [row["File Name"] for row in out.flashlfq] == ["55merge.mgf"] * 2 + ["x.raw"] * 2
    data = find(out.mzid, "SpectraData")[0]
    assert (data.get("location"), [term.get("accession") for term in find(data, "cvParam")]) == (
        "55merge.mgf",
        ["MS:1001062", "MS:1000774"],
    )
    assert find(out.mzid, "SpectrumIdentificationResult")[0].get("spectrumID") == "index=7"
    assert "ms_run[1]-location\tfile:///55merge.mgf" in out.text
    assert out.mztab[0]["spectra_ref"] == "ms_run[1]:index=7"


def test_skyline_never_gets_a_scan_number_for_a_peak_list(tmp_path):
    titles = ["a.10.10.2", "scan=11", None, "11", None, None]
    out = Exported(tmp_path, handmade.results(spectrum_file=pl.col("run") + ".mgf", title=titles))
    assert [row["scan"] for row in out.ssl] == ["a.10.10.2"]
    assert "pepstrata.ssl: 3 accepted PSMs have no scan number or title, and are left out." in out.warnings


def test_an_engine_that_names_no_file_searched_the_others(tmp_path):
    out = Exported(tmp_path, handmade.results(spectrum_file=[None, "x.mzML.gz", None, "y.mzML", "z.mzML", None]))
    assert [row["File Name"] for row in out.flashlfq] == ["x.mzML", "x.mzML", "y.mzML", "z.mzML"]
    assert [data.get("location") for data in find(out.mzid, "SpectraData")] == ["x.mzML.gz", "y.mzML", "z.mzML"]


def test_given_spectra_are_named_where_the_precursor_agrees(tmp_path):
    results = handmade.results(title=None)
    entries = [(9, 500.0), (11, 817.4378 / 3 + PROTON), (10, 810.3228 / 2 + PROTON), (12, 1078.4743 / 2 + PROTON)]
    path = tmp_path / "a.mgf"
    path.write_text("".join(f"BEGIN IONS\nPEPMASS={mz}\nSCANS={scan}\n100 1\nEND IONS\n" for scan, mz in entries))
    out = Exported(tmp_path, results, spectra=[path])
    assert [(row["file"], row["scan"]) for row in out.ssl[:2]] == [("a.mgf", "index=2"), ("a.mgf", "index=1")]
    assert out.warnings[0].startswith("--spectra has no file for run b.1")

    path.write_text("BEGIN IONS\nPEPMASS=900\nSCANS=10\n100 1\nEND IONS\n")
    out = Exported(tmp_path, results, spectra=[path])
    assert (out.ssl[0]["file"], out.ssl[0]["scan"]) == ("a.mzML", "10")
    assert out.warnings[0].startswith("The spectra of 2 accepted PSMs were not found")


def test_each_sequence_is_spelled_as_in_the_protein_of_its_row(tmp_path):
    database = handmade.database(tmp_path, handmade.FASTA.replace("RLLSMNPK", "RILSMNPK"))
    proteins = dict(database.proteins.select("accession", "sequence").rows())
    out = Exported(tmp_path, handmade.results(), database)
    for row in out.mztab:
        assert proteins[row["accession"]][int(row["start"]) - 1 : int(row["end"])] == row["sequence"]
    assert [(row["sequence"], row["unique"]) for row in out.mztab if row["PSM_ID"] == "2"][1:] == [
        ("LLSMNPK", "0"),
        ("ILSMNPK", "0"),
    ]
    assert [(row["Full Sequence"], row["Protein Accession"]) for row in out.flashlfq[1:3]] == [
        ("LLSM[+15.9949]NPK", "P1"),
        ("ILSM[+15.9949]NPK", handmade.ODD),
    ]
    peptides = {element.get("id"): element[0].text for element in find(out.mzid, "Peptide")}
    items = find(find(out.mzid, "SpectrumIdentificationResult")[1], "SpectrumIdentificationItem")
    assert [(peptides[item.get("peptide_ref")], len(find(item, "PeptideEvidenceRef"))) for item in items] == [
        ("LLSMNPK", 2),
        ("ILSMNPK", 1),
    ]


def test_a_shifted_psm_is_never_the_plain_peptide(tmp_path, peer):
    results = handmade.results(mass_shift=[None, None, None, None, 79.965, 79.967], passed=True)
    out = Exported(tmp_path, results)
    assert [row["Full Sequence"] for row in out.flashlfq[3:]] == ["[+79.9660]?TTVVYYR"] * 2
    assert float(out.flashlfq[3]["Peptide Monoisotopic Mass"]) == pytest.approx(900.4705 + 79.966, abs=1e-4)
    assert len(out.ssl) == 3
    assert "pepstrata.ssl: 2 accepted PSMs have no position for their mass shift, and are left out." in out.warnings
    assert out.mztab[-1]["modifications"] == "null-CHEMMOD:+79.967"
    assert "-.[+79.9670]?TTVVYYR.-" in out.pin[-1]
    shifts = [dict(mod.items()) for mod in find(out.mzid, "Modification") if mod.get("location") is None]
    assert shifts == [{"monoisotopicMassDelta": "79.965"}, {"monoisotopicMassDelta": "79.967"}]
    assert peer("schema_errors", out.path) == [[]]


def test_a_modification_without_a_position_keeps_its_name(tmp_path):
    out = Exported(tmp_path, handmade.results(sequence=["SAMK"] * 6, peptidoform=["[+79.9663]?[+42.0106]-SAMK"] * 6))
    assert out.mztab[0]["modifications"] == "null-UNIMOD:21,0-UNIMOD:1"
    assert "-.[+79.9663]?n[+42.0106]SAMK.-" in out.pin[0]
    assert out.ssl is None


def test_a_rare_modification_is_named(tmp_path):
    out = Exported(tmp_path, handmade.results(sequence=["SAKMK"] * 6, peptidoform=["SAK[+72.0211]MK"] * 6))
    assert out.mztab[0]["modifications"] == "3-UNIMOD:2114"


def test_ion_mobility_and_contaminants(tmp_path, peer):
    changes = {"ion_mobility": [0.701, *[None] * 5], "faims_voltage": [None, -45.0, *[None] * 4]}
    out = Exported(tmp_path, handmade.results(**changes, is_contaminant=[True, *[False] * 5]))
    assert [(row["ion-mobility"], row["ion-mobility-units"], row["contaminant"]) for row in out.ssl[:3]] == [
        ("0.701", "inverseK0(Vsec/cm^2)", "true"),
        ("-45.0", "compensation(V)", "false"),
        ("", "none", "false"),
    ]
    first, second, *_ = find(out.mzid, "SpectrumIdentificationResult")
    assert (params(first)["inverse reduced ion mobility"], params(second)["FAIMS compensation voltage"]) == (
        "0.701",
        "-45.0",
    )
    assert ["pepstrata:contaminant" in params(result[0]) for result in (first, second)] == [True, False]
    assert (out.mztab[0]["opt_global_is_contaminant"], out.flashlfq[0]["Contaminant"]) == ("1", "true")
    assert peer("schema_errors", out.path) == [[]]


def test_the_peptides_of_one_spectrum_share_its_identifier(tmp_path, peer):
    scans = [10, 11, 10, 10, 10, 12]
    out = Exported(tmp_path, handmade.results(scan=scans, spectrum_id=[f"scan={scan}" for scan in scans]))
    spectra = find(out.mzid, "SpectrumIdentificationResult")
    assert [(own.get("spectrumID"), len(find(own, "SpectrumIdentificationItem"))) for own in spectra] == [
        ("scan=10", 2),
        ("scan=11", 1),
        ("scan=10", 2),
        ("scan=12", 1),
    ]
    assert [row["scan"] for row in out.ssl] == ["10", "11", "10", "10"]
    assert [(row[0], row[2]) for row in out.pin[:3]] == [("a_10_2_1", "10"), ("a_11_3_1", "11"), ("a_10_2_2", "10")]
    assert peer("schema_errors", out.path) == [[]]
    assert pepstrata.parse(out.path, score="pepstrata:score", score_direction="higher").collect().height == 6


@pytest.mark.parametrize("native_id", [None, pl.format("scan={}", "scan")], ids=["none", "from the title"])
def test_mzidentml_names_a_peak_lists_spectra_by_index_or_warns(tmp_path, native_id):
    results = handmade.results(
        run=pl.lit("a"),
        scan=list(range(10, 16)),
        spectrum_id=[f"scan={n}" for n in range(10, 16)],
        spectrum_file=pl.lit("a.mgf"),
        native_id=native_id,
    )
    mzs = results.psms.select(pl.col("precursor_mass") / pl.col("charge") + PROTON).collect().to_series()
    (tmp_path / "a.mgf").write_text(mgf([Scan("x", mz, scans=10 + n) for n, mz in enumerate(mzs)][::-1]))
    assert any("6 PSMs of a.mgf are named by scan" in text for text in write_exports(results, ["mzid"], tmp_path))
    assert not any("index=" in text for text in write_exports(results, ["mzid"], tmp_path, None, [tmp_path / "a.mgf"]))
    root = etree.parse(tmp_path / "pepstrata.mzid")
    assert root.xpath("//@spectrumID") == [f"index={n}" for n in range(5, -1, -1)]
    assert root.find(".//{*}SpectrumIDFormat")[0].get("accession") == "MS:1000774"
