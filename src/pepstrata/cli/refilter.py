"""The `refilter` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pepstrata.cli.flags import Export, Folder, Outdir, Threads, Verbose, with_options
from pepstrata.cli.run import listening
from pepstrata.cli.terminal import print_summary
from pepstrata.options import OPTIONS, phase_options


# The other options are taken too, so that a user who tries one is told what to run.
@with_options(OPTIONS, shown=phase_options("finish"))
def refilter(
    folder: Folder,
    outdir: Outdir,
    export: Export = None,
    fasta: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Only for a result that does not hold its proteins' sequences.")
    ] = None,
    spectra: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="Only for exports that need peaks, and to draw more spectra."),
    ] = None,
    verbose: Verbose = False,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Filter a finished result again with other thresholds, into a new folder.

    It needs only the result folder, and gives the tables that `run` would give with the same options. Options that
    are not given stay as they were.

    \b
    pepstrata refilter results --outdir results5 --fdr 0.05
    pepstrata refilter results --outdir strict --min-peptides 2 --export xlsx
    """
    from pepstrata.chain.refilter import refilter_to_folder

    with listening(verbose) as listener:
        results = refilter_to_folder(
            folder, outdir, options, export or (), listener, fasta=fasta, spectra=spectra or ()
        )
    print_summary(results, outdir)
