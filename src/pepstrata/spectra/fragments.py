"""The fragment ions of many peptidoforms at once: a row per peptide bond, a column per ion type."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from pepstrata.domain.masses import HYDROGEN, PROTON, WATER
from pepstrata.domain.peptidoforms import Peptidoforms
from pepstrata.stats.arrays import Bools, Floats, Ints

AMMONIA, CARBON_MONOXIDE, PHOSPHATE = 17.026549, 27.994915, 79.966331
PHOSPHORIC_ACID = PHOSPHATE + WATER


class IonType(NamedTuple):
    n_terminal: bool
    shift: float  # from the sum of its residues' masses to its neutral mass
    charge: int = 1
    needs_phosphate: bool = False


ION_TYPES = {
    "b": IonType(True, 0),
    "y": IonType(False, WATER),
    "b2+": IonType(True, 0, 2),
    "y2+": IonType(False, WATER, 2),
    "b3+": IonType(True, 0, 3),
    "y3+": IonType(False, WATER, 3),
    "a": IonType(True, -CARBON_MONOXIDE),
    "b-H2O": IonType(True, -WATER),
    "y-H2O": IonType(False, 0),
    "b-NH3": IonType(True, -AMMONIA),
    "y-NH3": IonType(False, WATER - AMMONIA),
    "c": IonType(True, AMMONIA),
    "z": IonType(False, WATER - AMMONIA + HYDROGEN),  # the radical
    "z+1": IonType(False, WATER - AMMONIA + 2 * HYDROGEN),
    "c2+": IonType(True, AMMONIA, 2),
    "z2+": IonType(False, WATER - AMMONIA + HYDROGEN, 2),
    "b-H3PO4": IonType(True, -PHOSPHATE - WATER, 1, True),
    "y-H3PO4": IonType(False, -PHOSPHATE, 1, True),
    "b-H3PO4 2+": IonType(True, -PHOSPHATE - WATER, 2, True),
    "y-H3PO4 2+": IonType(False, -PHOSPHATE, 2, True),
}
ALWAYS = ("b", "y", "b2+", "y2+")
# The ions that lost no small molecule.
BACKBONE = ("y", "b", "z", "c", "z+1", "y2+", "b2+", "z2+", "c2+", "y3+", "b3+")


@dataclass(frozen=True)
class Bonds:
    """The peptide bonds of a column of precursors, in order."""

    peptidoforms: Peptidoforms
    charges: Ints  # of the precursors; below 0 in negative mode
    precursor: Ints  # for each bond: whose it is,
    residue: Ints  # and the residue before it, in `peptidoforms.residues`

    @classmethod
    def of(cls, peptidoforms: pl.Series, charges: Ints) -> "Bonds":
        parts = Peptidoforms.split(peptidoforms)
        owner = np.repeat(np.arange(len(parts.lengths)), parts.lengths)
        residue = np.flatnonzero(owner[:-1] == owner[1:])
        return cls(parts, np.where(charges == 0, 2, charges), owner[residue], residue)

    @cached_property
    def numbers(self) -> tuple[Ints, Ints]:
        """The number of each bond's b ion, and of its y ion."""
        offsets = self.peptidoforms.offsets
        return self.residue + 1 - offsets[self.precursor], offsets[self.precursor + 1] - self.residue - 1

    def side_sums(self, values: Ints) -> tuple[Ints, Ints]:
        """The sums of a value per residue before each bond, and after it."""
        total = np.append(0, np.cumsum(values))
        ends, upto = total[self.peptidoforms.offsets], total[1:][self.residue]
        return upto - ends[self.precursor], ends[1:][self.precursor] - upto

    @cached_property
    def side_masses(self) -> tuple[Floats, Floats]:
        """The residues' mass before and after each bond; NaN for a side with an ambiguous residue."""
        masses = self.peptidoforms.residue_masses()
        # Whole microdaltons, so that a peptide's sums do not depend on those before it.
        known = self.side_sums(np.rint(np.nan_to_num(masses) * 1e6).astype(np.int64))
        unknown = self.side_sums(np.isnan(masses).astype(np.int32))
        return np.where(unknown[0], np.nan, known[0] / 1e6), np.where(unknown[1], np.nan, known[1] / 1e6)

    @cached_property
    def modification_masses(self) -> Floats:
        """What modifications add to each residue."""
        bare = Peptidoforms(self.peptidoforms.residues, self.peptidoforms.offsets, *np.empty((3, 0), dtype=np.int64))
        return np.nan_to_num(self.peptidoforms.residue_masses() - bare.residue_masses())

    @cached_property
    def phosphates(self) -> tuple[Ints, Ints]:
        """How many lie before each bond, and after it."""
        return self.side_sums((np.abs(self.modification_masses - PHOSPHATE) < 0.005).astype(np.int32))

    def mz(self, ion_types: Sequence[str]) -> Floats:
        """The m/z of each bond's ions; NaN for one that cannot form."""
        types = [ION_TYPES[name] for name in ion_types]
        masses, charge = self.side_masses, self.charges[self.precursor]
        mz = np.empty((len(charge), len(types)), order="F")
        for column, kind in enumerate(types):
            side = 0 if kind.n_terminal else 1
            possible = np.abs(charge) >= kind.charge
            if kind.needs_phosphate:
                possible &= self.phosphates[side] > 0
            ions = (masses[side] + kind.shift) / kind.charge + PROTON * np.sign(charge)
            mz[:, column] = np.where(possible, ions, np.nan)
        return mz

    def total(self, values: Floats | Bools) -> Floats:
        """Each precursor's sum of a value per bond, or per ion."""
        per_bond = values if values.ndim == 1 else values.sum(axis=1)
        return np.bincount(self.precursor, per_bond, len(self.charges)).astype(np.float64)
