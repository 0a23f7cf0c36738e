"""Reporter ions and precursor purity, gathered while a run's spectra stream past.

Only the reporter region of each scan is kept, and of the MS1 scan before it only the isolation window.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from pepstrata.domain.isobaric import N_TO_C, WIDEST, labels_of
from pepstrata.domain.masses import ISOTOPE_SPACING
from pepstrata.spectra.spectrum import Peaks, Spectrum, isolated_mzs
from pepstrata.stats.arrays import Floats
from pepstrata.stats.quantification.robust import densest, robust_sd

_REGION = (112.5, 135.7)
_REACH = 0.3  # Da, within which an ion trap has its reporters
_NARROWER = (0.012, 0.06)  # an Orbitrap, and a time-of-flight analyser
_MIN_KEPT = 0.7  # of the peaks within the widest reach
_FOR_ACCURACY = 1000  # scans
_TOLERANCE = 6  # standard deviations
_NARROWEST = 0.003  # Da, just short of halfway from an N to a C channel
_MIN_SHOWING = 0.25  # the share of scans with reporters, in a kind of scan that is meant to have them
_MAX_BETWEEN = 0.2  # the share of peaks that lie between an N and a C channel, where the two are resolved
_ISOTOPE_PPM, _MAX_ISOTOPES = 20, 6
_RECENT = 200  # MS2 scans that an MS3 scan without a stated parent may follow


class _Scan(NamedTuple):
    ms2: str  # the native ID of the scan itself, or of its parent
    kind: tuple[int, str]  # level and scan type
    peaks: Peaks
    is_profile: bool


@dataclass(frozen=True)
class Reporters:
    """The scans that are meant to show reporters, by the channels of a family's widest label."""

    family: str
    ms2: list[str]
    intensities: Floats  # NaN for no peak
    level: int
    tolerance: float  # Da
    is_resolved: bool  # whether N and C channels are apart; if not, only the smallest label's channels are filled
    is_profile: bool

    def by_ms2(self) -> pl.DataFrame:
        """`native_id` and `reporters`. Several MS3 scans of one MS2 scan are summed."""
        scans = pl.DataFrame(np.nan_to_num(self.intensities), orient="row").with_columns(native_id=pl.Series(self.ms2))
        sums, channels = scans.group_by("native_id").sum(), pl.exclude("native_id")
        sums = sums.filter(pl.sum_horizontal(channels) > 0)
        return sums.select("native_id", reporters=pl.concat_list(pl.when(channels > 0).then(channels)))


@dataclass
class ReporterScans:
    """Give `add` every spectrum of a run, in order."""

    scans: list[_Scan] = field(default_factory=list)
    windows: dict[str, Peaks] = field(default_factory=dict)  # by the MS2 scan's native ID
    _surveys: dict[float | None, Peaks] = field(default_factory=dict)  # the latest of each FAIMS voltage
    _isolated: list[tuple[str, float]] = field(default_factory=list)

    def add(self, spectrum: Spectrum) -> None:
        if spectrum.level == 1:
            self._surveys[spectrum.faims_voltage] = spectrum.peaks()
            return
        if spectrum.level == 2:
            self._isolated.append((spectrum.native_id, spectrum.isolation_mz or (*spectrum.precursor_mzs, 0)[0]))
            survey = self._surveys.get(spectrum.faims_voltage)
            if survey and spectrum.isolation_window:
                self.windows[spectrum.native_id] = _between(survey, *spectrum.isolation_window)
        ms2 = spectrum.native_id if spectrum.level == 2 else spectrum.parent or self._parent_of(spectrum)
        kind = (spectrum.level, spectrum.scan_type)
        self.scans.append(_Scan(ms2, kind, _between(spectrum.peaks(), *_REGION), spectrum.is_profile))

    def _parent_of(self, ms3: Spectrum) -> str:
        """Instruments interleave scans, so the one before need not be the parent."""
        stages = isolated_mzs(ms3.filter_line)[:1] or ms3.precursor_mzs
        recent = reversed(self._isolated[-_RECENT:])
        return next((name for name, mz in recent if any(abs(mz - stage) < 0.01 for stage in stages)), "")

    def reporters(self, families: list[str], reach: float = _REACH) -> Reporters | None:
        """Those of the family that most scans show, from MS3 if that level shows them. None if no scans do."""
        found = [one for family in families if (one := self._of_family(family, reach))]
        return max(found, key=lambda one: float(np.isfinite(one.intensities).mean()), default=None)

    def with_any_label(self) -> Reporters | None:
        """For peptides without a tag. Immonium ions lie close to the reporters, so only exact masses count."""
        found = self.reporters(list(WIDEST), _NARROWEST)
        return found if found and np.median(np.isfinite(found.intensities).sum(axis=1)) >= 3 else None

    def _of_family(self, family: str, reach: float) -> Reporters | None:
        widest, smallest = WIDEST[family], labels_of(family)[0]
        mzs = np.array(list(widest.channels.values()))
        if not (scans := self._showing(mzs[smallest.places], reach)):
            return None
        reach, strongest = _narrowest_reach(scans[:: 1 + len(scans) // _FOR_ACCURACY], mzs[smallest.places], reach)
        errors = strongest - mzs[np.abs(strongest[:, None] - mzs).argmin(axis=1)]
        # The first channel has no twin that could be taken for it.
        lone = errors[strongest < mzs[0] + 0.5] if widest.has_pairs else errors
        lone = lone if len(lone) >= _MIN_SHOWING * min(len(scans), _FOR_ACCURACY) / 2 else errors
        offset = densest(lone)
        tolerance = float(np.clip(_TOLERANCE * robust_sd(lone - offset), _NARROWEST, max(reach, _NARROWEST)))
        astray = np.abs(strongest[:, None] - offset - mzs).min(axis=1)
        is_between = (astray > N_TO_C / 4) & (astray <= N_TO_C / 2 + 1e-4)
        is_resolved = tolerance <= 2 * _NARROWEST and float(is_between.mean()) <= _MAX_BETWEEN
        places = smallest.places
        if widest.has_pairs and is_resolved:
            tolerance, places = _NARROWEST, widest.places
        else:
            tolerance = max(tolerance, min(reach, 2 * N_TO_C))  # a 13C isotope may have merged with the peak
        intensities = np.full((len(scans), len(mzs)), np.nan)
        intensities[:, places] = [_nearest(scan.peaks, mzs[places] + offset, tolerance) for scan in scans]
        ms2, is_profile = [scan.ms2 for scan in scans], any(scan.is_profile for scan in scans)
        return Reporters(family, ms2, intensities, scans[0].kind[0], tolerance, is_resolved, is_profile)

    def _showing(self, mzs: Floats, reach: float) -> list[_Scan]:
        """The scans of the kinds that show reporters, at the highest level that has such a kind."""
        by_kind: dict[tuple[int, str], list[_Scan]] = {}
        for scan in self.scans:
            by_kind.setdefault(scan.kind, []).append(scan)
        kinds = [
            kind
            for kind, scans in sorted(by_kind.items())
            if np.mean(
                [len(_strongest(scan.peaks, mzs, reach)) >= 2 for scan in scans[:: 1 + len(scans) // _FOR_ACCURACY]]
            )
            >= _MIN_SHOWING
        ]
        return [scan for kind in kinds if kind[0] == kinds[-1][0] for scan in by_kind[kind]]

    def purities(self, psms: pl.DataFrame) -> pl.Series:
        """The share of the isolation window's signal in the isotopes of each `mz`; null where that is unknown."""
        shares: list[float | None] = []
        for native_id, mz, charge in psms.select("native_id", "mz", "charge").iter_rows():
            window = self.windows.get(native_id)
            if window is None or not charge or not len(window.mz):
                shares.append(None)
                continue
            isotopes = mz + np.arange(_MAX_ISOTOPES) * ISOTOPE_SPACING / abs(charge)
            shares.append(np.nansum(_nearest(window, isotopes, mz * _ISOTOPE_PPM / 1e6)) / window.intensity.sum())
        return pl.Series(shares, dtype=pl.Float64)


def _narrowest_reach(scans: list[_Scan], mzs: Floats, widest: float) -> tuple[float, Floats]:
    """The reach that has most channels' peaks, and their m/z. A wider one would take in immonium ions.

    The strongest peak near a channel is its reporter; the nearest might be noise that happens to fit.
    """
    reaches = [*(reach for reach in _NARROWER if reach < widest), widest]
    found = {reach: np.concatenate([_strongest(scan.peaks, mzs, reach) for scan in scans]) for reach in reaches}
    return next((reach, peaks) for reach, peaks in found.items() if len(peaks) >= _MIN_KEPT * len(found[widest]))


def _between(peaks: Peaks, low: float, high: float) -> Peaks:
    start, stop = peaks.mz.searchsorted((low, high))
    return Peaks(peaks.mz[start:stop].copy(), peaks.intensity[start:stop].copy())


def _strongest(peaks: Peaks, mzs: Floats, reach: float) -> Floats:
    """The m/z of the strongest peak near each of `mzs` that has one."""
    heights = np.where(np.abs(peaks.mz - mzs[:, None]) <= reach, peaks.intensity, 0)
    heights = heights[heights.any(axis=1)]
    return peaks.mz[heights.argmax(axis=1)] if len(heights) else np.empty(0)


def _nearest(peaks: Peaks, mzs: Floats, tolerance: float) -> Floats:
    """The intensity of the peak nearest to each of `mzs`; NaN if none is within the tolerance."""
    if not len(peaks.mz):
        return np.full(len(mzs), np.nan)
    nearest = np.abs(peaks.mz - mzs[:, None]).argmin(axis=1)
    return np.where(np.abs(peaks.mz[nearest] - mzs) <= tolerance, peaks.intensity[nearest], np.nan)
