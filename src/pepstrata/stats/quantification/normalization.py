"""Making the columns of a matrix of intensities comparable. NaN is a missing value, and stays one.

Loads are evened out on the assumption that most rows do not change. Plexes are joined by internal reference scaling
(Plubell et al., Mol. Cell. Proteomics 2017).
"""

from collections.abc import Sequence

import numpy as np

from pepstrata.stats.arrays import Bools, Floats, Ints
from pepstrata.stats.quantification.robust import densest

# Fewer rows than this cannot show which of them are the unchanged ones.
MIN_SHARED_ROWS = 10
_MAX_CELLS = 5_000_000
_MIN_ROWS = 5_000
_STEADY_SHARE, _MIN_STEADY_ROWS = 0.6, 30
_MAX_ROUNDS, _SETTLED = 30, 1e-3


def load_factors(intensities: Floats, usable: Bools) -> Floats:
    """What to multiply each column by, judged on the `usable` rows. NaN for a column that shares too few of them.

    Fits log intensity = row level + column offset, so a column is not misjudged for lacking its weak rows.
    Only the rows that vary least take part (least trimmed squares): with noise, rows that change would pull even a
    median their way. The factors' geometric mean is 1.
    """
    counts = np.where(usable, np.isfinite(intensities).sum(axis=1), 0)
    rows = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts > 1)]
    logs = np.log2(intensities[rows[: max(_MIN_ROWS, _MAX_CELLS // intensities.shape[1])]].T, dtype=np.float64)
    factors = np.full(len(logs), np.nan)
    judged = np.isfinite(logs).sum(axis=1) >= MIN_SHARED_ROWS
    if judged.sum() < 2:
        return factors
    logs = np.ascontiguousarray(logs[judged])
    used = seen = np.isfinite(logs)
    offsets = np.zeros(len(logs))
    for number in range(_MAX_ROUNDS):
        levels = np.nansum(logs - offsets[:, None], axis=0) / np.maximum(seen.sum(axis=0), 1)
        former, residuals = offsets, logs - levels
        offsets = np.array([densest(column[known]) for column, known in zip(residuals, used, strict=True)])
        spreads = np.nansum((residuals - offsets[:, None]) ** 2, axis=0) / np.maximum(seen.sum(axis=0) - 1, 1)
        used = seen & (spreads <= np.quantile(spreads, _STEADY_SHARE))
        used = np.where(used.sum(axis=1, keepdims=True) >= _MIN_STEADY_ROWS, used, seen)
        offsets -= offsets.mean()
        if number and np.abs(offsets - former).max() < _SETTLED:
            break
    factors[judged] = 2**-offsets
    return factors


def scaled_to_reference(intensities: Floats, plexes: Sequence[Ints], is_reference: Bools) -> Floats:
    """Each row with its references made equal in all plexes. It is missing in a plex where its reference is.

    `plexes` holds the columns of each plex.
    """
    references = np.column_stack([mean_of(intensities[:, plex[is_reference[plex]]]) for plex in plexes])
    common = np.exp(mean_of(np.log(references)))
    scaled = np.full_like(intensities, np.nan)
    for plex, reference in zip(plexes, references.T, strict=True):
        scaled[:, plex] = intensities[:, plex] * (common / reference)[:, None]
    return scaled


def sum_of(intensities: Floats) -> Floats:
    """The sum of each row's measured values; NaN without any."""
    return np.where(np.isfinite(intensities).any(axis=1), np.nansum(intensities, axis=1), np.nan)


def mean_of(intensities: Floats) -> Floats:
    """The mean of each row's measured values; NaN without any."""
    return np.asarray(sum_of(intensities) / np.maximum(np.isfinite(intensities).sum(axis=1), 1))
