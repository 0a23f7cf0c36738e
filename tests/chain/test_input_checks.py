import re

import polars as pl
import pytest
from handmade import accepted_groups, hit, noise, peptide, write_pin
from simulation import simulate

import pepstrata
from pepstrata import InputError

GOOD = [hit(n, f"P{n // 2}", 9 - n / 100) for n in range(300)]


def warnings_of(path, hits, **options):
    return " ".join(pepstrata.run(write_pin(path, hits), method="buildsummary", **options).meta.warnings)


def test_no_decoys_is_refused_with_accessions(tmp_path):
    with pytest.raises(InputError, match=r"a\.pin: no decoys were found.*Accessions look like P0.*--decoy"):
        pepstrata.run(write_pin(tmp_path / "a.pin", GOOD))
    with pytest.raises(InputError, match=r"no accession has the decoy tag 'XX'"):
        pepstrata.run(tmp_path / "a.pin", decoy="XX")


def test_a_wrong_tag_is_refused_with_the_likely_one(tmp_path):
    with pytest.raises(InputError, match="Likely tags: rev_"):
        pepstrata.run(write_pin(tmp_path / "a.pin", GOOD + noise()), decoy="DECOY_")


def test_only_decoys_or_no_hits_are_refused(tmp_path):
    with pytest.raises(InputError, match="every hit is a decoy"):
        pepstrata.run(write_pin(tmp_path / "a.pin", noise()[::2]))
    with pytest.raises(InputError, match="no hits at all"):
        pepstrata.run(write_pin(tmp_path / "b.pin", []))


def test_odd_decoys_get_a_warning(tmp_path):
    path = tmp_path / "a.pin"
    assert warnings_of(path, GOOD + noise(), fdr=0.005, filter_level="psm") == ""
    assert "looks pre-filtered" in warnings_of(path, [*GOOD, hit("d", "rev_P1", 5.0)])
    assert "decoys outscore targets" in warnings_of(
        path, [hit(n, f"rev_P{n}", 9 - n / 100) for n in range(300)] + noise()
    )
    assert "--decoy-ratio" in warnings_of(
        path, GOOD + [hit(-n, f"rev_P{n}" if n % 8 else "X", 1 / n) for n in range(1, 400)]
    )


def test_a_formula_without_the_plus_one_warns_on_a_short_list(tmp_path):
    assert "here 1 among 60" in warnings_of(tmp_path / "a.pin", GOOD[:60] + noise())


@pytest.mark.parametrize("method", ["learned", "buildsummary"])
def test_an_empty_or_hopeless_run_does_not_stop_the_others(tmp_path, method):
    good = simulate(tmp_path / "good").files[0]
    hopeless = simulate(tmp_path / "bad", correct=0, spectra=200).files[0].rename(tmp_path / "hopeless.pin")
    (tmp_path / "empty.pin").write_text(good.read_text().splitlines()[0] + "\n")
    results = pepstrata.run([good, hopeless, tmp_path / "empty.pin"], method=method, fasta=tmp_path / "good/db.fasta")
    by_run = dict(results.psms.group_by("run").agg(pl.col("accepted").sum()).collect().rows())
    assert by_run["run0001"] > 1000 and by_run["hopeless"] < 10
    assert any("empty.pin" in warning for warning in results.meta.warnings)


@pytest.mark.parametrize("method", ["learned", "buildsummary"])
def test_filters_that_leave_nothing_give_empty_tables(tmp_path, method):
    results = pepstrata.run(
        write_pin(tmp_path / "a.pin", GOOD + noise()), tmp_path / "out", method=method, min_length=50
    )
    assert results.summary()["psms"] == {"accepted": 0, "decoys": 0, "fdr": None, "total": 0}
    assert results.summary()["inputs"][0]["dropped"] == {"--min-length": 380}


def test_one_run_name_in_two_files_gets_a_warning(tmp_path):
    files = [write_pin(tmp_path / f"{name}.pin", GOOD + noise()) for name in "ab"]
    (tmp_path / "sheet.csv").write_text("file,run\na.pin,x\nb.pin,x\n")
    assert "run x is in a.pin and b.pin" in " ".join(pepstrata.run(samplesheet=tmp_path / "sheet.csv").meta.warnings)
    assert pepstrata.run(files).psms.collect().height == 760


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fdr": 5}, "Write 1% as 0.01"),
        ({"fdr": float("nan")}, "takes a number"),
        ({"protien_fdr": 0.1}, "Did you mean protein_fdr"),
        ({"method": "percolator"}, "one of learned"),
        ({"enzyme": "tripsin"}, "Unknown enzyme"),
    ],
)
def test_bad_options_are_refused_before_any_file_is_opened(options, message):
    with pytest.raises(InputError, match=message):
        pepstrata.run("missing.pin", **options)


def test_files_of_an_unknown_engine_share_one_primary_score(tmp_path):
    def write(name, hits, best):
        other = {"alpha": "beta", "beta": "alpha"}[best]
        renamed = [own | {"scores": {best: own["scores"]["Xcorr"], other: n * 7 % 11}} for n, own in enumerate(hits)]
        return write_pin(tmp_path / name, renamed)

    files = [write("a.pin", GOOD + noise(), "alpha"), write("b.pin", GOOD[:100] + noise(), "beta")]
    assert [pepstrata.parse(file).meta.searches[0].primary for file in files] == ["alpha", "beta"]
    results = pepstrata.run(files, method="buildsummary")
    assert results.meta.facts["scorers"]["pin (pin)"]["score"] == "alpha"
    assert set(results.psms.filter(run="b").collect()["score"]) == set(range(11))


def test_one_search_under_two_names_gets_a_warning(tmp_path):
    first, second = simulate(tmp_path, runs=2).files
    assert pepstrata.run([first, second], min_peptides=2).meta.warnings == []
    (tmp_path / "copy.pin").write_bytes(first.read_bytes())
    (warning,) = pepstrata.run([first, second, tmp_path / "copy.pin"], min_peptides=2).meta.warnings
    assert "runs copy and run0001 have the same peptides at the same spectra" in warning


def test_decoys_that_all_name_one_protein_do_not_count_as_one(tmp_path):
    path = simulate(tmp_path).files[0]
    named = pepstrata.run(path, protein_support=False).summary()  # pooled decoys rule support out
    path.write_text(re.sub(r"\b(DECOY|rev)_\S+", "decoy", path.read_text()))
    pooled = pepstrata.run(path, protein_support=False).summary()
    assert "nearly all decoys name the protein decoy" in pooled["warnings"][0]
    assert 0.5 * named["proteins"]["accepted"] < pooled["proteins"]["accepted"] <= named["proteins"]["accepted"]


def test_a_contaminant_that_the_fasta_lacks_keeps_its_shared_peptides(tmp_path):
    cow = [hit(f"cow {n}", "CON__COW HUMAN" if n < 2 else "CON__COW", 9.5) for n in range(4)]
    hits = GOOD + cow + noise()
    entries = {}
    for own in hits:
        for name in own["proteins"]:
            entries[name] = entries.get(name, "") + peptide(own["name"])
    del entries["CON__COW"]
    (tmp_path / "db.fasta").write_text("".join(f">{name}\n{sequence}\n" for name, sequence in entries.items()))
    groups = accepted_groups(pepstrata.run(write_pin(tmp_path / "a.pin", hits), fasta=tmp_path / "db.fasta"))
    assert "CON__COW" in groups and not any("HUMAN" in group for group in groups)


@pytest.mark.parametrize(("shift", "warns"), [(79.966, True), (2.007, False)])
def test_mass_shifts_that_no_modification_explains_get_a_warning(tmp_path, shift, warns):
    hits = [
        own | {"scores": own["scores"] | {"ExpMass": 1000 + shift * (at % 2), "CalcMass": 1000}}
        for at, own in enumerate(GOOD + noise())
    ]
    assert ("differ from their peptide's mass" in warnings_of(tmp_path / "a.pin", hits)) == warns
