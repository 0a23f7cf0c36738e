"""Sennels et al. 2009: sequences are cut at a local FDR, corroborated ones first and then those left alone."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats, Ints, best_per_group, block_starts, group_max, members
from pepstrata.stats.fdr.group_walk import pool_classes
from pepstrata.stats.fdr.local_fdr import score_window_fdr, smoothed_fdr, suited_window
from pepstrata.stats.proteins.grouping import Groups, essential
from pepstrata.steps.assemble.evidence import Evidence, Inference
from pepstrata.steps.assemble.group_lists import held_to_protein_fdr, summed_evidence, too_few
from pepstrata.steps.assemble.one_hit_groups import filter_one_hit
from pepstrata.steps.common.error_rates import error_rates
from pepstrata.steps.common.graph import Graph
from pepstrata.tables.frames import load_codes

__all__ = ["filter_one_hit", "infer"]

_OPTIMISTIC = (
    "Corroboration lets in wrong peptides of present proteins, which no decoy stands for. So the estimated FDR of "
    "PSMs and peptides is too low. --peptide-cut local has no such bias."
)


def infer(evidence: Evidence, settings: Settings) -> Inference:
    if settings.score_window and settings.neighbours:
        raise InputError("--score-window and --neighbours both set the window of the local FDR. Give one of them.")
    graph = evidence.graph
    best = best_per_group(evidence.sequence, evidence.score, evidence.column("spectrum_key"))  # of each sequence
    score, classes, psm_classes = evidence.score[best], evidence.classes[best], evidence.classes
    if len(best) and settings.peptide_cut != "global":
        psm_classes = _pooled(classes, psm_classes)
    pooled = psm_classes[best]
    corroborated = np.zeros(len(best), dtype=bool)
    local = _local(score, graph.is_decoy, pooled, settings)
    rates = {"global": error_rates(score, graph.is_decoy, classes, settings).qvalue, "local": local}
    # The paper's Table 1 compares the thresholds of all three cuts.
    lists = {cut: rate <= settings.peptide_limit for cut, rate in rates.items()}
    if settings.peptide_cut == "corroboration":
        groups = _groups(graph, np.ones(len(best), dtype=bool), settings)
        local, corroborated = _by_corroboration(score, graph.is_decoy, pooled, groups, settings)
        passed = local <= settings.peptide_limit
        lists |= {"corroborated": passed & corroborated, "lone": passed & ~corroborated}
    else:
        passed = lists[settings.peptide_cut]

    # Other PSMs of a passing sequence pass if they reach the cut-off of their own class and kind.
    kind = 2 * psm_classes.astype(np.int32) + corroborated[evidence.sequence]
    cutoff = -group_max(kind[best[passed]], -score[passed], int(kind.max(initial=0)) + 1)
    psm_passed = passed[evidence.sequence] & (evidence.score >= cutoff[kind])

    groups = _groups(graph, passed, settings)
    group_score = summed_evidence(evidence, groups, psm_passed)
    kept = essential(groups, group_score)
    groups, group_score = groups.select(kept), group_score[kept]
    is_decoy = groups.any_member(graph.protein_is_decoy)
    rejection = too_few(groups.n_peptides, evidence.psm_counts(groups, psm_passed), settings)
    q, group_passed, few = held_to_protein_fdr(group_score, is_decoy, rejection.is_null().to_numpy(), settings)

    top = evidence.best_psm
    columns = {"local_fdr": local[evidence.sequence[top]], "corroborated": corroborated[evidence.sequence[top]]}
    return Inference(
        psm_passed=psm_passed,
        peptide_passed=evidence.peptides_of(psm_passed),
        peptide_rates=error_rates(evidence.score[top], evidence.is_decoy[top], evidence.classes[top], settings),
        groups=groups,
        group_score=group_score,
        group_qvalue=q,
        group_passed=group_passed,
        peptide_columns=columns if settings.peptide_cut == "corroboration" else {"local_fdr": columns["local_fdr"]},
        group_columns={"rejection": rejection},
        warnings=[_OPTIMISTIC] if (corroborated & passed).any() else [],
        small_lists=few,
        facts={"score_thresholds": list(_thresholds(lists, score, classes, evidence, settings))},
    )


def _thresholds(
    lists: dict[str, Bools], score: Floats, classes: Ints, evidence: Evidence, settings: Settings
) -> Iterator[dict[str, Any]]:
    """For each class and list, the lowest score that passes, or None, and the sequences that do."""
    names = load_codes(evidence.frame, "class")[1]
    applied = ("corroborated", "lone") if settings.peptide_cut == "corroboration" else (settings.peptide_cut,)
    for rows in members(classes):
        for cut, passed in lists.items():
            passing = rows[passed[rows]]
            decoys = int(np.count_nonzero(evidence.graph.is_decoy[passing]))
            yield {
                "class": names[int(classes[rows[0]])],
                "cut": cut,
                "applied": cut in applied,
                "threshold": float(score[passing].min()) if len(passing) else None,
                "targets": len(passing) - decoys,
                "decoys": decoys,
            }


def _groups(graph: Graph, sequences: Bools, settings: Settings) -> Groups:
    """The groups of these sequences. With razor peptides, a shared one stays only in its largest group."""
    groups = graph.groups(sequences)
    if not settings.razor_peptides:
        return groups
    order = np.lexsort((groups.link_group, -groups.n_peptides[groups.link_group], groups.link_peptide))
    links = np.sort(order[block_starts(groups.link_peptide[order])])
    groups = replace(groups, link_group=groups.link_group[links], link_peptide=groups.link_peptide[links])
    return groups.select(groups.n_peptides > 0)


def _pooled(of_sequences: Ints, of_psms: Ints) -> Ints:
    """The PSMs' classes, with those merged that have too few sequences to fill a window."""
    merged = np.arange(int(of_psms.max()) + 1)
    merged[of_sequences] = pool_classes(of_sequences)
    return merged[of_psms]


def _local(score: Floats, is_decoy: Bools, classes: Ints, settings: Settings) -> Floats:
    local = np.empty(len(score))
    for rows in members(classes):
        if settings.score_window:
            local[rows] = score_window_fdr(score[rows], is_decoy[rows], settings.score_window, settings.decoy_ratio)
        else:
            window = settings.neighbours or suited_window(is_decoy[rows], settings.decoy_ratio)
            local[rows] = smoothed_fdr(score[rows], is_decoy[rows], window, settings.decoy_ratio)
    return local


def _by_corroboration(
    score: Floats, is_decoy: Bools, classes: Ints, groups: Groups, settings: Settings
) -> tuple[Floats, Bools]:
    """Each sequence's local FDR among its own kind, and whether another sequence of a protein corroborates it."""
    local = np.full(len(score), np.inf)
    following = has_equal_or_better_sibling(score, groups)
    local[following] = _local(score[following], is_decoy[following], classes[following], settings)
    # A protein's best sequence is corroborated once a later one passes, and takes that one's local FDR.
    sibling = -group_max(groups.link_peptide, groups.best(-local)[groups.link_group], len(score))
    leading = ~following & (sibling <= settings.peptide_limit)
    local[leading] = sibling[leading]
    alone = ~following & ~leading
    local[alone] = _local(score[alone], is_decoy[alone], classes[alone], settings)
    return local, ~alone


def has_equal_or_better_sibling(score: Floats, groups: Groups) -> Bools:
    """For each sequence, whether one of its proteins has another that scores at least as well."""
    on_top = score[groups.link_peptide] == groups.best(score)[groups.link_group]
    sole_top = on_top & (np.bincount(groups.link_group[on_top], minlength=groups.size) == 1)[groups.link_group]
    return np.asarray(np.bincount(groups.link_peptide[~sole_top], minlength=len(score)) > 0)
