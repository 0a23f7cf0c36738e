"""Regression that outliers do not move, and what a run's best hits say of its precursor error.

Least squares is reweighted by Cauchy's 1 / (1 + (r / 2.4 s)^2), for residuals r of spread s (Holland and Welsch 1977).
"""

import numpy as np

from pepstrata.stats.arrays import Floats, Ints

_MAD_TO_SD = 1.4826
_MIN_FOR_DRIFT = 200
_MAX_TRAINING = 10_000
_ROUNDS = 3


def spread(residuals: Floats) -> float:
    """A standard deviation that outliers do not move."""
    return max(_MAD_TO_SD * float(np.median(np.abs(residuals))), 1e-9)


def cauchy_weights(residuals: Floats) -> Floats:
    return np.asarray(1 / (1 + (residuals / (2.4 * spread(residuals))) ** 2))


def robust_fit(x: Floats, y: Floats, ridge: float) -> Floats:
    """Ridge coefficients under Cauchy weights. The first column is an intercept, and is not shrunk."""
    penalty = np.diag(np.append(1e-9, np.full(x.shape[1] - 1, ridge)))
    residuals: Floats = y - np.median(y)
    for _ in range(_ROUNDS):
        weighted = x.T * cauchy_weights(residuals)
        coefficients = np.linalg.solve(weighted @ x + penalty, weighted @ y)
        residuals = y - x @ coefficients
    return np.asarray(coefficients)


def standard(values: Floats, reference: Floats) -> Floats:
    """Values on the reference's scale, kept inside its range so that no polynomial runs away."""
    low, high = np.quantile(reference, [0.005, 0.995])
    return np.asarray((np.clip(values, low, high) - reference.mean()) / max(float(reference.std()), 1e-9))


def recentre(error: Floats, anchors: Ints, covariates: list[Floats]) -> Floats:
    """Precursor errors less the anchors' offset, and less their drift with m/z and time if they are many."""
    rows = anchors[np.isfinite(error[anchors])]
    rows = rows[:: 1 + len(rows) // _MAX_TRAINING]
    if len(rows) < _MIN_FOR_DRIFT:
        return error - np.median(error[rows]) if len(rows) else error
    columns: list[Floats] = [np.ones(len(error))]
    for values in covariates:
        if np.isfinite(values).all():
            z = standard(values, values[rows])
            columns += [z, z**2, z**3]
    x = np.column_stack(columns)
    return error - x @ robust_fit(x[rows], error[rows], ridge=10.0)
