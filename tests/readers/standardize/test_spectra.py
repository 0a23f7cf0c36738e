import re
import subprocess
import sys

import pytest
from readers import synthetic
from readers.synthetic import delimited, pepxml_of, pepxml_run, search

from pepstrata.domain.run_names import run_name

HITS = search(4)


@pytest.mark.parametrize(
    "name",
    [
        *("a.pep.xml.gz", "a.t.xml", "a.pin", "x/a.pepXML", "a.comet.pep.xml", "a.mzML.mzid.zst", "a.target.txt"),
        *(
            "a_decoy_psms.tsv",
            "a-decoy.sqt",
            "a_percolator_target_psms.tsv",
            "a.10.10.2.out",
            "a_edited.pin",
            "a.mokapot.decoy.psms.txt",
        ),
    ],
)
def test_run_name(name):
    assert run_name(name) == "a"


@pytest.mark.parametrize("name", ["a.1", "v1.2_rep3", "Target_01", "ontarget", "HeLa 5%"])
def test_run_name_keeps_the_rest(name):
    assert run_name(f"{name}.pin") == name


def test_light_imports():
    code = "import sys, pepstrata.domain.run_names; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def runs(result):
    return result[1].searches[0].runs


def test_runs_of_a_file(read):
    one = pepxml_of(pepxml_run(HITS, "C:\\data\\x.mzML"))
    two = pepxml_of(pepxml_run(HITS, "/data/x"), pepxml_run(HITS, "/data/y.raw"))
    assert runs(read(one, "mine.pep.xml")) == ["mine"]
    assert runs(read(one, "interact.pep.xml")) == ["x"]
    assert runs(read(one, run="r")) == ["r"]
    assert runs(read(two)) == ["x", "y"]
    assert runs(read(two, run="r")) == ["r_x", "r_y"]
    assert runs(read(pepxml_of(pepxml_run(HITS, "/d/mon/x"), pepxml_run(HITS, "/d/tue/x")))) == ["mon_x", "tue_x"]


@pytest.mark.parametrize(
    ("prefixes", "expected"),
    [
        (("x", "y"), ["x", "y"]),
        (("/home/müller/β1", "/home/müller/β2"), ["β1", "β2"]),
        (("x_target", "x_decoy"), ["a"]),
        (("target_0", "decoy_0"), ["a"]),
        (("target_0", "decoy_1"), ["a"]),
        (("target_0", "decoy_0", "target_1", "decoy_1"), ["a_0", "a_1"]),
    ],
)
def test_runs_of_a_pin(read, prefixes, expected):
    texts = [synthetic.pin(HITS, prefix).split("\n", 1) for prefix in prefixes]
    assert runs(read(texts[0][0] + "\n" + "".join(body for _, body in texts))) == expected


def ids(read, titles):
    rows = read(delimited([{"spectrum": t, "peptide": "AK", "protein": "P", "xcorr": 1} for t in titles]))[0]
    return rows.select("spectrum_id", "scan").rows()


def test_spectrum_ids(read):
    scans = ["a.0007.0007.2", "a.7.7.3.dta", "controllerType=0 controllerNumber=1 scan=7", "scan=7", "7"]
    others = ["spectrum=7", "function=2 process=0 scan=7", "Cmpd 7, 12.1 min", "index=7"]
    assert ids(read, scans + others) == [("scan=7", 7)] * 5 + [(title, None) for title in others]


def test_a_merged_peak_list(read):
    assert ids(read, ["x.7.7.2", "x.7.7.3", "y.7.7.2"]) == [("x scan=7", 7), ("x scan=7", 7), ("y scan=7", 7)]


def test_spectra_of_one_title_stay_apart(read):
    text = synthetic.xtandem(HITS)
    for hit in HITS:
        text = text.replace(hit.title, "untitled")
    rows = read(text)[0]
    assert rows["spectrum_id"].n_unique() == 4
    assert rows["scan"].null_count() == 4


def pin(ids, **columns):
    rows = [{"SpecId": name, "Label": 1, "ScanNr": row, "Xcorr": 1} for row, name in enumerate(ids)]
    rows = [row | {name: values[at] for name, values in columns.items()} for at, row in enumerate(rows)]
    return delimited([row | {"Peptide": "PEPTIDEK", "Proteins": "P"} for row in rows])


def test_identifiers_with_letters_beyond_ascii(read):
    rows = read(pin(["/müller/é_1234_3_2"], ScanNr=[1234]), max_rank=0)[0]
    assert rows.select("scan", "charge", "rank").row(0) == (1234, 3, 2)


def test_native_ids_in_a_pin_name_the_spectra_and_their_runs(read):
    thermo = "controllerType=0 controllerNumber=1 scan="
    rows = read(pin([f"x.idXML{thermo}7", f"x.idXML{thermo}7", f"y.mzML {thermo}7"]))[0]
    assert rows.select("run", "spectrum_id").rows() == [("x", "scan=7"), ("x", "scan=7"), ("y", "scan=7")]
    waters = ["function=2 process=0 scan=7", "function=3 process=0 scan=7"]
    assert read(pin(waters, ScanNr=[7, 7]))[0].select("run", "spectrum_id").rows() == [("a", name) for name in waters]


@pytest.mark.parametrize("columns", [{"z=2": [1, 0], "z=other": [0, 7]}, {"ChargeN": [2, 7]}])
def test_charges_of_a_pin(read, columns):
    assert read(pin(["a", "b"], **columns))[0]["charge"].to_list() == [2, 7]


@pytest.mark.parametrize("form", ['Locus:1.1.1.{}.2 File:"x.wiff"', "x.1.{}.2"])
def test_dotted_titles_that_hold_no_scan(read, form):
    titles = [form.format(cycle) for cycle in range(1, 5)]
    assert ids(read, titles) == [(title, None) for title in titles]


def test_a_range_of_scans_is_named_by_its_first(read):
    assert ids(read, ["x.7.9.2", "x.7.9.3", "x.10.12.2"]) == [("scan=7", 7), ("scan=7", 7), ("scan=10", 10)]


@pytest.mark.parametrize(
    ("scans", "masses", "warns"),
    [
        ([*range(150)] * 2, [900] * 150 + [1200] * 150, True),
        ([1] * 300, [""] * 300, True),
        ([0] * 300, [""] * 300, False),  # zeros are no scans, and SpecId tells the spectra apart
        ([*range(150)] * 2, [900] * 150 + [901] * 150, False),
        ([*range(270), *range(30)], [900] * 270 + [1200] * 30, False),
    ],
)
def test_several_runs_that_nothing_tells_apart_get_a_warning(read, scans, masses, warns):
    warnings = read(pin(range(300), ScanNr=scans, ExpMass=masses))[1].warnings
    assert any("many hits share a scan" in warning for warning in warnings) == warns


def test_unknown_masses_are_no_sign_of_several_runs(read):
    warnings = read(pin(range(300), ScanNr=[*range(150)] * 2, ExpMass=["NaN", 928.467, 928.467] * 100))[1].warnings
    assert warnings == []


def test_a_merged_peak_list_with_the_file_in_its_titles(read):
    titles = [f'File:"{run}.raw", NativeID:"controllerType=0 controllerNumber=1 scan=7"' for run in "xy"]
    assert ids(read, titles) == [("x scan=7", 7), ("y scan=7", 7)]


def test_queries_that_only_their_scans_tell_apart(read):
    rows = read(re.sub(r' spectrum="[^"]*"', ' spectrum="a.raw"', synthetic.pepxml(HITS)))[0]
    assert rows["spectrum_id"].to_list() == [f"a.raw scan={hit.scan}" for hit in HITS[::2]]


def test_a_file_of_one_rank_holds_further_precursors_of_its_run(read):
    rows, meta = read(synthetic.pepxml(HITS), "a_rank2.pepXML")
    assert rows.select("run", "rank", "precursor_number").unique().rows() == [("a", 1, 1)]
    assert (meta.searches[0].precursor_number, meta.warnings) == (1, [])
    assert runs(read(synthetic.pepxml(HITS), "b_rank2.pepXML")) == ["b_rank2"]
