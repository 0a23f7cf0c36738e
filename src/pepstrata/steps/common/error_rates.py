"""Error rates of one list of PSMs or peptides, as the options ask for them."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats, Ints, members
from pepstrata.stats.fdr.group_walk import group_walk_curves, pools_of
from pepstrata.stats.fdr.pep import pep_curve
from pepstrata.stats.fdr.qvalues import Estimator, qvalue_curve
from pepstrata.stats.fdr.ranking import Curve, Ranking, RankingBuilder

RATES = ("qvalue", "pep", "class_qvalue")


@dataclass(frozen=True)
class Rates:
    """One value per item."""

    qvalue: Floats
    pep: Floats
    class_qvalue: Floats


@dataclass(frozen=True)
class RateCurves:
    """For each class, its error rates as functions of the score."""

    qvalue: dict[int, Curve]
    pep: dict[int, Curve]
    class_qvalue: dict[int, Curve]

    def rates(self, score: Floats, classes: Ints) -> Rates:
        """Those of some items of the list."""
        values = {rate: np.empty(len(score)) for rate in RATES}
        for rows in members(classes):
            rows = rows[np.argsort(score[rows])]
            number, ascending = int(classes[rows[0]]), score[rows]
            for rate in RATES:
                values[rate][rows] = getattr(self, rate)[number].at_ascending(ascending)
        return Rates(**values)


class ScoresByClass:
    """All that error rates need of a list, which may arrive in any order and in any parts."""

    def __init__(self) -> None:
        self._builders: dict[int, RankingBuilder] = defaultdict(RankingBuilder)

    def add(self, score: Floats, is_decoy: Bools, classes: Ints) -> None:
        for rows in members(classes):
            self._builders[int(classes[rows[0]])].add(score[rows], is_decoy[rows])

    def rankings(self) -> dict[int, Ranking]:
        """The items of each class, sorted. They can be taken once."""
        return {number: self._builders.pop(number).ranking() for number in sorted(self._builders)}


def estimator_of(settings: Settings) -> Estimator:
    return Estimator(settings.fdr_formula, settings.decoy_ratio)


def rate_curves(rankings: dict[int, Ranking], settings: Settings) -> RateCurves:
    """The list-wide q-value, the PEP, and the q-value within the class alone."""
    estimator = estimator_of(settings)
    alone = {number: qvalue_curve(ranking, estimator) for number, ranking in rankings.items()}
    if len(rankings) < 2 or settings.class_fdr == "separate":
        return RateCurves(alone, {number: pep_curve(r, settings.decoy_ratio) for number, r in rankings.items()}, alone)
    pool_of = pools_of(np.array([len(ranking) for ranking in rankings.values()])).tolist()
    classes = list(zip(rankings, pool_of, strict=True))
    pools = {
        pool: _joined([rankings[n] for n, its_pool in classes if its_pool == pool]) for pool in sorted(set(pool_of))
    }
    q = dict(zip(pools, group_walk_curves(list(pools.values()), estimator), strict=True))
    pep = {pool: pep_curve(ranking, settings.decoy_ratio) for pool, ranking in pools.items()}
    return RateCurves({number: q[pool] for number, pool in classes}, {n: pep[pool] for n, pool in classes}, alone)


def _joined(rankings: list[Ranking]) -> Ranking:
    if len(rankings) == 1:
        return rankings[0]
    builder = RankingBuilder()
    for ranking in rankings:
        builder.add(ranking.score, ranking.is_decoy)
    return builder.ranking()


def error_rates(score: Floats, is_decoy: Bools, classes: Ints, settings: Settings) -> Rates:
    """The error rates of each item of a list that is at hand as a whole."""
    scores = ScoresByClass()
    scores.add(score, is_decoy, classes)
    return rate_curves(scores.rankings(), settings).rates(score, classes)
