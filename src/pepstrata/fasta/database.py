"""A protein database, and where peptides lie in it."""

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl

from pepstrata.fasta.accessions import gene_by_pattern, merge_repeats, name_entries
from pepstrata.fasta.matching import Residues, find_occurrences
from pepstrata.fasta.reading import read_entries
from pepstrata.files.streams import read_utf8

# A stop inside a sequence ends a protein too.
_FLANKS = pl.Series([chr(code) if chr(code).isupper() else "-" for code in range(128)])


class Database:
    """The proteins of one FASTA file.

    `proteins` has one row per accession, in accession order: `accession`, `description` and `gene` (null where
    the header has none), `sequence` and `length`. `sha256` is that of the file as stored.
    """

    def __init__(self, name: str, sha256: str, entries: pl.DataFrame, warnings: list[str]) -> None:
        self.name = name
        self.sha256 = sha256
        self.warnings = warnings
        # Unlike `proteins`, this has every sequence of an accession that the file uses more than once.
        self.entries = entries.sort("accession", maintain_order=True)
        self.proteins = self.entries.filter(pl.col("accession").is_first_distinct()).select(
            "accession", "description", "gene", "sequence", length=pl.col("sequence").str.len_bytes()
        )

    @classmethod
    def read(cls, path: Path, gene: str | None = None) -> Self:
        """Read a protein FASTA file, plain or compressed. The pattern `gene` comes before the usual notations."""
        text = read_utf8(path)
        entries, warnings = read_entries(text, path)
        entries, clashes = merge_repeats(name_entries(entries), path.name)
        if gene is not None:
            entries = entries.with_columns(found=gene_by_pattern(gene))
            if not entries["found"].count():
                example = entries["header"][0][:200]
                warnings.append(f"--gene {gene} finds no gene in the headers of {path.name}, such as {example!r}.")
            entries = entries.with_columns(gene=pl.coalesce("found", "gene")).drop("found")
        return cls(path.name, _digest(path, text), entries, warnings + clashes)

    def locate(self, sequences: pl.Series) -> pl.DataFrame:
        """One row per occurrence of each distinct sequence, with I = L, sorted by its first three columns.

        The columns are `sequence` as given, `accession`, `start` from 0, and `previous_aa` and `next_aa`, which
        are "-" at a protein's ends. A sequence that occurs nowhere has no row.
        """
        located = _occurrences(_searchable(sequences).sort(), self.entries, self._residues, spelled=False)
        return located if len(self.entries) == len(self.proteins) else located.unique().sort(located.columns)

    def places(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Every occurrence of a `sequence` in the `accession` paired with it, with I = L, in no set order.

        Adds `start` from 0, the protein's `spelling` of it, and `previous_aa` and `next_aa`.
        """
        proteins = self.entries.join(pairs, on="accession", how="semi", maintain_order="left")
        found = _occurrences(_searchable(pairs["sequence"]), proteins, Residues(proteins["sequence"]), spelled=True)
        return found.join(pairs, on=["accession", "sequence"], how="semi")

    def coverage(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """The fraction of each `accession`'s residues that lie in a `sequence` paired with it, with I = L.

        Every occurrence counts. Rows are in accession order, and accessions that the database lacks have none.
        """
        proteins = self.proteins.join(pairs, on="accession", how="semi", maintain_order="left")
        distinct = _searchable(pairs["sequence"])
        peptides, residues = Residues(distinct.str.to_uppercase()), Residues(proteins["sequence"])
        found = find_occurrences(peptides, residues)
        found = found.with_columns(
            sequence=distinct.gather(found["peptide"]), accession=proteins["accession"].gather(found["protein"])
        ).join(pairs, on=["accession", "sequence"], how="semi")

        protein = found["protein"].to_numpy()
        first = residues.starts[protein] + found["start"].to_numpy()
        past = first + peptides.lengths[found["peptide"].to_numpy()]
        order = np.argsort(first)
        protein, first, past = protein[order], first[order], past[order]
        # From left to right, each occurrence adds what lies beyond the furthest residue covered so far.
        reached = np.maximum.accumulate(np.concatenate([[0], past]))
        added = reached[1:] - np.maximum(first, reached[:-1])
        covered = np.bincount(protein, weights=added, minlength=len(proteins))
        return proteins.select("accession", coverage=pl.Series(covered / residues.lengths, dtype=pl.Float64))

    @cached_property
    def _residues(self) -> Residues:
        return Residues(self.entries["sequence"])


def _occurrences(sequences: pl.Series, entries: pl.DataFrame, proteins: Residues, *, spelled: bool) -> pl.DataFrame:
    peptides = Residues(sequences.str.to_uppercase())
    found = find_occurrences(peptides, proteins).sort("peptide", "protein", "start")
    first = proteins.starts[found["protein"].to_numpy()] + found["start"].to_numpy()
    lengths = peptides.lengths[found["peptide"].to_numpy()]
    columns = {
        "sequence": sequences.gather(found["peptide"]),
        "accession": entries["accession"].gather(found["protein"]),
        "start": found["start"],
        "previous_aa": _FLANKS.gather(proteins.letters[first - 1].astype(np.uint32)),
        "next_aa": _FLANKS.gather(proteins.letters[first + lengths].astype(np.uint32)),
    }
    if spelled:
        spelling = proteins.text(first, lengths)
        # J stands for I or L, and no tool that takes our output knows it.
        columns["spelling"] = spelling.zip_with(~spelling.str.contains("J", literal=True), columns["sequence"])
    return pl.DataFrame(columns)


def _searchable(sequences: pl.Series) -> pl.Series:
    """The distinct sequences that consist of residues, and so cannot match across the end of a protein."""
    distinct = sequences.cast(pl.String).unique()
    return distinct.filter(distinct.str.contains("^[A-Za-z]+$"))


def _digest(path: Path, text: bytes) -> str:
    if not path.is_file():  # a pipe cannot be read twice
        return hashlib.sha256(text).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
