"""The default inference: protein groups compete with their decoy twins (Savitski et al. 2015; The et al. 2022)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats, Ints, count_where
from pepstrata.stats.fdr.picked import picked, with_alternatives
from pepstrata.stats.fdr.qvalues import qvalues
from pepstrata.stats.hashing import mix
from pepstrata.stats.proteins.grouping import Groups, essential, merge_identical
from pepstrata.steps.assemble import none
from pepstrata.steps.assemble.evidence import Evidence, Inference
from pepstrata.steps.assemble.group_lists import or_small_list, too_few
from pepstrata.steps.assemble.one_hit_groups import filter_one_hit
from pepstrata.steps.common.error_rates import estimator_of
from pepstrata.steps.common.graph import Graph

__all__ = ["compete", "filter_one_hit", "infer"]


def infer(evidence: Evidence, settings: Settings) -> Inference:
    lists, graph = none.infer(evidence, settings), evidence.graph
    n_psms = count_where(evidence.sequence, lists.psm_passed, graph.n_sequences)
    proteins = compete(graph, evidence.sequence_scores(lists.peptide_passed), n_psms, settings)
    return replace(
        lists,
        groups=proteins.groups,
        group_score=proteins.score,
        group_qvalue=proteins.qvalue,
        group_passed=proteins.passed,
        group_columns={"picked": proteins.won, "rejection": proteins.rejection},
        small_lists=[*lists.small_lists, "proteins"] if proteins.is_small_list else lists.small_lists,
    )


class PickedGroups(NamedTuple):
    groups: Groups
    score: Floats
    won: Bools
    qvalue: Floats
    passed: Bools
    is_small_list: bool
    rejection: pl.Series  # of those with too few peptides or PSMs


def compete(graph: Graph, sequence_score: Floats, n_psms: Ints, settings: Settings) -> PickedGroups:
    """Protein groups and their q-values, from each sequence's best score (-inf unless it passes) and passing PSMs."""
    passing = np.isfinite(sequence_score)
    links = graph.links(passing)
    leaders = merge_identical(*links)
    leaders = leaders.select(essential(leaders, leaders.best(sequence_score)))
    groups = with_alternatives(leaders, passing, *links)
    # A sequence of both a target and a decoy speaks as much for one as for the other, so no score rests on it.
    lowest = sequence_score[passing].min(initial=0) - 1
    score = groups.best(np.where(graph.is_shared, lowest, sequence_score), unique=True)
    is_decoy = groups.any_member(graph.protein_is_decoy)
    tie_breaker = np.zeros(groups.size, dtype=np.uint64)
    np.bitwise_xor.at(tie_breaker, groups.link_group, graph.keys[groups.link_peptide])
    won = picked(groups, score, is_decoy, graph.twin, mix(tie_breaker, settings.seed)) & (score > lowest)

    # The minimums count the same peptides, so that a decoy is as likely to reach them as a wrong target.
    peptides, psms = (groups.total(np.where(graph.is_shared, 0, each), unique=True) for each in (1, n_psms))
    rejection = too_few(peptides, psms, settings).scatter(np.flatnonzero(~won), None)
    listed = won & rejection.is_null().to_numpy()

    q, passed, fdr = np.ones(groups.size), np.zeros(groups.size, dtype=bool), settings.protein_fdr
    q[listed] = qvalues(score[listed], is_decoy[listed], estimator_of(settings))
    passed[listed], few = or_small_list(q[listed] <= fdr, score[listed], is_decoy[listed], fdr, settings)
    if settings.small_lists and fdr > 0 and not passed.any():
        # Too few even for a clean list, so each needs a second peptide.
        eligible = listed & (groups.n_unique > 1)
        passed = eligible & (score > score[eligible & is_decoy].max(initial=-np.inf))
        few = bool(passed.any())
    elif passed.any():
        # If only a weak peptide (below the protein cut-off) separates a protein from a group, it stays in the group.
        decisive = sequence_score > score[listed & ~passed].max(initial=-np.inf)
        groups = with_alternatives(groups, decisive, *links)
    return PickedGroups(groups, score, won, q, passed, few, rejection)
