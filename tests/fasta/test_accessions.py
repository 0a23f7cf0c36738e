from functools import partial

import polars as pl
import pytest

from pepstrata.domain.contaminants import is_contaminant
from pepstrata.domain.decoy_tags import DecoyTag
from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.fasta.accessions import name_entries


@pytest.mark.parametrize(
    ("header", "gene"),
    [
        ("ENSP01.2|ENST02.2|ENSG03.7|OTTHUMG04.4|OTTHUMT05.4|OR4F5-201|OR4F5|326", "OR4F5"),
        ("ENSMUSP01.1|ENSMUST02.1|ENSMUSG03.1|-|-|Xkr4-201|Xkr4|647", "Xkr4"),
        ("AT1G01010.1 | Symbols: NAC001, NTL10 | a protein | chr1:1-9 FORWARD", "AT1G01010"),
        ("ATCG00490.1 | Symbols:  | a protein", "ATCG00490"),
        ("ENSP01.2 pep gene:ENSG03.7 transcript:ENST02.2 gene_symbol:ABC", "ABC"),
        ("ENSP01.2 pep gene:ENSG03.7 transcript:ENST02.2", "ENSG03.7"),
        ("FBpp01 type=polypeptide; ID=FBpp01; name=a-PB; parent=FBgn0000008,FBtr0071764; species=Dmel;", "FBgn0000008"),
        ("F11C3.3 wormpep=CE09349 gene=WBGene00006789 locus=unc-54 status=Confirmed", "unc-54"),
        ("2L52.1b wormpep=CE50569 gene=WBGene00007063 status=Confirmed", "WBGene00007063"),
        ("sp|P1|A_HUMAN Proto-oncogene:x", None),
    ],
)
def test_genes(header, gene):
    assert name_entries(pl.DataFrame({"header": [header]}))["gene"].item() == gene


def test_genes_by_a_pattern(tmp_path):
    (tmp_path / "db").write_text(">A1.t1 symbol=abc; GN=other\nMKPEPK\n>B2.t1\nMKPEPR\n>C3 GN=kept\nMKPEPH\n")
    read = partial(Database.read, tmp_path / "db")
    assert read(r"symbol=(\w+)").proteins["gene"].to_list() == ["abc", None, "kept"]
    assert read(r"^[AB]\d").proteins["gene"].to_list() == ["A1", "B2", "kept"]
    assert not read(r"^[AB]\d").warnings
    assert "finds no gene in the headers of db, such as 'A1.t1 symbol" in read("nothing").warnings[0]
    with pytest.raises(InputError, match="not a regular expression"):
        read("(")


def test_contaminant_tags():
    tagged = ["CON__P02769", "contam_sp|P02769|ALBU_BOVIN", "Cont_P00761", "sp|Cont_P00761|TRYP_PIG", "cRAP-P1"]
    tagged += [
        "sp|cRAP001|P00330|ADH1_YEAST",
        "sp|ALBU_BOVIN|",
        "Contaminant_TRYP_PIG",
        "P1_CONTAMINANT",
        "rev_CON__P1",
    ]
    others = [
        "sp|P02866|CONA_CANEN",
        "sp|P1|CRAP_DROME",
        "sp|P1|CONT_DROME",
        "contig_12",
        "CRAPE1",
        "sp|P02769|ALBU_BOVIN",
    ]
    accessions = pl.Series("a", tagged + others).to_frame()
    assert accessions.filter(is_contaminant(pl.col("a"), [DecoyTag("rev_", "prefix")]))["a"].to_list() == tagged
