"""Putting any score on the scale that learned ones have already: the log odds of being correct."""

from dataclasses import dataclass

import numpy as np

from pepstrata.stats.arrays import Bools, Floats
from pepstrata.stats.learning import mixture


@dataclass(frozen=True)
class OddsScale:
    """It keeps the order of the scores. A useless score gets low odds throughout."""

    middle: float
    spread: float
    slope: float
    intercept: float

    @classmethod
    def fit(cls, score: Floats, is_decoy: Bools, decoy_ratio: float) -> "OddsScale":
        low, middle, high = np.quantile(score, [0.05, 0.5, 0.95]).tolist()
        spread = high - low or 1.0
        z = np.column_stack([4 * np.arcsinh((score - middle) / spread), np.ones(len(score))])
        prior = mixture.Prior(np.zeros(2), np.full(2, 5.0))
        slope, intercept = mixture.fit_linear(z, is_decoy, np.array([1.0, -1.0]), decoy_ratio, prior).tolist()
        return cls(middle, spread, 4 * max(slope, 0.05), intercept)

    def odds(self, score: Floats) -> Floats:
        return np.asarray(self.slope * np.arcsinh((score - self.middle) / self.spread) + self.intercept)
