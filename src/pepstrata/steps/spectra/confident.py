"""The PSMs that the step learns from."""

import numpy as np
import polars as pl

from pepstrata.stats.arrays import Bools, Ints, Keys, best_per_group, dense_ids
from pepstrata.stats.fdr.qvalues import Estimator, qvalues


def confident_rows(
    hits: pl.DataFrame, usable: Bools, groups: Keys, tie_breaker: Keys, fdr: float, decoy_ratio: float
) -> Ints:
    """The best usable PSM of each group that passes by the engine's score, after competition for spectra.

    Decoys that pass stay in, as wrong targets do, so that what is learned treats both alike.
    """
    score, is_decoy = hits["primary_score"].to_numpy(), hits["is_decoy"].to_numpy()
    rows = best_per_group(dense_ids(hits["spectrum_key"].to_numpy())[0], score, tie_breaker)
    rows = rows[usable[rows]]
    rows = rows[best_per_group(dense_ids(groups[rows])[0], score[rows], tie_breaker[rows])]
    return np.asarray(rows[qvalues(score[rows], is_decoy[rows], Estimator("ratio", decoy_ratio)) <= fdr])
