"""Scores and q-values of matches between runs (after IonQuant, Yu et al. 2021, and PIP-ECHO, Solivais et al. 2025).

A transfer is wrong if it took the peak of another ion, or if the identification that it copies is wrong. So three
kinds of decoy are counted: the precursor at another mass, the precursor at another time, and a decoy peptide that
passed the filter. A precursor competes with its own two decoys, and FDR = (winning decoys + 1) / winning targets.
"""

from collections.abc import Mapping

import numpy as np

from pepstrata.stats.arrays import Bools, Floats, Ints, Keys, best_per_group
from pepstrata.stats.fdr.qvalues import Estimator, qvalues

# The weights before any learning, for the columns of `_design`.
_FIRST_WEIGHTS = np.array([-1.5, -1.5, -1.5, -1.0, -1.0, 0, 0, 0, 0, 0, 0])
_RIDGE = 2.0  # pulls towards the first weights, which a study with few decoys therefore keeps
_TRAINING_FDR = 0.05
_MAX_TRAINING = 200_000
_ROUNDS, _NEWTON_STEPS = 2, 12


def _design(features: Mapping[str, Floats]) -> Floats:
    zeros = np.zeros_like(features["mass_error"])
    columns = [
        np.log1p(features["mass_error"] ** 2 / 4),
        features["time_error"] ** 2 / 4,
        np.log(1.005 - features["envelope"]),
        np.log(1.01 - features["coelution"]),
        np.abs(features["relative_width"]),
        features["relative_area"],
        np.abs(features["mass_error"]).clip(max=10) * features["relative_area"].clip(-4, 2) / 4,
        np.log(features["n_donors"]),
        np.log(features.get("donor_pep", zeros) + 1e-3),
        features.get("donor_pep", zeros),
        zeros + 1,
    ]
    return np.column_stack(columns)


def first_score(features: Mapping[str, Floats]) -> Floats:
    """A score of fixed weights, which chooses among the peaks near one expected time."""
    return np.asarray((_design(features) * _FIRST_WEIGHTS).sum(axis=1))


def transfer_qvalues(
    features: Mapping[str, Floats], gaps: Ints, is_decoy: Bools, folds: Ints, tie_breaker: Keys
) -> Floats:
    """A q-value for each candidate that wins its gap, a precursor in a run; NaN for the others.

    The score is a logistic regression of confident targets against decoys. Each fold is scored by the others' model.
    """
    design, scores = _design(features), np.empty(len(gaps))
    for fold in np.unique(folds):
        others = np.flatnonzero(folds != fold)
        others = others[gaps[others] % (1 + len(others) // _MAX_TRAINING) == 0]
        weights = _FIRST_WEIGHTS
        for _ in range(_ROUNDS):
            q = _competed(design[others] @ weights, gaps[others], is_decoy[others], tie_breaker[others])
            rows = others[is_decoy[others] | (q <= _TRAINING_FDR)]
            weights = _logistic(design[rows].astype(np.float64), ~is_decoy[rows])
        scores[folds == fold] = design[folds == fold] @ weights
    return _competed(scores, gaps, is_decoy, tie_breaker)


def _competed(scores: Floats, gaps: Ints, is_decoy: Bools, tie_breaker: Keys) -> Floats:
    q = np.full(len(scores), np.nan)
    if len(winners := best_per_group(gaps, scores, tie_breaker)):
        q[winners] = qvalues(scores[winners], is_decoy[winners], Estimator())
    return q


def _logistic(design: Floats, is_target: Bools) -> Floats:
    """Newton's method, with each step halved until it lowers the loss."""
    if is_target.all() or not is_target.any():
        return _FIRST_WEIGHTS
    ridge = np.append(np.full(design.shape[1] - 1, _RIDGE), 1e-3)  # the last column is the intercept

    def loss(weights: Floats) -> float:
        margins = np.where(is_target, 1, -1) * (design @ weights)
        return float(np.logaddexp(0, -margins).sum() + (ridge * (weights - _FIRST_WEIGHTS) ** 2).sum() / 2)

    weights = _FIRST_WEIGHTS
    for _ in range(_NEWTON_STEPS):
        chance = 0.5 + 0.5 * np.tanh(design @ weights / 2)
        gradient = design.T @ (chance - is_target) + ridge * (weights - _FIRST_WEIGHTS)
        step = np.linalg.solve((design.T * (chance * (1 - chance))) @ design + np.diag(ridge), gradient)
        present = loss(weights)
        while loss(weights - step) > present and np.abs(step).max() > 1e-6:
            step = step / 2
        weights = weights - step
    return weights
