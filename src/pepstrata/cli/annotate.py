"""The `annotate` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pepstrata.cli.flags import Outdir, Spectra, Threads, with_options
from pepstrata.cli.steps import read_tables
from pepstrata.errors import InputError
from pepstrata.options import step_options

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
    """Measure each run's modification sites and intensities in its spectra, for `assemble`.

    The files are named by the run's place in the study, as in 1.placements.parquet and 1.signals.parquet.

    \b
    pepstrata annotate combined.parquet --run a --spectra a.mzML --quantify --outdir measured
    """
    from pepstrata.chain import phases
    from pepstrata.files.atomic import make_folder
    from pepstrata.spectra import check_spectra
    from pepstrata.tables.measurements import measured_with
    from pepstrata.tables.table import in_order, settings_for

    (psms,) = in_order(read_tables([file]), "combine-engines")
    settings, known = settings_for(psms, options, "annotate"), list(psms.meta.samples)
    if unknown := sorted(set(runs or ()).difference(known)):
        raise InputError(f"{file}: has no run {unknown[0]}. Give --run one of {', '.join(known[:10])}.")
    check_spectra(spectra or ())
    make_folder(outdir)
    for run in runs or known:
        for table in phases.annotate(psms, run, spectra or (), settings):
            measured_with(table, settings).write(outdir / f"{known.index(run) + 1}.{table.meta.step}.parquet")
