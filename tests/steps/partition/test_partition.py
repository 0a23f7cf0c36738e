import pytest
from one_by_one import peptidoform_mass
from tabled import parsed

from pepstrata import InputError, partition
from pepstrata.steps.parse import with_samples


@pytest.fixture
def table(tmp_path):
    return lambda *rows, **options: parsed(tmp_path / "a.tsv", rows, **options)


@pytest.fixture
def fasta(tmp_path):
    def write(**proteins):
        (tmp_path / "db.fasta").write_text("".join(f">{name}\n{sequence}\n" for name, sequence in proteins.items()))
        return tmp_path / "db.fasta"

    return write


def column(table, name):
    return table.collect()[name].to_list()


def test_precursor_tolerance_with_and_without_isotopes(table):
    mass = peptidoform_mass("PEPTIDEK")
    shifts = [0.004, 0.02, 1.003355, 2.00671 - 0.004, 3.010065, -1.003355]
    hits = table(*({"peptide": "PEPTIDEK", "precursor_mass": mass + s, "calculated_mass": mass} for s in shifts))
    kept = partition(hits, precursor_ppm=10)
    assert column(kept, "scan") == [1, 3, 4]
    assert column(kept, "isotope_error") == [0, 1, 2]
    assert column(kept, "mass_error_ppm") == pytest.approx([4.31, 0, -4.31], abs=0.01)
    assert kept.meta.searches[0].dropped == {"--precursor-ppm": 3}
    assert column(partition(hits, precursor_ppm=10, max_isotope=0), "scan") == [1]


def test_each_filter_counts_what_it_drops(table):
    rows = [
        {"peptide": "PEPTIDEK", "deltacn": 0.1, "expect": 0.05},
        {"peptide": "PEPTIDEK", "deltacn": 0.09, "expect": 0.05},
        {"peptide": "PEPTIDEK", "deltacn": 0.5, "expect": 0.06},
        {"peptide": "PEPK", "deltacn": 0.5, "expect": 0.01},
        {"peptide": "PEPTIDEPEPTIDEK", "deltacn": 0.5, "expect": 0.01},
        {"peptide": "PEPTIDEK", "deltacn": 0.5, "expect": 0.01, "xcorr": 0.5},
    ]
    kept = partition(table(*rows), min_delta_cn=0.1, max_evalue=0.05, min_length=5, max_length=10, min_score=1)
    assert column(kept, "scan") == [1]
    flags = ["--min-length", "--max-length", "--min-score", "--min-delta-cn", "--max-evalue"]
    assert kept.meta.searches[0].dropped == dict.fromkeys(flags, 1)


def test_a_filter_without_its_value_says_so(table):
    kept = partition(table({"peptide": "PEPTIDEK"}), max_evalue=0.05)
    assert len(column(kept, "scan")) == 1
    assert "--max-evalue" in kept.meta.warnings[-1]


def test_buildsummary_classes(table):
    hits = table(
        {"peptide": "K.AAAAAK.A"},
        {"peptide": "K.AKAKARAKAK.A", "charge": 5},
        {"peptide": "A.AM[+15.9949]KPAK.A", "charge": 3},
    )
    assert column(partition(hits, method="buildsummary", enzyme="trypsin"), "class") == [
        "charge 2, missed 0, unmodified, termini 2",
        "charge 3+, missed 3+, unmodified, termini 2",
        "charge 3+, missed 0, modified, termini 1",
    ]
    assert (
        column(partition(hits, class_by="missed-cleavages,termini", enzyme="none"), "class")
        == ["missed 0, termini 2"] * 3
    )


@pytest.mark.parametrize("name", ["STY", "phospho", "79.9663", "79.97", "+80"])
def test_a_modification_class(table, name):
    hits = table({"peptide": "AS[+79.9663]AK"}, {"peptide": "AM[+15.9949]SK"}, {"peptide": "ASAAK"})
    classes = column(partition(hits, class_by=f"modification:{name}"), "class")
    assert classes == [f"modified {name}", f"unmodified {name}", f"unmodified {name}"]


def test_a_decoy_takes_its_targets_accession_class(table):
    proteins = ["VAR1", "rev_VAR1", "VAR1;P1", "rev_P1", "VAR22;rev_P1"]
    hits = table(*({"peptide": "AAAAK", "proteins": names} for names in proteins))
    classes = column(partition(hits, class_by=r"accession:^VAR\d{1,2},charge"), "class")
    assert [name.startswith("accession") for name in classes] == [True, True, False, False, True]
    assert all(name.endswith("charge 2") for name in classes)


def test_a_samplesheet_column_is_a_class_and_anything_else_is_refused(table):
    hits = with_samples(table({"peptide": "AAAAK"}), {"instrument": "LTQ"}, None)
    assert column(partition(hits, class_by="Instrument"), "class") == ["instrument LTQ"]
    for bad, message in (("chrage", "instrument"), ("accession:(", "regular"), ("modification:foo", "Unimod")):
        with pytest.raises(InputError, match=message):
            partition(hits, class_by=bad)


def test_the_fasta_gives_all_proteins_and_the_best_termini(table, fasta):
    database = fasta(P1="GGPEPTIDEKGG", P2="AKPEPTLDEKAARPEPTIDEK", P3="MAAGGSSKG", rev_P1="GGKEDITPEPGG")
    hits = table(
        {"peptide": "PEPTIDEK"},
        {"peptide": "AAGGSSK", "proteins": "P3"},
        {"peptide": "EDITPEPGG", "proteins": "rev_P1"},
    )
    mapped = partition(hits, database, enzyme="trypsin/p").collect()
    assert mapped["proteins"].to_list() == [["P1", "P2"], ["P3"], ["rev_P1"]]
    assert mapped["termini"].to_list() == [2, 2, 2]
    assert mapped["previous_aa"].to_list() == ["K", "M", "K"]
    assert mapped["sequence"][0] == "PEPTIDEK"


def test_decoys_that_the_engine_made_survive_the_mapping(table, fasta):
    rows = [
        {"peptide": "PEPTIDEK"},
        {"peptide": "EDITPEPK", "proteins": "DECOY_P1"},
        {"peptide": "WWWWK", "proteins": "P9"},
    ]
    mapped = partition(table(*rows), fasta(P1="PEPTIDEK"))
    assert column(mapped, "proteins") == [["P1"], ["DECOY_P1"], ["P9"]]
    assert column(mapped, "is_decoy") == [False, True, False]
    assert "1 of 2 target hits are not in db.fasta" in mapped.meta.warnings[-1]


def test_the_fastas_own_decoys_are_not_taken_for_targets(table, fasta):
    mapped = partition(table({"peptide": "EDITPEPK", "proteins": "DECOY_P1"}), fasta(P1="PEPTIDEK", rev_P1="EDITPEPK"))
    assert column(mapped, "is_decoy") == [True]


@pytest.mark.parametrize(("rule", "labels"), [("target", [False, True]), ("decoy", [True, True]), ("neither", [True])])
def test_a_peptide_of_a_target_and_a_decoy(table, rule, labels):
    hits = table({"peptide": "AAAAK", "proteins": "P1;rev_P2"}, {"peptide": "GGGGK", "proteins": "rev_P2"})
    assert column(partition(hits, shared_peptides=rule), "is_decoy") == labels


def test_decoys_with_only_a_label_get_accessions_of_their_own(table):
    hits = table({"peptide": "AAAAK", "decoy": False}, {"peptide": "GGGGK", "decoy": True})
    assert column(partition(hits), "proteins") == [["P1"], ["DECOY_P1"]]
