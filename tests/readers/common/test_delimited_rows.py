"""Rows of delimited text: none is lost uncounted, and the borders of blocks do not show."""

import csv
import io
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import synthetic, vendor_tables

from pepstrata import parse
from pepstrata.errors import InputError
from pepstrata.options.parsing import ParsingOptions
from pepstrata.readers.base import Source
from pepstrata.readers.common import delimited_rows, tabular

HEADER = "scan,peptide,xcorr,proteins,note\n"
seeded = settings(derandomize=True, deadline=None, database=None)


def rows(proteins="P1", scans=range(10, 60)):
    return "".join(f"{scan},PEPTIDEK,{scan}.5,{proteins},x\n" for scan in scans)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(tabular, "_BLOCK", 333)
    monkeypatch.setattr(delimited_rows, "_BATCH", 17)


@pytest.mark.parametrize(("ending", "encoding"), [("\r\n", "utf-16"), ("\r", "utf-8"), ("\r\r\n", "utf-8")])
def test_line_ends_and_letters_across_borders(read, small_blocks, ending, encoding):
    frame, meta = read((HEADER + rows('"Pé1\nP2"')).replace("\n", ending).encode(encoding))
    assert frame["xcorr"].to_list() == [scan + 0.5 for scan in range(10, 60)]
    assert frame["proteins"].to_list() == [["Pé1"]] * 50
    assert not [warning for warning in meta.warnings if "UTF-8" in warning or "line end" in warning]


def test_quotes_and_padded_numbers_that_start_in_a_later_block(read, small_blocks):
    frame, _ = read(HEADER + rows() + rows('"P1,P2"', range(60, 70)) + "70,PEPTIDEK,\N{MINUS SIGN}2.5 ,P1,x\n,,,\n\n")
    assert frame["proteins"].list.len().to_list() == [1] * 50 + [2] * 10 + [1]
    assert frame["xcorr"].to_list() == [*(scan + 0.5 for scan in range(10, 70)), -2.5]


@pytest.mark.parametrize(
    ("row", "dropped", "message"),
    [
        ("9,PEPTIDEK,1.5,P1", {}, None),
        ('9,PEPTIDEK,1.5,P1,5" UTR', {}, None),
        ("9,\0.PEPTIDEK.\0,1.5,P1,x", {}, None),
        (HEADER + "# a remark\n9,PEPTIDEK,1.5,P1,x,,", {}, None),
        ("9,PEPTIDEK,P1,x", {"unreadable": 1}, "line 52 has 4 cells, and the header 5"),
        ('9,PEPTIDEK,1,"P1,P2",x,y', {"unreadable": 1}, "line 52 has 6 cells, and the header 5"),
        ("9,PEPTIDEK,high,P1,x", {"no finite score": 1}, "'high' in row 51 below the header"),
    ],
)
def test_an_odd_row_does_not_refuse_the_rest(read, small_blocks, row, dropped, message):
    frame, meta = read(f"{HEADER}{rows()}{row}\n{rows(scans=range(60, 80))}")
    assert (frame.height, meta.searches[0].dropped) == (71 - len(dropped), dropped)
    assert message in meta.warnings[0] if message else not meta.warnings


def test_a_list_of_numbers_in_a_short_row_is_no_shift(read):
    full = "".join(f"{scan},PEPTIDEK,P1,1.5,7,x\n" for scan in range(5))
    assert read(f"scan,peptide,proteins,xcorr,ids,note\n{full}9,PEPTIDEK,P1,1.5,7;8\n")[0].height == 6


@pytest.mark.parametrize(
    ("scan", "score", "other"),
    [("12,345", "1,234.5", "0.5"), ("12 345", "1 234,5", "0,5"), ("12345", "1.234,5", "0,5")],
)
def test_numbers_as_spreadsheets_show_them(read, scan, score, other):
    frame, _ = read(f"scan\tpeptide\tproteins\txcorr\tsp\n{scan}\tPEPTIDEK\tP1\t{score}\t{other}\n")
    assert frame.select("scan", "xcorr", "sp").row(0) == (12345, 1234.5, 0.5)


def test_a_score_that_is_mostly_text_ranks_nothing(read):
    with pytest.raises(InputError, match="no score"):
        read(HEADER + rows().replace(".5", ".5-", 30))


def test_a_short_row_that_starts_like_a_comment(read):
    frame, _ = read("proteins,scan,peptide,xcorr,note\nP1,1,PEPTIDEK,1.5,x\n#DECOY#P1,2,EDITPEPK,1.5\n")
    assert frame["is_decoy"].to_list() == [False, True]


def test_what_stands_around_the_table(read):
    expected = read(HEADER + rows())[0]
    frame, meta = read(f"My search, of Monday, again\n\n{HEADER}{rows()}\nSummary\nHits,50\nDecoys,0\nRuns,1\n")
    assert frame.equals(expected)
    assert "4 short lines from line 55 on" in meta.warnings[0]
    numbered = "".join(f'"{number}",{row}\n' for number, row in enumerate(rows().splitlines(), 1))
    assert read(HEADER + numbered)[0].equals(expected)  # as R writes it


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('9,PEPTIDEK,1,"P1,x\n', "a quoted cell in line 52 never ends"),
        ('9,PEPTIDEK,1,P1,"x\n8,PEPTIDEK,1,P1,y"\n', "a quoted cell in line 52 never ends"),
        ("9,PEP\0\0\0\0", "line 52 holds zero bytes"),
        ("9" * 2000, "line 52 is longer than the limit"),
    ],
    ids=range(4),
)
def test_damage_has_its_place(read, small_blocks, monkeypatch, row, message):
    monkeypatch.setattr(delimited_rows, "LONGEST_LINE", 1500)
    with pytest.raises(InputError, match=message):
        read(HEADER + rows() + row)


def test_too_many_columns(read):
    with pytest.raises(InputError, match="the limit is 1,000"):
        read(HEADER.rstrip() + "".join(f",f{number}" for number in range(30_000)) + "\n")


def test_wide_text_that_is_cut_inside_a_letter(read):
    with pytest.raises(InputError, match="starts like UTF-16-LE text but is not throughout"):
        read((HEADER + rows()).encode("utf-16")[:-1])


@settings(seeded, max_examples=60)
@given(
    st.lists(st.lists(st.text('ab1.é ,;\t"', max_size=4), min_size=3, max_size=3), max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_cells_come_back_as_the_csv_module_wrote_them(tmp_path_factory, table, delimiter, quoting):
    csv.writer(out := io.StringIO(), delimiter=delimiter, quoting=quoting).writerows([["x", "y", "z"], *table])
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    path.write_bytes(out.getvalue().encode())
    source = Source(path, ParsingOptions())
    frame = tabular.read_sheet(source, tabular.having("x", "y", "z"), text="xyz").frame
    expected = [tuple(cell.strip() or None for cell in row) for row in table]
    assert [row for row in frame.rows() if any(row)] == [row for row in expected if any(row)]


HITS = vendor_tables.search(9)
for hit in HITS:
    hit.proteins = hit.proteins[:1]
TABLES = {name: synthetic.WRITERS[name](HITS) for name in ("pin", "sage", "maxquant", "msfragger_tsv", "table")}
TABLES |= {name: write(HITS) for name, write in vendor_tables.WRITERS.items() if "." not in name}
JUNK = ["", "-1", "1e999", "NaN", "99999999999999999999", "x", "|", "[", "(", ";", ",", "\t", '"', "\0", "é", "٣"]


@pytest.mark.parametrize("name", TABLES)
@settings(seeded, max_examples=6)
@given(data=st.data())
def test_a_spoilt_row_is_read_or_counted(tmp_path_factory, name, data):
    lines = TABLES[name].split("\n")
    for at in data.draw(
        st.sets(
            st.sampled_from([i for i, line in enumerate(lines) if "ALM" in line or "ALm" in line]),
            min_size=1,
            max_size=2,
        )
    ):
        start = data.draw(st.integers(1, len(lines[at])))
        end = start + data.draw(st.sampled_from([0, 1, 5, 1000]))
        lines[at] = lines[at][:start] + data.draw(st.sampled_from(JUNK)) + lines[at][end:]
    path = tmp_path_factory.getbasetemp() / "spoilt.txt"
    path.write_bytes("\n".join(lines).encode())
    with suppress(InputError):
        searches = parse(path).meta.searches
        assert sum(found.hits + sum(found.dropped.values()) for found in searches) >= len(HITS)
