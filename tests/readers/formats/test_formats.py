"""Every reader gives back the search that was written."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile

import polars as pl
import pytest
import zstandard
from readers import synthetic
from readers.synthetic import WRITERS, content, search

from pepstrata import parse
from pepstrata.errors import InputError
from pepstrata.tables.schema import PARSED
from pepstrata.tables.table import Table

HITS = search()
UNRANKED = ("percolator", "fragpipe_psm", "maxquant")
TEXT = [name for name in WRITERS if name != "sage.parquet"]


@pytest.mark.parametrize("name", WRITERS)
def test_round_trip(read, name):
    rows, meta = read(content(name, HITS), max_rank=0)
    (described,) = meta.searches
    assert described.format == name.partition(".")[0]
    assert meta.warnings == []
    assert list(rows.schema.items())[: len(PARSED)] == list(PARSED.items())
    assert rows.columns[len(PARSED) :] == described.scores
    assert (described.runs, described.fixed_mods, described.decoy_tag) == (["a"], ["C+57.0215"], "DECOY_")
    assert (described.hits, described.decoys) == (24, 8)
    for row, hit in zip(rows.rows(named=True), HITS, strict=True):
        assert (row["spectrum_id"], row["scan"], row["charge"]) == (f"scan={hit.scan}", hit.scan, hit.charge)
        assert row["rank"] == (1 if name in UNRANKED else hit.rank)
        assert (row["sequence"], row["peptidoform"]) == (hit.sequence, hit.peptidoform)
        assert row["variable_mods"] == "M+15.9949" * hit.oxidized
        assert row["proteins"] == hit.proteins[: 1 if name == "omssa_csv" else None]
        assert row["is_decoy"] == hit.decoy
        assert row["primary_score"] == pytest.approx(hit.score, abs=1e-4)
        assert row["precursor_mass"] == pytest.approx(hit.observed, abs=1e-4)
        assert row["calculated_mass"] == (None if name == "table" else pytest.approx(hit.mass, abs=1e-3))
        assert row["retention_time"] in (None, pytest.approx(hit.scan * 6))
        assert (row["previous_aa"], row["next_aa"]) in ((None, None), ("K", "A"))


@pytest.mark.parametrize("name", TEXT)
def test_as_windows_saves_it(read, name):
    text = content(name, HITS).decode()
    clean = read(text)[0]
    assert read(text.replace("\n", "\r\n").encode("utf-16"))[0].equals(clean)
    assert read(text.encode("utf-8-sig"))[0].equals(clean)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, zstandard.compress])
@pytest.mark.parametrize("name", ["pepxml", "pin", "sqt"])
def test_compressed(read, name, compress):
    packed = compress(content(name, HITS))
    assert read(packed)[0].equals(read(content(name, HITS))[0])
    with pytest.raises(InputError, match="truncated"):
        read(packed[:-20])


@pytest.mark.parametrize("name", ["pepxml", "xtandem", "mzid", "idxml", "omssa_omx", "mascot_dat", "sqt", "pin"])
def test_no_hits(read, name):
    text = synthetic.pin(HITS).splitlines(keepends=True)[0] if name == "pin" else content(name, [])
    rows, meta = read(text, "blank.xml")
    assert rows.is_empty()
    assert rows.schema == pl.Schema(PARSED)
    assert meta.searches[0].runs == ["blank"]
    assert meta.warnings == ["blank.xml: holds no hits."]


def test_table_survives_parquet(tmp_path):
    (tmp_path / "a.pin").write_bytes(content("pin", HITS))
    table = parse(tmp_path / "a.pin", max_rank=2)
    table.write(tmp_path / "a.parquet")
    stored = Table.read(tmp_path / "a.parquet")
    assert stored.meta == table.meta
    assert stored.collect().equals(table.collect())


def test_a_legacy_code_page_in_xml(read):
    text = synthetic.xtandem(HITS).replace("a kinase", "\N{MICRO SIGN}-kinase\x01sp|Q1 too")
    rows, meta = read(text.encode("cp1252"))
    assert rows.equals(read(synthetic.xtandem(HITS))[0])
    assert "Windows-1252" in meta.warnings[0]


def test_a_pin_from_a_german_spreadsheet(read):
    text = synthetic.pin([hit for hit in HITS if not hit.oxidized])
    rows = [line.split("\t") for line in text.splitlines()]
    lines = [";".join([*(cell.replace(".", ",") for cell in row[:8]), *row[8:], ""][:11]) for row in rows]
    assert read("\n".join(["My search;;", *lines, ";;;", ""]))[0].equals(read(text)[0])


def test_default_direction_row(read):
    header, body = synthetic.pin(HITS).split("\n", 1)
    assert read(f"{header}\nDefaultDirection\t-\t-\t-\t-\t-1\t1\t0\n{body}")[0].equals(read(f"{header}\n{body}")[0])


def test_mascot_thresholds_and_automatic_decoys(read):
    targets = [hit for hit in HITS if not hit.decoy]
    rows, meta = read(synthetic.mascot_dat(targets, decoy_section=True), max_rank=0)
    assert rows["is_decoy"].to_list() == [False] * 16 + [True] * 16
    assert rows["spectrum_id"].n_unique() == 12
    assert set(rows["identity_threshold"]) == {30.0}
    assert set(rows["homology_threshold"]) == {21.5, None}
    assert rows["evalue"][0] == pytest.approx(0.05 * 10 ** ((30 - targets[0].score) / 10))
    assert meta.searches[0].decoy_tag is None
    assert meta.searches[0].features == ["ion_score", "matched ions"]


def test_error_tolerant_hits_are_counted_and_left_out(read):
    section = '--xyz\nContent-Type: application/x-Mascot; name="et_peptides"\n\nq1_p1=0,1,0,1,AK,1,0X00,50\n--xyz--'
    rows, meta = read(synthetic.mascot_dat(HITS).replace("--xyz--", section))
    assert rows.height == 12
    assert meta.searches[0].dropped == {"error-tolerant hit": 1, "lower rank": 12}
    assert "error-tolerant" in meta.warnings[0]


def test_sequest_delta_cn_is_the_lead_over_the_next_hit(read):
    for name in ("sqt", "sequest_out"):
        rows = read(content(name, HITS), max_rank=0)[0]
        assert rows["delta_cn"][:2].to_list() == [pytest.approx(1 - HITS[1].score / HITS[0].score), None]


def test_sequest_folder_and_archives(read, tmp_path):
    files = {f"{one.title}.out": content("sequest_out", hits) for one, hits in synthetic.spectra_of(HITS)}
    expected = read(content("sequest_out", HITS))[0]
    (tmp_path / "outs").mkdir()
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive, tarfile.open(fileobj=tarred, mode="w") as tar:
        for name, data in files.items():
            (tmp_path / "outs" / name).write_bytes(data)
            archive.writestr(f"run/{name}", data)
            tar.add(tmp_path / "outs" / name, name)
        between_members = tarred.tell()
    assert parse(tmp_path / "outs").collect().equals(expected)
    assert read(zipped.getvalue(), "x.zip")[0].equals(expected)
    assert read(gzip.compress(tarred.getvalue()), "x.tgz")[0].equals(expected)
    for cut in (zipped.getvalue()[:-30], tarred.getvalue()[:between_members]):
        with pytest.raises(InputError, match="archive"):
            read(cut)


def test_prophets_are_learned_scores(read):
    results = "".join(
        f'<analysis_result analysis="{name}"><{name}_result probability="{value}"/></analysis_result>'
        for name, value in (("peptideprophet", 0.5), ("interprophet", 0.75))
    )
    rows, meta = read(synthetic.pepxml(HITS).replace("</search_hit>", results + "</search_hit>"))
    assert set(rows["primary_score"]) == {0.75}
    assert meta.searches[0].learned
    assert meta.searches[0].features == ["xcorr", "expect"]


def test_a_probability_of_the_first_hit_only(read):
    hits = search(2)
    hits[1].score = hits[0].score
    result = '<analysis_result><peptideprophet_result probability="0.5"/></analysis_result>'
    text = re.sub(r'(?s)(hit_rank="1".*?)(</search_hit>)', rf"\1{result}\2", synthetic.pepxml(hits))
    rows, meta = read(text.replace("Comet", "SEQUEST"))
    assert rows.select("rank", "primary_score").rows() == [(1, 0.5), (1, 0.5), (1, 0.5)]
    assert (meta.searches[0].dropped, meta.warnings) == ({"lower rank": 1}, [])


def test_mzid_modifications(read):
    hit = synthetic.Hit(1, 2, 1, "ALMCK", False, ["P1"], 2.0)
    text = synthetic.mzid([hit]).replace(f' calculatedMassToCharge="{hit.mz(hit.mass)}"', "")
    listed = '<Modification location="4" monoisotopicMassDelta="57.021464"/>'

    def spelled(replacement):
        return read(text.replace(listed, replacement))[0]["peptidoform"].to_list()

    assert spelled("") == ["ALMC[+57.0215]K"]
    assert spelled('<Modification location="0"><cvParam accession="UNIMOD:1"/></Modification>') == [
        "[+42.0106]-ALMC[+57.0215]K"
    ]
    assert spelled('<SubstitutionModification location="1" replacementResidue="G"/>') == ["GLMC[+57.0215]K"]
    assert spelled('<Modification location="5"><cvParam accession="MS:1002509"/></Modification>') == []


def test_several_engines_in_one_file(read):
    text = synthetic.pepxml_of(synthetic.pepxml_run(HITS), synthetic.pepxml_run(HITS[:4], engine="X! Tandem"))
    assert [(s.engine, s.hits) for s in read(text)[1].searches] == [("comet", 12), ("xtandem", 2)]
    with pytest.raises(InputError, match="several engines"):
        read(text, engine="comet")


def test_xtandem_time_from_mzml_is_not_trusted(read):
    assert read(synthetic.xtandem(HITS[:2]))[0]["retention_time"].to_list() == [60.0]
    assert read(synthetic.xtandem(HITS[:2]).replace('rt="60"', 'rt="PT3600S"'))[0]["retention_time"].to_list() == [None]
