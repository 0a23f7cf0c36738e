"""Tables for people: sensible digits, the best rows first, and safe to open in a spreadsheet."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl

from pepstrata.stats.threads import map_ahead, one_ahead
from pepstrata.tables.frames import batches, sorted_batches

# A lone "-" is a protein's end, and no formula.
_FORMULA = r"^(?:[=+@\t\r]|-.)"
_DIGITS = 6
# Measured on an absolute scale, where six significant digits would be too few.
_DECIMALS = {"precursor_mass": 6, "calculated_mass": 6, "mass": 4, "mass_shift": 4, "retention_time": 3}
_EXACTLY_ROUNDED = 1e-16  # below this, the power of ten that rounding takes is itself inexact
_BEST_FIRST = {"qvalue": False, "score": True}  # whether descending


def inert(text: pl.Expr) -> pl.Expr:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return pl.when(text.str.contains(_FORMULA)).then("'" + text).otherwise(text).name.keep()


def accepted_rows(table: pl.LazyFrame) -> pl.LazyFrame:
    """The accepted rows of a result table, without the columns that only tell them from the others."""
    return table.filter("accepted").drop("is_decoy", "accepted", "passed", "rejection", strict=False)


def best_first(rows: pl.LazyFrame, scratch: Path) -> Iterator[pl.DataFrame]:
    """PSMs or peptides by q-value and then by score, in batches."""
    return sorted_batches(rows, list(_BEST_FIRST), list(_BEST_FIRST.values()), scratch)


def write_tsv(table: pl.LazyFrame | Iterable[pl.DataFrame], path: Path, separator: str = "\t") -> None:
    """Write a table, or its batches, with lists joined by semicolons."""
    with path.open("wb") as sink:
        parts = batches(table) if isinstance(table, pl.LazyFrame) else one_ahead(table)
        for number, cells in enumerate(map_ahead(_cells, parts)):
            names = pl.DataFrame({"name": cells.columns}).select(inert(pl.col("name")))["name"]
            cells.columns = names.to_list()
            cells.write_csv(sink, separator=separator, include_header=number == 0)


def _cells(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(pl.selectors.list().cast(pl.List(pl.String)).list.join(";"))
    text = pl.selectors.string()
    # Polars would write an empty string as "", to tell it from null.
    rows = rows.with_columns(pl.when(text != "").then(text).name.keep()).with_columns(inert(text))
    return rows.with_columns(rounded(column, column.name) for column in rows if column.dtype.is_float())


def rounded(values: pl.Series, column: str) -> pl.Series:
    """A column's numbers with the digits that mean something."""
    values = values.cast(pl.Float64)
    if column in _DECIMALS:
        return values.round(_DECIMALS[column])
    tiny = values.abs().is_between(0, _EXACTLY_ROUNDED, "right").arg_true()
    return values.round_sig_figs(_DIGITS).scatter(
        tiny, [float(f"{value:.{_DIGITS}g}") for value in values.gather(tiny)]
    )
