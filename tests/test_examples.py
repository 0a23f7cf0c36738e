import gzip
import re
from pathlib import Path

import polars as pl
from pyteomics import mzml

from pepstrata.fasta import Database
from pepstrata.samplesheet import gather_inputs

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def text(path):
    return gzip.decompress(path.read_bytes()).decode()


def test_the_examples_are_small():
    assert sum(path.stat().st_size for path in EXAMPLES.rglob("*.*")) < 8_000_000


def test_the_fasta_is_the_one_searched():
    database = Database.read(EXAMPLES / "db.fasta.gz")
    entries = gather_inputs([], EXAMPLES / "samplesheet.csv").entries
    assert len(entries) == 6
    for entry in entries:
        peptides = set(re.findall(r' (?:peptide|seq)="([A-Z]+)"', text(entry.file)))
        assert len(peptides) > 100
        assert set(database.locate(pl.Series(list(peptides)))["sequence"]) == peptides


def test_the_spectra_are_the_ones_searched():
    titles = set(re.findall(r"TITLE=(.*)", text(EXAMPLES / "BSA1.mgf.gz")))
    for name, pattern in [("BSA1.pep.xml.gz", r'NativeID="([^"]+)'), ("BSA1.t.xml.gz", r'"Description">(\S+)')]:
        searched = set(re.findall(pattern, text(EXAMPLES / name)))
        assert searched
        assert searched <= titles


def test_a_second_reader_takes_the_trimmed_spectra():
    with gzip.open(EXAMPLES / "BSA3.mzML.gz") as file:
        spectra = list(mzml.MzML(file, use_index=False))
    assert {spectrum["ms level"] for spectrum in spectra} == {1, 2}
    assert all(len(spectrum["m/z array"]) == spectrum["defaultArrayLength"] for spectrum in spectra)
