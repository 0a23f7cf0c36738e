"""Cross-validated scores: a linear model of the log odds, and small boosted trees for what it misses.

The weights maximise the likelihood of `mixture` under a normal prior. A small search stays close to that prior, and is
cut into many folds: each model then has nearly all the hits to learn from, and the split hardly matters.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pepstrata.stats.arrays import Bools, Floats, Ints, Keys, best_per_group, dense_ids
from pepstrata.stats.fdr.qvalues import Estimator, qvalues
from pepstrata.stats.hashing import N_FOLDS, folds, mix, pair_keys
from pepstrata.stats.learning import mixture
from pepstrata.stats.threads import parallel_map

UNKNOWN_SCORE = -1e30
# Scores are judged by their mean yield over several FDRs, since in a short list one decoy can halve any one.
_JUDGING_FDRS = (0.01, 0.02, 0.05, 0.1)
_TOLERATED_LOSS = 0.005
_MIN_SIGNAL = 3.0
_MIN_DECOYS = 100
_BEYOND_LUCK = 20
_MIN_FOR_TREES = 1500  # confident peptides
_MAX_FOR_MANY_FOLDS = 10_000  # peptides
_MAX_FOLDS, _ROWS_IN_ALL_FOLDS = 100, 120_000
# The features about which nothing is known share this prior variance of the log odds, so more of them add no noise.
_UNKNOWN_VARIANCE, _MIN_RIDGE = 5.0, 5.0
_LOOSEST_RIDGE, _INTERCEPT_RIDGE = 0.5, 0.1  # one over the variance of a weight, for a feature of spread 1
_MAX_FOR_LINEAR = 40_000
_MAX_FOR_TREES = 20_000
_CLIP = 6.0
_ROUNDS = 2
_N_TREES = 40
_TREES = {
    "num_leaves": 8,
    "learning_rate": 0.25,
    "lambda_l2": 10.0,
    "extra_trees": True,
    "max_bin": 63,
    "bin_construct_sample_cnt": 5000,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}


class NoModelError(Exception):
    """The hits teach nothing that would improve on the starting score."""


@dataclass(frozen=True)
class Sample:
    """Hits to learn from."""

    x: Floats  # NaN where unknown
    is_decoy: Bools
    spectrum: Ints
    peptide: Ints
    sequences: Keys
    tie_breaker: Keys
    seed: int
    decoy_ratio: float

    @classmethod
    def of(
        cls, x: Floats, is_decoy: Bools, spectra: Keys, peptides: Keys, sequences: Keys, seed: int, decoy_ratio: float
    ) -> "Sample":
        """From the keys of the hits' spectra, peptidoforms and sequences."""
        spectrum, peptide = dense_ids(spectra)[0], dense_ids(peptides)[0]
        tie_breaker = pair_keys(spectra, peptides, seed)
        return cls(x, is_decoy, spectrum, peptide, sequences, tie_breaker, seed, decoy_ratio)

    def best(self, score: Floats) -> Ints:
        """The best PSM of each peptidoform, after competition for spectra."""
        rows = best_per_group(self.spectrum, score, self.tie_breaker)
        return np.take(rows, best_per_group(self.peptide[rows], score[rows], self.tie_breaker[rows]))

    def confident(self, score: Floats, rows: Ints | None = None, fdrs: Sequence[float] = _JUDGING_FDRS) -> float:
        """How many target peptidoforms a score finds among its `best` rows, or among these of them."""
        rows = self.best(score) if rows is None else rows
        q = qvalues(score[rows], self.is_decoy[rows], Estimator("ratio", self.decoy_ratio))[~self.is_decoy[rows]]
        return float(np.mean([np.count_nonzero(q <= fdr) for fdr in fdrs]))


class Belief(NamedTuple):
    """What a feature's weight is before any hit is seen, in log odds per unit of the feature."""

    weight: float
    deviation: float


@dataclass(frozen=True)
class Model:
    """One model per fold, each trained on the others. It holds only what JSON can."""

    center: list[float]
    scale: list[float]
    weights: list[list[float]]  # the last is the intercept
    trees: list[str | None]
    importance: list[float]  # each feature's share

    def predict(self, x: Floats, sequences: Keys, seed: int) -> Floats:
        """Log odds of being correct, from the model that never saw each row's sequence."""
        odds, fold = np.empty(len(x)), folds(sequences, seed, len(self.weights))

        def fill(held_out: int) -> None:
            rows, trees = fold == held_out, self.trees[held_out]
            z = _standardised(x[rows], np.array(self.center), np.array(self.scale))
            odds[rows] = _linear(z, np.array(self.weights[held_out]))
            if trees and len(z):
                import lightgbm

                odds[rows] += _tree_odds(lightgbm.Booster(model_str=trees), z, odds[rows])

        parallel_map(fill, range(len(self.weights)))
        return odds.round(6)  # processors differ in the last bits


def _standardised(x: Floats, center: Floats, scale: Floats) -> Floats:
    """Features of mean 0 and spread 1, with unknown values at the mean, and a column of ones."""
    z = np.ones((len(x), x.shape[1] + 1), order="F")
    body = z[:, :-1]
    np.subtract(x, center, out=body)
    body /= scale
    body[np.isnan(body)] = 0
    body.clip(-_CLIP, _CLIP, out=body)
    return z


def _linear(z: Floats, weights: Floats) -> Floats:
    """z @ weights, summed so that a row's value does not depend on its place in the table, as it does in BLAS."""
    total = np.zeros(len(z))
    for column, weight in zip(z.T, weights, strict=True):
        total += column * weight
    return total


def _with_odds(z: Floats, odds: Floats) -> Floats:
    columns = z.astype(np.float32, order="C")
    columns[:, -1] = odds
    return columns


def _tree_odds(booster: Any, z: Floats, odds: Floats) -> Floats:
    return np.asarray(booster.predict(_with_odds(z, odds), raw_score=True, num_threads=1))


def train(sample: Sample, start: Floats, beliefs: Mapping[int, Belief], *, trees: bool = True) -> Model:
    """A model that beats the starting score on its training folds. `beliefs` are by column.

    Raises NoModelError, with the reason, if there is none.
    """
    rows = sample.best(start)
    is_decoy = sample.is_decoy[rows]
    if np.count_nonzero(is_decoy) < _MIN_DECOYS or _head(start[rows], is_decoy, sample.decoy_ratio)[1] < _MIN_SIGNAL:
        raise NoModelError("there are too few confident peptides or decoys to learn from")
    center, scale = _moments(sample.x)
    scale[scale <= 1e-6 * np.abs(center)] = np.inf  # a constant says nothing
    z = np.ascontiguousarray(_standardised(sample.x, center, scale))
    prior, at_start = _prior(beliefs, scale), sample.confident(start, rows)
    trees = trees and at_start >= _MIN_FOR_TREES
    if trees or len(rows) > _MAX_FOR_MANY_FOLDS:
        fold = folds(sample.sequences, sample.seed)
        fits = parallel_map(lambda k: _fit(sample, z, start, rows, fold != k, prior, trees), range(N_FOLDS))
        gain = sum(fit.gain for fit in fits) / (N_FOLDS - 1)
    else:
        whole = _fit(sample, z, start, rows, np.ones(len(z), dtype=bool), prior, trees=False)
        count = min(_ROWS_IN_ALL_FOLDS // len(rows), _MAX_FOLDS)
        fold, gain, fits = folds(sample.sequences[whole.rows], sample.seed, count), whole.gain, []
        for others in (whole.rows[fold != held_out] for held_out in range(count)):
            weights = mixture.fit_linear(z[others], sample.is_decoy[others], whole.weights, sample.decoy_ratio, prior)
            fits.append(replace(whole, weights=weights))
    # Where the start leaves little to find, a few decoys decide the sign of the gain. That is no reason to go back.
    if gain < -_TOLERATED_LOSS * at_start:
        raise NoModelError("a model did worse than that on its training folds")
    importance = np.sum([fit.importance for fit in fits], axis=0)
    return Model(
        center.tolist(),
        np.minimum(scale, 1e300).tolist(),
        [fit.weights.tolist() for fit in fits],
        [fit.trees for fit in fits],
        (importance / max(np.sum(importance), 1e-300)).tolist(),
    )


def _prior(beliefs: Mapping[int, Belief], scale: Floats) -> mixture.Prior:
    """For the standardised features and the intercept."""
    usual = max(np.isfinite(scale).sum() / _UNKNOWN_VARIANCE, _MIN_RIDGE)
    mean, ridge = np.zeros(len(scale) + 1), np.append(np.full(len(scale), usual), _INTERCEPT_RIDGE)
    for column, (weight, deviation) in beliefs.items():
        if np.isfinite(scale[column]):
            mean[column] = weight * scale[column]
            ridge[column] = max((deviation * scale[column]) ** -2, _LOOSEST_RIDGE)
    return mixture.Prior(mean, ridge)


def _moments(x: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation over its known values."""
    known = [column[~np.isnan(column)].astype(np.float64) for column in x.T]
    center, scale = np.array([(values.mean(), values.std()) if len(values) else (0, 0) for values in known]).T
    return center, scale


@dataclass(frozen=True)
class _FoldFit:
    weights: Floats
    trees: str | None
    gain: float  # confident peptidoforms of the training folds, over the starting score's
    importance: Floats
    rows: Ints  # those that it learned from


def _fit(
    sample: Sample, z: Floats, start: Floats, best: Ints, training: Bools, prior: mixture.Prior, trees: bool
) -> _FoldFit:
    """`best` is that of the starting score."""
    best, weights = best[training[best]], None
    at_start = sample.confident(start, best)
    for _ in range(_ROUNDS):
        rows = _thinned(sample, best, _MAX_FOR_LINEAR)
        x, is_decoy = z[rows], sample.is_decoy[rows]
        if weights is None:
            weights = _first_weights(x, start[rows], is_decoy, sample.decoy_ratio)
        weights = mixture.fit_linear(x, is_decoy, weights, sample.decoy_ratio, prior)
        odds = z @ weights
        best = sample.best(odds)
        best = best[training[best]]
    assert weights is not None
    gain = sample.confident(odds, best) - at_start
    # A feature matters as far as it moves the scores of hits that are in doubt.
    doubtful = np.argsort(np.abs(odds[rows]))[: 1 + len(rows) // 5]
    importance = (np.abs(weights) * x[doubtful].std(axis=0))[:-1]
    return _FoldFit(weights, _boost(sample, z, odds, rows) if trees else None, gain, importance, rows)


def _thinned(sample: Sample, rows: Ints, most: int) -> Ints:
    """At most so many of the rows, chosen by a seeded hash."""
    if len(rows) <= most:
        return rows
    keys = mix(sample.tie_breaker[rows])
    return np.compress(keys < np.partition(keys, most)[most], rows)


def _head(score: Floats, is_decoy: Bools, decoy_ratio: float) -> tuple[Ints, float]:
    """The best hits, as far as targets most outnumber what chance gives, and by how many standard deviations."""
    order = np.argsort(-score, kind="stable")
    steps = np.where(is_decoy[order], -1 / decoy_ratio, 1.0)
    excess = np.cumsum(steps) / np.sqrt(np.arange(1, len(score) + 1) / decoy_ratio)
    return order[: 1 + np.argmax(excess)], float(excess.max())


def _first_weights(z: Floats, start: Floats, is_decoy: Bools, decoy_ratio: float) -> Floats:
    """Weights that set the starting score's head apart from the rest."""
    in_head = np.zeros(len(start), dtype=bool)
    in_head[_head(start, is_decoy, decoy_ratio)[0]] = True
    return np.linalg.solve(z.T @ z + np.eye(z.shape[1]), z.T @ np.where(in_head, 4.0, -2.0))


def _boost(sample: Sample, z: Floats, odds: Floats, rows: Ints) -> str | None:
    import lightgbm

    rows = _thinned(sample, rows, _MAX_FOR_TREES)
    is_decoy = sample.is_decoy[rows]
    parameters = _TREES | {
        "objective": lambda odds, _: mixture.gradients(odds, is_decoy, sample.decoy_ratio),
        "seed": sample.seed,
    }
    data = lightgbm.Dataset(_with_odds(z[rows], odds[rows]), init_score=odds[rows])
    booster = lightgbm.train(parameters, data, _N_TREES, keep_training_booster=True)
    return booster.model_to_string()


def best_single(sample: Sample, default: int) -> tuple[int, float]:
    """The column that alone finds the most, and its sign.

    The choice sees the decoys that later measure it, so another column must beat the default by more than luck can.
    """
    best, most = (default, 1.0), sample.confident(single_score(sample.x[:, default], 1.0))
    most += max(_BEYOND_LUCK, most / 10)
    for column, values in enumerate(sample.x.T):
        means = [
            np.nanmean(values[side]) if np.isfinite(values[side]).any() else 0
            for side in (sample.is_decoy, ~sample.is_decoy)
        ]
        sign = 1.0 if means[1] >= means[0] else -1.0
        if (found := sample.confident(single_score(values, sign))) > most:
            best, most = (column, sign), found
    return best


def single_score(values: Floats, sign: float) -> Floats:
    """One feature as a score. An unknown value is the worst."""
    return np.nan_to_num(sign * values.astype(np.float64), nan=UNKNOWN_SCORE)
