"""Correcting reporter ions for the isotopic impurities of their reagents, by non-negative least squares.

For each spectrum, the amounts x >= 0 minimise |M x - observed|^2, where M[i, j] is the share of reagent j that
appears in channel i. M is close to the identity, so coordinate descent solves all spectra at once in a few sweeps.
"""

import numpy as np

from pepstrata.stats.arrays import Floats

_MAX_SWEEPS = 500
_SETTLED = 1e-9  # of a spectrum's highest reporter


def corrected(observed: Floats, mixing: Floats) -> Floats:
    """Spectra by channels. A channel is NaN where it was not observed, or where impurities explain all of it."""
    signal = np.nan_to_num(observed.astype(np.float64))
    highest = signal.max(axis=1, initial=0)
    gram, pulls = mixing.T @ mixing, mixing.T @ signal.T
    amounts = np.linalg.solve(mixing, signal.T).clip(min=0)
    for _ in range(_MAX_SWEEPS):
        former = amounts.copy()
        for channel, row in enumerate(gram):
            amounts[channel] = (amounts[channel] + (pulls[channel] - row @ amounts) / row[channel]).clip(min=0)
        if (np.abs(amounts - former) <= _SETTLED * highest).all():
            break
    # What float32 intensities cannot tell from nothing is nothing.
    return np.where((signal > 0) & (amounts > 1e-6 * highest).T, amounts.T, np.nan)
