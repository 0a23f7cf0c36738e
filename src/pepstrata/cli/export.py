"""The `export` command."""

from pathlib import Path
from typing import Annotated

import typer

from pepstrata.cli.flags import Fasta, Spectra
from pepstrata.cli.terminal import printable, warn
from pepstrata.errors import InputError
from pepstrata.files.atomic import make_folder
from pepstrata.outputs.export import FILES, formats_for, parse_formats, write_exports


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    formats: Annotated[
        list[str], typer.Option("--format", metavar="NAME[,NAME]", help=f"Any of {', '.join(FILES)}; or all.")
    ],
    fasta: Fasta = None,
    spectra: Spectra = None,
    outdir: Annotated[
        Path | None, typer.Option("--outdir", "-o", metavar="DIR", help="Where to write.  [default: DIR itself]")
    ] = None,
) -> None:
    """Write a finished result in the formats that other tools take.

    --fasta is only for a result that does not hold its proteins' sequences. With --spectra, the exports name those
    files and the identifiers in them, whatever the search results called them.

    \b
    pepstrata export results --format mzidentml,mztab --fasta db.fasta
    pepstrata export results --format all --outdir exports
    """
    if not parse_formats(formats):
        raise InputError(f"--format names no format. Use any of {', '.join(FILES)}, or all.")

    from pepstrata.fasta import Database
    from pepstrata.spectra import check_spectra
    from pepstrata.tables.results import Results

    results = Results.read(folder)
    if results.meta.step != "filter-one-hit":
        raise InputError(f"{folder}: these results are not final. Run `pepstrata filter-one-hit` on them first.")
    check_spectra(spectra or ())
    database, outdir = Database.read(fasta, results.meta.used.gene) if fasta else None, outdir or folder
    make_folder(outdir)
    names = formats_for(results, formats, bool(spectra))
    warn(write_exports(results, names, outdir, database, spectra or ()))
    for name in names:
        for path in filter(Path.is_file, (outdir / file for file in FILES[name])):
            typer.echo(printable(f"{name}: {path}"))
