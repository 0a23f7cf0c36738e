"""Reading tables of any size a part at a time."""

from collections.abc import Iterator, Sequence

import polars as pl

from pepstrata.tables.frames import height

BATCH_ROWS = 1_000_000
_STRETCH = 32_768  # a row group of our Parquet files
_FEW_STRETCHES = 60


def batches(frame: pl.LazyFrame) -> Iterator[tuple[int, pl.LazyFrame]]:
    """Stretches of rows, each with the position of its first; one at least."""
    for start in range(0, max(height(frame), 1), BATCH_ROWS):
        yield start, frame.slice(start, BATCH_ROWS)


def rows_at(frame: pl.LazyFrame, rows: pl.Series, columns: Sequence[str]) -> pl.DataFrame:
    """Some columns of the rows at these positions, in that order, with the position as `row`."""
    numbered, stretches = frame.select(columns), (rows // _STRETCH).unique().sort().cast(pl.Int64) * _STRETCH
    if 0 < len(stretches) <= _FEW_STRETCHES:  # then the rest of a Parquet file is not read
        numbered = pl.concat(numbered.slice(start, _STRETCH).with_row_index("row", start) for start in stretches)
    else:
        numbered = numbered.with_row_index("row")
    found = numbered.filter(pl.col("row").is_in(rows.implode())).collect()
    return found[found["row"].search_sorted(rows)]


def turns(owners: pl.Series) -> pl.Series:
    """For rows that are sorted by owner, each one's place among those of its owner, from 0."""
    place = pl.int_range(pl.len(), dtype=pl.UInt32)
    starts = pl.when(pl.first().ne_missing(pl.first().shift())).then(place).forward_fill()
    return owners.to_frame().select(place - starts).to_series()


def thinned(frame: pl.LazyFrame, rows: int, size: int) -> pl.DataFrame:
    """At most `size` evenly spaced rows of a frame that has about `rows`."""
    return frame.gather_every(max(-(-rows // size), 1)).collect()


def within(frame: pl.DataFrame, row_bytes: pl.Expr, budget: int) -> pl.DataFrame:
    """The first rows, as far as their sizes fit a budget."""
    return frame.filter(row_bytes.cast(pl.Int64).cum_sum() <= budget)


def text_bytes(column: str) -> pl.Expr:
    return pl.col(column).str.len_bytes().fill_null(0)


def shortened(text: pl.Expr, length: int) -> pl.Expr:
    return pl.when(text.str.len_chars() > length).then(text.str.head(length - 1) + "…").otherwise(text)
