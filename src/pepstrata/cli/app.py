"""The `app` command."""

import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer


def app(
    folders: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="DIR",
            help="The folders that it may read and write. If the first is a result, it opens.  [default: this one]",
            show_default=False,
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port.  [default: any free one]", show_default=False)
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the web browser.")] = True,
) -> None:
    """Choose files, run, refilter and inspect in a web browser.

    It answers only on this machine, and only at the address that it prints. Ctrl-C ends it, and its running jobs.

    \b
    pepstrata app
    pepstrata app results --port 8765 --no-browser
    """
    from pepstrata.app import serve

    def started(address: str) -> None:
        typer.echo(f"pepstrata is at {address}\nPress Ctrl-C to end it.")
        if browser:  # a browser in the terminal would hold this thread
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(folders or [Path.cwd()], port, started)
