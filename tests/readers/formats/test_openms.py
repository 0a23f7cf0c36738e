"""idXML and idparquet."""

import polars as pl
import pytest
from readers import synthetic

from pepstrata import parse
from pepstrata.errors import InputError

HITS = synthetic.search(12)
BEST = [hit for hit in HITS if hit.rank == 1]
RUN = "Comet_2026-05-18_10:25:51"


def psms(hits):
    def meta_value(name, value):
        return {"name": name, "value": str(value), "value_type": "string"}

    return pl.DataFrame(
        {
            "peptidoform": hit.spelled("M[UNIMOD:35]", "C[UNIMOD:4]"),
            "precursor_charge": hit.charge,
            "posterior_error_probability": None,
            "is_decoy": hit.decoy,
            "calculated_mz": hit.mz(hit.mass),
            "observed_mz": hit.mz(hit.observed),
            "additional_scores": [{"score_name": "MS:1002252", "score_value": hit.score}],
            "protein_accessions": [
                {"accession": protein, "aa_before": "M", "aa_after": "]", "start": 1} for protein in hit.proteins
            ],
            "reference_file_name": "liver.mzML",
            "scan": hit.scan,
            "rt": hit.scan * 6.0,
            "ion_mobility": 0.93,
            "spectrum_reference": f"controllerType=0 controllerNumber=1 scan={hit.scan}",
            "score": hit.evalue,
            "score_type": "expect",
            "higher_score_better": False,
            "psm_metavalues": [meta_value("COMET:deltaCn", 0.5), meta_value("protein_references", "unique")],
            "spectrum_metavalues": [meta_value("FAIMS_CV", -45)],
            "run_identifier": RUN,
        }
        for hit in hits
    )


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "liver_comet.idparquet").mkdir()
    psms(HITS).write_parquet(folder / "psms.parquet")
    stated = {"search_engine": "Comet", "digestion_enzyme": "Lys-C", "fixed_modifications": ["Carbamidomethyl (C)"]}
    pl.DataFrame([stated | {"run_identifier": RUN}]).write_parquet(folder / "search_params.parquet")
    return folder


@pytest.mark.parametrize("given", ["", "psms.parquet"])
def test_idparquet(folder, given):
    table = parse(folder / given)
    rows, search = table.collect(), table.meta.searches[0]
    assert rows.select("scan", "peptidoform", "proteins", "is_decoy", "MS:1002252").rows() == [
        (hit.scan, hit.peptidoform, hit.proteins, hit.decoy, hit.score) for hit in BEST
    ]
    shared = rows.select("run", "previous_aa", "next_aa", "ion_mobility", "faims_voltage", "delta_cn").unique()
    assert shared.rows() == [("liver", "m", "-", 0.93, -45, 0.5)]
    assert (search.engine, search.primary, search.enzyme) == ("comet", "expect", None if given else "Lys-C")


def test_folders_with_other_hits_are_other_files(folder):
    before = parse(folder).meta.searches[0].sha256
    psms(HITS[2:]).write_parquet(folder / "psms.parquet")
    assert parse(folder).meta.searches[0].sha256 != before


def test_idparquet_of_another_layout(folder):
    psms(HITS).with_columns(protein_accessions=pl.lit("P1")).write_parquet(folder / "psms.parquet")
    with pytest.raises(InputError, match="IDFileConverter"):
        parse(folder)


def test_what_idxml_states_of_a_spectrum(read):
    stated = '<UserParam name="IM" value="0.93"/><UserParam name="FAIMS_CV" value="-45"/></PeptideIdentification>'
    xml = synthetic.idxml(HITS).replace("</PeptideIdentification>", stated)
    rows, _ = read(xml.replace("<PeptideHit ", '<PeptideHit aa_before="M K" start="1 40" '))
    assert rows.select("ion_mobility", "faims_voltage", "previous_aa").unique().rows() == [(0.93, -45, "m")]


def test_openms_calls_a_phosphate_on_a_decoy_site_otherwise(read):
    rows, _ = read(synthetic.idxml(HITS).replace('sequence="A', 'sequence="A(PhosphoDecoy)'))
    assert rows["peptidoform"].str.starts_with("A[+79.9663]L").all()
