"""Commands for the pipeline's batches. They take many files, so that a task starts Python only once."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from pepstrata.cli import steps
from pepstrata.cli.flags import Fasta, Outdir, Threads, with_options
from pepstrata.errors import InputError
from pepstrata.options import step_options

_NEXT = "--next"


def parse_files(
    context: typer.Context,
    words: Annotated[
        list[str], typer.Argument(metavar="ARGUMENTS", help="After --, those of `parse` for each file in turn.")
    ],
) -> None:
    """Run `parse` for several files, each with its own options.

    \b
    pepstrata parse-files -- a.pin -o a.parsed.parquet --next b.pin --run liver -o b.parsed.parquet
    """
    parse = context.find_root().command.commands["parse"]  # type: ignore[attr-defined]
    calls: list[list[str]] = [[]]
    for word in words:
        if word == _NEXT:
            calls.append([])
        else:
            calls[-1].append(word)
    # Every call is checked before the first file is read.
    parsed = [parse.make_context("pepstrata parse", arguments) for arguments in calls]
    _refuse_shared_outputs([Path(call.params["output"]) for call in parsed])
    for call in parsed:
        with call:
            parse.invoke(call)


@with_options(step_options("partition"))
def partition_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Outputs of `parse`.", show_default=False)],
    outdir: Outdir,
    fasta: Fasta = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Run `partition` for several files, with one pass over the FASTA.

    NAME.parsed.parquet, or NAME.parquet, is written to NAME.partitioned.parquet in --outdir.

    \b
    pepstrata partition-files *.parsed.parquet --fasta db.fasta --outdir .
    """
    from pepstrata.fasta import Database
    from pepstrata.files.atomic import refuse_overwriting
    from pepstrata.steps.partition import partition, protein_map

    outputs = [outdir / f"{file.stem.removesuffix('.parsed')}.partitioned.parquet" for file in files]
    _refuse_shared_outputs(outputs)
    refuse_overwriting(outputs, [*files, fasta], "--outdir")
    tables = steps.read_tables(files)
    settings = steps.settings_of(tables, options, "partition")
    proteins = protein_map(Database.read(fasta, settings.gene) if fasta else None, tables)
    for table, output in zip(tables, outputs, strict=True):
        steps.write_table(partition(table, proteins, settings), output, [table])


def list_spectra(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="Outputs of `partition`, or of `combine-engines`.", show_default=False),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A JSON list of names for each FILE.")],
    names: Annotated[
        list[str] | None, typer.Option("--name", metavar="NAME", help="A spectrum file's name; repeatable.")
    ] = None,
    by_run: Annotated[bool, typer.Option("--by-run", help="List the names for each run, for `annotate`.")] = False,
) -> None:
    """Tell by their names which spectrum files each table needs in `match-spectra`.

    \b
    pepstrata list-spectra *.classes.parquet --name a.mzML --name b.mzML -o needs.json
    """
    from pepstrata.files.atomic import atomic_path, refuse_overwriting
    from pepstrata.spectra.files import spectrum_files_for

    refuse_overwriting([output], files)
    metas = [table.meta for table in steps.read_tables(files)]
    needs: object = [spectrum_files_for(meta, names or ()) for meta in metas]
    if by_run:
        needs = {run: spectrum_files_for(meta, names or (), run) for meta in metas for run in meta.samples}
    with atomic_path(output) as partial:
        partial.write_text(json.dumps(needs) + "\n", encoding="ascii")


def _refuse_shared_outputs(outputs: list[Path]) -> None:
    seen = set()
    for output in outputs:
        if output.resolve() in seen:
            raise InputError(f"{output}: two files would be written there, and one be lost. Name them differently.")
        seen.add(output.resolve())
