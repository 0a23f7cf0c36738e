"""Elution peaks in the ion chromatograms of isotope envelopes.

The envelope's summed trace is smoothed and cut at its deep valleys. Each piece is a peak, and its area is the integral
of the raw intensities over time. The expected envelope is the Poisson approximation to averagine's (Breen et al.,
Electrophoresis 2000).

Instruments record nothing below a floor, so a weak peak lacks its lesser isotopes and its flanks, and ratios would be
exaggerated. Each scan's sum is therefore divided by the expected share of the isotopes that it has, and the area by
erf(sqrt(ln(height / floor))), the share of a Gaussian that stands above the floor.
"""

import math
from dataclasses import dataclass

import numpy as np

from pepstrata.stats.arrays import Bools, Floats, Ints

# The place below the monoisotopic peak shows an envelope that is the tail of another.
ISOTOPES = np.arange(-1, 4)
_HEAVY_ATOMS_PER_DALTON = 1 / 1850
_FACTORIALS = np.array([1, 1, 2, 6])
_FWHM_PER_SD = 2.355
_SMOOTHING = 0.6  # the kernel's width, in peak widths
_VALLEY = 0.75  # of the lower of the summits on its two sides
_SUMMIT_REACH = 1.5  # in peak widths
_FOOT = 0.02  # of a peak's height
# An isotope this many times higher than the rest of its envelope implies is mostly another ion.
_MAX_EXCESS = 2.0
_MIN_RECORDED = 0.5  # no area is more than doubled for its flanks


@dataclass(frozen=True)
class ElutionPeaks:
    """Arrays with an item for each peak. Times are in seconds."""

    target: Ints  # the chromatogram that it is in
    start: Floats
    apex: Floats
    stop: Floats
    width: Floats  # at half height
    area: Floats
    scans: Ints  # those with the highest isotope
    mass_error: Floats  # ppm
    envelope: Floats  # the cosine of the isotopes' areas with the expected ones
    coelution: Floats  # the cosine of the traces of the two highest isotopes


def expected_envelope(masses: Floats) -> Floats:
    """Masses by ISOTOPES, each row with the sum 1."""
    shares = (masses[:, None] * _HEAVY_ATOMS_PER_DALTON) ** ISOTOPES[1:] / _FACTORIALS
    return np.pad(shares / shares.sum(axis=1, keepdims=True), ((0, 0), (1, 0)))


def elution_peaks(
    times: Floats, intensities: Floats, errors: Floats, masses: Floats, width: float, floor: float
) -> ElutionPeaks:
    """All peaks of chromatograms of targets by ISOTOPES by scans.

    `width` is the run's usual peak width, and `floor` the lowest intensity that its scans record.
    """
    expected = expected_envelope(masses).astype(np.float32)
    targets, ranked = np.arange(len(masses)), np.argsort(-expected, axis=1)
    first, second = intensities[targets, ranked[:, 0]], intensities[targets, ranked[:, 1]]
    limits = _MAX_EXCESS * (expected / expected.max(axis=1, keepdims=True))[:, :, None] * first[:, None, :]
    recorded = np.einsum("tis,ti->ts", intensities > 0, expected)
    trace = np.minimum(intensities, limits).sum(axis=1) / np.maximum(recorded, 1e-6)

    durations = np.gradient(times)
    kernel = durations * np.exp(-0.5 * ((times[:, None] - times) * _FWHM_PER_SD / (_SMOOTHING * width)) ** 2)
    kernel[kernel < 1e-6 * durations] = 0
    smooth = trace @ (kernel / kernel.sum(axis=1, keepdims=True)).T.astype(np.float32)
    is_start = _valleys(smooth, max(1, round(_SUMMIT_REACH * width / max(float(np.median(durations)), 1e-3))))
    starts, piece = np.flatnonzero(is_start), np.cumsum(is_start).reshape(is_start.shape) - 1
    heights = np.maximum.reduceat(smooth.ravel(), starts)
    inside = (smooth > _FOOT * heights[piece]) & (first > 0)

    # Most of a chromatogram is empty, so only the points inside a peak are summed.
    target, scan = np.nonzero(inside)
    pieces, firsts = np.unique(piece[inside], return_index=True)
    lasts = np.append(firsts[1:], len(scan))[: len(firsts)] - 1

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, firsts, dtype=np.float64)

    signal = trace[inside] * durations[scan]
    area = total(signal)
    isotopes = intensities[target, :, scan] * durations[scan, None]
    areas, shape = total(isotopes), expected[target[firsts]]
    top = (smooth[inside] / heights[piece[inside]]).astype(np.float64) ** 4 * durations[scan]
    weights = np.minimum(intensities[target, :, scan], limits[target, :, scan]) * expected[target]
    ones, twos = first[inside].astype(np.float64), second[inside].astype(np.float64)
    broadened = area / heights[pieces] * _FWHM_PER_SD / np.sqrt(2 * np.pi)
    return ElutionPeaks(
        target=target[firsts],
        start=times[scan[firsts]],
        apex=total(top * times[scan]) / total(top),
        stop=times[scan[lasts]],
        width=np.sqrt((broadened**2 - (_SMOOTHING * width) ** 2).clip(min=0)),
        area=area / _share_above(floor, np.maximum.reduceat(ones, firsts)),
        scans=lasts - firsts + 1,
        mass_error=total((weights * errors[target, :, scan]).sum(axis=1)) / total(weights.sum(axis=1)),
        envelope=(areas * shape).sum(axis=1) / (np.linalg.norm(areas, axis=1) * np.linalg.norm(shape, axis=1)),
        coelution=total(ones * twos) / np.sqrt(total(ones**2) * total(twos**2)).clip(min=1e-30),
    )


def _share_above(floor: float, heights: Floats) -> Floats:
    reaches = np.sqrt(np.log(np.maximum(heights / floor, 1)))
    return np.fromiter(map(math.erf, reaches), np.float64, len(reaches)).clip(min=_MIN_RECORDED)


def _valleys(smooth: Floats, reach: int) -> Bools:
    """Where a new peak starts: at each trace's first scan, after an empty stretch, and at each deep minimum."""
    left, right = smooth.copy(), smooth.copy()
    for step in range(1, min(reach + 1, smooth.shape[1])):
        np.maximum(left[:, step:], smooth[:, :-step], out=left[:, step:])
        np.maximum(right[:, :-step], smooth[:, step:], out=right[:, :-step])
    is_start = np.zeros(smooth.shape, dtype=bool)
    is_start[:, 1:-1] = (smooth[:, 1:-1] <= smooth[:, :-2]) & (smooth[:, 1:-1] < smooth[:, 2:])
    is_start &= smooth <= _VALLEY * np.minimum(left, right)
    is_start[:, 0] = True
    return is_start
