"""Why a protein is missing: `protein_members` and `explain`."""

import re
import shlex

import polars as pl
import pytest
from commands import pepstrata_command
from handmade import hit, noise, peptide, write_pin

import pepstrata

HITS = [
    *(hit(f"{n}{letter}", f"P{n}", 9 - n / 100) for n in range(150) for letter in "ab"),
    hit("shared 1", "BIG SMALL", 8),
    hit("shared 2", "BIG SMALL", 8),
    hit("own", "BIG", 8),
    hit("twins 1", "TWIN1 TWIN2", 8),
    hit("twins 2", "TWIN1 TWIN2", 8),
    hit("lone", "LONE", 8),
    hit("weak", "WEAK", 0.86),
    *noise(),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, sequences = tmp_path_factory.mktemp("explain"), {"UNSEEN": "MK" + peptide("unseen")}
    for one in HITS:
        for name in one["proteins"]:
            sequences[name] = sequences.get(name, "MK") + peptide(one["name"])
    sequences["P0"] += peptide("0a")
    (folder / "db.fasta").write_text("".join(f">{name} GN=g{name}\n{text}\n" for name, text in sequences.items()))
    write_pin(folder / "a.pin", HITS)
    (folder / "sheet.csv").write_text("file,sample,condition\na.pin,liver,treated\n")
    options = {"scorer": "primary", "protein_support": False, "min_peptides": 1, "one_hit_min_psms": 2}
    pepstrata.run(samplesheet=folder / "sheet.csv", fasta=folder / "db.fasta", outdir=folder / "out", **options)
    return folder / "out"


@pytest.fixture(scope="module")
def results(folder):
    return pepstrata.Results.read(folder)


def test_every_protein_with_an_accepted_peptide_has_a_row(folder, results):
    members = pl.read_csv(folder / "protein_members.tsv", separator="\t")
    assert set(members["protein"]) == set(results.peptides.filter("accepted").collect()["proteins"].explode())
    found = {name: rest for name, *rest in members.select("protein", "status", "leading_protein", "n_peptides").rows()}
    assert found["BIG"] == ["leading", "BIG", 3]
    assert found["SMALL"] == ["subset", "BIG", 2]
    assert found["TWIN2"] == ["indistinguishable", "TWIN1", 2]
    assert found["LONE"] == ["rejected", "LONE", 1]


def test_the_tables_need_no_join(folder, results):
    big = pl.read_csv(folder / "proteins.tsv", separator="\t").filter(leading_protein="BIG").row(0, named=True)
    assert [count for name, count in big.items() if "liver" in name] == [*[3] * 6, "treated"]
    psm = results.psms.filter(sequence=peptide("own")).collect().row(0, named=True)
    assert (psm["leading_protein"], psm["gene"], psm["group_id"]) == ("BIG", "gBIG", big["group_id"])
    assert results.peptides.filter(sequence=peptide("0a")).collect()["starts"].to_list() == [[3, 27]]


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("BIG", "accepted; the leading protein of group"),
        ("gsmall", "not listed; a subset of group"),
        ("TWIN2", "as indistinguishable from its leader"),
        ("LONE", "rejected, with group"),
        ("WEAK", "not accepted, because none of its peptides is"),
        ("UNSEEN", "in the FASTA, but never matched"),
        ("Q99999", "not in the FASTA"),
        (f"K.{peptide('own')}.A", f"Peptide {peptide('own')}: accepted"),
        (peptide("unseen"), "never matched"),
    ],
)
def test_the_verdict(results, query, answer):
    assert answer in results.explain(query)


@pytest.mark.parametrize(("query", "then"), [("LONE", ": accepted"), ("SMALL", ": accepted"), ("BIG", ": rejected")])
def test_the_suggested_options_do_what_is_said(folder, query, then, tmp_path):
    flags = re.findall(r"`refilter (.*?)`", pepstrata_command("explain", folder, query).stdout)[-1]
    refiltered = tmp_path / "again"
    pepstrata_command("refilter", folder, *shlex.split(flags), "--outdir", refiltered)
    assert f"{query} (g{query}){then}" in pepstrata.Results.read(refiltered).explain(query)


def test_a_notebook_shows_the_counts(results):
    assert f"{results.summary()['peptides']['accepted']:,}" in results._repr_html_()
