"""The `report` and `spectrum` commands."""

from pathlib import Path
from typing import Annotated

import typer

from pepstrata.cli.flags import EntrapmentPattern, EntrapmentRatio, Fasta, Folder, Spectra, Threads
from pepstrata.cli.terminal import printable, warn
from pepstrata.errors import InputError


def report(
    folder: Folder,
    fasta: Fasta = None,
    spectra: Spectra = None,
    entrapment: EntrapmentPattern = None,
    entrapment_ratio: EntrapmentRatio = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The HTML file.  [default: DIR/report.html]")
    ] = None,
    lenient: Annotated[
        bool, typer.Option("--lenient", help="Only warn if the spectra or the entrapment pattern cannot be used.")
    ] = False,
    store_spectra: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep the drawn peaks. As DIR/spectra.parquet, `refilter` draws from them."),
    ] = None,
    threads: Threads = None,
) -> None:
    """Write the HTML report of a finished run.

    \b
    pepstrata report results --fasta db.fasta --spectra a.mzML --spectra b.mzML
    pepstrata report results --entrapment '^ENTRAP_' --entrapment-ratio 1 --output checked.html
    """
    from pepstrata.fasta import Database
    from pepstrata.fasta.stored import stored_database
    from pepstrata.files.atomic import refuse_overwriting
    from pepstrata.outputs.entrapment import check_request, estimate
    from pepstrata.outputs.folder import REPORT
    from pepstrata.outputs.report import write_report, write_what_fits
    from pepstrata.tables.results import Results
    from pepstrata.tables.stored import SPECTRA

    check_request(entrapment, entrapment_ratio, fasta is not None)
    output = output or folder / REPORT
    results = Results.read(folder)
    tables = [path for pattern in ("*.parquet", "*.tsv", "summary.json") for path in folder.glob(pattern)]
    refuse_overwriting([output], [fasta, *(spectra or ()), *tables])
    if store_spectra:
        refuse_overwriting([store_spectra], [fasta, *(spectra or ()), *(t for t in tables if t.name != SPECTRA)])
    database = Database.read(fasta, results.meta.used.gene) if fasta else None
    if not database and results.stored:
        database = stored_database(results.stored)
    stored, spectra = folder / SPECTRA, spectra or []
    if store_spectra and spectra:
        from pepstrata.outputs.report import stored_spectra

        failed = stored_spectra.store_spectra(results, spectra, store_spectra)
        if failed and not lenient:
            raise InputError(failed[0])
        warn(failed)
        stored, spectra = store_spectra, []
    if lenient:
        warn(write_what_fits(results, output, database, spectra, entrapment, entrapment_ratio, stored))
    else:
        found = None if entrapment is None else estimate(results, entrapment, entrapment_ratio, database)
        warn(write_report(results, output, database, spectra, found, stored))
    typer.echo(printable(f"Report: {output}"))


def spectrum(
    folder: Folder,
    spectra: Annotated[list[Path], typer.Option(metavar="FILE", help="The run's mzML or MGF file.")],
    run: Annotated[str, typer.Option(metavar="NAME", help="The PSM's run.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The SVG file to write.")],
    scan: Annotated[int | None, typer.Option(metavar="N", min=0, max=10**12, help="The PSM's scan number.")] = None,
    spectrum_id: Annotated[str | None, typer.Option(metavar="ID", help="Or its spectrum_id or title.")] = None,
) -> None:
    """Draw one PSM's spectrum with its b and y ions.

    \b
    pepstrata spectrum results --spectra a.mzML --run a --scan 2442 --output 2442.svg
    """
    from pepstrata.files.atomic import atomic_path
    from pepstrata.outputs.annotated_spectrum import draw_psm
    from pepstrata.tables.results import Results

    named = [name for name in (scan, spectrum_id) if name is not None]
    if len(named) != 1:
        raise InputError("Name the PSM with either --scan or --spectrum-id.")
    if output.suffix.lower() != ".svg":
        raise InputError(f"{output}: spectra are drawn as SVG. Give an --output that ends in .svg.")
    svg = draw_psm(Results.read(folder), spectra, run, named[0])
    with atomic_path(output) as partial:
        partial.write_text(svg, encoding="utf-8")
    typer.echo(printable(f"Spectrum: {output}"))
