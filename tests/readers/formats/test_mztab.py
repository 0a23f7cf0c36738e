import gzip
import re

import pytest
from pyteomics.mztab import MzTab
from readers import synthetic

from pepstrata import parse
from pepstrata.errors import InputError

HITS = synthetic.search(12)
BEST = [hit for hit in HITS if hit.rank == 1]
HEAD = """COM\ta comment
MTD\tmzTab-version\t1.0.0
MTD\tsoftware[1]\t[MS, MS:1002251, Comet, 2023.01]
MTD\tpsm_search_engine_score[1]\t[MS, MS:1002257, Comet:expectation value, ]
MTD\tfixed_mod[1]\t[UNIMOD, UNIMOD:4, Carbamidomethyl, ]
MTD\tfixed_mod[1]-site\tC
MTD\tms_run[1]-location\tfile:///data/liver%201.mzML

PRH\taccession
PRT\tP1

"""
PROBABILITY = "[MS, MS:1001876, modification probability, {}]"


def mztab(hits, modifications=None):
    """The fixed modification is declared, and not listed."""
    rows = [
        {
            "PSH": "PSM",
            "sequence": hit.sequence,
            "accession": protein,
            "search_engine": "[MS, MS:1002251, Comet, ]",
            "search_engine_score[1]": hit.evalue,
            "modifications": modifications or ("3-UNIMOD:35" if hit.oxidized else "null"),
            "retention_time": f"{hit.scan * 6}|1",
            "charge": hit.charge,
            "exp_mass_to_charge": hit.mz(hit.observed),
            "calc_mass_to_charge": "null" if modifications else hit.mz(hit.mass),
            "spectra_ref": f"ms_run[1]:controllerType=0 controllerNumber=1 scan={hit.scan}",
            "pre": "K",
            "post": "A",
            "opt_global_cv_MS:1002217_decoy_peptide": int(hit.decoy),
            "opt_global_passed": int(not hit.decoy),
        }
        for hit in hits
        for protein in hit.proteins
    ]
    return HEAD + synthetic.delimited(rows)


def test_psms(read):
    rows, meta = read(mztab(HITS))
    assert rows.select("scan", "charge", "peptidoform", "proteins", "is_decoy", "retention_time").rows() == [
        (hit.scan, hit.charge, hit.peptidoform, hit.proteins, hit.decoy, hit.scan * 6) for hit in BEST
    ]
    assert rows["primary_score"].to_list() == pytest.approx([hit.score for hit in BEST])
    assert set(rows["spectrum_file"]) == {"liver 1.mzML"}
    search = meta.searches[0]
    assert (search.engine, search.engine_version, search.fixed_mods) == ("comet", "2023.01", ["C+57.0215"])
    assert "passed" not in " ".join(search.features)


@pytest.mark.parametrize(
    ("modifications", "peptidoform", "localization"),
    [
        ("0", "ASMSK", None),
        ("0-UNIMOD:1, 6-UNIMOD:2", "[+42.0106]-ASMSK-[-0.9840]", None),
        ("3-MOD:00719,3-[MS, MS:1001524, fragment neutral loss, 63.998285]", "ASM[+15.9949]SK", None),
        ("3-UNIMOD:35|[MS, MS:1001524, fragment neutral loss, 63.998285]", "ASM[+15.9949]SK", None),
        ("2-CHEMMOD:-H2O,5-CHEMMOD:+123.4567", "AS[-18.0106]MSK[+123.4567]", None),
        ("CHEMMOD:-18.0106", "[-18.0106]?ASMSK", None),
        ("null-UNIMOD:21", "[+79.9663]?ASMSK", None),
        ("2|4-UNIMOD:21", "[+79.9663]?ASMSK", None),
        (f"2{PROBABILITY.format(0.2)}|4{PROBABILITY.format(0.8)}-UNIMOD:21", "ASMS[+79.9663]K", 0.8),
        ("2-SUBST:R", "ARMSK", None),
    ],
)
def test_modifications(read, modifications, peptidoform, localization):
    rows, _ = read(mztab([synthetic.Hit(5, 2, 1, "ASMSK", False, ["P1"], 4.0)], modifications))
    assert rows.select("peptidoform", "localization_score").rows() == [(peptidoform, localization)]


def test_spectra_without_a_peptide_or_a_reference(read):
    text = re.sub(r"ms_run\[1\]:[^\t]*", "null", mztab(HITS)) + "PSM\tnull\tnull\n" * 20
    rows, meta = read(text)
    assert rows["sequence"].to_list() == [hit.sequence for hit in BEST]
    assert meta.searches[0].dropped == {"no peptide": 20, "lower rank": 12}


def test_without_psms(read):
    with pytest.raises(InputError, match="without a PSM section"):
        read(HEAD)


def test_a_real_file_against_pyteomics(shared_data):
    path = shared_data / "wild/crema_MSV000085729.mzTab.gz"
    with gzip.open(path, "rt") as file:
        psms = MzTab(file, table_format="dict").spectrum_match_table["rows"]
    table = parse(path, max_rank=0)
    found = table.collect().explode("proteins").select("native_id", "sequence", "proteins").rows()
    assert set(found) == {(psm["spectra_ref"].partition(":")[2], psm["sequence"], psm["accession"]) for psm in psms}
    assert table.meta.searches[0].primary == "Scaffold:Peptide Probability"
