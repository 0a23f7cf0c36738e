import polars as pl
import pytest
from handmade import accepted_groups, hit, noise, peptide, write_pin

import pepstrata


@pytest.fixture
def run(tmp_path):
    return lambda hits, **options: pepstrata.run(
        write_pin(tmp_path / "a.pin", hits + noise()), **{"scorer": "primary", "protein_support": False} | options
    )


def proteins(n, peptides, top=9.0, name="P"):
    return [hit(f"{name}{p} {k}", f"{name}{p:03d}", top - p / 1000 - k / 2) for p in range(n) for k in range(peptides)]


def group(results, accession):
    return results.proteins.filter(pl.col("proteins").list.contains(accession)).collect().row(0, named=True)


def test_peptides_have_qvalues_of_their_own(run):
    results = run([*proteins(150, 1), *proteins(150, 1, top=8.0)], fdr=0.007)
    assert results.psms.collect()["qvalue"].min() == pytest.approx(1 / 300)
    assert results.peptides.collect()["qvalue"].min() == pytest.approx(1 / 150)
    assert results.peptides.filter("accepted").collect()["n_psms"].to_list() == [2] * 150


def test_a_decoy_that_loses_to_its_twin_does_not_count(run):
    results = run([*proteins(150, 3), hit("d0", "rev_P000", 8.2), hit("d1", "rev_X", 8.1)])
    assert not group(results, "rev_P000")["picked"]
    assert group(results, "rev_X")["qvalue"] == pytest.approx(2 / 150)
    assert group(results, "P149")["qvalue"] == pytest.approx(1 / 150)


def test_no_score_rests_on_a_peptide_shared_with_a_group_or_a_decoy(run):
    extra = [hit("s", "P000 W", 9.9), hit("w", "W", 5.0), hit("t", "T rev_Z", 9.9)]
    results = run(proteins(150, 2) + extra)
    assert (
        group(results, "W")["score"],
        group(results, "W")["n_peptides"],
        group(results, "W")["n_unique_peptides"],
    ) == (5, 2, 1)
    assert not group(results, "T")["accepted"]
    both = run([*proteins(150, 2), hit("t", "T rev_T", 9.9), hit("u", "T", 4.0), hit("v", "T", 3.0)])
    assert group(both, "T")["score"] == 4
    assert results.peptides.filter(sequence=peptide("t")).collect()["accepted"].item()


def test_one_peptide_groups_have_a_rate_of_their_own(run):
    one_hit = [*proteins(20, 1, 6.0, "A"), *proteins(2, 1, 5.0, "rev_D"), *proteins(10, 1, 4.0, "B")]
    hits = proteins(400, 2) + one_hit
    summary = run(hits, fdr=0.004).summary()
    assert (summary["one_hit_proteins"]["accepted"], summary["one_hit_proteins"]["fdr"]) == (20, 1 / 20)
    assert (summary["proteins"]["accepted"], summary["proteins"]["fdr"]) == (420, 1 / 420)
    assert run(hits, fdr=0.004, one_hit_fdr=0.1).summary()["one_hit_proteins"]["accepted"] == 30
    assert run(hits, fdr=0.004, one_hit_min_psms=2).summary()["proteins"]["accepted"] == 400


def test_a_gel_band_is_a_small_list_and_says_so(run):
    band = [*proteins(1, 12), hit("lone", "LONE", 2.0)]
    results = run(band)
    summary = results.summary()
    assert (summary["peptides"]["accepted"], summary["peptides"]["fdr"]) == (13, 1 / 13)
    assert results.peptides.filter("accepted").collect()["qvalue"].min() == pytest.approx(1 / 13)
    assert accepted_groups(results) == ["P000"]
    assert summary["small_lists"] == ["psms", "peptides", "proteins"]
    assert "Small list" in summary["warnings"][-1]
    assert run(band, small_lists=False).summary()["psms"]["accepted"] == 0


def test_nine_peptides_are_not_enough_however_often_they_recur(run):
    summary = run(proteins(1, 9) * 3).summary()
    assert [summary[level]["accepted"] for level in ("psms", "peptides", "proteins")] == [0, 0, 0]


def test_the_fasta_describes_a_group(tmp_path):
    hits = proteins(1, 12)
    covered = "".join(peptide(own["name"]) for own in hits)
    (tmp_path / "db.fasta").write_text(f">P000 A protein GN=ABC\n{covered}{'G' * len(covered)}\n")
    results = pepstrata.run(write_pin(tmp_path / "a.pin", hits + noise()), fasta=tmp_path / "db.fasta")
    found = group(results, "P000")
    assert [found[name] for name in ("gene", "description", "length", "coverage", "n_runs")] == [
        "ABC",
        "A protein GN=ABC",
        288,
        0.5,
        1,
    ]


def test_ties_with_the_twin_go_to_targets_and_decoys_alike(run):
    results = run([*proteins(150, 2), *proteins(60, 1, 6.0, "T"), *proteins(60, 1, 6.0, "rev_T")], fdr=0.3)
    winners = results.proteins.filter("picked", pl.col("score").is_between(5, 6)).collect()
    assert winners.height == 60
    assert 18 <= winners["is_decoy"].sum() <= 42


def test_psms_that_reach_the_fdr_by_repeats_alone_are_not_accepted(run):
    results = run(proteins(1, 5) * 30)
    assert results.psms.collect()["qvalue"].min() == pytest.approx(1 / 150)
    assert results.summary()["psms"]["accepted"] == 0
    assert any("repeats of only 5 peptides" in warning for warning in results.meta.warnings)


def test_a_short_list_of_two_peptide_groups_stops_at_the_first_such_decoy(run):
    hits = [*proteins(1, 12, 15.0), *proteins(1, 2, 6.0, "rev_D"), *proteins(1, 2, 5.0, "Q")]
    assert accepted_groups(run(hits, fdr=0.22)) == ["P000"]


def test_a_peptide_below_the_protein_cut_off_does_not_rule_an_isoform_out(run):
    isoforms = [hit("both", "I1 I2", 8.9), hit("first", "I1", 2.0)]
    results = run([*proteins(150, 3), *isoforms, *proteins(3, 1, 3.0, "rev_D")])
    assert group(results, "I1")["proteins"] == ["I1", "I2"]
    assert group(run([*proteins(150, 3), *isoforms]), "I1")["proteins"] == ["I1"]


def test_peptides_are_counted_in_their_own_class_and_with_their_passing_psms(run):
    triply = [own | {"charge": 3} for own in proteins(20, 1, name="T")]
    results = run([*proteins(150, 1), *triply, hit("P0 0", "P000", 0.01)], class_by="charge", class_fdr="separate")
    peptides = results.peptides.collect()
    assert peptides.filter(sequence=peptide("T0 0"))["qvalue"].item() == pytest.approx(1 / 20)
    assert peptides.filter(sequence=peptide("P0 0"))["n_psms"].item() == 1
