"""IDPicker's protein assembly (Ma et al. 2009): filters on counts, then parsimony on the peptide-protein graph."""

from dataclasses import replace

from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats
from pepstrata.stats.proteins.grouping import Groups, greedy_cover
from pepstrata.steps.assemble.evidence import Evidence, Inference
from pepstrata.steps.assemble.group_lists import (
    PSMS_FOLLOW_PROTEINS,
    held_to_protein_fdr,
    in_groups,
    psms_or_small_list,
    summed_evidence,
    too_few,
)
from pepstrata.steps.assemble.one_hit_groups import filter_one_hit

__all__ = ["filter_one_hit", "infer"]


def infer(evidence: Evidence, settings: Settings) -> Inference:
    graph = evidence.graph
    psm_passed, small = psms_or_small_list(evidence.column("qvalue") <= settings.fdr, evidence, settings)
    groups = graph.groups(evidence.sequences_of(psm_passed))
    score = summed_evidence(evidence, groups, psm_passed)
    rejection = too_few(groups.n_peptides, evidence.psm_counts(groups, psm_passed), settings)

    listed = rejection.is_null().to_numpy(writable=True)
    if settings.min_additional_peptides:
        listed[listed] = greedy_cover(groups.select(listed), score[listed], settings.min_additional_peptides)
    shown = listed | _explaining_the_rest(groups, score, listed, graph.n_sequences)
    groups, score, listed = groups.select(shown), score[shown], listed[shown]
    q, passed, few = held_to_protein_fdr(score, groups.any_member(graph.protein_is_decoy), listed, settings)
    if settings.psms_follow_proteins:
        psm_passed = psm_passed & in_groups(groups, passed, graph.n_sequences)[evidence.sequence]
    return Inference(
        psm_passed=psm_passed,
        peptide_passed=evidence.peptides_of(psm_passed),
        peptide_rates=evidence.rates_of_best_psms(),
        groups=groups,
        group_score=score,
        group_qvalue=q,
        group_passed=passed,
        group_columns={"rejection": rejection.filter(shown)},
        warnings=[PSMS_FOLLOW_PROTEINS] if settings.psms_follow_proteins else [],
        small_lists=small + few,
    )


def _explaining_the_rest(groups: Groups, score: Floats, listed: Bools, n_sequences: int) -> Bools:
    """Groups for the sequences that the listed ones leave out. They are rejects, but keep a row."""
    links = ~in_groups(groups, listed, n_sequences)[groups.link_peptide]
    rest = replace(groups, link_group=groups.link_group[links], link_peptide=groups.link_peptide[links])
    return greedy_cover(rest, score)
