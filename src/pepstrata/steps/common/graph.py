"""The peptide-protein graph of a table of hits, in numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from pepstrata.domain.decoy_tags import DecoyTag, is_tagged, untagged
from pepstrata.stats.arrays import Bools, Ints, Keys, positions_in
from pepstrata.stats.proteins.grouping import Groups, merge_identical


@dataclass(frozen=True)
class Graph:
    """Sequences (I = L) are numbered in order of key, and proteins in order of accession."""

    keys: Keys
    accessions: pl.Series
    protein_is_decoy: Bools
    twin: Ints  # a number that a target protein shares with its decoy
    link_sequence: Ints  # ascending
    link_protein: Ints
    is_decoy: Bools  # of each sequence
    is_shared: Bools  # whether it is in both a target and a decoy

    @classmethod
    def of(cls, hits: pl.LazyFrame, tags: list[DecoyTag], shared_peptides: str) -> "Graph":
        """The graph of all proteins that any hit lists."""
        listed = hits.select("sequence_key", accession="proteins").explode("accession", empty_as_null=True)
        links = listed.unique().collect()
        keys = links["sequence_key"].unique().sort().to_numpy()
        n_sequences, links = len(keys), links.drop_nulls()
        accessions = links["accession"].unique().sort()
        numbers = accessions.to_frame().with_columns(protein=pl.int_range(pl.len(), dtype=pl.Int32))
        links = links.join(numbers, on="accession").drop("accession").sort("sequence_key", "protein")
        link_sequence: Ints = np.searchsorted(keys, links["sequence_key"].to_numpy()).astype(np.int32)
        link_protein = links["protein"].to_numpy()
        tagged, twin = accessions.to_frame().select(
            is_tagged(pl.first(), tags), twin=untagged(pl.first(), tags).rank("dense").cast(pl.Int32) - 1
        )
        decoy_link = tagged.to_numpy()[link_protein]
        in_decoy, in_target = (
            np.bincount(link_sequence[side], minlength=n_sequences) > 0 for side in (decoy_link, ~decoy_link)
        )
        is_decoy = in_decoy if shared_peptides == "decoy" else in_decoy & ~in_target
        return cls(
            keys,
            accessions,
            tagged.to_numpy(),
            twin.to_numpy(),
            link_sequence,
            link_protein,
            is_decoy,
            in_decoy & in_target,
        )

    @property
    def n_sequences(self) -> int:
        return len(self.keys)

    @cached_property
    def n_proteins(self) -> Ints:
        """Of each sequence."""
        return np.bincount(self.link_sequence, minlength=self.n_sequences).astype(np.int32)

    def numbers(self, sequence_keys: pl.Series) -> Ints:
        """The numbers of these sequences."""
        return positions_in(self.keys, sequence_keys.to_numpy())

    def links(self, passing: Bools) -> tuple[Ints, Ints]:
        """The protein and the sequence of each link of a passing sequence to a protein of its own label."""
        keep = passing[self.link_sequence]
        sequence, protein = self.link_sequence[keep], self.link_protein[keep]
        alike = self.is_decoy[sequence] == self.protein_is_decoy[protein]
        return protein[alike], sequence[alike]

    def groups(self, passing: Bools) -> Groups:
        """Proteins with the same passing sequences, merged."""
        return merge_identical(*self.links(passing))

    def protein_lists(self, sequences: Ints) -> pl.Series:
        """All proteins of each of these sequences, which have at least one."""
        first = pl.Series(np.searchsorted(self.link_sequence, sequences))
        links = (
            first.to_frame("link")
            .with_row_index()
            .with_columns(link=pl.int_ranges("link", pl.col("link") + pl.Series(self.n_proteins[sequences])))
            .explode("link")
        )
        named = links.with_columns(proteins=self.accessions.gather(self.link_protein[links["link"].to_numpy()]))
        return named.group_by("index", maintain_order=True).agg("proteins")["proteins"]
