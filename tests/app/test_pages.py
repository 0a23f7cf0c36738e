"""The window as a user goes through it."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pytest
from playwright.sync_api import expect
from serving import serving

MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=60_000)


@contextmanager
def opened(browser, address, width=1366):
    """Any script error or dialog, and any request to another server, fails the test."""
    page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    ours = (address.partition("/?")[0], "blob:", "data:")
    page.on("request", lambda request: request.url.startswith(ours) or faults.append(request.url))
    page.goto(address)
    page.wait_for_selector("body[data-ready]")
    yield page
    page.close()
    assert not faults


def pick(page, opener, *names):
    page.click(opener)
    dialog = page.locator("dialog[open]")
    for name in names:
        dialog.get_by_text(name, exact=True).click()
    if opener in ("#add-search", "#add-spectra"):
        dialog.locator("button.primary").click()


@pytest.mark.parametrize("name", ["browser", "firefox"])
def test_from_files_to_a_saved_refiltered_result(request, name, study, tmp_path):
    for file in ("a.tsv", "b.tsv", "a.mzML", "b.mzML", "db.fasta"):
        shutil.copy(study / file, tmp_path)
    with serving(tmp_path) as server, opened(request.getfixturevalue(name), server.address) as page:
        assert "token" not in page.evaluate("location.href")
        pick(page, "#add-search", "a.tsv", "b.tsv")
        pick(page, "#add-fasta", "db.fasta")
        pick(page, "#add-spectra", "a.mzML", "b.mzML")
        expect(page.locator("#search-files li").last).to_contain_text("decoys tagged DECOY_")
        page.get_by_label("experiment of a.tsv").fill("liver/day 1")
        page.get_by_label("Value to fill in").fill(MARKUP)
        page.get_by_role("button", name="Fill", exact=True).click()
        expect(page.locator(".tree li li")).to_have_text("day 1 a")
        page.select_option("#option-quantify", "true")
        page.click("#start")
        expect(page.locator(".job")).to_have_count(1)
        page.reload()  # the job and the form are still there
        expect(page.get_by_label("experiment of a.tsv")).to_have_value("liver/day 1")
        page.get_by_text("Open the result").click()

        page.wait_for_selector("#tile-proteins")
        page.wait_for_selector("body[data-ready]")
        groups = pl.read_csv(tmp_path / "results/proteins.tsv", separator="\t")
        expect(page.locator("#tile-proteins .figure")).to_have_text(str(groups.height))
        expect(page.locator("#intensities")).to_contain_text(MARKUP)
        page.fill("#search", "GP007")
        expect(page.locator("#group h3")).to_contain_text("P007")
        page.locator("#psm-list").get_by_text("View spectrum").last.click()
        expect(page.locator("#viewer svg .ion").first).to_be_visible()
        page.keyboard.press("Escape")

        page.fill("#option-min_peptides", "2")
        page.get_by_role("button", name="Refilter").click()
        page.wait_for_selector("#changes")
        page.wait_for_selector("body[data-ready]")
        page.locator("#changes summary").first.click()
        page.locator("#changes .went").first.get_by_text("P129").click()
        page.get_by_text("Why is it in the list, or missing?").click()
        expect(page.locator("#explanation")).to_contain_text("--min-peptides 1")
        page.click("#save")
        page.locator("dialog[open] button.primary").click()
        expect(page.locator(".toolbar b")).to_have_text("results-refiltered")
        page.wait_for_selector("body[data-ready]")
    kept = pl.read_csv(tmp_path / "results-refiltered/proteins.tsv", separator="\t")
    assert kept.height == (groups["n_unique_peptides"] > 1).sum() < groups.height


def test_a_failure_keeps_the_form_and_a_name_stays_text(browser, tmp_path):
    (tmp_path / f"{MARKUP}.tsv").write_text("no results\n")
    with serving(tmp_path) as server, opened(browser, server.address, width=390) as page:
        pick(page, "#add-search", f"{MARKUP}.tsv")
        expect(page.locator("#search-files .error")).to_contain_text(MARKUP)
        page.fill("#option-fdr", "0.03")
        page.select_option("#option-method", "idpicker")
        expect(page.locator("#option-protein_fdr")).to_have_attribute("placeholder", "1.0")
        page.click("#start")
        expect(page.locator(".job[data-status=failed] .error")).to_contain_text(MARKUP)
        expect(page.locator("#option-fdr")).to_have_value("0.03")
        page.get_by_label("Channels").select_option("iTRAQ 4-plex")
        expect(page.locator(".sheet tbody tr")).to_have_count(4)
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_result_opens_by_itself(browser, study):
    with serving(study / "results") as server, opened(browser, server.address, width=390) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.fill("#search", "TP53")
        expect(page.locator("#explanation")).to_contain_text("TP53: not in the FASTA")
        page.fill("#option-fdr", "7")
        page.keyboard.press("Enter")
        expect(page.locator("#refilter-message")).to_contain_text("Write 1% as 0.01")
        page.click("#export")
        with page.expect_download() as download:
            page.get_by_role("button", name="mzTab").click()
        assert Path(download.value.path()).read_text().startswith("MTD")


@pytest.mark.parametrize("version", [1, 2])
def test_a_result_of_an_earlier_format_opens(browser, version):
    with (
        serving(Path(__file__).parents[1] / f"stored/{version}/results") as server,
        opened(browser, server.address) as page,
    ):
        expect(page.locator("#psm-list tbody tr").first).to_be_visible()
        expect(page.locator("#table-rows tbody tr")).to_have_count(15)
        assert page.locator(".error").count() == 0
