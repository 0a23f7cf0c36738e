"""ProteinInferencer (Zhang et al. 2015): filter PSMs loosely in each experiment, and proteins once over all."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats, Ints, dense_ids, group_max, members
from pepstrata.stats.fdr.local_fdr import neighbour_fdr
from pepstrata.stats.fdr.qvalues import qvalues
from pepstrata.stats.proteins.grouping import Groups, essential
from pepstrata.steps.assemble.evidence import Evidence, Inference
from pepstrata.steps.assemble.group_lists import (
    PSMS_FOLLOW_PROTEINS,
    held_to_protein_fdr,
    in_groups,
    or_small_list,
    psms_or_small_list,
    too_few,
)
from pepstrata.steps.assemble.one_hit_groups import filter_one_hit
from pepstrata.steps.assemble.peptide_coverage import peptide_coverage
from pepstrata.steps.assemble.subsets import pruned_proteins
from pepstrata.steps.common.error_rates import error_rates, estimator_of
from pepstrata.steps.common.graph import Graph
from pepstrata.tables.experiments import experiments_of
from pepstrata.tables.frames import load_codes

__all__ = ["filter_one_hit", "infer"]

NEIGHBOURS = 200
# Groups with no decoy near them all have confidence 1. Among those, the sum of their items' confidences decides.
_TIE_BREAK = 1e-6
_NO_DECOYS = (
    "No decoy was left to count with after the PSMs of each experiment were cut at --fdr {fdr:g} and the peptide items "
    "at --item-fdr {item_fdr:g}. So every protein has a confidence of 1, an absent one too, and the protein q-values "
    "say nothing. Raise --fdr and --item-fdr until some decoys pass, or use --method learned."
)


@dataclass(frozen=True)
class _Items:
    """The peptide items that pass: one for each peptidoform and charge."""

    psms: Ints  # their pre-filtered PSMs
    of_psms: Ints  # the item of each of those
    sequence: Ints
    peptide: Ints
    confidence: Floats
    qvalue: Floats

    def for_psms(self, values: Floats, n_psms: int) -> pl.Series:
        """Each PSM's value of its item; null for a PSM that is in none."""
        spread = np.full(n_psms, np.nan, dtype=np.float32)
        spread[self.psms] = values[self.of_psms]
        return pl.Series(spread, nan_to_null=True)


def infer(evidence: Evidence, settings: Settings) -> Inference:
    graph, experiment = evidence.graph, _experiments(evidence)
    prefiltered, small = psms_or_small_list(_prefilter(evidence, experiment, settings), evidence, settings)
    items = _items(evidence, np.flatnonzero(prefiltered), settings)
    confidences = np.bincount(items.sequence, items.confidence, graph.n_sequences)

    groups = graph.groups(evidence.sequences_of(items.psms))
    total = groups.total(confidences)
    kept = essential(groups, total)
    pruned = pruned_proteins(groups, kept, total, graph.accessions) if settings.list_subsets else {}
    groups, total = groups.select(kept), total[kept]
    is_decoy = groups.any_member(graph.protein_is_decoy)
    mean = total / groups.total(np.bincount(items.sequence, minlength=graph.n_sequences))
    # Rounded, so that equal means tie whatever the order in which they were summed.
    combined = _confidence(total.round(9), is_decoy, settings) + _confidence(mean.round(9), is_decoy, settings)
    score = combined + _TIE_BREAK * total / (1 + total)
    of_sequences = np.bincount(evidence.sequence[items.psms], minlength=graph.n_sequences)
    rejection = too_few(groups.n_peptides, groups.total(of_sequences), settings)
    q, passed, few = held_to_protein_fdr(score, is_decoy, rejection.is_null().to_numpy(), settings)

    n_psms = len(evidence.score)
    stays = in_groups(groups, passed, graph.n_sequences)
    if not settings.psms_follow_proteins:
        stays |= _counted_besides(graph, groups, passed)
    psm_passed = np.zeros(n_psms, dtype=bool)
    psm_passed[items.psms] = stays[evidence.sequence[items.psms]]
    best_item = group_max(items.peptide, items.confidence, len(evidence.best_psm))
    columns: dict[str, Any] = {
        "rejection": rejection,
        "confidence": _confidence(score, is_decoy, settings),
        # Before the protein filter, so that rejected groups and decoys have their occurrence too.
        "n_experiments": groups.count_distinct(evidence.sequence[items.psms], experiment[items.psms]),
    }
    if evidence.database:
        columns["peptide_coverage"] = peptide_coverage(evidence, groups)
    warnings = [PSMS_FOLLOW_PROTEINS] if settings.psms_follow_proteins else []
    if groups.size and not is_decoy.any():
        warnings.append(_NO_DECOYS.format(fdr=settings.fdr, item_fdr=settings.item_fdr))
    return Inference(
        psm_passed=psm_passed,
        peptide_passed=evidence.peptides_of(psm_passed),
        peptide_rates=evidence.rates_of_best_psms(),
        groups=groups,
        group_score=score,
        group_qvalue=q,
        group_passed=passed,
        psm_columns={
            "item_qvalue": items.for_psms(items.qvalue, n_psms),
            "item_confidence": items.for_psms(items.confidence, n_psms),
        },
        peptide_columns={"confidence": np.where(np.isfinite(best_item), best_item, np.nan)},
        group_columns=columns | pruned,
        warnings=warnings,
        small_lists=small + few,
    )


def _confidence(score: Floats, is_decoy: Bools, settings: Settings) -> Floats:
    return 1 - neighbour_fdr(score, is_decoy, settings.neighbours or NEIGHBOURS, settings.decoy_ratio)


def _experiments(evidence: Evidence) -> Ints:
    """The number of each PSM's experiment."""
    runs, names = load_codes(evidence.frame, "run")
    number = {run: i for i, its_runs in enumerate(experiments_of(evidence.meta).values()) for run in its_runs}
    return np.array([number[name] for name in names], dtype=np.int32)[runs]


def _prefilter(evidence: Evidence, experiment: Ints, settings: Settings) -> Bools:
    passed = np.zeros(len(experiment), dtype=bool)
    for rows in members(experiment):
        rates = error_rates(evidence.score[rows], evidence.is_decoy[rows], evidence.classes[rows], settings)
        passed[rows] = rates.qvalue <= settings.fdr
    return passed


def _items(evidence: Evidence, psms: Ints, settings: Settings) -> _Items:
    charge = evidence.column("charge")[psms].astype(np.uint16)
    item, n_items = dense_ids(evidence.peptide[psms].astype(np.int64) << 16 | charge)
    example = np.empty(n_items, dtype=np.int64)
    example[item] = psms
    score, is_decoy = group_max(item, evidence.score[psms], n_items), evidence.is_decoy[example]
    q = qvalues(score, is_decoy, estimator_of(settings))
    passed = or_small_list(q <= settings.item_fdr, score, is_decoy, settings.item_fdr, settings)[0]
    return _Items(
        psms=psms[passed[item]],
        of_psms=(np.cumsum(passed) - 1)[item[passed[item]]],
        sequence=evidence.sequence[example[passed]],
        peptide=evidence.peptide[example[passed]],
        confidence=_confidence(score, is_decoy, settings)[passed],
        qvalue=q[passed],
    )


def _counted_besides(graph: Graph, groups: Groups, passed: Bools) -> Bools:
    """The sequences that survive the protein filter without a passing group: some decoys, and those of no protein.

    A wrong peptide of an accepted protein survives. So the peptides of that protein's decoy must too, or the decoys
    that are left would understate the error. If decoys cannot be paired with targets, all survive, which overstates it.
    """
    counted = ~in_groups(groups, np.ones(groups.size, dtype=bool), graph.n_sequences)
    if not np.isin(graph.twin[graph.protein_is_decoy], graph.twin[~graph.protein_is_decoy]).any():
        return counted | (graph.is_decoy & passed.any())
    accepted = groups.member[passed[groups.member_group] & ~graph.protein_is_decoy[groups.member]]
    decoys_of_accepted = graph.protein_is_decoy & np.isin(graph.twin, graph.twin[accepted])
    sequences = graph.link_sequence[decoys_of_accepted[graph.link_protein]]
    counted[sequences[graph.is_decoy[sequences]]] = True
    return counted
