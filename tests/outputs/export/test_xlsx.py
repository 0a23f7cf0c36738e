import json

import openpyxl
import polars as pl
from openpyxl.utils.escape import unescape
from outputs.export import handmade

from pepstrata.outputs.export import write_exports, xlsx

NAME = "pepstrata.xlsx"


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_sheets_hold_the_accepted_rows(example):
    book = openpyxl.load_workbook(example / NAME, read_only=True)
    assert book.sheetnames == [
        *("Summary", "Warnings", "Proteins", "Peptides", "PSMs", "Settings", "Inputs"),
        *("Genes", "Sites", "Runs", "Protein members", "Proteins by run", "Peptides by run"),
    ]
    for name in ("Proteins", "Peptides", "PSMs", "Genes"):
        table = pl.read_csv(example / f"{name.lower()}.tsv", separator="\t", infer_schema_length=None)
        found = records(book[name])
        assert list(found[0]) == table.columns
        assert book[name].max_row == table.height + 1
        assert [(row["proteins"], row["score"]) for row in found] == table.select("proteins", "score").rows()
    summary = json.loads((example / "summary.json").read_bytes())
    assert [row["accepted"] for row in records(book["Summary"])[:2]] == [
        summary[n]["accepted"] for n in ("psms", "peptides")
    ]


def test_text_stays_text(awkward):
    book = openpyxl.load_workbook(awkward / NAME)
    assert not any(cell.data_type == "f" or cell.hyperlink for sheet in book for row in sheet for cell in row)
    protein, psm = records(book["Proteins"])[0], records(book["PSMs"])[0]
    assert (protein["description"], protein["gene"], protein["length"]) == (handmade.DESCRIPTION, "SEPT2", None)
    assert (unescape(psm["title"]), psm["charge"], psm["qvalue"]) == (handmade.TITLE, 2, 0.001)
    assert records(book["Warnings"])[0] == {"warning": handmade.results().meta.warnings[0]}


def test_rows_beyond_a_sheet_go_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_ROWS", 3)
    (warning,) = write_exports(handmade.results(), ["xlsx"], tmp_path)
    assert "PSMs 2" in warning
    book = openpyxl.load_workbook(tmp_path / NAME)
    assert [[row["qvalue"] for row in records(book[name])] for name in ("PSMs", "PSMs 2")] == [
        [0.001, 0.002, 0.004],
        [0.005],
    ]


def test_what_excel_cannot_hold_is_counted(tmp_path):
    results = handmade.results(title=["x" * 40_000, "a\0b", *[None] * 4], score=[float("inf"), *[1.0] * 5])
    cut, replaced = write_exports(results, ["xlsx"], tmp_path)
    assert "1 cells are longer" in cut
    assert "1 names, titles or descriptions hold control characters" in replaced
    first, second, *_ = records(openpyxl.load_workbook(tmp_path / NAME)["PSMs"])
    assert (len(first["title"]), first["score"], second["title"]) == (32_767, None, "a\ufffdb")
