"""What people see: progress, warnings and the closing table."""

import codecs
import io
import json
import os
import re
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from pepstrata.tables.results import Results

_MAX_WARNINGS = 15
_QUIET_SECONDS = 5.0  # between the lines of a log, unless PEPSTRATA_PROGRESS_SECONDS says otherwise
_IN_ASCII = {
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{ALMOST EQUAL TO}": "~",
    "\N{MINUS SIGN}": "-",
    "\N{RIGHTWARDS ARROW}": "->",
}


def tolerate_any_text() -> None:
    """A pipe has the encoding of the system, on Windows mostly cp1252. What that lacks must not end the job."""
    codecs.register_error("pepstrata", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pepstrata")


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    return _IN_ASCII.get(character) or character.encode("ascii", "backslashreplace").decode(), error.start + 1


def printable(text: str) -> str:
    """Text from a user's file must not drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def tell(line: str) -> None:
    """A line of the log, for --verbose."""
    typer.echo(printable(line), err=True)


def warn(warnings: Sequence[str]) -> None:
    warnings = list(dict.fromkeys(warnings))
    # The last are those of the late steps, which concern the whole result.
    for warning in warnings[-_MAX_WARNINGS:]:
        typer.echo(typer.style("Warning: ", fg="yellow", bold=True) + printable(warning), err=True)
    if len(warnings) > _MAX_WARNINGS:
        typer.echo(f"{len(warnings) - _MAX_WARNINGS} more warnings are in summary.json and the report.", err=True)


@contextmanager
def progress_display() -> Iterator[Callable[[str, int], None]]:
    """A bar on a terminal; in a log, a line now and then."""
    done: Counter[str] = Counter()
    lock = threading.Lock()
    if not sys.stderr.isatty():
        last = time.monotonic()
        stated = os.environ.get("PEPSTRATA_PROGRESS_SECONDS", "")
        quiet = float(stated) if re.fullmatch(r"[0-9]+\.?[0-9]*", stated) else _QUIET_SECONDS

        def log(step: str, total: int) -> None:
            nonlocal last
            with lock:
                if time.monotonic() - last >= quiet:
                    last = time.monotonic()
                    typer.echo(f"{step}: {done[step]} of {total}" if total > 1 else step, err=True)
                done[step] += 1

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), "{task.description:<16}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("start", total=None)

        def draw(step: str, total: int) -> None:
            with lock:
                bar.update(task, description=step, completed=done[step], total=total + 1e-6)
                done[step] += 1

        yield draw


def _has_genes(results: "Results") -> bool:
    return bool(results.proteins.select("gene").drop_nulls().head(1).collect().height)


def print_summary(results: "Results", outdir: Path) -> None:
    """The inputs, the counts and error rates, the warnings, and where to look next."""
    from pepstrata.outputs.folder import REPORT, SUMMARY
    from pepstrata.outputs.summary_text import count_table, describe_scoring, describe_searches

    summary = json.loads((outdir / SUMMARY).read_bytes())
    for line in describe_searches(results.meta.searches):
        typer.echo(printable(line))
    heading, *rows = count_table(summary)
    typer.secho(f"\n{heading}", bold=True)
    typer.echo("\n".join(rows))
    for line in describe_scoring(summary, results.meta.searches):
        typer.echo(printable(line))
    if results.meta.databases and summary["proteins"]["accepted"] and not _has_genes(results):
        typer.echo("The FASTA's headers name no genes in a known way, so none are listed. --gene REGEX finds others.")
    typer.echo()
    warn(summary["warnings"])
    typer.echo(printable(f"Tables: {outdir}"))
    if (outdir / REPORT).is_file():
        typer.echo(printable(f"Report: {outdir / REPORT}"))
