"""Turning the declared options into a command's flags."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from pepstrata.options import OPTIONS, TYPES, Settings, flag

Command = Callable[..., None]

Fasta = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The protein database that was searched. It adds genes, coverage and sites."),
]
Samplesheet = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A CSV, TSV or xlsx that lists the search results in a column `file`."),
]
SdrfFile = Annotated[Path | None, typer.Option("--sdrf", metavar="FILE", help="SDRF-Proteomics file for the runs.")]
Spectra = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE...", help="The mzML, mzXML or MGF files that were searched, each named as its run."),
]
EntrapmentPattern = Annotated[
    str | None,
    typer.Option(
        metavar="REGEX",
        help="Check the error rates: the accessions of entrapment proteins, or the word inside.",
    ),
]
EntrapmentRatio = Annotated[
    float | None, typer.Option(metavar="X", help="Entrapment per original sequence. Taken from --fasta if not given.")
]
Export = Annotated[
    list[str] | None,
    typer.Option(metavar="FORMAT", help="Also write any format of `pepstrata export`, such as mzidentml, xlsx or all."),
]
Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="Show what was detected and how long each step takes, as in the log.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.", show_default=False)]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The Parquet file to write.")]
Outdir = Annotated[Path, typer.Option("--outdir", "-o", metavar="DIR", help="The folder to write to.")]


def _limit_threads(threads: int | None) -> int | None:
    """Polars sizes its pool when it is imported, which no command does before its flags are read."""
    if threads:
        os.environ["POLARS_MAX_THREADS"] = str(threads)
    return threads


Threads = Annotated[
    int | None, typer.Option(min=1, metavar="N", callback=_limit_threads, help="CPU threads.  [default: all]")
]


def _parameter(name: str, hidden: bool) -> inspect.Parameter:
    option, kind, default = OPTIONS[name], TYPES[name], getattr(Settings, name)
    # Every flag defaults to None, so that what the user left out is left to the method and to earlier steps.
    metavar = "|".join(option.choices) or {int: "N", float: "X", str: "TEXT", bool: None}[kind]
    declaration = f"{flag(name)}/--no-{flag(name)[2:]}" if kind is bool else flag(name)
    text = option.described(default, "  ")
    info = typer.Option(declaration, help=text, metavar=metavar, show_default=False, hidden=hidden)
    annotation = Annotated[(list[str] if option.listed else kind) | None, info]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def with_options(names: Iterable[str], shown: Iterable[str] = OPTIONS) -> Callable[[Command], Command]:
    """Give a command a flag for each named option. It receives those that were set as `**options`."""
    names, shown = list(names), set(shown)

    def decorate(command: Command) -> Command:
        named = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        parameters = [*named, *(_parameter(name, name not in shown) for name in names)]

        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            options = {name: value for name in names if (value := arguments.pop(name)) is not None}
            command(**arguments, **options)

        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate
