"""Posterior error probabilities from an isotonic fit of the decoy indicator."""

import numpy as np

from pepstrata.stats.arrays import Floats, Ints
from pepstrata.stats.fdr.ranking import Curve, Ranking


def _pool_violators(totals: Floats, weights: Floats) -> tuple[Floats, Floats, Ints]:
    """Pool neighbours until totals / weights increases. Returns each pool's total, weight and number of members.

    It works in whole-array passes, because importing scipy's routine costs more than most fits.
    """
    sizes = np.ones(len(totals), dtype=np.int64)
    while len(totals) > 1:
        keep = np.flatnonzero(np.append(True, totals[1:] * weights[:-1] > totals[:-1] * weights[1:]))
        slow = len(keep) > 0.9 * len(totals)
        totals, weights, sizes = (np.add.reduceat(values, keep) for values in (totals, weights, sizes))
        if slow:
            break
    pools: list[tuple[float, float, int]] = []
    for total, weight, size in zip(totals.tolist(), weights.tolist(), sizes.tolist(), strict=True):
        while pools and total * pools[-1][1] <= pools[-1][0] * weight:
            last = pools.pop()
            total, weight, size = total + last[0], weight + last[1], size + last[2]
        pools.append((total, weight, size))
    columns = np.array(pools, dtype=np.float64).reshape(-1, 3).T
    return columns[0], columns[1], columns[2].astype(np.int64)


def isotonic(totals: Floats, weights: Floats) -> Floats:
    """The non-decreasing sequence nearest to totals / weights."""
    totals, weights, sizes = _pool_violators(totals, weights)
    return np.repeat(totals / weights, sizes)


def pep_curve(ranking: Ranking, decoy_ratio: float) -> Curve:
    """p / (1 - p) of the fitted decoy share p. One decoy is added at the best score, so that no PEP is zero."""
    if not len(ranking):
        return Curve(np.empty(0), np.empty(0))
    # The order in which violators are pooled does not matter, so each part is pooled alone first.
    parts = []
    for scores, decoys, items in ranking.counts():
        added = scores == ranking.score[-1]
        totals, weights, sizes = _pool_violators(1.0 * (decoys + added)[::-1], 1.0 * (items + added)[::-1])
        parts.append((totals, weights, scores[len(scores) - np.cumsum(sizes)]))
    totals, weights, lowest_scores = (np.concatenate(column) for column in zip(*reversed(parts), strict=True))
    share = isotonic(totals, weights)
    return Curve(lowest_scores[::-1], np.minimum(share / np.maximum(1 - share, 1e-12) / decoy_ratio, 1.0)[::-1])
