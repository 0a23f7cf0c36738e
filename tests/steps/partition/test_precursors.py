"""Calibration must not tell a hit's label."""

import numpy as np
import polars as pl

from pepstrata.steps.partition.precursors import anchor_rows


def hits(is_decoy, rank=1):
    """Best first."""
    rows = np.arange(len(is_decoy))
    keys = rows.astype(np.uint64)
    return pl.DataFrame({"is_decoy": is_decoy, "primary_score": -1.0 * rows, "peptide_key": keys, "rank": rank})


def test_confident_decoys_calibrate_as_targets_do():
    anchors = anchor_rows(hits([False] * 50 + [True] + [False] * 50 + [True] * 100))
    assert anchors.tolist() == list(range(102))


def test_the_target_half_of_a_separate_search_is_not_calibrated():
    assert len(anchor_rows(hits([False] * 100))) == 0


def test_lower_ranks_do_not_calibrate():
    anchors = anchor_rows(hits([False] * 100 + [True] * 100, rank=[1, 2] * 100))
    assert anchors.tolist() == list(range(0, 102, 2))
