"""A FASTA to search: the targets, their entrapment, and decoys of both."""

import gzip
import math
import random
import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from pepstrata.domain.contaminants import CONTAMINANT_TAG, is_contaminant
from pepstrata.domain.decoy_tags import ANY_TAG, CLOSING_TAG
from pepstrata.domain.enzymes import Enzyme
from pepstrata.errors import InputError
from pepstrata.fasta.accessions import merge_repeats, name_entries
from pepstrata.fasta.decoys import Rearranger
from pepstrata.fasta.entrapment import with_shuffled_half
from pepstrata.fasta.markov import markov_proteins
from pepstrata.fasta.reading import read_entries
from pepstrata.files.atomic import atomic_path
from pepstrata.files.streams import read_utf8, strip_compression

_MAX_RATIO = 100
_LINE_RESIDUES = 60
_TAG = re.compile(r"[!-=?-~]+")  # printable ASCII but for the space and ">"
# A file has decoys if this share of its names look like decoys. A few real names do: HIV's protein Rev is REV_HV1H2.
_DECOY_SHARE = 0.1


@dataclass(frozen=True)
class Built:
    """What a new database holds."""

    targets: int
    entrapment: int
    decoys: int
    contaminants: int  # of the targets
    warnings: list[str]


def build_database(
    inputs: Sequence[Path],
    output: Path,
    *,
    enzyme: Enzyme,
    decoy_tag: str,
    decoy_method: str,
    ratio: float,
    entrapment_tag: str,
    seed: int,
    entrapment_inside: bool = False,
    contaminants: Sequence[Path] = (),
) -> Built:
    """Write the inputs' proteins, `ratio` entrapment proteins for each, and decoys by `decoy_method`.

    With `entrapment_inside`, the entrapment is the second half of each entry instead. The proteins of
    `contaminants` follow the inputs', with a tag.
    """
    _check_output(output, [*inputs, *contaminants])
    if not 0 <= ratio <= _MAX_RATIO:
        raise InputError(f"--entrapment is {ratio:g}. Give a ratio from 0 to {_MAX_RATIO}.")
    if entrapment_inside and ratio not in (0, 1):
        raise InputError(
            f"--entrapment-inside adds one shuffle to each protein, not {ratio:g}. Leave out --entrapment."
        )
    ratio = 0 if entrapment_inside else ratio
    tags = {"--decoy": decoy_tag} | ({"--entrapment-tag": entrapment_tag} if ratio else {})
    _check_tags(tags)
    targets, warnings = _read_targets(inputs, contaminants, tags)
    if entrapment_inside:
        targets = targets.with_columns(
            sequence=pl.Series([with_shuffled_half(sequence, seed) for sequence in targets["sequence"]])
        )

    rearranger = Rearranger(targets["sequence"].to_list(), enzyme, seed)
    entrapment = _entrapment(targets, rearranger, ratio, entrapment_tag, seed)
    entries = pl.concat([targets.select("header", "sequence"), *entrapment])
    searched = len(entries)
    if decoy_method != "none":
        if decoy_method == "markov":
            sequences = rearranger.without_known_peptides(_markov_decoys(targets, entrapment, seed))
        else:
            sequences = rearranger.decoys(entries["sequence"].to_list(), reverse=decoy_method == "reverse")
        entries = pl.concat([entries, pl.DataFrame({"header": decoy_tag + entries["header"], "sequence": sequences})])
    _write(entries, output)
    return Built(
        len(targets), searched - len(targets), len(entries) - searched, int(targets["is_contaminant"].sum()), warnings
    )


def _check_output(output: Path, inputs: Sequence[Path]) -> None:
    if any(output.resolve() == path.resolve() for path in inputs):
        raise InputError(f"{output}: is also an input. Give the new database a name of its own.")
    if strip_compression(output.name) != output.name and output.suffix.lower() != ".gz":
        raise InputError(f"{output}: databases are written plain or with gzip. End the name in .fasta or .fasta.gz.")


def _check_tags(tags: dict[str, str]) -> None:
    for option, tag in tags.items():
        if not _TAG.fullmatch(tag):
            raise InputError(f"{option} is {tag!r}. A tag is part of the accession: use ASCII without spaces or '>'.")
    shorter, *longer = sorted(tags.values(), key=len)
    if longer and shorter in longer[0]:
        raise InputError(f"The tags {shorter!r} and {longer[0]!r} cannot be told apart. Change one.")


def _read_targets(
    inputs: Sequence[Path], contaminants: Sequence[Path], tags: dict[str, str]
) -> tuple[pl.DataFrame, list[str]]:
    parts, warnings = [], []
    to_tag = {path.resolve() for path in contaminants}
    # A pattern such as *.fasta names the contaminants' file too.
    inputs = [*(path for path in inputs if path.resolve() not in to_tag), *contaminants]
    for number, path in enumerate(inputs):
        entries, notes = read_entries(read_utf8(path), path)
        named = name_entries(entries)
        warnings += notes + _refuse_decoys(named, path)
        for option, tag in tags.items():
            if len(tagged := named.filter(pl.col("accession").str.contains(tag, literal=True))):
                raise InputError(
                    f"{path}: {tag!r} already occurs in accessions such as {tagged['accession'][0]}. "
                    f"Start from the targets alone, or choose another {option}."
                )
        named = named.with_columns(file=pl.lit(number), is_contaminant=path.resolve() in to_tag)
        parts.append(_tagged(named) if path.resolve() in to_tag else named)
    targets, clashes = merge_repeats(pl.concat(parts), " + ".join(path.name for path in inputs))
    return targets, warnings + clashes + _also_in_the_sample(targets)


def _tagged(named: pl.DataFrame) -> pl.DataFrame:
    """With the contaminant tag before each accession that has no usual one."""
    tag = pl.when(is_contaminant(pl.col("accession"), [])).then(pl.lit("")).otherwise(pl.lit(CONTAMINANT_TAG))
    return named.with_columns(header=tag + pl.col("header"), accession=tag + pl.col("accession"))


def _also_in_the_sample(targets: pl.DataFrame) -> list[str]:
    others = targets.filter(~is_contaminant(pl.col("accession"), []))
    twice = others.join(targets.filter("is_contaminant"), on="sequence", how="semi", maintain_order="left")["accession"]
    if twice.is_empty():
        return []
    return [
        f"Some contaminants are among the other targets too ({len(twice):,}, as {twice[0]}). Results list them under "
        "the untagged name, and do not mark them. To have them marked, take them out of the other files."
    ]


def _refuse_decoys(named: pl.DataFrame, path: Path) -> list[str]:
    """Refuse a file with decoys, tagged or not, and warn of one with a few entries that look like them."""
    sequence, backwards = pl.col("sequence"), pl.col("sequence").str.reverse()
    is_tagged = pl.col("accession").str.contains(ANY_TAG) | pl.col("description").str.contains(CLOSING_TAG)
    tagged = named.filter(is_tagged)["header"]
    mirrored = named.filter(backwards.is_in(sequence.implode()) & (backwards != sequence))["header"]
    for headers, sign in ((tagged, "carry a decoy tag"), (mirrored, "are another's reverse")):
        if len(headers) >= _DECOY_SHARE * len(named):
            raise InputError(
                f"{path}: has decoys already: {len(headers):,} of {len(named):,} entries {sign}, such as "
                f"{headers[-1][:200]!r}. Search it as it is, or start from the targets alone."
            )
    if len(tagged):
        return [
            f"{path.name}: names that look like decoys were kept as targets ({len(tagged):,}, as {tagged[0][:80]!r})."
        ]
    return []


def _entrapment(targets: pl.DataFrame, rearranger: Rearranger, ratio: float, tag: str, seed: int) -> list[pl.DataFrame]:
    """One table per shuffle of the targets. The fraction of a ratio shuffles a seeded sample of them."""
    copies = []
    for copy in range(math.ceil(ratio)):
        chosen = targets
        if (share := ratio - copy) < 1:
            rows = random.Random(seed).sample(range(len(targets)), round(share * len(targets)))
            chosen = targets.sort("accession", maintain_order=True)[sorted(rows)]
        prefix = f"{tag}{copy + 1}_" if copy else tag
        # No description: it would credit a real gene with the hits.
        sequences = pl.Series(rearranger.entrapment(chosen["sequence"].to_list()), dtype=pl.String)
        shuffled = chosen.select(header=prefix + pl.col("accession"), sequence=sequences)
        copies.append(shuffled.filter(pl.col("sequence") != ""))
    return copies


def _markov_decoys(targets: pl.DataFrame, entrapment: list[pl.DataFrame], seed: int) -> list[str]:
    """Each input file gets a chain of its own, as each species does in the paper. So does each entrapment copy."""
    rng = np.random.default_rng(seed)
    parts = [*targets.partition_by("file", maintain_order=True), *entrapment]
    return [decoy for part in parts for decoy in markov_proteins(part["sequence"].to_list(), rng)]


def _write(entries: pl.DataFrame, output: Path) -> None:
    with atomic_path(output) as partial, partial.open("wb") as file:
        # Without a name or a time in it, the same database is the same bytes.
        packed = output.suffix.lower() == ".gz"
        with gzip.GzipFile("", "wb", 6, file, mtime=0) if packed else nullcontext(file) as stream:
            for header, sequence in entries.iter_rows():
                lines = (sequence[start : start + _LINE_RESIDUES] for start in range(0, len(sequence), _LINE_RESIDUES))
                stream.write("\n".join([f">{header}", *lines, ""]).encode())
