"""The `explain` command."""

from typing import Annotated

import typer

from pepstrata.cli.flags import Folder
from pepstrata.cli.terminal import printable


def explain(
    folder: Folder,
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help="An accession, a gene or a peptide.", show_default=False)
    ],
) -> None:
    """Say why a protein, gene or peptide is in the results, or is not.

    It gives the best evidence, the rule that kept or dropped it, and the option of `refilter` that would change that.

    \b
    pepstrata explain results TP53
    pepstrata explain results P02769
    pepstrata explain results LVNELTEFAK
    """
    from pepstrata.outputs.explain import explain as explained
    from pepstrata.tables.results import Results

    typer.echo(printable(explained(Results.read(folder), query)))
