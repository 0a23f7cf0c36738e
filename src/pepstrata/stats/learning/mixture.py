"""The likelihood of target and decoy labels, given each hit's log odds f of being correct.

A wrong hit is a decoy k times as often as a target, and a correct hit never, so P(decoy) = k / (1 + k + e^f).
Unlike a classifier of confident targets against decoys, this needs no threshold and learns from every hit, and
its scores mean the same in every fold and engine.
"""

from dataclasses import dataclass

import numpy as np

from pepstrata.stats.arrays import Bools, Floats

_MAX_STEPS = 25
_CONVERGED = 1e-5  # a step's gain in log likelihood, per hit
_LIMIT = 30.0


def loss(odds: Floats, is_decoy: Bools, decoy_ratio: float) -> float:
    """Minus the log likelihood, up to a constant."""
    # Far beyond the limit a decoy would outweigh all other hits, and is more likely a mislabelled true one.
    ratio = np.exp(odds.clip(-_LIMIT, _LIMIT))
    return float(np.log((1 + decoy_ratio + ratio) / np.where(is_decoy, 1, 1 + ratio)).sum())


def gradients(odds: Floats, is_decoy: Bools, decoy_ratio: float) -> tuple[Floats, Floats]:
    """The loss's slope in each hit's log odds, and its expected curvature."""
    ratio = np.exp(odds.clip(-_LIMIT, _LIMIT))
    decoy, correct = decoy_ratio / (1 + decoy_ratio + ratio), ratio / (1 + ratio)
    return (is_decoy - decoy) * correct, decoy * (1 - decoy) * correct**2


@dataclass(frozen=True)
class Prior:
    """What the weights are taken to be before any hit is seen: independent, and normal."""

    mean: Floats
    ridge: Floats  # one over the variance


def fit_linear(x: Floats, is_decoy: Bools, weights: Floats, decoy_ratio: float, prior: Prior) -> Floats:
    """The likeliest weights for log odds that are linear in x, by Fisher scoring from a start of the right sign."""

    def penalised(weights: Floats, odds: Floats) -> float:
        return loss(odds, is_decoy, decoy_ratio) + float(prior.ridge @ (weights - prior.mean) ** 2) / 2

    odds = x @ weights
    current = penalised(weights, odds)
    for _ in range(_MAX_STEPS):
        slope, curvature = gradients(odds, is_decoy, decoy_ratio)
        scaled = x * np.sqrt(curvature)[:, None]
        step = np.linalg.solve(
            scaled.T @ scaled + np.diag(prior.ridge), slope @ x + prior.ridge * (weights - prior.mean)
        )
        change = x @ step
        for share in (1, 0.5, 0.25, 0.1, 0.03):
            if (trial := penalised(weights - share * step, odds - share * change)) < current:
                break
        else:
            break
        weights, odds, gain, current = weights - share * step, odds - share * change, current - trial, trial
        if gain < _CONVERGED * len(x):
            break
    return weights
