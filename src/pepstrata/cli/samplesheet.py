"""The `samplesheet` command: check a job before it starts, and list its files for the pipeline."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pepstrata.cli.flags import Fasta, SdrfFile, with_options
from pepstrata.cli.terminal import printable, warn
from pepstrata.errors import InputError
from pepstrata.options import OPTIONS, TYPES
from pepstrata.options.prefilters import LIMITS

if TYPE_CHECKING:
    from pepstrata.samplesheet import Entry

# The values of all other options can be checked from their declarations alone, and so by the pipeline's schema.
FREE_TEXT_OPTIONS = [
    name for name, option in OPTIONS.items() if name in LIMITS or (TYPES[name] is str and not option.choices)
]


@with_options(FREE_TEXT_OPTIONS)
def samplesheet(
    sheet: Annotated[Path, typer.Argument(metavar="SHEET", show_default=False)],
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="The rows, as JSON.")] = None,
    check_files: Annotated[bool, typer.Option(help="Look for the listed files on this machine.")] = True,
    sdrf: SdrfFile = None,
    fasta: Fasta = None,
    export: Annotated[list[str] | None, typer.Option(metavar="FORMAT", help="As for `run`.")] = None,
    entrapment: Annotated[str | None, typer.Option(metavar="REGEX", help="As for `run`.")] = None,
    entrapment_ratio: Annotated[float | None, typer.Option(metavar="X", help="As for `run`.")] = None,
    **options: Any,
) -> None:
    """Check a samplesheet and a job's options without reading any search results.

    \b
    pepstrata samplesheet sheet.xlsx
    pepstrata samplesheet sheet.csv --enzyme lys-c --no-check-files --output rows.json
    """
    from pepstrata.domain.enzymes import find_enzyme
    from pepstrata.files.atomic import atomic_path, refuse_overwriting
    from pepstrata.outputs.entrapment import check_request
    from pepstrata.outputs.export import parse_formats
    from pepstrata.samplesheet import gather_inputs
    from pepstrata.samplesheet.merging import PER_RUN

    if "enzyme" in options:
        find_enzyme(options["enzyme"])
    parse_formats(export or ())
    if entrapment is not None:
        check_request(entrapment, entrapment_ratio, has_fasta=fasta is not None)
    elif entrapment_ratio is not None:
        raise InputError("--entrapment-ratio needs --entrapment, the pattern of the entrapment accessions.")
    inputs = gather_inputs([], sheet, sdrf, check_files=check_files)
    if output:
        refuse_overwriting([output], [sheet, sdrf, fasta])
        listing = {"entries": [_row(entry) for entry in inputs.entries], "warnings": inputs.warnings}
        with atomic_path(output) as partial:
            partial.write_text(json.dumps(listing, indent=2) + "\n", encoding="ascii")
    warn(inputs.warnings)
    columns = sorted(
        {name for entry in inputs.entries for row in (entry, *entry.more_runs) for name in row.columns} - {PER_RUN}
    )
    count = len(inputs.entries)
    described = f", described by {', '.join(columns)}" if columns else ""
    typer.echo(printable(f"{sheet}: {count:,} {'file' if count == 1 else 'files'}{described}"))


def _row(entry: "Entry") -> dict[str, Any]:
    # `parse --annotate COLUMN=VALUE` would split such a name.
    if name := next((name for name in entry.columns if "=" in name), None):
        raise InputError(f"{entry.origin}: the column {name!r} has = in its name. Rename it.")
    return {
        "file": _location(entry.portable_location, entry.file),
        "spectra": _location(entry.portable_spectra_location, entry.spectra) if entry.spectra else None,
        "more_spectra": [
            _location(row.portable_spectra_location, row.spectra) for row in entry.more_runs if row.spectra
        ],
        "run": entry.run,
        "engine": entry.engine,
        "columns": dict(sorted(entry.columns.items())),
        "origin": entry.origin,
    }


def _location(written: str, path: Path) -> str:
    """As the sheet has it, for the pipeline to look for. A file URI becomes a path, since Nextflow keeps its %20."""
    return str(path) if written.lower().startswith("file:///") else written
