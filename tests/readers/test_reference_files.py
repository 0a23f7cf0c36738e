"""Real files of every engine, against their manifest, each other and pyteomics."""

import csv
import gzip
import re
from collections import Counter
from functools import cache
from pathlib import Path

import polars as pl
import pytest
from one_by_one import split_peptidoform

from pepstrata import parse
from pepstrata.domain.engines import key
from pepstrata.domain.peptidoforms import peptidoform_masses

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "formats"


def listed(name):
    if not FOLDER.is_dir():
        return []
    with (FOLDER / name).open() as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [row for row in rows if not row["file"].startswith(("fasta", "sdrf"))]


MANIFEST = listed("MANIFEST.tsv")
CROSS_LINKS = "mzid/mascot-2.8_crosslink_v1.3.mzid"
# The manifest counts entries of the peak list, and these peak lists hold some scans once per charge.
SCANS = {
    "xtandem/cyclone-2010_55merge.xml": 165,
    "mzid/mascot-2.3_55merge.mzid.gz": 236,
    "mzid/msgf-v9949_shewanella-full.mzid.gz": 17040,
    "msgf_tsv/msgf-v9949_shewanella-full.tsv.gz": 17040,
}
# Their masses are averages, or were edited by hand so that they no longer fit the peptides.
NO_MASS_CHECK = ("sequest-2.7", "sequest-3.0", "JWH_SAX", "turbosequest", "F001264")


@cache
def parsed(path, max_rank=0):
    table = parse(path, max_rank=max_rank)
    return table.collect(), table.meta


def noted(entry, name):
    return int(re.search(rf"{name}=(\d+)", entry["notes"])[1])


def by_file(entries):
    return pytest.mark.parametrize("entry", entries, ids=[entry["file"] for entry in entries])


@by_file([entry for entry in MANIFEST if entry["file"] != CROSS_LINKS])
def test_counts(entry):
    hits, meta = parsed(FOLDER / entry["file"])
    best, best_meta = parsed(FOLDER / entry["file"], 1)
    assert best.equals(hits.filter(pl.col("rank") == 1))
    assert best.height + sum(s.dropped.get("lower rank", 0) for s in best_meta.searches) == hits.height
    if "autodecoy_F" in entry["file"]:  # the manifest counts the target section alone
        assert hits["is_decoy"].sum() == 394
        hits, best = hits.filter(~pl.col("is_decoy")), best.filter(~pl.col("is_decoy"))
    assert hits.height == noted(entry, "hits_all_ranks")
    assert hits.select("run", "spectrum_id").n_unique() == SCANS.get(entry["file"], int(entry["spectra_with_hits"]))
    assert best.select("run", "spectrum_id", "charge").n_unique() == int(entry["top_hits"])
    mislabelled = entry["file"] == "pin/sage_tmtpro.pin"  # a DECOY_ protein with the label of a target
    assert hits["is_decoy"].sum() == noted(entry, "decoy_hits_all_ranks") + mislabelled
    tag = meta.searches[0].decoy_tag
    if entry["decoy_tag"] == "none" or entry["decoy_tag"].startswith("("):
        assert tag is None
    elif hits["is_decoy"].any():
        assert tag == best_meta.searches[0].decoy_tag == entry["decoy_tag"]


@by_file([entry for entry in MANIFEST if not any(name in entry["file"] for name in NO_MASS_CHECK)])
def test_peptidoforms_weigh_what_the_file_says(entry):
    hits, meta = parsed(FOLDER / entry["file"])
    assert not [warning for warning in meta.warnings if "calculated masses" in warning]
    misfit = (pl.Series(peptidoform_masses(hits["peptidoform"])).fill_nan(None) - hits["calculated_mass"]).abs() > 0.03
    assert hits["peptidoform"].filter(misfit).to_list() == []


def deltas_by_position(pairs, length):
    """Engines differ on whether a modification is terminal or on the end residue."""
    totals = Counter()
    for position, delta in pairs:
        totals[min(max(position, 1), length)] += delta
    return [totals[position] for position in range(1, length + 1)]


@by_file([e for e in listed("SPOT_CHECKS.tsv") if e["file"] != CROSS_LINKS and "et_peptides" not in e["extra"]])
def test_spot_checks(entry):
    hits, meta = parsed(FOLDER / entry["file"])
    names = {name for search in meta.searches for name in search.scores}
    wanted = {"ions score": "ion_score"}.get(entry["score_name"], entry["score_name"])
    column = next(name for name in sorted(names) if key(name.removeprefix("engine_")) == key(wanted))
    pairs = [(int(at), float(delta)) for at, delta in re.findall(r"(\d+):([+-][\d.]+)", entry["modifications"])]
    expected = deltas_by_position(pairs, len(entry["sequence"]))
    found = [
        hit
        for hit in hits.filter(sequence=entry["sequence"], charge=int(entry["charge"])).rows(named=True)
        if hit[column] == pytest.approx(float(entry["score_value"]), rel=1e-6, abs=0)
        and deltas_by_position(split_peptidoform(hit["peptidoform"])[1], len(expected))
        == pytest.approx(expected, abs=0.01)
    ]
    assert found
    hit = found[0]
    assert hit["is_decoy"] == (entry["label"] == "decoy")
    assert hit["rank"] <= int(entry["rank"])  # less where it ties with a better hit
    assert set(";".join(hit["proteins"]).split(";")) - {""} == set(entry["proteins"].split(";")) - {"none"}
    if scan := re.search(r"(?:\bscan=|ScanN\w+=|\.(?=\d+\.\d+\.\d\b))(\d+)", entry["spectrum"]):
        assert int(scan[1]) in [hit["scan"] for hit in found]


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("bsa/BSA1.pep.xml.gz", "bsa/BSA1.pin.gz", ["proteins", "is_decoy"]),
        ("bsa/BSA1.pep.xml.gz", "bsa/BSA1.sqt.gz", ["proteins", "is_decoy"]),
        ("bsa/BSA1.pep.xml.gz", "bsa/BSA1.txt.gz", ["proteins", "is_decoy"]),
        ("truth/run01.pep.xml.gz", "truth/run01.pin.gz", ["spectrum_id", "proteins", "is_decoy"]),
        ("formats/pepxml/comet-2021_pxd022287.pepXML.gz", "formats/pin/comet-2021_pxd022287.pin.gz", ["proteins"]),
        ("formats/pepxml/msfragger-3.4_pxd022287.pepXML.gz", "formats/pin/msfragger-3.4_pxd022287.pin", ["proteins"]),
        (
            "formats/mzid/msgf-v9949_shewanella-full.mzid.gz",
            "formats/msgf_tsv/msgf-v9949_shewanella-full.tsv.gz",
            ["spectrum_id", "proteins", "is_decoy", "primary_score"],
        ),
    ],
)
def test_one_search_in_two_formats(shared_data, first, second, same):
    columns = ["engine", "scan", "charge", "peptidoform", "variable_mods", *same]
    one, other = (parsed(shared_data / name, 1)[0].sort(columns[:4]) for name in (first, second))
    assert one.select(columns).equals(other.select(columns))
    for mass in ("precursor_mass", "calculated_mass"):
        assert (one[mass] - other[mass]).abs().max() < 0.01


def test_two_engines_name_and_spell_alike(shared_data):
    comet, tandem = (parsed(shared_data / f"bsa/BSA1.{ending}.gz", 1)[0] for ending in ("pep.xml", "t.xml"))
    both = comet.join(tandem, on=["run", "spectrum_id", "charge"])
    assert both["spectrum_id"].n_unique() > 1000
    assert (both["precursor_mass"] - both["precursor_mass_right"]).abs().max() < 0.001
    assert len(set(both["peptidoform"].filter(both["variable_mods"] != "")) & set(both["peptidoform_right"])) > 10


def test_pepxml_agrees_with_pyteomics(shared_data):
    from pyteomics import pepxml

    with gzip.open(shared_data / "bsa/BSA1.pep.xml.gz") as file:
        theirs = [
            (query["start_scan"], hit["peptide"], hit["search_score"]["expect"], hit["calc_neutral_pep_mass"])
            for query in pepxml.read(file, use_index=False)
            for hit in query.get("search_hit", ())
        ]
    ours = parsed(shared_data / "bsa/BSA1.pep.xml.gz")[0]
    assert ours.select("scan", "sequence", "expect", "calculated_mass").rows() == theirs


def test_cross_links_are_left_out_with_a_warning(shared_data):
    hits, meta = parsed(FOLDER / CROSS_LINKS)
    assert hits.height + meta.searches[0].dropped["cross-link hit"] == 69
    assert not hits["peptidoform"].str.contains("-18.01", literal=True).any()
    assert "cross-link" in meta.warnings[0]


def test_percolator_output_of_nine_runs(shared_data):
    for name, decoy in (("target", False), ("decoy", True)):
        hits, meta = parsed(shared_data / f"iprg2016/percolator_{name}.psms.gz", 1)
        assert meta.searches[0].runs == [pool + replicate for pool in "ABC" for replicate in "123"]
        assert set(hits["is_decoy"]) == {decoy}
