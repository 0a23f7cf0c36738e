"""One spectrum of any MS level, as all readers give it."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pepstrata.domain.spectrum_ids import run_in
from pepstrata.stats.arrays import Floats

MSN = range(2, 100)  # the MS levels that hold fragments

# The analysers that start a Thermo filter line, and whether they have high resolution.
ANALYSERS = {"FTMS": True, "ASTM": True, "ITMS": False}
# A stage of a filter line, such as 614.3303@etd50.00@hcd20.00.
_STAGE = re.compile(r" (\d+\.?\d*)((?:@[a-z]+[\d.]*)+)")
_REACTION = re.compile(r"[a-z]+")
_VOLTAGE = re.compile(r" cv=(-?[\d.]+)")


class Peaks(NamedTuple):
    """Centroids in order of m/z."""

    mz: Floats
    intensity: Floats

    @classmethod
    def of(cls, mz: Floats, intensity: Floats) -> "Peaks":
        """The points of positive m/z and intensity."""
        real = (np.minimum(mz, intensity) > 0).nonzero()[0]
        order = real[mz[real].argsort(kind="stable")]
        return cls(mz[order], intensity[order])

    def highest(self, count: int) -> "Peaks":
        if len(self.mz) <= count:
            return self
        kept = np.sort(np.argsort(-self.intensity, kind="stable")[:count])
        return Peaks(self.mz[kept], self.intensity[kept])


def _centroids(mz: Floats, intensity: Floats) -> tuple[Floats, Floats]:
    """The apex of a parabola through each local maximum of a profile and its two neighbours."""
    apex = 1 + np.flatnonzero((intensity[1:-1] > intensity[:-2]) & (intensity[1:-1] >= intensity[2:]))
    left, top, right = intensity[apex - 1], intensity[apex], intensity[apex + 1]
    step = np.minimum(mz[apex] - mz[apex - 1], mz[apex + 1] - mz[apex])
    return mz[apex] + step * (right - left) / (2 * (2 * top - left - right)), top


@dataclass(kw_only=True, slots=True)
class Spectrum:
    """Its peaks are decoded on demand, and only while the reader is at this spectrum."""

    index: int  # its position among all spectra of the file, from 0
    native_id: str
    names: tuple[str, ...]  # native ID and title, where the file states them
    scan: int | None
    level: int = 2
    parent: str | None = None  # the native ID of the scan in which its precursor was selected
    precursor_mzs: tuple[float, ...] = ()  # every selected ion and isolation target, the first precursor's first
    charge: int | None = None
    isolation_mz: float | None = None  # the target, which need not be the monoisotopic peak
    isolation_window: tuple[float, float] | None = None  # the lowest and the highest m/z
    sps_mzs: tuple[float, ...] = ()  # of an MS3 scan: the fragments of its parent that were isolated together
    activation: str = ""  # CID, HCD, ETD, EThcD, ETciD, ECD, EAD...
    filter_line: str = ""  # Thermo's
    retention_time: float | None = None  # seconds
    ion_mobility: float | None = None  # 1/K0
    faims_voltage: float | None = None
    is_profile: bool = False
    arrays: Callable[[], tuple[Floats, Floats]]  # m/z and intensity as the file has them
    invalid_peaks: int = 0  # how many points `peaks` has dropped

    def peaks(self) -> Peaks:
        """All centroids. A profile is centroided, and points that are negative or not finite are dropped."""
        mz, intensity = self.arrays()
        if len(mz) != len(intensity):
            raise ValueError(f"{len(mz)} m/z values have {len(intensity)} intensities")
        if len(mz) and not (mz.min() >= 0 and intensity.min() >= 0 and max(mz.max(), intensity.max()) < np.inf):
            valid = np.isfinite(mz) & np.isfinite(intensity) & (mz >= 0) & (intensity >= 0)
            self.invalid_peaks = len(mz) - int(valid.sum())
            mz, intensity = mz[valid], intensity[valid]
        return Peaks.of(*_centroids(mz, intensity)) if self.is_profile else Peaks.of(mz, intensity)

    @property
    def origin(self) -> str | None:
        """The run that its title names."""
        return next(filter(None, map(run_in, self.names)), None)

    @property
    def analyser(self) -> str:
        """One of ANALYSERS, or "" if the file does not say."""
        return self.filter_line[:4] if self.filter_line[:4] in ANALYSERS else ""

    @property
    def scan_type(self) -> str:
        """A name for the spectra of a run that share their fragment accuracy and their ion series: "FTMS HCD"."""
        return f"{self.analyser} {self.activation}".strip()


Visitor = Callable[[Spectrum], None]


def activation(stated: Collection[str], filter_line: str) -> str:
    """One name for a scan's reactions. The filter line comes first, since old converters call HCD CID."""
    if stages := _STAGE.findall(filter_line):
        stated = _REACTION.findall(stages[-1][1])
    reactions = {name.upper() for name in stated}
    if "ETD" in reactions and "HCD" in reactions:
        return "EThcD"
    if "ETD" in reactions and (reactions & {"CID", "SA"} or " sa " in filter_line):
        return "ETciD"
    return " ".join(sorted(reactions))


def isolated_mzs(filter_line: str) -> list[float]:
    """The isolation targets in a filter line, stage by stage: that of an MS3 scan starts with its MS2 scan's."""
    return [float(mz) for mz, _ in _STAGE.findall(filter_line)]


def faims_voltage(stated: str | None, filter_line: str) -> float | None:
    found = None if stated else _VOLTAGE.search(filter_line)
    return number(found[1] if found else stated)


def number(text: str | None) -> float | None:
    """A value that the job can do without, so that a malformed one does not refuse the file."""
    try:
        return value if text and math.isfinite(value := float(text)) else None
    except ValueError:
        return None
