"""The commands for the second and the third phase, as the pipeline runs them."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from pepstrata.cli.flags import Fasta, Outdir, Spectra, Threads, with_options
from pepstrata.cli.steps import PipelineWarnings, read_tables
from pepstrata.cli.terminal import print_summary
from pepstrata.errors import InputError
from pepstrata.options import step_options
from pepstrata.options.spec import PHASES

_Psms = Annotated[Path, typer.Argument(metavar="FILE", help="The output of `combine-engines`.", show_default=False)]


@with_options(step_options("annotate"))
def annotate(
    file: _Psms,
    outdir: Outdir,
    runs: Annotated[
        list[str] | None, typer.Option("--run", metavar="NAME", help="A run to measure; repeatable.  [default: all]")
    ] = None,
    spectra: Spectra = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Measure each run's modification sites and intensities in its spectra, for `finish`.

    The files are named by the run's place in the study, as in 1.placements.parquet and 1.signals.parquet.

    \b
    pepstrata annotate combined.parquet --run a --spectra a.mzML --quantify --outdir measured
    """
    from pepstrata.chain import phases
    from pepstrata.files.atomic import make_folder
    from pepstrata.spectra import check_spectra
    from pepstrata.tables.table import in_order, settings_for

    (psms,) = in_order(read_tables([file]), "combine-engines")
    settings, known = settings_for(psms, options, "annotate"), list(psms.meta.samples)
    if unknown := sorted(set(runs or ()).difference(known)):
        raise InputError(f"{file}: has no run {unknown[0]}. Give --run one of {', '.join(known[:10])}.")
    check_spectra(spectra or ())
    make_folder(outdir)
    for run in runs or known:
        for table in phases.annotate(psms, run, spectra or (), settings):
            table.write(outdir / f"{known.index(run) + 1}.{table.meta.step}.parquet")


@with_options(step_options(*PHASES["finish"]))
def finish(
    file: _Psms,
    outdir: Outdir,
    measurements: Annotated[
        list[Path] | None, typer.Argument(metavar="MEASURED", help="The outputs of `annotate`.", show_default=False)
    ] = None,
    fasta: Fasta = None,
    warning: PipelineWarnings = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Apply the thresholds, infer proteins, list sites and intensities, and write the final tables.

    \b
    pepstrata finish combined.parquet measured/*.parquet --fasta db.fasta --outdir results
    """
    from pepstrata.chain import phases
    from pepstrata.fasta import Database
    from pepstrata.outputs.folder import write_results
    from pepstrata.tables.results import Results
    from pepstrata.tables.table import Table, settings_for

    psms, *measured = read_tables([file, *(measurements or ())])
    settings = settings_for(psms, options, "assemble")
    psms = Table(psms.frame, replace(psms.meta, warnings=[*(warning or ()), *psms.meta.warnings]))
    stored = phases.to_store(psms, measured, Database.read(fasta, settings.gene) if fasta else None)
    write_results(phases.finish(stored, settings), outdir, [file, *(measurements or ()), fasta])
    print_summary(Results.read(outdir), outdir)
