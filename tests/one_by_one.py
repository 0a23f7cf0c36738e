"""The product's functions for columns and curves, asked about single peptidoforms and items."""

import numpy as np
import polars as pl

from pepstrata.domain.peptidoforms import Peptidoforms, peptidoform_masses
from pepstrata.stats.fdr.group_walk import group_walk_curves
from pepstrata.stats.fdr.pep import pep_curve
from pepstrata.stats.fdr.ranking import Ranking


def peptidoform_mass(peptidoform):
    return float(peptidoform_masses(pl.Series([peptidoform]))[0])


def split_peptidoform(peptidoform):
    """The sequence, and the (position, delta) pairs."""
    parts = Peptidoforms.split(pl.Series([peptidoform]))
    return parts.residues.tobytes().decode(), list(zip(parts.positions.tolist(), parts.deltas.tolist(), strict=True))


def peps(score, is_decoy, decoy_ratio=1.0):
    return pep_curve(Ranking.of(score, is_decoy), decoy_ratio).at(score)


def group_walk(score, is_decoy, classes, estimator):
    by_class, q = [np.flatnonzero(classes == one) for one in np.unique(classes)], np.empty(len(score))
    curves = group_walk_curves([Ranking.of(score[rows], is_decoy[rows]) for rows in by_class], estimator)
    for rows, curve in zip(by_class, curves, strict=True):
        q[rows] = curve.at(score[rows])
    return q
