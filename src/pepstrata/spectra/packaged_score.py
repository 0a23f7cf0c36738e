"""One score from all of a spectrum's features, by a network that comes with the package.

A small search has too few hits to weigh thirty features, but enough to weigh this one against its engine's score.
"""

from collections.abc import Mapping

import numpy as np

from pepstrata.spectra.fragments import Bonds
from pepstrata.stats.arrays import Floats, Ints
from pepstrata.stats.learning import network, pretrained

NAME = "packaged score"
_OF_THE_INSTRUMENT = ("total intensity",)


def inputs(features: Mapping[str, Floats], lengths: Ints, charges: Ints) -> Floats:
    """A row per candidate."""
    names = sorted(features.keys() - {NAME, *_OF_THE_INSTRUMENT})
    return np.column_stack([*(features[name] for name in names), np.log(lengths), np.abs(charges) > 2])


def packaged_score(features: Mapping[str, Floats], bonds: Bonds, fold: Ints) -> Floats:
    """About the log odds of being correct. `fold` is that of the packaged networks."""
    x = inputs(features, bonds.peptidoforms.lengths, bonds.charges)
    return network.predict_by_fold(pretrained.networks("score"), x, fold)
