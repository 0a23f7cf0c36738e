"""How much a matched ion says for a bond's state, learned from the bonds whose state is known.

    evidence(bond, state) = scale * sum over its matched ions of log(1 + odds),   odds = exp(features . weights)

An ion is either real or a chance match, and `odds` compares the two. `scale` allows for ions that repeat one another.
The weights maximise the likelihood of the known states (a conditional logit, McFadden 1974), by Fisher scoring. A
Gaussian prior keeps them at their defaults where there is little to learn from.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pepstrata.stats.arrays import Bools, Floats, Ints, block_starts

_PRIOR_PRECISION, _SCALE_PRECISION = 4.0, 25.0
_MAX_STEPS, _MAX_HALVINGS, _MIN_GAIN = 8, 6, 0.5


@dataclass(frozen=True)
class Weights:
    of_features: Floats
    scale: float

    def odds(self, features: Floats) -> Floats:
        return np.asarray(np.exp(np.minimum(features @ self.of_features, 50)))


@dataclass(frozen=True)
class KnownBonds:
    """Bonds with a known state. A candidate is one bond in one state."""

    bond: Ints  # of each candidate, ascending
    is_true: Floats  # 1 for one candidate of each bond
    # What gives the state away without any ion, as where in the peptide the bond lies. It is fitted and then
    # discarded, or the ions' weights would learn it and every bond would count it again.
    confounders: Floats
    candidate: Ints  # of each matched ion, ascending
    features: Floats  # a row per matched ion

    @classmethod
    def joined(cls, parts: Sequence["KnownBonds"]) -> "KnownBonds":
        starts = np.cumsum([0, *(len(part.bond) for part in parts)])
        return cls(
            np.concatenate([part.bond + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.is_true for part in parts]),
            np.concatenate([part.confounders for part in parts]),
            np.concatenate([part.candidate + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.features for part in parts]),
        )

    def only(self, wanted: Bools) -> "KnownBonds":
        """`wanted` has a value per candidate, the same for all of a bond."""
        ions = wanted[self.candidate]
        candidate = (np.cumsum(wanted) - 1)[self.candidate[ions]]
        return KnownBonds(
            self.bond[wanted], self.is_true[wanted], self.confounders[wanted], candidate, self.features[ions]
        )


def fit_weights(known: KnownBonds, default: Weights) -> Weights:
    """The weights with the highest posterior."""
    if not len(known.candidate):
        return default
    n_features, nuisance = len(default.of_features), np.zeros(known.confounders.shape[1])
    prior = values = np.r_[default.of_features, np.log(default.scale), nuisance]
    precision = np.r_[np.full(n_features, _PRIOR_PRECISION), _SCALE_PRECISION, nuisance + 0.1]
    is_first = block_starts(known.bond)
    bond, bond_starts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    ion_starts = np.flatnonzero(block_starts(known.candidate))

    def weights_of(values: Floats) -> Weights:
        return Weights(values[:n_features], float(np.exp(values[n_features])))

    def evaluate(values: Floats) -> tuple[float, Floats, Floats, Floats]:
        weights = weights_of(values)
        odds = weights.odds(known.features)
        evidence = weights.scale * np.bincount(known.candidate, np.log1p(odds), len(bond))
        score = evidence + known.confounders @ values[n_features + 1 :]
        log_share = score - np.logaddexp.reduceat(score, bond_starts)[bond]
        log_posterior = log_share @ known.is_true - precision @ (values - prior) ** 2 / 2
        return float(log_posterior), np.exp(log_share), evidence, weights.scale * odds / (1 + odds)

    reached, share, evidence, ion_slope = evaluate(values)
    for _ in range(_MAX_STEPS):
        slopes = np.column_stack([np.zeros((len(bond), n_features)), evidence, known.confounders])
        slopes[known.candidate[ion_starts], :n_features] = np.add.reduceat(
            known.features * ion_slope[:, None], ion_starts
        )
        slopes -= np.add.reduceat(slopes * share[:, None], bond_starts)[bond]
        information = slopes.T @ (slopes * share[:, None]) + np.diag(precision)
        step = np.linalg.solve(information, known.is_true @ slopes - precision * (values - prior))
        for _ in range(_MAX_HALVINGS):
            if (trial := evaluate(values + step))[0] > reached:
                break
            step /= 2
        else:
            break
        gain, values = trial[0] - reached, values + step
        reached, share, evidence, ion_slope = trial
        if gain < _MIN_GAIN:
            break
    return weights_of(values.round(3))  # processors differ in the last bits
