"""What engines measure besides their scores: the probabilities of sites, and intensities."""

import re
from collections.abc import Callable, Mapping, Sequence

import polars as pl

from pepstrata.readers.base import COLUMNS, Hits, Source
from pepstrata.readers.common.rows import lenient_numbers
from pepstrata.readers.common.tabular import loosely

TABLES_BESIDE = ("evidence.txt", "lfq.tsv", "tmt.tsv")  # all that `table_beside` is asked for
REPORTER_TAG = r"1[123]\d[NC]?"  # 114 to 135N


def site_item(position: int | str, mod: str, probability: float | str) -> str:
    """One item of a reader's `site_probabilities`. `mod` is a signed delta or a name, as in the peptide."""
    return f"{position}:[{mod}]:{probability};"


def inline_probabilities(cells: pl.Series, mod: str) -> pl.Series:
    """Such items, from cells like `AS(0.9)PT(0.1)K`."""
    piece = pl.col("piece")
    pieces = cells.cast(pl.String).str.extract_all(r"[^()]*\([\d.,eE+-]+\)").to_frame("piece").with_row_index("row")
    position = piece.str.replace(r"\(.*", "").str.count_matches("[A-Z]").cum_sum().over("row")
    probability = piece.str.extract(r"\((.*)\)").str.replace(",", ".", literal=True)
    items = pieces.explode("piece").drop_nulls().select("row", item=site_items(position, pl.lit(mod), probability))
    joined = items.group_by("row").agg(pl.col("item").str.join())
    return cells.cast(pl.String).clear(len(cells)).scatter(joined["row"], joined["item"])


def site_items(position: pl.Expr, mod: pl.Expr, probability: pl.Expr) -> pl.Expr:
    """`site_item` for columns."""
    return pl.format("{}:[{}]:{};", position, mod, probability)


def add_site_probabilities(hits: Hits, program: str, columns: Sequence[pl.Series]) -> None:
    """`columns` hold the items of one modification each."""
    if columns:
        joined = pl.concat_str(map(pl.lit, columns), ignore_nulls=True).replace("", None)
        hits.rows = hits.rows.with_columns(site_probabilities=joined)
        hits.site_probability_source = program


def add_reporters(hits: Hits, channels: Mapping[str, pl.Series]) -> None:
    """Add the intensities of these channels, each of which has a value for every row."""
    if len(channels) < 2:
        return
    values = pl.DataFrame({name: lenient_numbers(column) for name, column in channels.items()})
    listed = pl.concat_list(pl.when(pl.all().is_finite() & (pl.all() > 0)).then(pl.all()))
    measured = pl.when(pl.any_horizontal(pl.all().is_finite() & (pl.all() > 0))).then(listed)
    column = values.select(measured.cast(COLUMNS["reporter_intensities"])).to_series()
    hits.rows = hits.rows.with_columns(reporter_intensities=column)
    hits.reporter_channels = list(channels)


def channel_names(columns: Sequence[str]) -> list[str]:
    """The tags in the columns' names; or else 1, 2..., since the columns are in the order of the tags' masses."""
    tags = [found[1] for name in columns if (found := re.search(rf"(?<!\d)({REPORTER_TAG})(?: Abundance)?$", name))]
    is_named = len(set(tags)) == len(columns) and [tag[:3] for tag in tags] == sorted(tag[:3] for tag in tags)
    return tags if is_named else [str(number) for number in range(1, len(columns) + 1)]


def table_beside(
    source: Source, name: str, needed: Sequence[str], is_wanted: Callable[[str], bool]
) -> pl.DataFrame | None:
    """The text of some columns of the table that the engine wrote beside its results; None if there is none."""
    folder = source.path.resolve().parent  # a workflow manager links the file into a folder of its own
    path = next((path for path in (folder / name, folder / f"{name}.gz") if path.is_file()), None)
    if path is None:
        return None
    try:
        table = pl.scan_csv(
            path, separator="\t", quote_char=None, infer_schema=False, encoding="utf8-lossy", glob=False
        )
        names = table.collect_schema().names()
        spelled = {loosely(column): column for column in names}
        others = (pl.col(column) for column in names if is_wanted(column))
        return table.select(*(pl.col(spelled[loosely(column)]).alias(column) for column in needed), *others).collect()
    except (pl.exceptions.PolarsError, OSError, KeyError):
        source.warn(f"{path.name} beside it cannot be read, so its intensities are missing. Copy that file again.")
        return None
