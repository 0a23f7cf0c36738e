"""Building a file's text from columns, with users' text made safe for it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import polars as pl

from pepstrata.files.atomic import atomic_path

NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
# Whatever some reader takes for the end of a cell or of a line.
NOT_IN_CELL = "[\x00-\x1f\x85\u2028\u2029]"
REPLACEMENT = "\N{REPLACEMENT CHARACTER}"
# An XML parser turns a literal tab or line break in an attribute into a space.
ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}

_BATCH = 20_000


def xml_text(text: pl.Expr) -> pl.Expr:
    """Text for an XML attribute or element."""
    return text.str.replace_all(NOT_IN_XML, REPLACEMENT).str.replace_many(ENTITIES)


def cell_text(text: pl.Expr) -> pl.Expr:
    """Text for a tab-separated format that has no quoting."""
    return text.str.replace_all(NOT_IN_CELL, " ")


def number(value: pl.Expr) -> pl.Expr:
    """The shortest text that reads back as the same number; null unless it is finite."""
    return pl.when(value.is_finite()).then(value.cast(pl.String))


def joined(*parts: pl.Expr | str) -> pl.Expr:
    """The parts one after another, without those that are null. A `str` is literal text."""
    return pl.concat_str([pl.lit(part) if isinstance(part, str) else part for part in parts], ignore_nulls=True)


def count(frame: pl.LazyFrame, condition: pl.Expr) -> int:
    """The number of rows that meet a condition."""
    return int(frame.select(condition.sum()).collect().item())


def altered(pattern: str, replacement: str, *texts: pl.LazyFrame) -> list[str]:
    """A warning that counts the values, in frames of text columns, with a character that the format lacks."""
    matches = pl.sum_horizontal(pl.all().str.contains(pattern))
    total = sum(count(frame, matches) for frame in texts)
    if not total:
        return []
    return [f"{total:,} names, titles or descriptions hold control characters, written as {replacement}."]


def keep_usable(
    psms: pl.LazyFrame, needs: Mapping[str, pl.Expr], key: str | None = None
) -> tuple[pl.LazyFrame, int, list[str]]:
    """The PSMs that have all that a format needs, their number, and what each of the others lacks first.

    Where a PSM may have several rows, `key` is the column that they share.
    """
    lacking, size = [], pl.len() if key is None else pl.col(key).n_unique()
    for name, present in needs.items():
        if missing := psms.filter(~present.fill_null(False)).select(size).collect().item():
            lacking.append(f"{missing:,} accepted PSMs have no {name}")
        psms = psms.filter(present)
    return psms, psms.select(size).collect().item(), lacking


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """A file that appears at `path` when it is complete."""
    with atomic_path(path) as partial, partial.open("wb") as sink:
        yield sink


def write_lines(sink: IO[bytes], frame: pl.LazyFrame, line: pl.Expr) -> None:
    """Write one line a row, a batch at a time."""
    for batch in frame.collect_batches(chunk_size=_BATCH):
        if batch.height:
            sink.write(batch.select(line.str.join("\n")).item().encode())
            sink.write(b"\n")


def write_table(sink: IO[bytes], frame: pl.LazyFrame, columns: Mapping[str, pl.Expr], null: str = "") -> None:
    """Write a header and tab-separated rows. Nothing is quoted."""
    sink.write(("\t".join(columns) + "\n").encode())
    cells = [value.cast(pl.String).fill_null(null) for value in columns.values()]
    write_lines(sink, frame, pl.concat_str(cells, separator="\t"))
