"""`score`: reduce each engine's scores to one. Training sees all files; applying needs one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from pepstrata.errors import InputError
from pepstrata.options import Settings, step_options
from pepstrata.stats.learning.models import UNKNOWN_SCORE
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.score.checks import common_primary, refuse_unusable
from pepstrata.steps.score.scorer import Fit, scorer_of
from pepstrata.tables.frames import in_turn
from pepstrata.tables.schema import PARSED, PARTITIONED
from pepstrata.tables.search import display_name
from pepstrata.tables.table import Table, in_order, merge_meta

_MAX_DEFICIT, _HOPELESS = 4.0, -3.0  # in log odds
_TUNED_AT_FDR = ("idpicker", "sfoer")
_BEATEN = "lower rank, after scoring"
_CARRIED = [name for name in PARSED | PARTITIONED if name not in ("evalue", "delta_cn", "retention_residual")]


@dataclass(frozen=True)
class Models:
    """A trained scorer for each search, and the options that it was trained with."""

    fits: dict[str, Fit]
    options: dict[str, Any]
    primaries: dict[str, tuple[str, bool]]  # where files differ in theirs: the score for all, and if higher is better


def _in_order(partitioned: Table | Sequence[Table]) -> list[Table]:
    """The outputs of `partition`, or of the `spectra` step if there are any."""
    tables = [partitioned] if isinstance(partitioned, Table) else partitioned
    if any(table.meta.step == "match-spectra" for table in tables):
        raise InputError("`score` does not take the output of `match-spectra`. Run `spectrum-features` on it first.")
    steps = {table.meta.step for table in tables}
    if steps == {"partition", "spectra"}:
        raise InputError(
            "Only some of the tables have spectrum features. Give all of them to `match-spectra` and "
            "`spectrum-features`, also those of runs without spectra."
        )
    return in_order(tables, "spectra" if "spectra" in steps else "partition")


def _contenders(log_odds: bool) -> pl.Expr:
    """The hits that may still win their spectrum, once other engines and protein support have had their say.

    The engine's own choice stays too, because the decoys are checked on it.
    """
    precursor, score, rank = ("spectrum_key", "charge"), pl.col("score"), pl.col("rank")

    def leads(values: pl.Expr) -> pl.Expr:
        """Engines cap and round their scores, so of equal hits the better rank leads."""
        return (values == values.max().over(precursor)) & (rank == rank.min().over(*precursor, values))

    close = (score > score.max().over(precursor) - _MAX_DEFICIT) & (score > _HOPELESS) if log_odds else False
    return (rank <= 1) | leads(score) | leads(pl.col("primary_score")) | close


def _hits_of(name: str, tables: Sequence[Table], primary: tuple[str, bool] | None) -> list[pl.LazyFrame]:
    """The rows of one search, table by table."""
    frames = [
        table.frame.filter(pl.col("search") == name) if len(table.meta.searches) > 1 else table.frame
        for table in tables
        if any(search.name == name and search.hits for search in table.meta.searches)
    ]
    if primary is None:
        return frames
    column, higher = primary
    score = (pl.col(column) if higher else -pl.col(column)).fill_null(UNKNOWN_SCORE)
    return [frame.with_columns(primary_score=score) for frame in frames]


def train(partitioned: Table | Sequence[Table], settings: Settings) -> Models:
    """Fit a scorer to each engine's hits."""
    tables = _in_order(partitioned)
    meta = merge_meta(tables)
    refuse_unusable(tables, meta)
    fits, primaries = {}, {}
    for name in sorted({search.name for search in meta.searches if search.hits}):
        searches = [search for search in meta.searches if search.name == name and search.hits]
        if primary := common_primary(searches):
            primaries[name] = primary
            searches = [replace(search, primary=primary[0]) for search in searches]
        hits = in_turn(_hits_of(name, tables, primary))
        with serial_blas():
            fit = scorer_of(settings).train(hits, searches, settings)
        ranks = 1 if fit.first_rank_only else hits.select(pl.col("rank").max()).collect().item() or 1
        fits[name] = replace(fit, facts=fit.facts | {"ranks": ranks})
    options = {name: value for name, value in settings.given.items() if name in step_options("score")}
    return Models(fits, options, primaries)


def _scored(hits: pl.DataFrame, fit: Fit, settings: Settings) -> pl.DataFrame:
    if fit.first_rank_only:
        hits = hits.filter(pl.col("rank") <= 1)
    scored = hits.select(_CARRIED).hstack(pl.DataFrame(scorer_of(settings).apply(hits, fit.model, settings)))
    if settings.scorer == "learned" and (scored["rank"] > 1).any():
        return scored.filter(_contenders(fit.gives_log_odds))
    return scored


def apply(partitioned: Table | Sequence[Table], models: Models, settings: Settings) -> Table:
    """Score hits with trained models, and drop the engines' own scores."""
    tables = _in_order(partitioned)
    meta = merge_meta(tables)
    beaten: dict[int, int] = {}
    frames = [tables[0].frame.select(_CARRIED).clear().collect().with_columns(score=pl.lit(None, pl.Float64))]
    names = sorted({search.name for search in meta.searches if search.hits})
    for name in names:
        if name not in models.fits:
            raise InputError(
                f"The model was not trained on {display_name(name)}. Train it on all files with `score --save-model`."
            )
        fit = models.fits[name]
        for table in tables:
            for hits in map(pl.LazyFrame.collect, _hits_of(name, [table], models.primaries.get(name))):
                if hits.is_empty():
                    continue
                frames.append(_scored(hits, fit, settings))
                search = next(search for search in table.meta.searches if search.name == name)
                beaten[id(search)] = hits.height - frames[-1].height
    searches = [
        replace(search, dropped=search.dropped | {_BEATEN: count}) if (count := beaten.get(id(search))) else search
        for search in meta.searches
    ]
    warnings = [warning for name in names for warning in models.fits[name].warnings]
    scorers = {name: models.fits[name].facts for name in names}
    meta = replace(meta, searches=searches, log_odds={name: models.fits[name].gives_log_odds for name in names})
    if settings.scorer in _TUNED_AT_FDR:
        meta = meta.fixing("fdr")
    return Table(
        pl.concat(frames, how="diagonal_relaxed").lazy(), meta.after("score", settings, warnings, scorers=scorers)
    )
