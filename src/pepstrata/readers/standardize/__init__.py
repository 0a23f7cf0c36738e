"""From a reader's hits to the table of hits: the stage that every format passes through."""

from functools import partial
from typing import Any

import polars as pl

from pepstrata.domain import engines
from pepstrata.domain.enzymes import FIRST_METHIONINE
from pepstrata.readers.base import SCORE, SEPARATOR, Hits, Source
from pepstrata.readers.common.label_leaks import drop_leaking_scores
from pepstrata.readers.common.notation import split_flanks
from pepstrata.readers.standardize.decoys import Decoys, mark_decoys
from pepstrata.readers.standardize.measurements import declared_fields
from pepstrata.readers.standardize.peptides import spell_peptides
from pepstrata.readers.standardize.primary import Primary
from pepstrata.readers.standardize.ranks import keep_best_ranks, number_precursors
from pepstrata.readers.standardize.runs import name_runs, precursor_of_file
from pepstrata.readers.standardize.scores import add_primary_score
from pepstrata.readers.standardize.spectra import check_crowding, identify_spectra
from pepstrata.readers.standardize.stated import add_stated_columns, convert_times
from pepstrata.readers.standardize.unreadable import leave_out, report_unreadable
from pepstrata.tables.schema import PARSED, RESERVED
from pepstrata.tables.search import Search


def standardize(source: Source, found: list[Hits], file: dict[str, Any]) -> tuple[pl.DataFrame, list[Search]]:
    """A row per hit, and a description of each engine's search. `file` holds the fields that describe the file."""
    if found[0].rows.is_empty():
        report_unreadable(source, found)
        source.warn("holds no hits.")
        runs = [name_runs(source, found)]
        search = Search(**file, **_engine_fields(found[0]), runs=runs, scores=[], features=[], primary="")
        return pl.DataFrame(schema=PARSED), [search]
    # Labels come before run names, which depend on whether a file is a half of a separate search.
    decoys = [_label(source, hits) for hits in found]
    precursor = precursor_of_file(source, found[0])
    name_runs(source, found)
    primaries, fixed_mods = [], []
    for hits in found:
        drop_leaking_scores(source, hits)
        primaries.append(add_primary_score(source, hits))
        number_precursors(hits, precursor)
        check_crowding(source, hits.rows)
        keep_best_ranks(source, hits)
        fixed_mods.append(spell_peptides(source, hits))
        convert_times(source, hits)
    report_unreadable(source, found)
    file = file | {"precursor_number": precursor or 0}
    frames, searches = zip(*map(partial(_table, file), found, decoys, primaries, fixed_mods), strict=True)
    return pl.concat(frames, how="diagonal"), list(searches)


def _label(source: Source, hits: Hits) -> Decoys:
    """Give each hit its spectrum, its proteins and its label."""
    if hits.rows["problem"].count():
        problems = hits.rows["problem"]
        leave_out(source, hits, problems.is_not_null(), problems.drop_nulls()[0])
    hits.rows = split_flanks(hits.rows)
    identify_spectra(source, hits)
    add_stated_columns(hits)
    if hits.row_per_protein:
        _merge_proteins(hits)
    return mark_decoys(source, hits)


def _engine_fields(hits: Hits) -> dict[str, Any]:
    declared = hits.rows.select("run", pl.col("enzyme").fill_null(pl.lit(hits.enzyme, pl.String))).drop_nulls()
    counts = declared.group_by("run", "enzyme").len().sort("len", "run", "enzyme")
    enzymes = dict(sorted(dict(counts.drop("len").rows()).items()))
    return {
        "engine": hits.engine,
        "engine_version": hits.engine_version,
        "enzyme": counts["enzyme"][-1] if enzymes else hits.enzyme,
        "run_enzymes": enzymes if len(set(enzymes.values())) > 1 or declared.height < hits.rows.height else {},
        "dropped": hits.dropped,
        "checks": hits.checks,
        **declared_fields(hits),
    }


def _table(
    file: dict[str, Any], hits: Hits, decoys: Decoys, primary: Primary, fixed_mods: list[str]
) -> tuple[pl.DataFrame, Search]:
    columns = _column_names(hits.scores)
    measured = pl.col("precursor_mass", "calculated_mass", "retention_time")
    frame = hits.rows.with_columns(
        pl.when(measured.is_finite() & (measured >= 0)).then(measured),
        previous_aa=pl.when(_follows_first_methionine()).then(pl.lit(FIRST_METHIONINE)).otherwise("previous_aa"),
        engine=pl.lit(hits.engine),
    ).select(
        *(pl.col(name).cast(dtype) for name, dtype in PARSED.items()),
        *(hits.rows[SCORE + name].alias(column) for name, column in columns.items()),
    )
    directions = {name: engines.higher_is_better(name) for name in columns} | {primary.name: primary.higher_is_better}
    excluded = {*hits.not_features, primary.name} if primary.learned else set(hits.not_features) - {primary.name}
    search = Search(
        **file,
        **_engine_fields(hits),
        runs=frame["run"].unique().sort().to_list(),
        spectrum_files=_spectrum_files(frame),
        scores=list(columns.values()),
        features=[
            column
            for name, column in columns.items()
            if engines.is_label_blind(name) and name not in excluded and frame[column].count()
        ],
        primary=columns[primary.name],
        higher_is_better={columns[name]: higher for name, higher in directions.items() if higher is not None},
        learned=primary.learned,
        decoy_tag=decoys.tag.text if decoys.tag else None,
        decoy_position=decoys.tag.position if decoys.tag else None,
        fixed_mods=fixed_mods,
        hits=frame.height,
        decoys=int(frame["is_decoy"].sum()),
        accessions=decoys.accessions,
        likely_tags=decoys.likely_tags,
    )
    return frame, search


def _spectrum_files(frame: pl.DataFrame) -> dict[str, list[str]]:
    files: dict[str, list[str]] = {}
    if frame["spectrum_file"].count():
        for run, name in sorted(frame["run", "spectrum_file"].drop_nulls().unique().rows()):
            files.setdefault(run, []).append(name)
    return files


def _follows_first_methionine() -> pl.Expr:
    """Cells clip it, so engines count such a peptide's start as the protein's."""
    return (pl.col("previous_aa") == "M") & ((pl.col("protein_start") == 2) | (pl.col("termini") == 2))


def _merge_proteins(hits: Hits) -> None:
    key = ["run", "spectrum_id", "charge", "peptide", "precursor_mass"]
    hits.rows = hits.rows.group_by(key, maintain_order=True).agg(
        pl.exclude("proteins", "is_decoy").first(), pl.col("proteins").str.join(SEPARATOR), pl.col("is_decoy").min()
    )


def _column_names(scores: list[str]) -> dict[str, str]:
    """The column of each score: its own name, unless that is taken or polars would read it as a pattern."""
    columns: dict[str, str] = {}
    for name in scores:
        column = name
        taken = RESERVED | {*scores, *columns.values()} - {name}
        while column in taken or column[:1] in ("", "^", "*"):
            column = f"engine_{column}"
        columns[name] = column
    return columns
