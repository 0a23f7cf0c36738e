"""Filters that are applied before scoring. They treat targets and decoys alike."""

from collections.abc import Iterator

import polars as pl

from pepstrata.domain.contaminants import is_contaminant
from pepstrata.domain.decoy_tags import DecoyTag
from pepstrata.domain.engines import engine_name
from pepstrata.errors import InputError
from pepstrata.options import Settings, flag
from pepstrata.options.prefilters import LIMITS, Limits, limits_by_engine
from pepstrata.steps.partition.precursors import within_tolerance
from pepstrata.tables.table import Meta

_CONTAMINANTS = "--drop-contaminants"


def _conditions(limits: Limits) -> Iterator[tuple[str, pl.Expr]]:
    length = pl.col("sequence").str.len_bytes()
    if limits.min_length > 1:
        yield "--min-length", length >= limits.min_length
    if limits.max_length is not None:
        yield "--max-length", length <= limits.max_length
    if limits.min_score is not None:
        yield "--min-score", pl.col("primary_score") >= limits.min_score
    if limits.min_delta_cn is not None:
        yield "--min-delta-cn", pl.col("delta_cn") >= limits.min_delta_cn
    if limits.max_evalue is not None:
        yield "--max-evalue", pl.col("evalue") <= limits.max_evalue
    if limits.precursor_ppm is not None:
        yield "--precursor-ppm", within_tolerance(limits.precursor_ppm, limits.max_isotope)


def prefilter(hits: pl.DataFrame, limits: Limits, file: str) -> tuple[pl.DataFrame, dict[str, int], list[str]]:
    """The hits that pass, the number that each filter dropped, and warnings. A hit without the value passes."""
    dropped, warnings = {}, []
    for name, condition in _conditions(limits):
        passes = hits.select(condition).to_series()
        if hits.height and passes.null_count() == hits.height:
            warnings.append(f"{file} does not have the value that {name} filters on, so its hits were kept.")
        passes = passes.fill_null(True)
        dropped[name] = hits.height - int(passes.sum())
        hits = hits.filter(passes)
    return hits, dropped, warnings


def drop_contaminants(
    hits: pl.DataFrame, tags: list[DecoyTag], settings: Settings
) -> tuple[pl.DataFrame, dict[str, int]]:
    """The hits without the peptides of any contaminant or its decoy (Sennels et al. 2009), and how many went.

    Where such a peptide is a spectrum's best hit, the spectrum goes: its next best hit would be wrong.
    """
    if not settings.drop_contaminants:
        return hits, {}
    accessions = hits["proteins"].explode().unique().to_frame()
    contaminants = accessions.filter(is_contaminant(pl.col("proteins"), tags, settings.contaminant))["proteins"]
    in_contaminant = pl.col("proteins").list.eval(pl.element().is_in(contaminants.implode())).list.any()
    score = pl.col("primary_score")
    marked = hits.select("spectrum_key", "primary_score", own=in_contaminant.fill_null(False))
    on_top = (pl.col("own") & (score == score.max())).any().over("spectrum_key")
    dropped = marked.select(pl.col("own") | on_top).to_series()
    return hits.filter(~dropped), {_CONTAMINANTS: int(dropped.sum())}


def refuse_unequal_limits(meta: Meta) -> None:
    """One engine's files of one run compete for its spectra, so unequal limits would favour targets or decoys."""
    seen: dict[tuple[str, str], tuple[str, Limits]] = {}
    for search in meta.searches:
        limits = Limits.of(meta.used, meta.used.method, search.engine, search.samples)
        for run in search.runs:
            file, others = seen.setdefault((search.name, run), (search.file, limits))
            if others != limits:
                raise InputError(
                    f"{file} and {search.file} are both run {run!r} of {search.name}, but the samplesheet gives them "
                    "different pre-filters, which would make the error rates wrong. Give both rows the same."
                )


def unused_prefilters(meta: Meta) -> Iterator[str]:
    """Warnings of pre-filters that were asked for and met nothing. Only the whole study can tell."""
    engines = sorted({engine_name(search.engine) for search in meta.searches})
    for name in LIMITS:
        for engine in limits_by_engine(name, meta.given.get(name)):
            if engine and engine not in engines:
                yield (
                    f"{flag(name)} for {engine} had no effect: no file is of that engine. "
                    f"The engines here are {', '.join(engines)}."
                )
    if meta.settings.get("drop_contaminants") and not any(_CONTAMINANTS in search.dropped for search in meta.searches):
        yield (
            f"{_CONTAMINANTS} had no effect: no hit is of a contaminant. If the database has any, name their "
            "accessions with --contaminant."
        )
