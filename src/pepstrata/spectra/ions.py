"""The ions of the PSMs that are drawn, and the peaks that they explain."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pepstrata.spectra.fragments import ION_TYPES, Bonds
from pepstrata.spectra.peak_lists import CHANCE_SHIFT, Accuracy, PeakLists
from pepstrata.spectra.spectrum import Peaks
from pepstrata.stats.arrays import Floats

_MIN_SIGNAL_KEPT = 0.85  # by a tolerance, of what the widest explains beyond chance
B_AND_Y = ("y", "b", "y2+", "b2+", "y3+", "b3+")


class Ion(NamedTuple):
    series: str
    number: int
    charge: int
    mz: float
    lost_phosphate: bool = False


class Tolerance(NamedTuple):
    size: float
    unit: str

    def window(self, mz: Floats) -> tuple[Floats, Floats | float]:
        """Its centre and its reach."""
        return mz, mz * self.size / 1e6 if self.unit == "ppm" else self.size

    def __str__(self) -> str:
        return f"{self.size:g} {self.unit}"


class MeasuredTolerance(NamedTuple):
    """The one that rescoring used."""

    accuracy: Accuracy

    def window(self, mz: Floats) -> tuple[Floats, Floats]:
        return mz + self.accuracy.offset_at(mz), self.accuracy.tolerance_at(mz)

    def __str__(self) -> str:
        return f"{self.accuracy.tolerance_at(np.array([500.0]))[0]:.2g} m/z (at m/z 500)"


ORBITRAP, TOF, ION_TRAP = Tolerance(20, "ppm"), Tolerance(0.05, "m/z"), Tolerance(0.5, "m/z")


def fragment_ions(bonds: Bonds, ion_types: Sequence[str] = B_AND_Y) -> list[list[Ion]]:
    """Each precursor's ions of charges below its own, by type and number, without those of an ambiguous residue."""
    ends = np.cumsum(np.bincount(bonds.precursor, minlength=len(bonds.charges)))
    return [
        [
            Ion(name[0], number, kind.charge, value, kind.needs_phosphate)
            for name, column in zip(ion_types, mz.T.tolist(), strict=True)
            if (kind := ION_TYPES[name]).charge <= max(abs(charge) - 1, 1)
            for number, value in enumerate(column if kind.n_terminal else column[::-1], 1)
            if math.isfinite(value)
        ]
        for charge, mz in zip(bonds.charges, np.split(bonds.mz(ion_types), ends[:-1]), strict=True)
    ]


def annotate(peaks: Peaks, ions: Sequence[Ion], tolerance: Tolerance | MeasuredTolerance) -> dict[int, Ion]:
    """The ion of each explained peak. An ion takes the highest peak in reach, and a peak goes to one ion."""
    explained: dict[int, Ion] = {}
    spectrum = PeakLists(*peaks, np.zeros(len(peaks.mz), np.int32), np.array([len(peaks.mz)]))
    found = spectrum.highest_within(
        np.zeros(len(ions), np.int32), *tolerance.window(np.array([ion.mz for ion in ions]))
    )
    for ion, peak in zip(ions, found.tolist(), strict=True):
        if peak >= 0:
            explained.setdefault(peak, ion)
    return explained


def infer_tolerance(examples: Sequence[tuple[Peaks, Sequence[Ion]]]) -> Tolerance:
    """The narrowest tolerance that explains, beyond chance, nearly all that an ion trap's would.

    It is judged on many spectra together, since a wrong PSM alone would always ask for the widest.
    """

    def explained(tolerance: Tolerance, shift: float = 0) -> float:
        shifted = ((Peaks(peaks.mz + shift, peaks.intensity), ions) for peaks, ions in examples)
        return sum(explained_share(peaks, annotate(peaks, ions, tolerance)) for peaks, ions in shifted)

    def signal(tolerance: Tolerance) -> float:
        return explained(tolerance) - explained(tolerance, CHANCE_SHIFT)

    enough = _MIN_SIGNAL_KEPT * max(signal(ION_TRAP), 0)
    return next((tolerance for tolerance in (ORBITRAP, TOF) if signal(tolerance) > enough), ION_TRAP)


def explained_share(peaks: Peaks, explained: dict[int, Ion]) -> float:
    """The share of the intensity that lies in explained peaks."""
    return float(peaks.intensity[list(explained)].sum() / peaks.intensity.sum()) if explained else 0.0
