import pytest
from lxml import etree
from readers import synthetic

from pepstrata import parse

HITS = synthetic.search(12)


def percolator_xml(hits):
    space = "http://per-colator.com/percolator_out/15"
    text = f'<percolator_output xmlns="{space}" xmlns:p="{space}" p:percolator_version="Percolator version 3.06"><psms>'
    for hit in hits:
        proteins = "".join(f"<protein_id>{protein}</protein_id>" for protein in hit.proteins)
        text += f"""<psm p:psm_id="a_{hit.scan}_{hit.charge}_{hit.rank}" p:decoy="{str(hit.decoy).lower()}">
<svm_score>{hit.score}</svm_score><q_value>0.1</q_value><pep>0.2</pep>
<exp_mass>{hit.observed + synthetic.PROTON}</exp_mass><calc_mass>{hit.mass + synthetic.PROTON}</calc_mass>
<peptide_seq n="K" c="A" seq="{hit.spelled("M[UNIMOD:35]", "C[UNIMOD:4]")}"/>{proteins}</psm>\n"""
    peptide = '<peptide p:peptide_id="AK"><svm_score>1</svm_score><protein_id>P1</protein_id></peptide>'
    return text + f"</psms><peptides>{peptide}</peptides></percolator_output>\n"


def test_psms(read):
    rows, meta = read(percolator_xml(HITS))
    assert rows.select("scan", "charge", "peptidoform", "proteins", "is_decoy", "primary_score").rows() == [
        (hit.scan, hit.charge, hit.peptidoform, hit.proteins, hit.decoy, hit.score) for hit in HITS
    ]
    assert rows["precursor_mass"].to_list() == pytest.approx([hit.observed for hit in HITS])
    search = meta.searches[0]
    assert (search.engine, search.engine_version, search.learned, search.features) == ("percolator", "3.06", True, [])


def test_a_real_file_against_a_second_reader(shared_data):
    path = shared_data / "wild/percolator_pout.xml"
    psms = list(etree.parse(path).iter("{*}psm"))
    rows = parse(path).collect()
    assert rows["primary_score"].to_list() == [float(psm.findtext("{*}svm_score")) for psm in psms]
    assert rows["is_decoy"].to_list() == ["true" in psm.values() for psm in psms]
    assert rows.select("scan", "charge", "peptidoform").row(0) == (10023, 3, "[+229.1629]-SEEAHRAEQLQDAEEEK[+229.1629]")
    assert rows["precursor_mass"][0] == pytest.approx((819.748 - synthetic.PROTON) * 3)
