import numpy as np
import pytest
from annotated import PLAIN, background, holding, of_peptide, run, write_fasta
from genes import measure
from handmade import hit, noise, write_pin

import pepstrata
from pepstrata.options.methods import METHODS

ISOFORMS = [hit("both", "I1 I2", 8.9), hit("first", "I1", 7.0), hit("second", "I2", 7.1), hit("both", "I1 I2", 6.0)]
HEADERS = {"I1": "GN=ABC", "I2": "GN=ABC"}


def test_isoforms_are_two_groups_and_one_gene_that_rests_on_their_shared_peptide(tmp_path):
    results = run(tmp_path, ISOFORMS, HEADERS)
    assert (holding(results.proteins, "I1")["score"], holding(results.proteins, "I2")["score"]) == (7.0, 7.1)
    gene = holding(results.genes, "I1")
    names = ("gene", "proteins", "n_peptides", "n_unique_peptides", "n_psms", "score", "accepted")
    assert [gene[name] for name in names] == ["ABC", ["I1", "I2"], 3, 3, 4, 8.9, True]
    assert gene["qvalue"] == pytest.approx(1 / 151)
    assert of_peptide(results.peptides, "both")["gene_ids"] == [gene["gene_id"]]
    assert holding(results.genes, "B007")["gene"] == "B007"
    assert results.summary()["genes"]["accepted"] == 151


@pytest.mark.parametrize("method", [name for name in METHODS if name != "learned"])
def test_every_method_gives_genes(tmp_path, method):
    results = run(tmp_path, ISOFORMS, HEADERS, method=method)
    assert holding(results.genes, "I1")["gene"] == "ABC"
    assert results.genes.collect()["n_psms"].sum() == results.psms.collect()["passed"].sum()


def test_a_gene_competes_with_the_decoys_of_all_its_isoforms(tmp_path):
    results = run(tmp_path, [hit("t", "I1", 8.0), hit("d", "rev_I2", 8.2), hit("unseen", "I2", 0.1)], HEADERS)
    assert holding(results.proteins, "I1")["picked"]
    lost, decoy = holding(results.genes, "I1"), holding(results.genes, "rev_I2")
    assert (lost["picked"], lost["accepted"], lost["rejection"][:17]) == (False, False, "lost to its decoy")
    assert (decoy["gene"], decoy["is_decoy"], decoy["picked"]) == ("ABC", True, True)


def test_one_name_in_two_species_is_two_genes_and_twins_are_one_row(tmp_path):
    hits = [hit("h", "HUMAN", 8.0), hit("b", "COW", 8.0), hit("twin", "H1 H2", 8.0)]
    headers = {"HUMAN": "OS=Homo sapiens GN=ALB", "COW": "OS=Bos taurus GN=ALB", "H1": "GN=H4C1", "H2": "GN=H4C2"}
    genes = run(tmp_path, hits, headers).genes
    assert [holding(genes, name)["proteins"] for name in ("HUMAN", "COW")] == [["HUMAN"], ["COW"]]
    assert holding(genes, "H2")["gene"] == "H4C1;H4C2"


def test_without_a_fasta_only_accessions_name_genes(tmp_path):
    assert run(tmp_path, ISOFORMS).genes.collect().is_empty()
    results = run(tmp_path, [hit("a", "AT1G01010.1", 8.0), hit("b", "AT1G01010.2", 8.0)])
    assert holding(results.genes, "AT1G01010.2")["n_peptides"] == 2
    assert holding(results.proteins, "AT1G01010.2")["gene"] == "AT1G01010"


def test_a_gene_goes_with_the_peptide_that_buildsummary_takes_away(tmp_path):
    results = run(tmp_path, [hit("lone", "I1", 8.9)], HEADERS, method="buildsummary", one_hit_min_psms=2)
    gene = holding(results.genes, "I1")
    assert (gene["accepted"], gene["n_psms"], gene["rejection"]) == (False, 0, "one-hit filter")
    assert of_peptide(results.psms, "lone")["rejection"] == "one-hit filter"


def test_the_real_error_with_many_isoforms():
    errors = [measure(seed, 0.1, genes=700, spectra=4000)["real_error"] for seed in range(6)]
    assert 0.03 < np.mean(errors) <= 0.1 + 2 * np.std(errors, ddof=1) / np.sqrt(len(errors))


def test_only_passing_peptides_speak_for_a_gene(tmp_path):
    results = run(tmp_path, [hit("good", "I1", 8.0), hit("bad", "I2", 0.01)], HEADERS)
    assert holding(results.genes, "I1")["proteins"] == ["I1"]


@pytest.mark.parametrize(("n_lone", "accepted"), [(9, 12), (10, 13)])
def test_a_small_list_takes_the_one_peptide_genes_that_it_takes_as_proteins(tmp_path, n_lone, accepted):
    hits = [*background(3), *(hit(f"lone {n}", f"L{n}", 5 + n / 10) for n in range(n_lone)), *noise()]
    fasta = write_fasta(tmp_path / "db.fasta", hits, {"B000": "GN=ABC"})
    summary = pepstrata.run(write_pin(tmp_path / "a.pin", hits), fasta=fasta, **PLAIN).summary()
    assert summary["genes"]["accepted"] == summary["proteins"]["accepted"] == accepted
