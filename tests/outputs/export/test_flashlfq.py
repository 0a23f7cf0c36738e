import polars as pl
import pytest
from outputs.export import handmade
from pyteomics import mass

from pepstrata.outputs.export import write_exports

NAME = "pepstrata.flashlfq.tsv"


def test_the_rows(awkward):
    rows = handmade.rows(awkward / NAME)
    expected = mass.fast_mass("LLSMNPK") + 15.9949
    assert float(rows[1].pop("Peptide Monoisotopic Mass")) == pytest.approx(expected, abs=1e-5)
    assert rows[1] == {
        "File Name": "a.mzML",
        "Base Sequence": "LLSMNPK",
        "Full Sequence": "LLSM[+15.9949]NPK",
        "Scan Retention Time": "3.000000",
        "Precursor Charge": "3",
        "Protein Accession": f"P1;{handmade.ODD}",
        "Gene Name": "SEPT2;",
    }
    assert [row["Protein Accession"] for row in rows] == ["P1", f"P1;{handmade.ODD}", "P1", handmade.ODD]
    assert rows[2]["File Name"] == handmade.RUN + ".mzML"


def test_a_peptide_has_one_mass_whatever_the_engine(example):
    table = pl.read_csv(example / NAME, separator="\t")
    psms = pl.read_parquet(example / "psms.parquet").filter("accepted")
    assert table["Peptide Monoisotopic Mass"].to_list() == pytest.approx(psms["calculated_mass"].to_list(), abs=0.005)
    assert table.n_unique(["Full Sequence", "Peptide Monoisotopic Mass"]) == table["Full Sequence"].n_unique()
    assert psms.n_unique(["peptidoform", "calculated_mass"]) > psms["peptidoform"].n_unique()


@pytest.mark.parametrize(("stated", "expected"), [(901.03, 900.4705), (957.492, 957.492), (None, 900.4705)])
def test_the_engines_mass_counts_only_where_a_modification_is_unsaid(tmp_path, stated, expected):
    write_exports(handmade.results(calculated_mass=stated), ["flashlfq"], tmp_path)
    assert float(handmade.rows(tmp_path / NAME)[-1]["Peptide Monoisotopic Mass"]) == pytest.approx(expected, abs=1e-4)


def test_unusable_psms_are_counted(tmp_path):
    results = handmade.results(retention_time=[None, 1e-4, None, 5.0, 6.0, None], charge=[2, 2, 2, 0, 2, 2])
    assert write_exports(results, ["flashlfq"], tmp_path) == [
        f"{NAME}: 1 accepted PSMs have no retention time, and are left out.",
        f"{NAME}: 1 accepted PSMs have no charge, and are left out.",
    ]
    assert [row["Scan Retention Time"] for row in handmade.rows(tmp_path / NAME)] == ["0.000002", "0.100000"]


def test_a_run_name_is_no_formula(tmp_path):
    write_exports(handmade.results(run=pl.lit("=1+1"), spectrum_file=None), ["flashlfq"], tmp_path)
    assert handmade.rows(tmp_path / NAME)[0]["File Name"] == "./=1+1.mzML"


def test_fragpipes_copy_is_named_as_the_raw_data(tmp_path):
    write_exports(handmade.results(spectrum_file=pl.col("run") + "_uncalibrated.mzML"), ["flashlfq"], tmp_path)
    assert handmade.rows(tmp_path / NAME)[0]["File Name"] == "a.mzML"


def test_a_psm_with_two_spellings_is_counted_once(tmp_path):
    database = handmade.database(tmp_path, handmade.FASTA.replace("RLLSMNPK", "RILSMNPK"))
    write_exports(handmade.results(), ["flashlfq"], tmp_path, database)
    assert {"LLSMNPK", "ILSMNPK"} <= {row["Base Sequence"] for row in handmade.rows(tmp_path / NAME)}
    results = handmade.results(retention_time=[1.0, None, 1.0, 1.0, 1.0, 1.0])
    assert write_exports(results, ["flashlfq"], tmp_path, database) == [
        f"{NAME}: 1 accepted PSMs have no retention time, and are left out."
    ]
