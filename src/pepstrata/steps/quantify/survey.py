"""A run's MS1 scans, and the elution peaks of precursors in them.

The scans go to a temporary file as they are read. So the spectrum file is parsed once, although the tolerance and the
peak width must be learned before the precursors are measured, and memory holds only a few peak widths of the run.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

import numpy as np
import polars as pl

from pepstrata.domain.masses import ISOTOPE_SPACING
from pepstrata.spectra.spectrum import Peaks, Spectrum
from pepstrata.stats.arrays import Floats, Ints, members
from pepstrata.stats.quantification.elution import ISOTOPES, ElutionPeaks, elution_peaks

_PEAK_REACH = 4  # peak widths on each side of where an apex may lie
_MAX_POINTS = 2_000_000  # of the chromatograms that are held at a time
_PEAKS = dict.fromkeys(ElutionPeaks.__dataclass_fields__, pl.Float64) | {"target": pl.UInt32}


class _Scan(NamedTuple):
    time: float
    offset: int
    n_peaks: int


@dataclass(frozen=True)
class Calibration:
    """What a run's confident PSMs show of its MS1 signal."""

    times: Floats  # the mass offset is linear between these
    offsets: Floats  # ppm
    tolerance: float  # ppm
    width: float  # of a peak at half height, in seconds


@dataclass
class Survey:
    """The MS1 scans of each FAIMS voltage; without FAIMS the voltage is None."""

    file: IO[bytes]
    scans: dict[float | None, list[_Scan]] = field(default_factory=dict)
    n_profile: int = 0

    def add(self, spectrum: Spectrum) -> None:
        if spectrum.level != 1 or spectrum.retention_time is None:
            return
        if spectrum.is_profile:
            self.n_profile += 1
            return
        mz, intensity = spectrum.peaks()
        scan = _Scan(spectrum.retention_time, self.file.tell(), len(mz))
        self.scans.setdefault(spectrum.faims_voltage, []).append(scan)
        self.file.write(mz.astype(np.float64).tobytes() + intensity.astype(np.float32).tobytes())

    def cycle(self) -> float:
        """The usual time between two scans of one voltage."""
        return float(np.median(np.concatenate([np.diff(self._of(voltage)[1]) for voltage in self.scans])))

    def nearest_errors(self, targets: pl.DataFrame) -> Floats:
        """For each `mz`, the error in ppm of the nearest peak in the scan that is nearest to its `time`."""
        errors = np.full(targets.height, np.nan)
        for rows, scans, times in self._by_voltage(targets):
            nearest = _nearest(times, targets["time"].to_numpy()[rows])
            for together in members(nearest):
                mz, peaks = targets["mz"].to_numpy()[rows[together]], self._read(scans[nearest[together[0]]])
                if len(peaks.mz):
                    errors[rows[together]] = (peaks.mz[_nearest(peaks.mz, mz)] / mz - 1) * 1e6
        return errors

    def peaks(self, targets: pl.DataFrame, calibration: Calibration, reach: float = 0) -> pl.DataFrame:
        """The columns of `ElutionPeaks`, for peaks of each `mz`, `charge` and `faims_voltage` around its `time`.

        `target` is the row in `targets`. An apex within `reach` seconds of the time has its whole peak in view.
        """
        margin, parts = reach + _PEAK_REACH * calibration.width, [pl.DataFrame(schema=_PEAKS)]
        time, mz, charge = (targets[name].to_numpy().astype(np.float64) for name in ("time", "mz", "charge"))
        mz = mz * (1 + np.interp(time, calibration.times, calibration.offsets) / 1e6)
        for rows, scans, times in self._by_voltage(targets):
            # Stretches are fixed in time, so that a target's result does not depend on the other targets.
            stretches = (time[rows] // (margin / 2)).astype(np.int64)
            for together in members(stretches):
                begin = stretches[together[0]] * margin / 2
                low, high = times.searchsorted([begin - margin, begin + 1.5 * margin])
                if high - low < 3:
                    continue
                held = [self._read(scan) for scan in scans[low:high]]
                floor = float(np.median([scan.intensity.min() for scan in held if len(scan.mz)] or [1]))
                for batch in np.array_split(
                    rows[together], 1 + len(together) * len(held) * len(ISOTOPES) // _MAX_POINTS
                ):
                    envelopes = mz[batch, None] + ISOTOPES * ISOTOPE_SPACING / np.abs(charge[batch, None])
                    traces = _chromatograms(held, envelopes, calibration.tolerance)
                    masses = mz[batch] * np.abs(charge[batch])
                    found = elution_peaks(times[low:high], *traces, masses, calibration.width, floor)
                    parts.append(pl.DataFrame(vars(found) | {"target": batch[found.target]}, schema=_PEAKS))
        return pl.concat(parts, rechunk=True)

    def _of(self, voltage: float | None) -> tuple[list[_Scan], Floats]:
        scans = sorted({scan.time: scan for scan in self.scans[voltage]}.values())
        return scans, np.array([scan.time for scan in scans])

    def _by_voltage(self, targets: pl.DataFrame) -> Iterator[tuple[Ints, list[_Scan], Floats]]:
        for voltage in self.scans:
            rows = targets["faims_voltage"].eq_missing(voltage).arg_true().to_numpy()
            yield rows, *self._of(voltage)

    def _read(self, scan: _Scan) -> Peaks:
        self.file.seek(scan.offset)
        data = self.file.read(12 * scan.n_peaks)
        return Peaks(np.frombuffer(data, np.float64, scan.n_peaks), np.frombuffer(data[8 * scan.n_peaks :], np.float32))


def _nearest(ordered: Floats, values: Floats) -> Ints:
    return ((ordered[1:] + ordered[:-1]) / 2).searchsorted(values)


def _chromatograms(scans: list[Peaks], envelopes: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The intensity and the error in ppm of the nearest peak in tolerance, as targets by isotopes by scans."""
    order = np.argsort(envelopes, axis=None)
    wanted = envelopes.ravel()[order]  # a sorted search stays in the processor's cache
    intensities, errors = np.zeros((2, len(wanted), len(scans)), dtype=np.float32)
    for number, (mz, intensity) in enumerate(scans):
        if len(mz):
            nearest = _nearest(mz, wanted)
            error = (mz[nearest] / wanted - 1) * 1e6
            hit = np.flatnonzero(np.abs(error) <= tolerance)
            intensities[order[hit], number], errors[order[hit], number] = intensity[nearest[hit]], error[hit]
    return intensities.reshape(*envelopes.shape, -1), errors.reshape(*envelopes.shape, -1)
