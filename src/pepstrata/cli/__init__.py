"""The `pepstrata` command. Nothing heavy is imported until a command runs."""

import atexit
import errno
import gc
import os
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from pepstrata import __version__
from pepstrata.cli.help import Command, Commands
from pepstrata.cli.memory import tune_allocators
from pepstrata.cli.terminal import printable, tolerate_any_text
from pepstrata.errors import InputError

# By heading in the help: each command, and the module of this package whose function of that name it is.
_PANELS = {
    "Commands": {
        "app": "app",
        "run": "run",
        "refilter": "refilter",
        "explain": "explain",
        "report": "report",
        "spectrum": "report",
        "export": "export",
        "entrapment": "entrapment",
        "compare": "compare",
        "database": "database",
        "samplesheet": "samplesheet",
    },
    "The steps of run, one at a time": {
        **dict.fromkeys(("parse", "partition"), "steps"),
        **dict.fromkeys(("match-spectra", "train-fragments", "spectrum-features"), "spectra"),
        **dict.fromkeys(("score", "qvalue", "combine-engines"), "steps"),
        "annotate": "annotate",
        **dict.fromkeys(("assemble", "filter-one-hit"), "steps"),
    },
    "The same steps in batches, for the Nextflow pipeline": {
        **dict.fromkeys(("parse-files", "partition-files", "list-spectra"), "many_files"),
        **dict.fromkeys(("group-runs", "match-engines", "train-consensus", "choose-psms", "merge-psms"), "batches"),
    },
}
_COMMANDS = {name: (panel, module) for panel, modules in _PANELS.items() for name, module in modules.items()}
_USERS_FAULT = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ENAMETOOLONG)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"pepstrata {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turn search results into peptide-spectrum matches (PSMs), peptides and proteins at a stated false discovery rate.

    Most jobs need only `run`, or `app` to do the same in a browser.

    \b
    pepstrata run *.pep.xml --fasta db.fasta --outdir results
    pepstrata run --help
    """


def build_app(only: str | None = None) -> typer.Typer:
    """The application, with all commands or, to start sooner, with one."""
    app = typer.Typer(
        cls=Commands,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    app.callback()(_root)
    for name, (panel, module) in _COMMANDS.items():
        if name == only or (name, only) == ("parse", "parse-files") or only not in (*_COMMANDS, "--version"):
            command = getattr(import_module(f"pepstrata.cli.{module}"), name.replace("-", "_"))
            app.command(name, cls=Command, rich_help_panel=panel, short_help=command.__doc__.partition("\n")[0])(
                command
            )
    return app


def _fail(message: str, status: int) -> None:
    typer.echo(typer.style("Error: ", fg="red", bold=True) + printable(message), err=True)
    sys.exit(status)


def main() -> None:
    """Exit with 0 when done, 2 for bad input or usage, and 1 for anything else."""
    # As an exception, a scheduler's signal lets partial files be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if hasattr(signal, "SIGBREAK"):  # with which the window cancels a job on Windows
        signal.signal(signal.SIGBREAK, signal.getsignal(signal.SIGTERM))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # it runs on one anyway, and starting more takes time
    # Collecting while libraries load, and again at exit, is a fifth of a small task's time. We make few cycles.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    tune_allocators()
    tolerate_any_text()
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="pepstrata")
    except InputError as error:
        _fail(str(error), 2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}. No earlier result was changed.", 1 + (error.errno in _USERS_FAULT))
    except MemoryError:
        _fail("Out of memory. No earlier result was changed.", 128 + 9)  # as if killed, so that schedulers retry
    except Exception as error:
        # Tables are read lazily, so damage inside one shows only when a step reaches it.
        if type(error).__module__.startswith("polars") and str(error).startswith("parquet:"):
            _fail(f"One of the input tables is damaged ({error}). Run the step that wrote it again.", 2)
        raise
