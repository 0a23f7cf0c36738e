"""The `run` command."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pepstrata.cli.flags import (
    EntrapmentPattern,
    EntrapmentRatio,
    Export,
    Fasta,
    Outdir,
    Samplesheet,
    SdrfFile,
    Spectra,
    Threads,
    Verbose,
    with_options,
)
from pepstrata.cli.terminal import print_summary, progress_display, tell, warn
from pepstrata.options import OPTIONS, resolve

if TYPE_CHECKING:
    from pepstrata.chain.log import Listener


@with_options(OPTIONS)
def run(
    outdir: Outdir,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE", help="The search engines' unfiltered results, with their decoys.", show_default=False
        ),
    ] = None,
    samplesheet: Samplesheet = None,
    fasta: Fasta = None,
    sdrf: SdrfFile = None,
    spectra: Spectra = None,
    export: Export = None,
    entrapment: EntrapmentPattern = None,
    entrapment_ratio: EntrapmentRatio = None,
    verbose: Verbose = False,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Turn search results into filtered tables and a report.

    The tables list peptide-spectrum matches (PSMs), peptides and protein groups, each at a stated false discovery
    rate (FDR). Format, engine, run name, enzyme and decoy tag are detected, so most jobs need only the common options.
    The defaults shown are those of --method learned.

    \b
    pepstrata run *.pep.xml *.t.xml --fasta db.fasta --outdir results
    pepstrata run *.pep.xml --fasta db.fasta --spectra *.mzML --outdir results
    pepstrata run a.pin --class-by modification:phospho --outdir results
    pepstrata run --samplesheet sheet.csv --method buildsummary --outdir results
    """
    settings = resolve(options)

    from pepstrata.chain.publish import Extras
    from pepstrata.chain.run import Sources, run_to_folder

    sources = Sources(files=files or (), samplesheet=samplesheet, sdrf=sdrf, fasta=fasta, spectra=spectra or ())
    extras = Extras(export or (), entrapment, entrapment_ratio)
    with listening(verbose) as listener:
        results = run_to_folder(sources, outdir, settings, extras, listener, threads)
    print_summary(results, outdir)


@contextmanager
def listening(verbose: bool) -> Iterator["Listener"]:
    """Show a job's progress, or its log, and at its end the warnings of the report and the exports."""
    from pepstrata.chain.log import Listener
    from pepstrata.chain.workspace import no_progress

    warnings: list[str] = []
    with nullcontext(no_progress) if verbose else progress_display() as progress:
        yield Listener(progress, warnings.append, tell if verbose else None)
    warn(warnings)
