"""The residues, modifications and masses of peptidoforms, a column at a time.

A peptidoform is ProForma with mass deltas: `[+15.9949]?[+42.0106]-PEPC[+57.0215]K-[-0.9840]`. Positions count from
1. The N-terminus is 0, the C-terminus is the length plus 1, and a modification before `?` has no known position.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pepstrata.domain.masses import AVERAGE_RESIDUE_MASSES, AVERAGE_WATER, RESIDUE_MASSES, WATER

UNPLACED = -1  # the position of a modification whose site the engine does not give
UNPLACED_SITE = "?"

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Peptidoforms:
    """A column of peptidoforms, split into flat arrays."""

    residues: NDArray[np.uint8]  # the letters of all the sequences, end to end
    offsets: _Integers  # sequence i is residues[offsets[i] : offsets[i + 1]]
    rows: _Integers  # for each modification, in order: its peptidoform,
    positions: _Integers  # its position
    deltas: _Floats  # and its mass

    @classmethod
    def split(cls, peptidoforms: pl.Series) -> "Peptidoforms":
        peptidoforms = peptidoforms.cast(pl.String).fill_null("")
        text = np.frombuffer(peptidoforms.str.join().item().encode(), np.uint8)
        bounds = np.append(0, np.cumsum(peptidoforms.str.len_bytes().to_numpy(), dtype=np.int64))
        letters = np.flatnonzero((text >= ord("A")) & (text <= ord("Z")))
        offsets = letters.searchsorted(bounds)
        brackets = np.flatnonzero(text == ord("["))
        rows = bounds.searchsorted(brackets, side="right") - 1
        positions = letters.searchsorted(brackets) - offsets[rows]

        def past(mark: str) -> _Floats:
            """How far each bracket lies behind the mark in its peptidoform; NaN without one."""
            found = peptidoforms.str.find(mark, literal=True).cast(pl.Float64).to_numpy()
            return np.asarray(brackets - bounds[rows] - found[rows])

        positions[past("-[") > 0] += 1
        positions[past("?") < 0] = UNPLACED
        numbers = peptidoforms.str.extract_all(r"\[[^\]]*").explode().drop_nulls().str.slice(1)
        return cls(text[letters], offsets, rows, positions, numbers.cast(pl.Float64).to_numpy())

    @property
    def lengths(self) -> _Integers:
        return np.diff(self.offsets)

    def modifications(self) -> pl.DataFrame:
        """A row per modification: `row`, `position`, `site` (a residue, `n`, `c` or `?`) and `delta`."""
        sites = self.residues[self._nearest_residues()]
        sites[self.positions == 0] = ord("n")
        sites[self.positions > self.lengths[self.rows]] = ord("c")
        sites[self.positions == UNPLACED] = ord(UNPLACED_SITE)
        site = pl.Series(list(map(chr, range(128)))).gather(sites)
        return pl.DataFrame({"row": self.rows, "position": self.positions, "site": site, "delta": self.deltas})

    def masses(self, average: bool = False) -> _Floats:
        """The neutral masses; NaN with an ambiguous residue (B, X, Z). `average` changes the residues, not deltas."""
        present = self.lengths > 0
        masses: _Floats = np.full(len(present), np.nan)
        masses[present] = np.add.reduceat(self._unmodified_masses(average), self.offsets[:-1][present])
        masses += np.bincount(self.rows, self.deltas, len(masses))
        return masses + (AVERAGE_WATER if average else WATER)

    def residue_masses(self) -> _Floats:
        """The mass of each of `residues` with its modifications, for fragment ions.

        An end residue carries its terminus's modification. An unplaced one is on no residue.
        """
        placed = self.positions != UNPLACED
        masses = self._unmodified_masses(average=False)
        np.add.at(masses, self._nearest_residues()[placed], self.deltas[placed])
        return masses

    def _nearest_residues(self) -> _Integers:
        return np.asarray(self.offsets[self.rows] + np.clip(self.positions, 1, self.lengths[self.rows]) - 1)

    def _unmodified_masses(self, average: bool) -> _Floats:
        table = np.full(256, np.nan)
        for residue, mass in (AVERAGE_RESIDUE_MASSES if average else RESIDUE_MASSES).items():
            table[ord(residue)] = mass
        return table[self.residues]


def peptidoform_masses(peptidoforms: pl.Series, average: bool = False) -> _Floats:
    """The neutral masses; NaN with an ambiguous residue."""
    return Peptidoforms.split(peptidoforms).masses(average)


def site_at(sequence: str, position: int) -> str:
    """The site at a position of a peptide."""
    return UNPLACED_SITE if position == UNPLACED else f"n{sequence}c"[position]
