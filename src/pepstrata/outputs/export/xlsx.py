"""An Excel workbook of the summary and the accepted rows.

XlsxWriter makes the workbook with its headers. It takes microseconds a cell, which is minutes for a million PSMs,
so the rows are built as XML on columns and put into its sheets afterwards.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from pepstrata.fasta import Database
from pepstrata.files.atomic import scratch_folder
from pepstrata.outputs.counts import RunCounts, peptides_by_run
from pepstrata.outputs.export.text import (
    NOT_IN_XML,
    REPLACEMENT,
    altered,
    count,
    joined,
    number,
    write_lines,
    writing,
    xml_text,
)
from pepstrata.outputs.export.vocabulary import stated_settings
from pepstrata.outputs.extras import extra_tables
from pepstrata.outputs.protein_table import protein_table
from pepstrata.outputs.tsv import accepted_rows, best_first, rounded
from pepstrata.steps.sites import listed_sites
from pepstrata.tables.frames import height
from pepstrata.tables.results import Results
from pepstrata.tables.summary import LEVELS

MAX_ROWS = 1_048_575  # below the header
MAX_CHARACTERS = 32_767
_EPOCH = datetime(1980, 1, 1)  # in place of the time of writing, so that the bytes repeat
_EXTRAS = {
    "sites": "Sites",
    "mass_shifts": "Mass shifts",
    "counts_by_run": "Runs",
    "protein_members": "Protein members",
    "peptide_intensities": "Peptide intensities",
    "site_intensities": "Site intensities",
}
_MAX_COLUMNS = 16_384
_WIDTHS = (9, 50)


class _Sheet(NamedTuple):
    name: str
    rows: pl.LazyFrame
    height: int


def write(results: Results, database: Database | None, path: Path) -> list[str]:
    with scratch_folder(path.parent) as scratch:
        return _write({name: _flat(frame) for name, frame in _tables(results, scratch.absolute()).items()}, path)


def _write(tables: dict[str, pl.LazyFrame], path: Path) -> list[str]:
    sheets = [sheet for name, frame in tables.items() for sheet in _split(name, frame)]
    with writing(path) as sink:
        _fill(_headers(sheets), sheets, sink)
    warnings = []
    if further := [sheet.name for sheet in sheets if sheet.name not in tables]:
        warnings.append(f"a sheet holds {MAX_ROWS:,} rows, so the rest are in {', '.join(further)}.")
    texts = [frame.select(pl.col(pl.String)) for frame in tables.values()]
    if cut := sum(count(frame, pl.sum_horizontal(_too_long(pl.all()))) for frame in texts):
        warnings.append(f"{cut:,} cells are longer than Excel allows, and are cut. The TSV files have them whole.")
    return warnings + altered(NOT_IN_XML, REPLACEMENT, *texts)


def _tables(results: Results, scratch: Path) -> dict[str, pl.LazyFrame]:
    summary = results.summary()
    counts = RunCounts(results)
    extras = {name: table.lazy() for name, table in extra_tables(results, counts).items()}
    extras |= results.extra | {"sites": listed_sites(results)}
    settings = {"version": summary["version"], **stated_settings(summary)}
    described = ("file", "format", "engine", "engine_version", "runs", "hits", "decoys", "sha256")
    levels = [*LEVELS, "genes"] if summary["genes"]["total"] else list(LEVELS)
    tables = {
        "Summary": pl.LazyFrame([_level(summary, level) for level in levels]),
        "Warnings": pl.LazyFrame({"warning": summary["warnings"]}, schema={"warning": pl.String}),
        "Proteins": _stored(protein_table(results, counts), scratch / "proteins"),
        "Peptides": _stored(best_first(accepted_rows(results.peptides), scratch), scratch / "peptides"),
        "PSMs": _stored(best_first(accepted_rows(results.psms), scratch), scratch / "psms"),
        "Settings": pl.LazyFrame({"setting": list(settings), "value": list(settings.values())}),
        "Inputs": pl.LazyFrame({name: [search[name] for search in summary["inputs"]] for name in described}),
    }
    further = {"Genes": accepted_rows(results.genes)} | {
        title: extras[name] for name, title in _EXTRAS.items() if name in extras
    }
    if 1 < len(results.meta.samples) < _MAX_COLUMNS:
        further["Proteins by run"] = extras["proteins_by_run"]
        further["Peptides by run"] = _stored(peptides_by_run(results, counts), scratch / "by_run")
    if not summary["warnings"]:
        del tables["Warnings"]
    fitting = {name: frame for name, frame in further.items() if frame.collect_schema().len() <= _MAX_COLUMNS}
    return tables | {name: frame for name, frame in fitting.items() if height(frame)}


def _stored(batches: Iterable[pl.DataFrame], folder: Path) -> pl.LazyFrame:
    """A table that is read several times, and may not fit in memory."""
    folder.mkdir()
    paths: list[Path] = []
    for batch in batches:
        paths.append(folder / f"{len(paths)}.parquet")
        batch.write_parquet(paths[-1], compression="lz4")
    return pl.scan_parquet(paths, glob=False, hive_partitioning=False)


def _level(summary: dict[str, Any], level: str) -> dict[str, Any]:
    counts = summary[level]
    return {
        "level": LEVELS.get(level, level),
        "accepted": counts["accepted"],
        "decoys": counts["decoys"],
        "estimated_fdr": counts["fdr"],
        "small_list": level in summary["small_lists"],
    }


def _flat(frame: pl.LazyFrame) -> pl.LazyFrame:
    """Numbers rounded and lists joined by semicolons, as in the TSV files."""
    numbers = (
        pl.col(name).map_batches(partial(rounded, column=name), pl.Float64, is_elementwise=True)
        for name, kind in frame.collect_schema().items()
        if kind.is_float()
    )
    lists = pl.selectors.list().cast(pl.List(pl.String)).list.join(";")
    return frame.with_columns(*numbers, lists, pl.selectors.by_dtype(pl.Null, pl.Categorical, pl.Enum).cast(pl.String))


def _split(name: str, frame: pl.LazyFrame) -> Iterator[_Sheet]:
    n_rows = height(frame)
    for index, first in enumerate(range(0, max(n_rows, 1), MAX_ROWS), 1):
        rows = frame.slice(first, MAX_ROWS)
        yield _Sheet(f"{name} {index}" if first else name, rows, min(MAX_ROWS, n_rows - first))


def _headers(sheets: list[_Sheet]) -> zipfile.ZipFile:
    """The workbook with nothing but each sheet's first row."""
    empty = io.BytesIO()
    with xlsxwriter.Workbook(empty, {"in_memory": True}) as book:
        book.set_properties({"title": "pepstrata results", "created": _EPOCH})
        bold = book.add_format({"bold": True, "bottom": 1})
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            top = sheet.rows.head(100).collect()
            for index, column in enumerate(top):
                page.write_string(0, index, column.name, bold)
                longest = max((len(text or "") for text in column), default=0) if column.dtype == pl.String else 0
                width = min(max(_WIDTHS[0], longest, len(column.name) + 2), _WIDTHS[1])
                page.set_column(index, index, (longest if top.width == 1 else width) + 2)
            page.freeze_panes(1, 0)
            page.autofilter(0, 0, sheet.height, top.width - 1)
    return zipfile.ZipFile(empty)


def _fill(empty: zipfile.ZipFile, sheets: list[_Sheet], sink: IO[bytes]) -> None:
    parts = {f"xl/worksheets/sheet{index}.xml": sheet for index, sheet in enumerate(sheets, 1)}
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name in empty.namelist():
            sheet = parts.get(name)
            with book.open(name, "w", force_zip64=sheet is not None and _needs_zip64(sheet)) as part:
                if sheet is None:
                    part.write(empty.read(name))
                else:
                    _write_sheet(part, empty.read(name), sheet)


def _needs_zip64(sheet: _Sheet) -> bool:
    """Whether the sheet's XML could pass 2 GiB. Some programs refuse the larger zip format, so it is a last resort."""
    characters = count(sheet.rows, pl.sum_horizontal(pl.col(pl.String).str.len_bytes().cast(pl.Int64)))
    return 6 * characters + 64 * sheet.height * sheet.rows.collect_schema().len() > zipfile.ZIP64_LIMIT


def _write_sheet(part: IO[bytes], empty: bytes, sheet: _Sheet) -> None:
    schema = sheet.rows.collect_schema()
    extent = f'<dimension ref="A1:{xl_rowcol_to_cell(sheet.height, len(schema) - 1)}"/>'
    before, end, after = re.sub(rb"<dimension [^>]*>", extent.encode(), empty).partition(b"</sheetData>")
    cells = (_cell(pl.nth(index + 1), kind).fill_null("<c/>") for index, kind in enumerate(schema.dtypes()))
    part.write(before)
    row = joined(pl.format('<row r="{}">', "_row"), *cells, "</row>")
    write_lines(part, sheet.rows.with_row_index("_row", offset=2), row)
    part.write(end + after)


def _too_long(text: pl.Expr) -> pl.Expr:
    return text.str.len_chars() > MAX_CHARACTERS


def _cell(value: pl.Expr, kind: pl.DataType) -> pl.Expr:
    """Text is stored as text, which no spreadsheet runs or turns into a date."""
    if kind == pl.Boolean:
        return pl.format('<c t="b"><v>{}</v></c>', value.cast(pl.UInt8))
    if kind.is_numeric():
        return pl.format("<c><v>{}</v></c>", number(value))
    text = pl.when(_too_long(value)).then(value.str.head(MAX_CHARACTERS - 1) + "…").otherwise(value)
    # Excel reads _x0041_ as an escaped character.
    text = xml_text(text.replace("", None)).str.replace_all("_(x[0-9A-Fa-f]{4}_)", "_x005F_${1}")
    return pl.format('<c t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>', text)
