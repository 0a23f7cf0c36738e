"""Target-decoy q-values (Elias and Gygi 2007; Käll et al. 2008; the +1 of Levitsky et al. 2017)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pepstrata.stats.arrays import Bools, Floats, Ints, block_starts, members
from pepstrata.stats.fdr.ranking import Curve, CurveBuilder, Ranking

# Ten targets in a row above every decoy happen by chance less than once in a thousand lists.
SMALL_LIST = 10


@dataclass(frozen=True)
class Estimator:
    """An FDR formula, for a database with `decoy_ratio` decoys per target."""

    formula: str = "plus-one"
    decoy_ratio: float = 1.0

    def fdr(self, decoys: ArrayLike, targets: ArrayLike) -> Floats:
        """The estimated FDR of lists with these counts; 1 for a list without targets."""
        d, t = np.asarray(decoys, dtype=np.float64), np.asarray(targets, dtype=np.float64)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.formula == "doubled":
                rate = (1 + 1 / self.decoy_ratio) * d / (t + d)
            else:
                rate = (d + (self.formula == "plus-one")) / (self.decoy_ratio * t)
        return np.where(t > 0, np.minimum(rate, 1.0), 1.0)

    def of(self, is_decoy: Bools) -> float:
        """The estimated FDR of one list."""
        decoys = np.count_nonzero(is_decoy)
        return float(self.fdr(decoys, len(is_decoy) - decoys))


class Walk:
    """Removes a list's items from the worst to the best, and keeps the lowest FDR that the rest has had."""

    def __init__(self, decoys: int, items: int, estimator: Estimator) -> None:
        self._decoys, self._items, self._estimator = decoys, items, estimator
        self._lowest = 1.0

    def remove(self, decoys: Ints, items: Ints) -> Floats:
        """The q-values of the next blocks of tied items, given each block's numbers of decoys and of items."""
        decoys_left = self._decoys - (np.cumsum(decoys) - decoys)
        items_left = self._items - (np.cumsum(items) - items)
        q = np.minimum.accumulate(self._estimator.fdr(decoys_left, items_left - decoys_left)).clip(max=self._lowest)
        self._decoys -= int(decoys.sum())
        self._items -= int(items.sum())
        self._lowest = float(q.min(initial=self._lowest))
        return q


def qvalues(score: Floats, is_decoy: Bools, estimator: Estimator) -> Floats:
    """For each item, the lowest FDR of any list that holds it. Higher scores are better."""
    order = np.argsort(score)
    starts = np.flatnonzero(block_starts(score[order]))
    decoys, items = np.add.reduceat(is_decoy[order], starts, dtype=np.int64), np.diff(starts, append=len(score))
    q = np.empty(len(score))
    q[order] = np.repeat(Walk(int(decoys.sum()), len(score), estimator).remove(decoys, items), items)
    return q


def recounted_qvalues(qvalue: Floats, score: Floats, is_decoy: Bools, estimator: Estimator) -> Floats:
    """The q-values of part of a list, counted down the whole list's ranking, which puts classes on one scale."""
    order = np.lexsort((score, -qvalue))
    rank = np.empty(len(score))
    rank[order] = np.cumsum(block_starts(qvalue[order]) | block_starts(score[order]))
    return qvalues(rank, is_decoy, estimator)


def qvalue_curve(ranking: Ranking, estimator: Estimator) -> Curve:
    """`qvalues` as a function of the score."""
    walk, curve = Walk(int(ranking.is_decoy.sum()), len(ranking), estimator), CurveBuilder()
    for scores, decoys, items in ranking.counts():
        curve.add(scores, walk.remove(decoys, items))
    return curve.curve()


def class_qvalues(score: Floats, is_decoy: Bools, classes: Ints, estimator: Estimator) -> Floats:
    """q-values of each class as a list of its own."""
    q = np.empty(len(score))
    for rows in members(classes):
        q[rows] = qvalues(score[rows], is_decoy[rows], estimator)
    return q


def clean_head(score: Floats, is_decoy: Bools, estimator: Estimator) -> Bools:
    """The targets above every decoy, if there are too many of them to be chance; otherwise nothing."""
    head: Bools = score > score[is_decoy].max(initial=-np.inf)
    needed = SMALL_LIST / min(np.log2(1 + estimator.decoy_ratio), 1)
    return head if np.count_nonzero(head) >= needed else np.zeros_like(head)
