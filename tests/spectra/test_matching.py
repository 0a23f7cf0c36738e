import polars as pl
import pytest
from spectrum_files import Scan, mgf, mzml

from pepstrata.spectra import matching
from pepstrata.spectra.files import RunFile
from pepstrata.spectra.psms import Psm, find_spectra, psm_spectra

MZ = 400.68726  # PEPTIDE at charge 2
PSM = {
    "run": "a",
    "spectrum_id": "scan=2",
    "title": None,
    "scan": 2,
    "charge": 2,
    "peptidoform": "PEPTIDE",
    "precursor_mass": 799.35996,
    "qvalue": 0.0,
    "is_decoy": False,
    "accepted": True,
}


@pytest.fixture
def find(tmp_path):
    def find(scans, write=mgf, origin=None, run="a", **psm):
        (tmp_path / "file").write_text(write(scans))
        [found] = find_spectra([Psm(**PSM | psm)], [RunFile(tmp_path / "file", run, origin)])
        return found

    return find


def test_a_scan_number_is_not_a_position(find):
    assert find([Scan("scan=2", MZ), Scan("scan=3", MZ)], mzml).name == "scan=2"
    assert "no spectrum has" in find([Scan("scan=1", MZ), Scan("scan=3", MZ)], mzml)


def test_a_title_comes_before_a_scan_number(find):
    scans = [Scan("other", MZ, scans=2), Scan("mine", MZ, scans=5)]
    assert find(scans, title="mine").name == "mine"
    assert find(scans, title="unknown").name == "other"


def test_a_title_that_does_not_fit_is_not_overruled_by_a_scan_that_does(find):
    assert "m/z 500.0," in find([Scan("other", MZ, scans=2), Scan("mine", 500, scans=5)], title="mine")


def test_positions_serve_only_without_scan_numbers_and_are_remarked(find):
    scans = [Scan("first", MZ), Scan("second", MZ)]
    assert (find(scans).name, find(scans).remark) == ("second", "Matched by its position in the file.")
    assert find(scans, spectrum_id="index=0", scan=None).name == "first"


def test_a_native_id_finds_the_scan_of_a_converted_file(find):
    scans = [Scan("a.2.2.2", 700, scans=2), Scan("a.2442.2442.2", MZ, scans=2442)]
    assert find(scans, title="spectrum=2442", spectrum_id="spectrum=2442").name == "a.2442.2442.2"


@pytest.mark.parametrize(("shift", "fits"), [(0.005, True), (0.50168, True), (0.05, False), (0.25, False), (10, False)])
def test_the_precursor_must_agree_up_to_isotopes(find, shift, fits):
    assert isinstance(find([Scan("x", MZ + shift, scans=2)]), str) is not fits


def test_a_spectrum_without_a_precursor_cannot_be_confirmed(find):
    assert "no precursor m/z" in find([Scan("x", None, scans=2)])


def test_without_an_observed_mass_the_peptide_is_checked(find):
    assert "peptide's mass" in find([Scan("x", MZ + 1, scans=2)], precursor_mass=None, charge=0).remark
    assert "does not confirm" in find([Scan("x", MZ + 5, scans=2)], precursor_mass=None)


def test_two_spectra_that_fit_are_both_refused(find):
    assert "both fit" in find([Scan("x", MZ, scans=2), Scan("y", MZ, (150.0, 250.0), scans=2)])
    assert find([Scan("x", MZ + 9, scans=2), Scan("y", MZ, scans=2)]).name == "y"


def test_another_run_is_never_used(find):
    merged = [Scan("b.2.2.2", MZ), Scan("a.2.2.2", MZ)]
    assert find(merged, origin="a").name == "a.2.2.2"
    assert "no spectrum has" in find(merged[:1], origin="a")
    assert "no spectrum has" in find([merged[0], Scan("c.2.2.2", MZ)], title="a.2.2.2")
    assert find(merged, title="a.2.2.2").name == "a.2.2.2"
    assert "no spectrum has" in find([Scan("scan=2", MZ)], run="b")


def test_a_renamed_file_serves_if_the_precursor_agrees(find):
    assert find([Scan("old.2.2.2", MZ)], title="a.2.2.2").name == "old.2.2.2"
    assert "does not confirm" in find([Scan("old.2.2.2", MZ + 3)], title="a.2.2.2")


@pytest.mark.parametrize(("unsaid", "found"), [(0, 30), (5, 30), (25, 0)])
def test_hits_without_any_mass_are_confirmed_by_their_peptides(tmp_path, unsaid, found):
    (tmp_path / "a.mgf").write_text(mgf([Scan("x", MZ + (28.5 if n < unsaid else 0), scans=n + 1) for n in range(30)]))
    hits = pl.DataFrame({"scan": range(1, 31), "charge": 2, "peptidoform": "PEPTIDE"}).with_columns(
        spectrum_id=pl.format("scan={}", "scan"),
        **dict.fromkeys(("title", "native_id"), pl.lit(None, pl.String)),
        **dict.fromkeys(("precursor_mass", "calculated_mass"), pl.lit(None, pl.Float64)),
    )
    rows = psm_spectra(hits, [RunFile(tmp_path / "a.mgf", "a")]).rows
    assert rows.height == found
    assert (rows["spectrum_id"] == "scan=" + rows["scan"].cast(pl.String)).all()


def test_a_spectrum_that_is_listed_at_each_charge_is_one_spectrum(find):
    assert find([Scan("a.2.2.2", MZ), Scan("a.2.2.3", MZ)]).name == "a.2.2.2"


@pytest.mark.parametrize("first", [0, 1])
def test_a_whole_run_shows_that_its_scan_numbers_are_positions(tmp_path, first):
    (tmp_path / "a.mgf").write_text(mgf([Scan("x", 400 + 7 * n, scans=3 * n + 5) for n in range(30)]))
    masses = {"precursor_mass": [2 * (400 + 7 * n - 1.007276) for n in range(30)], "calculated_mass": 0.0}
    hits = pl.DataFrame({"scan": range(first, 30 + first), "charge": 2, **masses}).with_columns(
        spectrum_id=pl.format("scan={}", "scan"), title=pl.lit(None, pl.String), native_id=pl.lit(None, pl.String)
    )
    held = matching.read_run(RunFile(tmp_path / "a.mgf", "a"), hits, 10, by_position=True)
    found = hits.join(matching.find(hits, held).matches, on="spectrum_id").join(held.spectra, on="number")
    assert found.sort("scan")["index"].to_list() == list(range(30))
    assert matching.find(hits.head(10), held).matches.is_empty()
