"""The page in Chromium."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest
from one_by_one import peptidoform_mass
from playwright.sync_api import expect
from spectrum_files import Scan, mgf

import pepstrata
from pepstrata import Results
from pepstrata.domain.masses import PROTON
from pepstrata.fasta import Database
from pepstrata.options import METHODS
from pepstrata.outputs.entrapment import estimate
from pepstrata.outputs.report import evidence, peptides, proteins, write_report

EXAMPLES = Path(__file__).parents[3] / "examples"
HOSTILE = "</script><!--<script><img/src=x/onerror=alert(1)><a/href='x'>&amp;\"{{7*7}}%{y}µ"


def column(page, table, title):
    titles = page.locator(f"{table} th").all_text_contents()
    return page.locator(f"{table} tbody td:nth-child({titles.index(title) + 1})").all_text_contents()


def numbers(page, table, title):
    return [int(text.replace(",", "")) for text in column(page, table, title)]


def assert_whole(page, results):
    summary = results.summary()
    for level in ("psms", "peptides", "proteins", "one_hit_proteins"):
        assert page.inner_text(f"#tile-{level} .figure") == f"{summary[level]['accepted']:,}"
    assert page.locator(".chart").count() == page.locator(".chart:has(.main-svg)").count()
    assert not re.search(r"\b(NaN|nan|undefined|null|None\b(?!\.)|inf)\b", page.inner_text("main"))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_search_sort_and_paging(open_report, results, database):
    page = open_report(results, database)
    assert_whole(page, results)
    groups = results.proteins.filter("accepted").sort("n_peptides", "group_id", descending=[True, False]).collect()
    page.click("#group-list >> text=Next")
    assert numbers(page, "#group-list", "Group") == groups["group_id"][10:20].to_list()
    for descending in (True, False):
        page.click("#group-list th >> text=PSMs")
        assert numbers(page, "#group-list", "PSMs") == groups["n_psms"].sort(descending=descending)[:10].to_list()
    page.click("#run-table th span:text-is('PSMs')")
    by_run = results.psms.filter("accepted").group_by("run").len().collect()["len"]
    assert numbers(page, "#run-table", "PSMs") == by_run.sort(descending=True).to_list()

    last = groups.row(-1, named=True)
    peptides = results.peptides.filter("accepted", pl.col("group_ids") == [last["group_id"]]).collect()
    for query in (last["proteins"][0].lower(), peptides["sequence"][0].replace("L", "I")):
        page.fill("#search", query)
        assert numbers(page, "#group-list", "Group") == [last["group_id"]]
    page.fill("#search", "no such (protein")
    expect(page.locator("#group-list tbody")).to_contain_text("No protein group matches “no such (protein”.")
    page.fill("#search", "")
    page.select_option("#show", "one-hit")
    assert set(numbers(page, "#group-list", "Unique")) == {1}


def test_drill_down_from_a_group_to_its_psms_and_its_neighbours(open_report, results, database):
    groups = results.proteins.filter("accepted").collect()
    linked = groups.filter(pl.col("cluster_id").is_duplicated(), pl.col("n_unique_peptides") < pl.col("n_peptides"))
    group = linked.sort("n_peptides", "group_id").row(0, named=True)
    page = open_report(results, database)
    page.fill("#search", group["proteins"][0])
    page.click("#group-list tbody tr")
    expect(page.locator("#group h3")).to_contain_text(group["proteins"][0])
    covered = page.locator(".residues .unique, .residues .shared").all_text_contents()
    assert len("".join(covered)) == round(group["coverage"] * group["length"])
    assert page.locator(".track .unique").count() == group["n_unique_peptides"]
    assert page.locator(".track .shared").count() == group["n_peptides"] - group["n_unique_peptides"]

    page.click("#peptide-list th >> text=Evidence")
    page.click("#peptide-list tbody tr:last-child")
    peptidoform = column(page, "#peptide-list", "Peptide")[-1]
    psms = results.psms.filter("passed", peptidoform=peptidoform).sort("score", descending=True).collect()
    shown = zip(column(page, "#psm-list", "Run"), column(page, "#psm-list", "Spectrum"), strict=True)
    assert list(shown) == psms.select("run", "spectrum_id").head(8).rows()

    neighbour = page.locator(".graph .group:not(.current) text").first
    name = neighbour.text_content().split()[0]
    assert (
        results.proteins.filter(pl.col("proteins").list.contains(name)).collect()["cluster_id"][0]
        == group["cluster_id"]
    )
    neighbour.click()
    expect(page.locator("#group h3")).to_contain_text(name)


def test_the_example_fills_every_section_and_prints(open_report):
    database = Database.read(EXAMPLES / "db.fasta.gz")
    results = pepstrata.run(samplesheet=EXAMPLES / "samplesheet.csv", fasta=EXAMPLES / "db.fasta.gz")
    page = open_report(results, database, [EXAMPLES / "BSA1.mgf.gz"], estimate(results, "SORC5", None, database))
    assert_whole(page, results)
    for section in ("entrapment", "classes", "models", "overlap", "hierarchy", "gallery", "methods", "provenance"):
        expect(page.locator(f"#{section}")).to_be_visible()
    expect(page.locator("#group h3")).to_contain_text("ALBU_BOVIN")
    page.fill("#search", "AEFVEVTK")
    row = page.locator("#psm-list tr", has_text="View spectrum")
    scan = re.search(r"scan=(\d+)", row.inner_text())[1]
    row.locator("text=View spectrum").click()
    expect(page.locator("#viewer")).to_contain_text(f"AEFVEVTK, BSA1, BSA1.{scan}.")
    assert page.locator("#viewer .ion").count() > 6
    page.keyboard.press("Escape")

    page.set_viewport_size({"width": 703, "height": 1000})  # A4 within its margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    fits = "charts => charts.every(chart => chart.querySelector('svg').clientWidth <= chart.clientWidth)"
    assert page.eval_on_selector_all(".chart", fits)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"learned"}))
def test_every_method_without_a_fasta(open_report, study, method):
    results = pepstrata.run(samplesheet=study.samplesheet, method=method, generations=5)
    page = open_report(results)
    assert_whole(page, results)
    assert sum(numbers(page, "#classes", "Accepted targets")) == results.summary()["psms"]["accepted"] > 0
    assert page.locator("#psm-list tbody tr").count()


def test_nothing_accepted_and_no_masses_or_times(open_report, tmp_path):
    rows = (f"s{n}\t{(-1) ** n}\t{n}\t{n}\tK.PEPTIDE{'A' * n}K.A\t{'rev_' * (n % 2)}P{n}" for n in range(1, 40))
    (tmp_path / "a.pin").write_text("SpecId\tLabel\tScanNr\tXcorr\tPeptide\tProteins\n" + "\n".join(rows) + "\n")
    (tmp_path / "a.mgf").write_text(mgf([Scan("x", 400)]))
    results = pepstrata.run(tmp_path / "a.pin")
    page = open_report(results, spectra=[tmp_path / "a.mgf"])
    assert_whole(page, results)
    for sentence in ("Nothing was accepted", "No precursor errors", "No retention-time fit", "No protein group"):
        expect(page.locator("main")).to_contain_text(sentence)


def test_hostile_text_stays_text(open_report, results, database, tmp_path):
    def hostile(text):
        return text + HOSTILE

    runs = {"run0001": "run0001", "run0002": f"{HOSTILE}<b>x</b>", "run0003": f"y{HOSTILE}"}
    searches = [
        replace(search, file=hostile(search.file), runs=[run], samples={run: {"sample": HOSTILE, "experiment": "<i>e"}})
        for search in results.meta.searches
        for run in [runs[search.runs[0]]]
    ]
    mass = pl.col("sequence").map_elements(peptidoform_mass, return_dtype=pl.Float64)
    psms = results.psms.with_columns(
        pl.col("run").replace(runs), hostile(pl.col("spectrum_id", "class")), precursor_mass=mass
    ).collect()
    first_run = psms.filter(run="run0001").select("spectrum_id", pl.col("precursor_mass") / pl.col("charge") + PROTON)
    (tmp_path / "run0001.mgf").write_text(mgf([Scan(*row) for row in first_run.rows()]), encoding="utf-8")
    groups = results.proteins.with_columns(
        pl.col("proteins").list.eval(hostile(pl.element())), description=pl.lit(HOSTILE), gene=pl.lit(HOSTILE)
    )
    meta = replace(results.meta, searches=searches, warnings=[HOSTILE])
    page = open_report(Results(psms.lazy(), results.peptides, groups, meta), database, [tmp_path / "run0001.mgf"])

    assert set(column(page, "#group-list", "Description")) == {HOSTILE}
    assert sorted(column(page, "#run-table", "Run")) == sorted(runs.values())
    for place in (".warning", "#group h3", "#psm-list", "#classes", "#provenance", "#gallery svg title"):
        assert HOSTILE in page.locator(place).first.text_content()
    assert any(text.endswith("<b>x</b>") for text in page.locator(".xtick").all_text_contents())
    page.locator("[data-chart=runYields] .point").first.hover(force=True)
    assert HOSTILE in page.text_content("[data-chart=runYields] .hovertext")
    assert page.locator("main img, main script, main a[href=x], .chart a[*|href]").count() == 0
    assert page.locator("script").count() == 5


def test_what_is_left_out_is_said(open_report, results, database, monkeypatch):
    monkeypatch.setattr(proteins, "MAX_GROUPS", 20)
    monkeypatch.setattr(peptides, "MAX_PEPTIDES", 45)
    monkeypatch.setattr(evidence, "MAX_PSMS", 50)
    page = open_report(results, database)
    accepted = results.summary()["proteins"]["accepted"]
    for sentence in (f"best 20 of {accepted} accepted", "show 45 of their", "show 50 of their"):
        expect(page.locator("#left-out")).to_contain_text(sentence)
    expect(page.locator("#group")).to_contain_text("sequences are in this file")
    page.click("#group-list >> text=Next")
    page.click("#group-list tbody tr:last-child")
    assert column(page, "#psm-list", "Spectrum")[0].startswith("scan=")


def test_the_same_result_gives_the_same_bytes(results, database, tmp_path):
    results.write(tmp_path / "stored")
    for name, own in (("a", results), ("b", Results.read(tmp_path / "stored"))):
        write_report(own, tmp_path / name, database)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
