import random
import re

import polars as pl
import pytest
import typer
from typer.testing import CliRunner

from pepstrata.cli.database import database
from pepstrata.domain.contaminants import is_contaminant
from pepstrata.domain.decoy_tags import DecoyTag
from pepstrata.errors import InputError
from pepstrata.fasta import Database

RNG = random.Random(1)
ENTRIES = [f">P{n} Protein GN=G{n}\nM{''.join(RNG.choices('ACDEFGHIKLMNPQRSTVWY', k=150))}\n" for n in range(20)]
TARGETS = "".join(ENTRIES)


@pytest.fixture
def build(tmp_path):
    app = typer.Typer()
    app.command()(database)

    def build(text, *options, output="out.fasta.gz"):
        (tmp_path / "in.fasta").write_text(text)
        arguments = [str(tmp_path / "in.fasta"), "--output", str(tmp_path / output), *options]
        printed = CliRunner().invoke(app, arguments, catch_exceptions=False).output
        return Database.read(tmp_path / output), printed

    return build


def test_contaminants_and_their_decoys_get_a_tag_that_run_knows(build, tmp_path):
    (tmp_path / "crap").write_text(
        f">sp|P02769|ALBU_BOVIN GN=ALB\nMKWVTFISLLK\n>CON__P00761\nFPTDDDDKIVGG\n{ENTRIES[3]}"
    )
    built, printed = build(TARGETS, str(tmp_path / "crap"), "--contaminants", str(tmp_path / "crap"))
    marked = built.proteins.filter(is_contaminant(pl.col("accession"), [DecoyTag("DECOY_", "prefix")]))
    tagged = ["CON__P00761", "Cont_P3", "Cont_sp|P02769|ALBU_BOVIN"]
    assert marked["accession"].to_list() == tagged + [f"DECOY_{name}" for name in tagged]
    assert marked["gene"][2] == "ALB"
    assert "23 targets, of which 3 are tagged as contaminants, 23 decoys" in printed
    assert "among the other targets too (1, as P3)" in printed


def test_targets_entrapment_and_decoys_of_both(build, tmp_path):
    built, printed = build(TARGETS, "--entrapment", "1.5", "--decoy", "rev_")
    assert "20 targets, 30 entrapment proteins (ENTRAP_), 50 decoys (rev_)" in printed
    accessions = set(built.proteins["accession"])
    assert {name[4:] for name in accessions if name.startswith("rev_")} == {n for n in accessions if "rev_" not in n}
    assert sum(name.startswith("ENTRAP_2_P") for name in accessions) == 10
    assert built.proteins["sequence"].n_unique() == 100
    assert set(Database.read(tmp_path / "in.fasta").proteins.rows()) < set(built.proteins.rows())


def test_only_the_seed_changes_the_result(build):
    first = build(TARGETS, "--entrapment", "0.5")[0]
    assert build(TARGETS, "--entrapment", "0.5", output="other.fa.gz")[0].sha256 == first.sha256
    assert build("".join(ENTRIES[::-1]), "--entrapment", "0.5")[0].proteins.equals(first.proteins)
    assert not build(TARGETS, "--entrapment", "0.5", "--seed", "2")[0].proteins.equals(first.proteins)


def test_files_are_joined_and_decoys_can_be_left_out(build, tmp_path):
    (tmp_path / "more.fasta").write_text(ENTRIES[0] + ">sp|P04618|REV_HV1H2 Protein Rev\nMAGRSGDSDEELIR\n" + TARGETS)
    built, printed = build(TARGETS, str(tmp_path / "more.fasta"), "--decoy-method", "none", output="plain.fasta")
    assert len(built.proteins) == 21
    assert "kept as targets" in printed


@pytest.mark.parametrize(
    "header",
    [
        "DECOY_{}",
        "rev_{}",
        "XXX_{}",
        "REV__{}",
        "###REV###{}",
        "{}_rev",
        "sp|{}_REVERSED|X",
        "{} x_REVERSED",
        "Reversed {}",
    ],
)
def test_tagged_decoys_are_refused(build, tmp_path, header):
    with pytest.raises(InputError, match="has decoys already"):
        build(TARGETS + "".join(f">{header.format(f'P{n}')}\nPEPTIDE\n" for n in range(20)))
    assert not (tmp_path / "out.fasta.gz").exists()


@pytest.mark.parametrize(
    ("text", "options", "output", "message"),
    [
        (">a\nPEPTIDEK\n>b\nKEDITPEP\n", [], "o.fa", "another's reverse"),
        (TARGETS, ["--decoy", "P1"], "o.fa", "already occurs"),
        (TARGETS, ["--decoy", "a b"], "o.fa", "without spaces"),
        (TARGETS, ["--decoy", "TRAP_", "--entrapment", "1"], "o.fa", "told apart"),
        (TARGETS, ["--entrapment", "nan"], "o.fa", "Give a ratio"),
        (TARGETS, [], "in.fasta", "also an input"),
        (TARGETS, [], "o.fa.xz", "plain or with gzip"),
    ],
)
def test_other_refusals(build, text, options, output, message):
    with pytest.raises(InputError, match=message):
        build(text, *options, output=output)


def test_entrapment_inside_appends_a_shuffle_to_each_protein(build):
    proteins = dict(build(TARGETS, "--entrapment-inside")[0].proteins.select("accession", "sequence").iter_rows())
    assert len(proteins) == 40
    for number, entry in enumerate(ENTRIES):
        original, whole = entry.split()[-1], proteins[f"P{number}"]
        assert whole[:151] == original != whole[151:]
        assert sorted(whole[151:]) == sorted(original)
        assert sorted(proteins[f"DECOY_P{number}"]) == sorted(whole)
    with pytest.raises(InputError, match="one shuffle"):
        build(TARGETS, "--entrapment-inside", "--entrapment", "2")


def test_markov_decoys_are_as_long_as_their_targets_and_have_none_of_their_peptides(build):
    # A chain of so few proteins mostly repeats them.
    database = build(TARGETS, "--decoy-method", "markov")[0]
    decoys, targets = database.proteins["sequence"][:20], database.proteins["sequence"][20:]
    assert decoys.str.len_bytes().to_list() == [151] * 20
    peptides = [set(re.split(r"(?<=[KR])(?!P)|-", "-".join(side))) for side in (decoys, targets)]
    assert max(map(len, peptides[0] & peptides[1])) < 7
