"""The text files of a result folder."""

import polars as pl
import pytest
from annotated import PLAIN, background, write_fasta
from handmade import hit, noise, peptide, write_pin
from outputs.export import handmade
from unordered import reverse_unpromised_orders

import pepstrata
from pepstrata.outputs import counts
from pepstrata.outputs.mass_shifts import mass_shifts
from pepstrata.outputs.tsv import write_tsv
from pepstrata.steps.sites import listed_sites

SPELLINGS = {"s1": "AAS[79.9663]TM[15.9949]K", "s2": "AAS[79.9663]TMKGGR", "s3": "AAST[79.9663]MK"}


def read(path):
    return pl.read_csv(path, separator="\t")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    first = [hit("s1", "CON__P", 7.0), hit("s3", "CON__P", 6.0), *background(), *noise()]
    second = [hit("s1", "CON__P", 7.5), hit("s2", "CON__P", 9.5), hit("B0 0", "B000", 5.0), hit("B0 0", "B000", 5.0)]
    files = [write_pin(folder / "a.pin", first), write_pin(folder / "b.pin", second + noise())]
    for name, spelling in SPELLINGS.items():
        for file in files:
            file.write_text(file.read_text().replace(peptide(name), spelling))
    fasta = write_fasta(folder / "db.fasta", first, {"CON__P": "GN=ABC"}, {"CON__P": "MGGKAASTMKGGR"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counts, "_CELLS_AT_ONCE", 100)
        pepstrata.run(files, folder / "out", fasta=fasta, fdr=0.005, **PLAIN)
    return folder / "out"


def test_digits_and_empty_cells(tmp_path):
    columns = {"qvalue": [1 / 47, 1.234567891e-40], "precursor_mass": [2345.123456789, None], "mods": ["", "=1"]}
    write_tsv(pl.LazyFrame(columns | {"ids": [[], [1, 2]]}), tmp_path / "t.tsv")
    assert (tmp_path / "t.tsv").read_text().splitlines()[1:] == [
        "0.0212766\t2345.123457\t\t",
        "1.23457e-40\t\t'=1\t1;2",
    ]


@pytest.mark.parametrize("name", ["psms", "peptides", "proteins", "genes"])
def test_rows_come_best_first(folder, name):
    table = read(folder / f"{name}.tsv")
    assert table.height > 150
    assert table["score"].is_sorted(descending=True)
    assert "rejection" not in table


def test_sites_join_the_peptides_that_cover_them(folder):
    table = read(folder / "sites.tsv")
    assert table.select("position", "residue", "modification", "n_psms", "n_peptides", "peptide_position").rows() == [
        (7, "S", "Phospho", 3, 2, 3),
        (9, "M", "Oxidation", 2, 1, 5),
        (8, "T", "Phospho", 1, 1, 4),
    ]
    assert table.select("protein", "gene", "is_contaminant").unique().rows() == [("CON__P", "ABC", True)]
    assert pl.read_parquet(folder / "sites.parquet").height == 3


def test_sites_leave_out_fixed_and_unplaced_modifications_and_split_sums():
    forms = ["[+15.9949]?[+42.0106]-AC[+57.0215]K[+122.0571]"] * 6
    results = handmade.results(
        sequence=["ACK"] * 6,
        peptidoform=forms,
        peptide_id=0,
        passed=pl.Series([True, True, False, True, True, False]),
        variable_mods=pl.lit("?+15.9949;n+42.0106;K+8.0142;K+114.0429"),
        localization_score=[0.5, 0.9, 1.0, None, None, 1.0],
    )
    table = listed_sites(results).collect()
    assert sorted(table.select("residue", "modification", "peptide_position").rows()) == [
        ("K", "GG", 3),
        ("K", "Label:13C(6)15N(2)", 3),
        ("N-term", "Acetyl", 1),
    ]
    assert table.select("position", "n_psms", "qvalue", "localization_score").unique().rows() == [(None, 4, 0.001, 0.9)]


def test_counts_by_run(folder):
    peptides, proteins = read(folder / "peptides_by_run.tsv"), read(folder / "proteins_by_run.tsv")
    assert peptides["peptide_id"].to_list() == read(folder / "peptides.tsv")["peptide_id"].to_list()
    assert peptides.filter(peptidoform=peptide("B0 0")).select("spectra:a", "spectra:b").row(0) == (1, 2)
    assert peptides.select(pl.col("spectra:a", "spectra:b").sum()).row(0) == (302, 4)
    assert proteins.filter("is_contaminant").select("gene", "spectra:a", "spectra:b").rows() == [("ABC", 2, 2)]
    assert read(folder / "counts_by_run.tsv").row(1) == ("b", 4, 3, 2, 2, 0.5)


def test_shifts_are_gathered_into_peaks_and_named():
    table = mass_shifts(handmade.results(mass_shift=[79.964, 79.968, 79.966, 80.97, 333.3333, 15.995]))
    assert table.drop("unimod").rows() == [(79.966, 2, 2, 1, 1.0), (80.97, 1, 1, 0, 1.0), (333.333, 1, 1, 0, 1.0)]
    assert [names[:1] for names in table["unimod"].to_list()] == [["Phospho"], ["Phospho + isotope"], []]


def test_no_file_rests_on_an_order_that_polars_does_not_promise(tmp_path, monkeypatch):
    hits = [hit("s1", "P Q", 7.0), hit("s3", "P R", 7.0), *background(), *noise()]
    pin = write_pin(tmp_path / "a.pin", hits)
    pin.write_text(pin.read_text().replace(peptide("s1"), SPELLINGS["s1"]).replace(peptide("s3"), SPELLINGS["s3"]))
    fasta = write_fasta(tmp_path / "db.fasta", hits, {"P": "GN=ABC"}, dict.fromkeys("PQR", "MGGKAASTMKGGR"))

    def files(name):
        pepstrata.run(pin, tmp_path / name, fasta=fasta, **PLAIN)
        return {path.name: path.read_text() for path in (tmp_path / name).glob("*.tsv")}

    usual = files("usual")
    reverse_unpromised_orders(monkeypatch)
    assert files("reversed") == usual
    assert read(tmp_path / "usual/sites.tsv")["position"].to_list() == [7, 9, 8]
