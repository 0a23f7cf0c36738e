"""Error rates of placements and of sites.

Wrong positions are estimated twice: by the sum of the model's error probabilities (Fermin et al. 2013), and by the
wins of decoy residues, scaled by their frequency (Ramsbottom et al. 2022). The larger estimate is stated.
"""

from dataclasses import dataclass

import numpy as np

from pepstrata.stats.arrays import Floats

# How many PSMs of a rival position it takes to halve the odds of a site that one PSM supports.
_RIVALS_TO_HALVE = 2.0


@dataclass(frozen=True)
class Errors:
    """Two estimates of the wrong items among the targets that score at least as well as each target."""

    by_model: Floats
    by_decoys: Floats

    @classmethod
    def of(cls, score: Floats, error_probability: Floats, decoy_score: Floats, per_decoy: float) -> "Errors":
        """`per_decoy` is the number of wrong targets that one decoy stands for."""
        order = np.lexsort((error_probability, -score))
        expected = np.append(0, np.cumsum(error_probability[order]))
        return cls(expected[at_least(score, score)], per_decoy * at_least(decoy_score, score))

    @property
    def stated(self) -> Floats:
        return np.asarray(np.maximum(self.by_model, self.by_decoys))


def at_least(scores: Floats, thresholds: Floats) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    """How many scores reach each threshold."""
    return np.asarray(len(scores) - np.searchsorted(np.sort(scores), thresholds))


def qvalues(score: Floats, wrong: Floats) -> Floats:
    """For each target, the lowest rate of any list that holds it, given the wrong items down to each target."""
    order = np.argsort(score, kind="stable")
    rates = np.empty(len(score))
    rates[order] = np.minimum.accumulate((wrong / at_least(score, score))[order])
    return np.minimum(rates, 1)


def site_probability(best: Floats, supporting: Floats, rival: Floats) -> Floats:
    """The probability of a site's best PSM, lowered where the peptide's other PSMs choose other positions.

    A peptide with many PSMs throws off a few confident mistakes, and each would be a site of its own. As in a Polya
    urn, the odds fall in the ratio of the further PSMs that support the site to those that do not. They never rise,
    since one peptide's spectra repeat their mistakes.
    """
    factor = np.minimum((_RIVALS_TO_HALVE + np.maximum(supporting - best, 0)) / (_RIVALS_TO_HALVE + rival), 1)
    return np.asarray(best * factor / (best * factor + 1 - best))
