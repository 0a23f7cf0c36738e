"""`pepstrata database`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pepstrata.cli.terminal import printable, warn


class DecoyMethod(StrEnum):
    REVERSE = "reverse"
    SHUFFLE = "shuffle"
    MARKOV = "markov"
    NONE = "none"


def database(
    fasta: Annotated[list[Path], typer.Argument(help="Target proteins. Several files are joined.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The FASTA to write; gzipped if it ends in .gz.")],
    contaminants: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Add these proteins, tagged so that `run` marks them; repeatable."),
    ] = None,
    decoy: Annotated[str, typer.Option(metavar="TAG", help="Prefix of the decoys' accessions.")] = "DECOY_",
    decoy_method: Annotated[
        DecoyMethod,
        typer.Option(
            help="Reverse or shuffle each peptide, or draw proteins from a Markov chain of each file. "
            "Use none if the engine makes its own decoys."
        ),
    ] = DecoyMethod.REVERSE,
    enzyme: Annotated[str, typer.Option(metavar="NAME", help="The search's enzyme, or none.")] = "trypsin",
    entrapment: Annotated[float, typer.Option(metavar="RATIO", help="Entrapment proteins per target.")] = 0,
    entrapment_tag: Annotated[str, typer.Option(metavar="TAG", help="Prefix of their accessions.")] = "ENTRAP_",
    entrapment_inside: Annotated[
        bool,
        typer.Option(
            "--entrapment-inside",
            help="Append a shuffle of each protein to it. Unlike entrapment proteins, this checks protein support.",
        ),
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the shuffles.")] = 1,
) -> None:
    """Write a FASTA to search, with decoys and, on request, entrapment.

    Reversed and shuffled decoy peptides have the masses of their targets. Give every engine the same file.

    Examples:

        pepstrata database human.fasta --contaminants crap.fasta --output search.fasta

        pepstrata database human.fasta --entrapment 1 --enzyme lys-c --output check.fasta
    """
    from pepstrata.domain.enzymes import find_enzyme
    from pepstrata.fasta.building import build_database

    built = build_database(
        fasta,
        output,
        enzyme=find_enzyme(enzyme),
        decoy_tag=decoy,
        decoy_method=decoy_method.value,
        ratio=entrapment,
        entrapment_tag=entrapment_tag,
        seed=seed,
        entrapment_inside=entrapment_inside,
        contaminants=contaminants or (),
    )
    warn(built.warnings)
    counts = [f"{built.targets:,} targets" + (", each followed by its shuffle" if entrapment_inside else "")]
    if built.contaminants:
        counts.append(f"of which {built.contaminants:,} are tagged as contaminants")
    if built.entrapment:
        counts.append(f"{built.entrapment:,} entrapment proteins ({entrapment_tag})")
    counts.append(f"{built.decoys:,} decoys ({decoy})" if built.decoys else "no decoys")
    typer.echo(printable(f"{output}: {', '.join(counts)}"))
