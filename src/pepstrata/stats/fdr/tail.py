"""Error rates of lists that are too short for counting decoys.

(D + 1) / T cannot show 5% with under 20 targets, however far above the decoys they score. That distance is evidence
too. Above a high threshold u, chance scores fall off about exponentially (Pickands 1975; the E-values of Fenyö and
Beavis 2003). If the k best decoys exceed the next one, u, by S in all, the chance hits expected above a score s are

    E(s) = (k + 1) (1 + (s - u) / S) ^ -k

which allows for the error of a slope that is taken from only k decoys.
"""

import numpy as np

from pepstrata.stats.arrays import Bools, Floats
from pepstrata.stats.fdr.qvalues import Estimator, clean_head

TAIL_DECOYS = 20  # more would reach down to where scores no longer fall off exponentially
_MIN_TAIL_DECOYS = 5


def chance_hits(score: Floats, decoy_scores: Floats) -> Floats | None:
    """E(s) for each score. None if the decoys are too few, or too much alike, to give a slope."""
    best = np.sort(decoy_scores)[::-1][: TAIL_DECOYS + 1]
    k = len(np.unique(best)) - 1
    if k < _MIN_TAIL_DECOYS:
        return None
    excess = np.maximum(score - best[-1], 0) / (best - best[-1]).sum()
    return np.asarray(len(best) * (1 + excess) ** (1.0 - len(best)))


def beyond_chance(
    score: Floats, is_decoy: Bools, decoy_scores: Floats, limits: list[tuple[float, int]], estimator: Estimator
) -> Bools:
    """The most targets above every decoy of a list among which the expected chance hits stay within all limits.

    A limit is an FDR, and the number of other targets that it is shared with. `decoy_scores` are those of all decoy
    peptides, in the list or not. Where they give no slope, it takes ten targets above every decoy.
    """
    expected = chance_hits(score, decoy_scores)
    if expected is None:
        return clean_head(score, is_decoy, estimator)
    targets = len(score) - np.searchsorted(np.sort(score), score)
    within = score > score[is_decoy].max(initial=-np.inf)
    for fdr, others in limits:
        within &= expected / estimator.decoy_ratio < fdr * (targets + others)
    return np.asarray(score >= score[within].min(initial=np.inf))
