"""The ions of every bond in every state, and what their peaks look like."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from pepstrata.domain.masses import ISOTOPE_SPACING, PROTON, WATER
from pepstrata.spectra.fragments import AMMONIA, BACKBONE, CARBON_MONOXIDE, ION_TYPES, PHOSPHORIC_ACID, Bonds
from pepstrata.spectra.model import FragmentModel
from pepstrata.spectra.peak_lists import CHANCE_SHIFT, Accuracy, PeakLists, estimate_accuracy
from pepstrata.spectra.similarity import Background
from pepstrata.stats.arrays import Floats, Ints
from pepstrata.stats.localization.evidence import Weights

_MIN_EXCESS, _DEVIATIONS = 0.03, 3.0  # an ion counts if so many more bonds have it than by chance
_FLOOR = 0.05  # of a height, where the highest that a peptide could have is 1
_DEFAULT_SCALE = 0.6
# The weight of each feature before any learning: the likelihood ratio of a real and a chance match, roughly.
_DEFAULT_WEIGHTS = {
    "constant": -0.5,
    "error odds": 1.0,
    "rarity at its height": 0.5,
    "rarity": 0.5,
    "expected height": 1.0,
    "height": 0.0,
    "too high": -0.3,
    "too low": -0.3,
    "is an isotope": -1.5,
    "has an isotope": 0.0,
    "takes all charges": -0.5,
    "holds a modification": 0.0,
    "holds a phosphate": 0.0,
    "others of its bond": 0.0,
}


class SiteIon(NamedTuple):
    series: str  # of `BACKBONE`
    loss: float = 0.0


_COLLISIONAL = ("y", "b", "y2+", "b2+")
_IONS = (
    *map(SiteIon, BACKBONE),
    *(SiteIon(series, loss) for loss in (PHOSPHORIC_ACID, WATER, AMMONIA) for series in _COLLISIONAL),
    SiteIon("b", CARBON_MONOXIDE),
)


@dataclass(frozen=True)
class Sides:
    """The two fragments of some bonds, each in some state. Every pair is the N-terminal one and the C-terminal one."""

    bond: Ints
    shifts: tuple[Floats, Floats]  # from the masses in the engine's placement
    phosphates: tuple[Ints, Ints]
    modifications: tuple[Ints, Ints]  # of those that are being placed


@dataclass(frozen=True)
class Matched:
    """The ions that have a peak, in order of their row of `Sides`."""

    row: Ints
    peak: Ints
    features: Floats


@dataclass(frozen=True)
class Fragmentation:
    """What the confident PSMs of one run and scan type show."""

    accuracy: Accuracy
    ions: dict[SiteIon, float]  # with the share of the bonds that have it beyond chance
    background: Background

    @classmethod
    def of(cls, confident: pl.DataFrame) -> "Fragmentation | None":
        """None if their peaks are too few, or hardly more than chance explains."""
        bonds, peaks = bonds_and_peaks(confident)
        accuracy = estimate_accuracy(peaks, bonds.precursor, [bonds.mz(pair) for pair in (("b", "y"), ("c", "z"))])
        if accuracy is None:
            return None
        nothing = np.zeros(len(bonds.precursor))
        as_placed = Sides(np.arange(len(nothing)), (nothing, nothing), bonds.phosphates, bonds.phosphates)
        mz = _mz(bonds, as_placed, list(_IONS))
        seen, chance = (
            (peaks.match(bonds.precursor, mz + shift, accuracy) >= 0).sum(axis=0) for shift in (0, CHANCE_SHIFT)
        )
        possible = np.isfinite(mz).sum(axis=0)
        shown = seen - chance > np.maximum(_MIN_EXCESS * possible, _DEVIATIONS * np.sqrt(seen + chance))
        shares = np.clip((seen - chance) / np.maximum(possible - chance, 1), _MIN_EXCESS, 0.8)
        ions = {ion for ion, is_shown in zip(_IONS, shown, strict=True) if is_shown}
        # A phosphopeptide's ion less phosphoric acid is the plain ion less water, so neither may stand alone.
        ions |= {SiteIon(ion.series, WATER) for ion in ions if ion.loss == PHOSPHORIC_ACID}
        if bonds.phosphates[0].any() or bonds.phosphates[1].any():
            ions |= {SiteIon(ion.series, PHOSPHORIC_ACID) for ion in ions if ion.loss == WATER}
        kept = {ion: round(float(share), 3) for ion, share in zip(_IONS, shares, strict=True) if ion in ions}
        return cls(accuracy, kept, Background(np.sort(peaks.mz.astype(np.float64)))) if kept else None

    def default_weights(self) -> Weights:
        shares = np.array(list(self.ions.values()))
        return Weights(np.r_[list(_DEFAULT_WEIGHTS.values()), np.log(shares / (1 - shares))], _DEFAULT_SCALE)

    def match(self, bonds: Bonds, peaks: PeakLists, sides: Sides, expected: Floats) -> Matched:
        """Each precursor has its own spectrum. `expected` has the relative height of each bond's ions."""
        ions, accuracy = list(self.ions), self.accuracy
        all_mz, all_spectra = _mz(bonds, sides, ions), bonds.precursor[sides.bond]
        all_peaks = peaks.match(all_spectra, all_mz, accuracy)
        all_peaks[np.isin(all_peaks, _precursor_peaks(bonds, peaks, accuracy))] = -1
        row, column = np.nonzero(all_peaks >= 0)
        first = np.sort(np.unique(row * len(peaks.mz) + all_peaks[row, column], return_index=True)[1])
        row, column = row[first], column[first]
        peak, mz, spectrum = all_peaks[row, column], all_mz[row, column], all_spectra[row]
        deviation, tolerance, mz = accuracy.deviation_at(mz), accuracy.tolerance_at(mz), mz + accuracy.offset_at(mz)
        density = self.background.density(mz, tolerance)
        types = [ION_TYPES[ion.series] for ion in ions]
        charge, n_terminal = np.array([(kind.charge, kind.n_terminal) for kind in types])[column].T
        intensity = np.append(peaks.intensity, 0).astype(np.float64)
        lighter, heavier = (
            intensity[peaks.highest_within(spectrum, peaks.mz[peak] + sign * ISOTOPE_SPACING / charge, tolerance)]
            for sign in (-1, 1)
        )
        # Peaks are counted once, and for all states together, so that the scale favours none.
        explained = np.unique(peak)
        total = np.bincount(peaks.spectrum[explained], intensity[explained], len(peaks.counts))
        height = np.log(np.sqrt(intensity[peak] / total[spectrum]) + _FLOOR)
        predicted = np.log(expected[sides.bond[row], column] + _FLOOR)
        is_backbone = np.array([not ion.loss for ion in ions])[column]
        features = {
            "constant": np.ones(len(row)),
            # Student's t with four degrees of freedom, against a uniform error.
            "error odds": np.log(0.75 * tolerance / deviation)
            - 2.5 * np.log1p(((peaks.mz[peak] - mz) / deviation) ** 2 / 4),
            "rarity at its height": -np.log(density * peaks.ranks[peak]),
            "rarity": -np.log(density * peaks.counts[spectrum]),
            "expected height": predicted + 1.5,
            "height": height + 1.5,
            "too high": np.maximum(height - predicted, 0) ** 2,
            "too low": np.minimum(height - predicted, 0) ** 2,
            "is an isotope": lighter > intensity[peak],
            "has an isotope": (heavier > 0) & (heavier < intensity[peak]),
            "takes all charges": (charge > 1) & (charge == np.abs(bonds.charges)[spectrum]),
            "holds a modification": np.where(n_terminal, *(side[row] for side in sides.modifications)) > 0,
            "holds a phosphate": is_backbone & (np.where(n_terminal, *(side[row] for side in sides.phosphates)) > 0),
            "others of its bond": np.log(np.bincount(row)[row]),
        }
        matrix = np.zeros((len(row), len(features) + len(ions)), dtype=np.float32)
        matrix[:, : len(features)] = np.column_stack([features[name] for name in _DEFAULT_WEIGHTS])
        matrix[np.arange(len(row)), len(features) + column] = 1
        return Matched(row, peak, matrix)

    def expected_heights(self, bonds: Bonds, model: FragmentModel, ion_shares: Floats | None, fold: Ints) -> Floats:
        """For each bond and ion, the height of its series with all of its losses.

        It is the same in every state, so that it cannot favour the engine's placement, from which it is predicted.
        """
        series = sorted({ion.series for ion in self.ions})
        if model.intensities is None or ion_shares is None:
            shares = np.array([self.ions.get(SiteIon(name), _MIN_EXCESS) for name in series])
            squares = np.isfinite(bonds.mz(series)) * shares
        else:
            possible = np.isfinite(bonds.mz(model.ion_types))
            heights = model.intensities.predict(bonds, np.tile(ion_shares, (len(fold), 1)), possible, fold).height
            squares = heights**2 @ np.array([[_series_of(name) == one for one in series] for name in model.ion_types])
        squares = squares / np.maximum(bonds.total(squares), 1e-12)[bonds.precursor, None]
        return np.asarray(np.sqrt(squares)[:, [series.index(ion.series) for ion in self.ions]])


def bonds_and_peaks(psms: pl.DataFrame) -> tuple[Bonds, PeakLists]:
    return Bonds.of(psms["peptidoform"], psms["charge"].to_numpy()), PeakLists.of(psms["mz"], psms["intensity"])


def _series_of(ion_type: str) -> str:
    """y2+ for y-H3PO4 2+."""
    if ion_type in BACKBONE:
        return ion_type
    return ("b" if ION_TYPES[ion_type].n_terminal else "y") + ("2+" if ION_TYPES[ion_type].charge == 2 else "")


def _mz(bonds: Bonds, sides: Sides, ions: list[SiteIon]) -> Floats:
    """A row for each of `sides`; NaN for an ion that cannot form."""
    mz = bonds.mz([ion.series for ion in ions])[sides.bond]
    for column, ion in enumerate(ions):
        kind = ION_TYPES[ion.series]
        side = 0 if kind.n_terminal else 1
        mz[:, column] += (sides.shifts[side] - ion.loss) / kind.charge
        if ion.loss == PHOSPHORIC_ACID:
            mz[sides.phosphates[side] <= 0, column] = np.nan
    return mz


def _precursor_peaks(bonds: Bonds, peaks: PeakLists, accuracy: Accuracy) -> Ints:
    """The whole peptide and its losses are strong peaks that say nothing of any bond."""
    losses = np.array([0, WATER, PHOSPHORIC_ACID, PHOSPHORIC_ACID + WATER, 2 * PHOSPHORIC_ACID])
    charges, rows = bonds.charges[:, None], np.arange(len(bonds.charges))
    mz = (bonds.peptidoforms.masses()[:, None] - losses + charges * PROTON) / np.abs(charges)
    mz[bonds.total(bonds.phosphates[0] + bonds.phosphates[1] > 0) == 0, 2:] = np.nan
    return peaks.match(rows, mz, accuracy).ravel()
