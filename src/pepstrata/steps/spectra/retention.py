"""The detailed model of retention, for the runs that are too large for `partition` to spend the time on it."""

import polars as pl

from pepstrata.steps.partition.precursors import anchor_rows
from pepstrata.steps.partition.retention import MAX_HITS_FOR_DETAIL, retention_columns


def with_finer_retention(hits: pl.DataFrame) -> pl.DataFrame:
    """One run's and engine's hits, with better predictions wherever `partition` made any."""
    if hits.height <= MAX_HITS_FOR_DETAIL or not hits["retention_residual"].count():
        return hits
    return hits.with_columns(retention_columns(hits, anchor_rows(hits), detailed=True))
