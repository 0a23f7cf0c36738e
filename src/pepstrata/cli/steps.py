"""One command for each step. They read and write Parquet, and hold no science."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pepstrata.cli.flags import Fasta, Folder, Outdir, Output, SdrfFile, Threads, with_options
from pepstrata.cli.terminal import print_summary, printable, warn
from pepstrata.errors import InputError
from pepstrata.options import Settings, resolve, step_options

if TYPE_CHECKING:
    from pepstrata.tables.table import Table

_File = Annotated[Path, typer.Argument(metavar="FILE", help="The output of the step before.", show_default=False)]
Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Outputs of the step before.", show_default=False)]
# The pipeline reads the samplesheet in a task of its own, whose warnings belong in the results too.
PipelineWarnings = Annotated[list[str] | None, typer.Option(hidden=True)]


def read_tables(files: list[Path]) -> list["Table"]:
    from pepstrata.tables.table import Table

    if len({file.resolve() for file in files}) < len(files):
        raise InputError("One file is given twice, and its hits would count twice. Give each once.")
    return [Table.read(file) for file in files]


def settings_of(tables: list["Table"], options: dict[str, Any], step: str) -> Settings:
    from pepstrata.tables.table import settings_for

    return settings_for(tables, options, step)


def write_table(table: "Table", output: Path, inputs: list["Table"]) -> None:
    """Store a step's table, and show the warnings that are new."""
    table.write(output)
    old = {warning for source in inputs for warning in source.meta.warnings}
    warn([warning for warning in table.meta.warnings if warning not in old])


@with_options(step_options("parse"))
def parse(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file of search results.", show_default=False)],
    output: Output,
    sdrf: SdrfFile = None,
    annotate: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="A samplesheet cell for this file; repeatable.")
    ] = None,
    for_method: Annotated[
        str | None, typer.Option(metavar="NAME", help="Keep the ranks that a whole job with this --method keeps.")
    ] = None,
    for_scorer: Annotated[str | None, typer.Option(metavar="NAME", help="The same for this --scorer.")] = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Read one file of search results into a table of hits.

    \b
    pepstrata parse a.pep.xml.gz --output a.parsed.parquet
    pepstrata parse a.pin --decoy rev_ --max-rank 5 --annotate sample=liver -o a.parsed.parquet
    """
    from pepstrata.files.atomic import refuse_overwriting
    from pepstrata.outputs.summary_text import describe_checks, describe_searches
    from pepstrata.samplesheet import Sdrf
    from pepstrata.steps.parse import parse as step
    from pepstrata.steps.parse import with_samples

    cells = [cell.partition("=") for cell in annotate or ()]
    if bad := next((name for name, sign, _ in cells if not (name and sign)), None):
        raise InputError(f"--annotate takes COLUMN=VALUE, such as sample=liver, not {bad!r}.")
    refuse_overwriting([output], [file])
    columns = {name.strip().lower(): value for name, _, value in cells}
    settings = resolve(options)
    if for_method or for_scorer:
        job = resolve({"method": for_method, "scorer": for_scorer})
        settings = replace(settings, scorer=job.scorer).for_whole_job()
    table = with_samples(step(file, settings), columns, Sdrf.read(sdrf) if sdrf else None)
    write_table(table, output, [])
    for search in table.meta.searches:
        for line in (*describe_searches([search]), *describe_checks(search)):
            typer.echo(printable(line))


@with_options(step_options("partition"))
def partition(file: _File, output: Output, fasta: Fasta = None, threads: Threads = None, **options: Any) -> None:
    """Pre-filter one file's hits, map them to proteins, and label their classes.

    \b
    pepstrata partition a.parsed.parquet --fasta db.fasta --method buildsummary -o a.classes.parquet
    """
    from pepstrata.fasta import Database
    from pepstrata.steps.partition import partition as step
    from pepstrata.steps.partition import protein_map

    tables = read_tables([file])
    settings = settings_of(tables, options, "partition")
    write_table(
        step(tables[0], protein_map(Database.read(fasta, settings.gene) if fasta else None, tables), settings),
        output,
        tables,
    )


@with_options(step_options("score"))
def score(
    files: Files,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="The Parquet file.")] = None,
    save_model: Annotated[Path | None, typer.Option(metavar="FILE", help="Store what was trained, as JSON.")] = None,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="Apply a stored model; train nothing.")] = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Reduce each engine's scores to one.

    \b
    pepstrata score *.classes.parquet -o scored.parquet
    To train once and then score each file in a task of its own:
    pepstrata score *.classes.parquet --save-model model.json
    pepstrata score a.classes.parquet --model model.json -o a.scored.parquet
    """
    from pepstrata.stats.openmp import check_openmp
    from pepstrata.steps.score import Models, apply, train
    from pepstrata.tables.models import read_model, write_model

    if not output and not save_model:
        raise InputError("Nothing to write. Give --output, --save-model or both.")
    if model and options:
        raise InputError("--model brings the options that it was trained with. Give them with --save-model.")
    tables = read_tables(files)
    models = read_model(Models, model, "score --save-model") if model else None
    settings = settings_of(tables, models.options if models else options, "score")
    if settings.scorer == "learned":
        check_openmp()
    models = models or train(tables, settings)
    if save_model:
        write_model(models, save_model)
    if output:
        write_table(apply(tables, models, settings), output, tables)


@with_options(step_options("qvalue"))
def qvalue(files: Files, output: Output, threads: Threads = None, **options: Any) -> None:
    """Give each engine's hits q-values and PEPs, within their classes.

    \b
    pepstrata qvalue *.scored.parquet -o rated.parquet
    """
    from pepstrata.steps.qvalue import qvalue as step

    tables = read_tables(files)
    write_table(step(tables, settings_of(tables, options, "qvalue")), output, tables)


@with_options(step_options("combine-engines"))
def combine_engines(files: Files, output: Output, threads: Threads = None, **options: Any) -> None:
    """Choose one PSM per spectrum over all engines, and count the decoys again.

    \b
    pepstrata combine-engines rated.parquet -o combined.parquet
    """
    from pepstrata.steps.combine_engines import combine_engines as step

    tables = read_tables(files)
    write_table(step(tables, settings_of(tables, options, "combine-engines")), output, tables)


@with_options(step_options("assemble", "annotate", "finish"))
def assemble(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The output of `combine-engines`.", show_default=False)],
    outdir: Outdir,
    measured: Annotated[
        list[Path] | None, typer.Argument(metavar="MEASURED", help="The outputs of `annotate`.", show_default=False)
    ] = None,
    fasta: Fasta = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Infer peptides and protein groups, with their FDR.

    \b
    pepstrata assemble combined.parquet --fasta db.fasta --protein-fdr 0.01 --outdir assembled
    pepstrata assemble combined.parquet measured/*.parquet --fasta db.fasta --site-fdr 0.05 --outdir assembled
    """
    from pepstrata.chain.phases import assemble_stored, to_store
    from pepstrata.fasta import Database
    from pepstrata.outputs.folder import write_results
    from pepstrata.tables.measurements import settings_after

    table, *measurements = read_tables([file, *(measured or ())])
    settings = settings_after(table, measurements, options)
    stored = to_store(table, measurements, Database.read(fasta, settings.gene) if fasta else None)
    results = assemble_stored(stored, settings)
    write_results(results, outdir)
    warn([warning for warning in results.meta.warnings if warning not in table.meta.warnings])


@with_options(step_options("filter-one-hit"))
def filter_one_hit(
    folder: Folder,
    outdir: Outdir,
    warning: PipelineWarnings = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Hold one-peptide proteins to their own FDR, and write the final tables.

    \b
    pepstrata filter-one-hit assembled --one-hit-fdr 0.05 --outdir results
    """
    from pepstrata.chain.phases import finish_assembled
    from pepstrata.outputs.folder import write_results
    from pepstrata.tables.results import Results

    results = Results.read(folder)
    meta = replace(results.meta, warnings=[*(warning or ()), *results.meta.warnings])
    write_results(finish_assembled(replace(results, meta=meta), meta.next_settings(options, "filter-one-hit")), outdir)
    print_summary(Results.read(outdir), outdir)
