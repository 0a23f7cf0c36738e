"""Retention-time alignment: a monotone curve through the running medians of the times that two runs share.

Medians make it indifferent to the wrong identifications among the pairs.
"""

from dataclasses import dataclass

import numpy as np

from pepstrata.stats.arrays import Floats
from pepstrata.stats.quantification.robust import robust_sd

MIN_SHARED = 5
_MIN_PAIRS_PER_KNOT, _MAX_KNOTS = 20, 60
_ROUNDS = 3


@dataclass(frozen=True)
class Alignment:
    """Maps one run's times to another's. It is linear between the knots, and has the overall slope beyond them."""

    knots: Floats
    values: Floats
    slope: float
    spread: float  # the robust standard deviation of the shared peptides around the curve

    def __call__(self, times: Floats) -> Floats:
        beyond = times - np.clip(times, self.knots[0], self.knots[-1])
        return np.asarray(np.interp(times, self.knots, self.values) + self.slope * beyond)


def align(source: Floats, target: Floats) -> Alignment | None:
    """The curve from `source` to `target`, the times of the same peptides. None if too few, or not in one order."""
    known = np.isfinite(source + target)
    order = np.lexsort((target[known], source[known]))
    x, y = source[known][order].astype(np.float64), target[known][order].astype(np.float64)
    if len(x) < MIN_SHARED:
        return None
    half = len(x) // 2
    run, rise = x[-half:] - x[:half], y[-half:] - y[:half]
    slope = float(np.median(rise[run > 0] / run[run > 0])) if (run > 0).any() else 0.0
    if slope <= 0:
        return None
    # Windows overlap by half. Their number grows as the root of the pairs', so bias and noise fall together.
    count = int(np.clip(min(len(x) / _MIN_PAIRS_PER_KNOT, np.sqrt(len(x))), 1, _MAX_KNOTS))
    edges = np.linspace(0, len(x), count + 2).round().astype(int)
    windows = [slice(start, stop) for start, stop in zip(edges, edges[2:], strict=False)]
    knots = np.array([np.median(x[window]) for window in windows])
    values = slope * knots
    for _ in range(_ROUNDS):
        residuals = y - Alignment(knots, values, slope, 0)(x)
        values = values + [np.median(residuals[window]) for window in windows]
    values = np.maximum.accumulate(values)
    return Alignment(knots, values, slope, robust_sd(y - Alignment(knots, values, slope, 0)(x)))
