"""The reference cases of reading, each through all the steps with no option but those named."""

import polars as pl
import pytest

import pepstrata


@pytest.fixture
def run(shared_data):
    def run(case, pattern="*", fasta=None, **options):
        folder = shared_data / "cases" / case
        files = sorted(path for path in folder.glob(pattern) if path.suffix != ".fasta")
        return pepstrata.run(files, fasta=fasta and folder / fasta, **options)

    return run


@pytest.mark.parametrize(("name", "fasta"), [("all.pin", None), ("third.pin", "targets.fasta")])
def test_a_semicolon_inside_accessions(run, name, fasta):
    psms, control = (run("semicolon-accession", file, fasta).psms.collect() for file in (name, "control.pin"))
    assert (psms["is_decoy"].sum(), psms["accepted"].sum()) == (146, control["accepted"].sum())


def test_proteins_joined_by_commas(run):
    assert run("percolator-comma-proteins", "comma.*").proteins.collect()["accepted"].sum() == 36


def test_run_names(run):
    psms = run("mzid-percent-encoded-run").psms.collect()
    assert (set(psms["run"]), psms.height) == ({"HILIC 1", "HILIC 2"}, 600)
    assert run("run-name-suffix").meta.searches[0].runs == ["siRNA_non-target"]


def test_modifications(run, shared_data):
    def deltas(path):
        forms = pepstrata.parse(shared_data / "cases" / path).collect()["peptidoform"]
        return set(forms.str.extract_all(r"[A-Z]?\[[^\]]*\]\??").explode().drop_nulls())

    assert deltas("average-precursor/avg.pep.xml.gz") == {"C[+57.0215]", "M[+15.9949]"}
    assert "[+58.0055]?" in deltas("unlocated-modification/no_location.mzid.gz")
    psms = run("silac-gg-class", class_by="modification:GG").psms.collect()
    assert psms.filter(pl.col("class") == "modified GG").height == 145


def test_one_score(run):
    (search,) = run("one-score").meta.searches
    assert (search.higher_is_better[search.primary], search.decoys) == (True, 99)


def test_decoys_added_twice(run):
    with pytest.raises(pepstrata.InputError, match="added twice"):
        run("decoys-twice-message", fasta="db.fasta", decoy="DECOY_")


def test_a_pin_without_scan_numbers_and_a_score_named_after_proteins(run):
    assert run("pin-empty-scan").summary()["psms"]["total"] == 450
    assert run("protein-named-score").summary()["psms"]["total"] == 240


@pytest.mark.parametrize(
    ("hits", "spectra"),
    [
        ("hits.tsv", "suffix/hits_uncalibrated.mgf"),
        ("hits.tsv", "mobility/hits.mgf"),
        ("hits.tsv", "charge/hits.mgf"),
        ("no-precursor/hits.tsv", "hits.mgf"),
    ],
)
def test_spellings_of_spectrum_files(run, shared_data, hits, spectra):
    results = run("spectrum-file-spellings", hits, spectra=shared_data / "cases/spectrum-file-spellings" / spectra)
    assert results.psms.collect()["spectrum_file"].count() == 240


def test_a_small_sample_keeps_its_one_peptide_proteins(run):
    summary = run("small-sample-one-peptide", fasta="db.fasta").summary()
    assert summary["proteins"]["accepted"] == summary["genes"]["accepted"] == 107


def test_a_subset_protein_has_a_row(run):
    members = run("subset-protein-missing", fasta="db.fasta").extra["protein_members"].collect()
    [row] = members.filter(pl.col("protein").str.contains("SUB_TEST")).to_dicts()
    assert (row["status"], row["n_peptides"], row["leading_protein"][-7:]) == ("subset", 3, "G0_TEST")


def test_flybase_genes(run):
    genes = run("flybase-genes", fasta="db.fasta").genes.filter("accepted").collect()
    assert (genes.height, set(genes["n_peptides"]), set(genes["gene"].str.head(4))) == (75, {6}, {"FBgn"})
