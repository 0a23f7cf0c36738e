"""Location and scale that outliers do not move: Tukey's biweight, and the median absolute deviation."""

import numpy as np

from pepstrata.stats.arrays import Floats

_MAD_TO_SD = 1.4826
# In standard deviations. Narrower than Tukey's 4.7, since the outliers here lie close and on one side.
_BIWEIGHT_REACH = 2.5
_ROUNDS = 12


def robust_sd(deviations: Floats) -> float:
    """The standard deviation of normal errors around zero that have this median size."""
    return _MAD_TO_SD * float(np.median(np.abs(deviations)))


def densest(values: Floats) -> float:
    """The centre of the bulk of the values. Unlike the median, it stays there when a third lie to one side."""
    centre = float(np.median(values))
    for _ in range(_ROUNDS):
        deviations = values - centre
        reach = _BIWEIGHT_REACH * robust_sd(deviations)
        if reach == 0:
            break
        weights = np.clip(1 - (deviations / reach) ** 2, 0, None) ** 2
        centre += float((weights * deviations).sum() / weights.sum())
    return centre
