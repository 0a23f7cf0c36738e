"""The commands with which a cluster does `qvalue` and `combine-engines` a batch of runs at a time."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pepstrata.cli.flags import Output, Threads, with_options
from pepstrata.cli.steps import Files, read_tables, settings_of
from pepstrata.cli.terminal import warn
from pepstrata.options import step_options

_Model = Annotated[Path, typer.Option(metavar="FILE", help="The output of `train-consensus`.")]


def group_runs(
    files: Files,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The TSV file to write.")],
    hits: Annotated[int, typer.Option(min=1, metavar="N", help="Hits in a batch, where runs allow it.")] = 1_000_000,
    threads: Threads = None,
) -> None:
    """List tables in batches, with all files of a run in one.

    The columns are `batch`, its number of `engines`, and `file`.

    \b
    pepstrata group-runs *.classes.parquet -o batches.tsv
    """
    import polars as pl

    from pepstrata.files.atomic import atomic_path, refuse_overwriting
    from pepstrata.steps.batches import group_runs as step

    refuse_overwriting([output], files)
    files = sorted(files)
    searches = [table.meta.searches for table in read_tables(files)]
    rows = []
    for number, batch in enumerate(step(searches, hits), start=1):
        engines = {search.name for position in batch for search in searches[position]}
        rows += [(number, len(engines), str(files[position])) for position in batch]
    with atomic_path(output) as partial, partial.open("wb") as sink:
        pl.DataFrame(rows, ["batch", "engines", "file"], orient="row").write_csv(sink, separator="\t")


def match_engines(files: Files, output: Output, threads: Threads = None) -> None:
    """Find each spectrum of a batch of runs in all engines' hits.

    The output stands in for the scored files, and spares later commands this work.

    \b
    pepstrata match-engines batch1.scored.parquet -o batch1.matched.parquet
    """
    from pepstrata.steps.batches import match_engines as step

    step(read_tables(files)).write(output)


@with_options(step_options("qvalue", "combine-engines"))
def train_consensus(
    files: Files,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The model to write.")],
    threads: Threads = None,
    **options: Any,
) -> None:
    """Learn each engine's error rates, and how to choose among hits, from all runs.

    \b
    pepstrata train-consensus *.scored.parquet -o consensus.npz
    """
    from pepstrata.files.atomic import refuse_overwriting
    from pepstrata.steps.batches import train_consensus as step
    from pepstrata.tables.models import write_model

    refuse_overwriting([output], files)
    tables = read_tables(files)
    model = step(tables, settings_of(tables, options, "qvalue"))
    write_model(model, output)
    old = {warning for table in tables for warning in table.meta.warnings}
    warn([warning for warning in model.combiner.meta.warnings if warning not in old])


def choose_psms(files: Files, model: _Model, output: Output, threads: Threads = None) -> None:
    """Choose one hit for each spectrum of a batch of runs.

    \b
    pepstrata choose-psms batch1.scored.parquet --model consensus.npz -o batch1.chosen.parquet
    """
    from pepstrata.files.atomic import refuse_overwriting
    from pepstrata.steps.batches import StudyModel
    from pepstrata.steps.batches import choose_psms as step
    from pepstrata.tables.models import read_model

    refuse_overwriting([output], [*files, model])
    step(read_tables(files), read_model(StudyModel, model, "train-consensus")).write(output)


def merge_psms(files: Files, model: _Model, output: Output, threads: Threads = None) -> None:
    """Count the decoys among all batches' chosen hits, and write the table that `combine-engines` writes.

    \b
    pepstrata merge-psms *.chosen.parquet --model consensus.npz -o combined.parquet
    """
    from pepstrata.files.atomic import refuse_overwriting
    from pepstrata.steps.batches import StudyModel
    from pepstrata.steps.batches import merge_psms as step
    from pepstrata.tables.models import read_model

    refuse_overwriting([output], [*files, model])
    step(read_tables(files), read_model(StudyModel, model, "train-consensus")).write(output)
