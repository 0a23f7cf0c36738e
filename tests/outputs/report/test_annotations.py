"""Contaminants, genes, sites and mass shifts on the page."""

import polars as pl
import pytest
from simulation import simulate

import pepstrata

PHOSPHATE = 79.9663


@pytest.fixture(scope="module")
def annotated(tmp_path_factory):
    """Every 20th scan is shifted by a phosphate, and every 7th has an oxidised methionine if it has one."""
    study = simulate(tmp_path_factory.mktemp("annotated"), spectra=2500, proteins=900)
    header, *rows = (line.split("\t") for line in study.files[0].read_text().splitlines())
    peptide = header.index("Peptide")
    for scan, row in enumerate(rows):
        oxidised = 15.9949 * (scan % 7 == 0 and "M" in row[peptide])
        row[peptide] = row[peptide].replace("M", "M[15.9949]", int(bool(oxidised)))
        row[3], row[4] = str(float(row[3]) + oxidised + PHOSPHATE * (scan % 20 == 0)), str(float(row[4]) + oxidised)
    study.files[0].write_text("".join("\t".join(row) + "\n" for row in (header, *rows)))
    return pepstrata.run(study.files, fasta=study.fasta, contaminant="^P000")


def cells(page, table, row=1):
    return page.locator(f"{table} tbody tr:nth-child({row}) td").all_inner_texts()


def test_the_page_shows_what_the_tables_hold(open_report, annotated):
    page = open_report(annotated)
    psms = annotated.psms.filter("accepted").collect()
    share = f"{psms['is_contaminant'].mean():.1%}"
    assert 0 < psms["is_contaminant"].mean() < 1
    assert share in page.inner_text("#also")
    assert cells(page, "#run-table")[-1] == share
    page.select_option("#show", "contaminant")
    listed = page.locator("#group-list tbody tr")
    assert listed.count() == listed.filter(has_text="contaminant").count() > 0

    gene = annotated.genes.filter("accepted").sort("n_psms").collect().row(-1, named=True)
    assert cells(page, "#genes")[0].split()[0] == gene["gene"]

    oxidised = annotated.sites.filter("accepted").collect()["n_psms"].sum()
    assert 0.7 < oxidised / psms.filter(pl.col("variable_mods") != "").height <= 1
    assert [cells(page, "#site-kinds")[n] for n in (0, 1, 3)] == ["Oxidation", "M", f"{oxidised:,}"]
    assert "unverified: the position is the search engine's" in page.inner_text("#sites")

    shift, names, *_ = cells(page, "#shifts")
    assert float(shift) == pytest.approx(PHOSPHATE, abs=0.01) and "Phospho" in names
    drawn = page.evaluate("document.querySelector('[data-chart=shifts]').data[1].y")
    assert sum(drawn) == psms["mass_shift"].count() > 30


def test_groups_are_drawn_by_occurrence(open_report, study):
    results = pepstrata.run(samplesheet=study.samplesheet, fasta=study.fasta, method="proteininferencer")
    traces = open_report(results).evaluate(
        "document.querySelector('[data-level=n_experiments]').data.map(t => [t.x, t.y])"
    )
    groups = results.proteins.collect()
    for (occurrences, drawn), is_decoy in zip(traces, (False, True), strict=True):
        assert occurrences == [1, 2, 3]
        assert drawn == [groups.filter(is_decoy=is_decoy, n_experiments=n).height for n in occurrences]


def test_the_two_local_fdr_thresholds_are_shown(open_report, study):
    results = pepstrata.run(study.files[0], method="local-fdr")
    page = open_report(results)
    shown = {row[1]: row for row in (cells(page, "#thresholds", n) for n in (1, 2, 3, 4))}
    applied = [row for row in results.summary()["details"]["score_thresholds"] if row["applied"]]
    assert [row["cut"] for row in applied] == ["corroborated", "lone"]
    for row in applied:
        assert float(shown[row["cut"]][2]) == pytest.approx(row["threshold"], rel=1e-3)
