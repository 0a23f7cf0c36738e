"""Public files as labs and vendors write them, each read with no option, against their manifest."""

import csv
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from pepstrata import parse
from pepstrata.errors import InputError

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "wild"


def manifest():
    if not FOLDER.is_dir():
        return []
    with (FOLDER / "MANIFEST.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def by_file(entries):
    return pytest.mark.parametrize("entry", entries, ids=[entry["file"] for entry in entries])


RESULTS = [entry for entry in manifest() if not entry["file"].endswith(".fasta")]
REFUSED = [entry for entry in RESULTS if entry["note"].startswith("refuse: ")]
# What the manifest's notes say, of the table of hits and the description of the search.
NOTES = {
    "results.sage.ms2rescore.mokapot.psms.txt.gz": lambda hits, search: (
        len(search.runs) == 9 and hits["retention_time"][0] == pytest.approx(83.21475 * 60)
    ),
    "oktoberfest_original.tab.gz": lambda hits, _: hits["proteins"].list.len().max() == 0,
    "rescore.percolator.decoy.psms.txt.gz": lambda hits, _: hits["proteins"].list.len().max() == 0,
    "metamorpheus-2017.mzid": lambda hits, _: (
        hits.filter(sequence="GHYTEGAELVDSVLDVVR")["primary_score"].round(4).eq(24.4624).any()
    ),
    "quantms_luciphor.idXML": lambda hits, search: (
        hits.filter(scan=5120)[search.primary][0] == pytest.approx(0.0734828)
        and not search.higher_is_better[search.primary]
    ),
    "peaks_db_psm.csv": lambda hits, _: hits.filter(scan=3166)["proteins"].list.len().max() == 4,
    "pd_tmt_PSMs.txt.gz": lambda _, search: len(search.runs) > 1,
}


@by_file([entry for entry in RESULTS if entry not in REFUSED])
def test_read_with_no_option(entry):
    path = FOLDER / entry["file"]
    table = parse(path.parent if path.parent.suffix == ".idparquet" else path)
    hits = table.collect()
    assert hits.height
    if entry["spectra"]:
        spectra = hits.group_by("run", "spectrum_id").agg(pl.col("is_decoy").all())
        assert spectra.height == int(entry["spectra"])
        # Where a target and a decoy tie, the manifest counts whichever the file lists first.
        assert spectra["is_decoy"].sum() <= int(entry["decoys"]) <= hits["is_decoy"].sum()
    if entry["peptidoform"]:
        of_scan = hits.filter(scan=int(entry["scan"])) if entry["scan"] else hits
        assert (entry["peptidoform"], int(entry["charge"])) in of_scan.select("peptidoform", "charge").rows()
        if entry["protein"]:
            assert entry["protein"] in of_scan.filter(peptidoform=entry["peptidoform"])["proteins"][0]
    assert not [warning for warning in table.meta.warnings if "do not agree" in warning]
    if note := NOTES.get(entry["file"]):
        assert note(hits, table.meta.searches[0])


@by_file(REFUSED)
def test_refused_with_what_to_give_instead(entry):
    with pytest.raises(InputError) as error:
        parse(FOLDER / entry["file"])
    assert entry["note"].removeprefix("refuse: ") in str(error.value).rpartition(entry["file"])[2]


def test_a_strand_word_is_no_decoy_tag(shared_data, tmp_path):
    output = tmp_path / "db.fasta"
    command = [sys.executable, "-m", "pepstrata", "database", shared_data / "wild/tair10.fasta", "-o", output]
    subprocess.run(command, check=True, capture_output=True)
    assert sum(line.startswith(">") for line in output.read_text().splitlines()) == 2 * 209
