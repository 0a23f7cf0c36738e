"""Finding a protein in the page, and finding one's way back."""

import pytest
from handmade import hit, noise, peptide, write_pin
from playwright.sync_api import expect

import pepstrata

SHORT = peptide("short")


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """SNX17 has more peptides than SNX1, and one of them contains SNX1's."""
    hits = [hit(f"{n}{letter}", f"P{n}", 9 - n / 100) for n in range(110) for letter in "ab"]
    hits += [hit(name, "SNX17", 9.5) for name in ("long", "x", "y")] + [hit(name, "SNX1", 5) for name in ("short", "z")]
    path = write_pin(tmp_path_factory.mktemp("finding") / "a.pin", hits + noise())
    path.write_text(path.read_text().replace(peptide("long"), "AAGG" + SHORT))
    return pepstrata.run(path, scorer="primary", protein_support=False)


def opened(page):
    return page.locator("#group h3")


def test_an_exact_match_comes_first_however_it_is_pasted(open_report, small):
    page, start, end = open_report(small), SHORT[:4], SHORT[4:]
    for query in ("snx1", SHORT, f"K.{SHORT}.A", f"_{start}(ph){end}_", f"{start}p{end}", f"{start}[+79.97]{end}/2"):
        page.fill("#search", "SNX17")
        expect(opened(page)).to_contain_text("SNX17")
        page.fill("#search", query)
        expect(opened(page)).not_to_contain_text("SNX17")
        expect(opened(page)).to_contain_text("SNX1")
    page.fill("#search", "TP53")
    expect(page.locator("#group-list")).to_contain_text("Genes cannot be searched")


def test_the_keyboard_reload_and_back(open_report, small):
    page = open_report(small)
    for name in ("P17", "P42"):
        page.keyboard.press("/")
        expect(page.locator("#search")).to_be_focused()
        page.fill("#search", name)
        page.keyboard.press("Enter")
        expect(opened(page)).to_be_focused()
        expect(opened(page)).to_contain_text(name)
    assert "protein=P42" in page.url
    page.reload()
    expect(opened(page)).to_contain_text("P42")
    page.fill("#search", "P4")
    page.click("#group-list a >> text=P40")
    page.click("#group-list a >> text=P41")
    page.go_back()
    expect(opened(page)).to_contain_text("P40")


def test_print_names_the_filter_and_a_phone_needs_no_sideways_scroll(open_report, small):
    page = open_report(small)
    page.fill("#search", "SNX")
    expect(page.locator("#printed-filter")).to_be_hidden()
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    page.click("#menu")
    expect(page.locator("#sections a").last).to_be_in_viewport()
    page.emulate_media(media="print")
    expect(page.locator("#printed-filter")).to_be_visible()
    expect(page.locator("#printed-filter")).to_contain_text("that match “SNX”: 2")
