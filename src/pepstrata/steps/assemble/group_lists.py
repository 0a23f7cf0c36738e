"""Parts that several inferences share."""

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.options.inferences import minimums
from pepstrata.stats.arrays import Bools, Floats, Ints, group_max
from pepstrata.stats.fdr.qvalues import SMALL_LIST, clean_head, qvalues
from pepstrata.stats.proteins.grouping import Groups
from pepstrata.steps.assemble.evidence import Evidence
from pepstrata.steps.common.error_rates import estimator_of

FEW_PEPTIDES, FEW_PSMS = "too few peptides", "too few PSMs"
PSMS_FOLLOW_PROTEINS = (
    "--psms-follow-proteins removes decoy PSMs sooner than the wrong PSMs of present proteins, so the estimated FDR of "
    "PSMs and peptides is too low. Quote the estimate from a run without it."
)


def in_groups(groups: Groups, chosen: Bools, n_sequences: int) -> Bools:
    """For each sequence, whether one of the chosen groups has it."""
    found = np.zeros(n_sequences, dtype=bool)
    found[groups.link_peptide[chosen[groups.link_group]]] = True
    return found


def too_few(n_peptides: Floats | Ints, n_psms: Floats | Ints, settings: Settings) -> pl.Series:
    """The `rejection` of each group that falls short of --min-peptides or --min-spectra; null for the others.

    Such groups, targets and decoys alike, leave the list before its q-values are counted.
    """
    peptides, psms = minimums(settings)
    # A minimum of one is no limit, even for a group whose only peptide does not count.
    few_peptides, few_psms = (
        pl.Series((n_peptides < peptides) & (peptides > 1)),
        pl.Series((n_psms < psms) & (psms > 1)),
    )
    reason = pl.when(few_peptides).then(pl.lit(FEW_PEPTIDES)).when(few_psms).then(pl.lit(FEW_PSMS))
    return pl.select(rejection=reason).to_series()


def summed_evidence(evidence: Evidence, groups: Groups, psm_passed: Bools) -> Floats:
    """For each group, the sum of its sequences' best -log10 PEP."""
    confidence = -np.log10(evidence.column("pep")[psm_passed])
    return groups.total(group_max(evidence.sequence[psm_passed], confidence, evidence.graph.n_sequences))


def or_small_list(passed: Bools, score: Floats, is_decoy: Bools, fdr: float, settings: Settings) -> tuple[Bools, bool]:
    """What passed; or, if nothing did, ten or more targets above every decoy, and True."""
    if passed.any() or not settings.small_lists or fdr == 0:
        return passed, False
    head = clean_head(score, is_decoy, estimator_of(settings))
    return head, bool(head.any())


def psms_or_small_list(passed: Bools, evidence: Evidence, settings: Settings) -> tuple[Bools, list[str]]:
    """`or_small_list` for PSMs, with the levels that are small lists."""
    head, small = or_small_list(passed, evidence.score, evidence.is_decoy, settings.fdr, settings)
    # Repeated PSMs of a peptide are not independent, so count distinct sequences.
    if small and np.count_nonzero(evidence.sequences_of(head)) >= SMALL_LIST:
        return head, ["psms", "peptides"]
    return passed, []


def held_to_protein_fdr(
    score: Floats, is_decoy: Bools, listed: Bools, settings: Settings
) -> tuple[Floats, Bools, list[str]]:
    """The q-values of the listed groups and 1 for the rest, what passes, and whether that is a small list."""
    q, passed = np.ones(len(score)), np.zeros(len(score), dtype=bool)
    score, is_decoy, fdr = score[listed], is_decoy[listed], settings.protein_fdr
    q[listed] = qvalues(score, is_decoy, estimator_of(settings))
    passed[listed], small = or_small_list(q[listed] <= fdr, score, is_decoy, fdr, settings)
    return q, passed, ["proteins"] if small else []
