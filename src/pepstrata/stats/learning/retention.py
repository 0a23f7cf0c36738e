"""Predicting retention from the sequence: ridge regression on a run's confident peptides, the anchors.

A residue adds its own amount, less in a long peptide (Krokhin et al. 2004). No sequence is predicted by a fit that saw
it: without anchor i, the coefficients b become b - A^-1 x_i w_i r_i / (1 - h_i), for A = X'WX + ridge, the residual r_i
and the leverage h_i = w_i x_i' A^-1 x_i (Allen 1974). That needs no folds, and so no seed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import polars as pl

from pepstrata.domain.peptidoforms import Peptidoforms
from pepstrata.domain.residues import fold_il
from pepstrata.stats.arrays import Floats, Ints, Keys
from pepstrata.stats.hashing import folds
from pepstrata.stats.learning import network, pretrained
from pepstrata.stats.learning.calibration import cauchy_weights, robust_fit, standard

_RESIDUES = np.frombuffer(b"ACDEFGHKLMNPQRSTVWY", dtype=np.uint8)
# Rough weights, only for terms of pairs: each residue's effect is fitted.
_HYDROPHOBICITY = {"W": 1.1, "F": 1, "L": 0.9, "M": 0.55, "V": 0.45, "Y": 0.4, "P": 0.2, "H": -0.2, "K": -0.3}
_GROUPS = (b"KRH", b"DE", b"P", b"GSN", b"AEQ")  # basic, acidic, and those that break or favour a helix
_TURNS = (100, 160)  # degrees a residue, in a helix and in a strand
_RIDGES = (1.0, 10.0, 100.0, 1000.0)
_HARDLY_SHRUNK = 30.0  # the scale of predictors that the ridge should leave alone


def composition(sequences: pl.Series) -> Floats:
    """An intercept, the length, residue counts (I = L) and the first residue."""
    lengths = sequences.str.len_bytes().to_numpy().astype(np.int64)
    usual = len(_RESIDUES)
    codes = np.full(256, usual, dtype=np.uint8)
    codes[_RESIDUES] = np.arange(usual)
    letters = codes[np.frombuffer(fold_il(sequences.str.join("").item().encode()), dtype=np.uint8)]
    n, width = len(lengths), usual + 1
    counts = np.bincount(np.repeat(np.arange(n) * width, lengths) + letters, minlength=width * n).reshape(n, width)
    first = letters[np.cumsum(lengths) - lengths]
    damping = 1 - 0.21 * np.log(lengths)
    x = np.zeros((n, 2 * usual + 3))
    x[:, 0], x[:, 1], x[:, 2] = 1, 3 * np.log(lengths), lengths / 5
    np.multiply(counts[:, :usual], 2 * damping[:, None], out=x[:, 3 : 3 + usual])
    known = np.flatnonzero(first < usual)
    x[known, 3 + usual + first[known]] = 1
    return x


def composition_and_order(sequences: pl.Series) -> Floats:
    """`composition`, the residues near both ends, and which kinds of residue lie near each other."""
    parts = Peptidoforms.split(fold_il(sequences))
    residues, first, last = parts.residues, parts.offsets[:-1], parts.offsets[1:] - 1
    owner = np.repeat(np.arange(len(sequences)), parts.lengths)
    table = np.zeros(256)
    table[list(map(ord, _HYDROPHOBICITY))] = list(_HYDROPHOBICITY.values())
    hydrophobic, groups = table[residues], [np.isin(np.arange(256), list(group))[residues] * 1.0 for group in _GROUPS]

    def total(values: Floats) -> Floats:
        return np.bincount(owner[: len(values)], values, len(sequences)).astype(np.float64)

    def pairs(one: Floats, other: Floats, gap: int) -> Floats:
        """The sum of products at this distance, in either order."""
        return total((one[:-gap] * other[gap:] + other[:-gap] * one[gap:]) * (owner[:-gap] == owner[gap:]))

    columns: list[Floats] = [pairs(hydrophobic, hydrophobic, gap) / 2 for gap in range(1, 8)]
    columns += [pairs(hydrophobic, group, gap) for group in groups for gap in range(1, 5)]
    columns += [pairs(groups[0], groups[1], gap) for gap in (1, 3, 4)]  # salt bridges
    for angle in (np.radians(turn) * (np.arange(len(owner)) - first[owner]) for turn in _TURNS):
        columns.append(np.hypot(total(hydrophobic * np.cos(angle)), total(hydrophobic * np.sin(angle))))
    sums = [total(hydrophobic), *map(np.sqrt, map(total, groups[:2])), *map(total, groups[2:]), parts.lengths / 5]
    columns += [one * other / 4 for one, other in combinations_with_replacement(sums, 2)]
    ends = (
        residues[np.clip(at, first, last), None] == _RESIDUES for at in (first + 1, first + 2, last, last - 1, last - 2)
    )
    return np.hstack([composition(sequences), np.array(columns).T, *ends])


def predictors(sequences: pl.Series, keys: Keys, modifications: Sequence[Floats], *, detailed: bool) -> Floats:
    """The composition and counts of modifications; if `detailed`, also the order and the packaged retention index."""
    if not detailed:
        return np.column_stack([composition(sequences), *modifications])
    x = composition_and_order(sequences)
    index = network.predict_by_fold(pretrained.networks("retention"), x, folds(keys, pretrained.FOLD_SEED))
    return np.column_stack([x, _HARDLY_SHRUNK * index, *(_HARDLY_SHRUNK / 3 * counts for counts in modifications)])


@dataclass(frozen=True)
class RetentionModel:
    """An index that is linear in the predictors, and a cubic from it to time, since gradients are seldom linear."""

    coefficients: Floats
    changes: Floats  # of the coefficients, for each anchor that is left out
    indices: Floats  # of the anchors, each predicted from the others
    curve: Floats

    @classmethod
    def fit(cls, x: Floats, time: Floats) -> "RetentionModel":
        """From one anchor per sequence. The ridge is the one that predicts left-out anchors best."""
        weighted = x.T * cauchy_weights(time - x @ robust_fit(x, time, _RIDGES[1]))
        gram, fits = weighted @ x, []
        for ridge in _RIDGES:
            influence = np.linalg.inv(gram + np.diag(np.append(1e-9, np.full(len(gram) - 1, ridge)))) @ weighted
            coefficients = influence @ time
            leverage = np.einsum("ij,ji->i", x, influence)
            errors = (time - x @ coefficients) / np.maximum(1 - leverage, 1e-6)
            fits.append((float(np.abs(errors).mean()), coefficients, influence, errors))
        _, coefficients, influence, errors = min(fits, key=lambda fit: fit[0])
        indices = time - errors
        return cls(coefficients, (-influence * errors).T, indices, robust_fit(_powers(indices, indices), time, 1.0))

    def predict(self, x: Floats, anchor: Ints) -> Floats:
        """`anchor` is the position of the anchor that has each row's sequence, or -1."""
        index, rows = x @ self.coefficients, np.flatnonzero(anchor >= 0)
        index[rows] += np.einsum("ij,ij->i", x[rows], self.changes[anchor[rows]])
        return np.asarray(_powers(index, self.indices) @ self.curve)


def _powers(index: Floats, reference: Floats) -> Floats:
    return np.vander(standard(index, reference), 4, increasing=True)
