"""`--inference none`: PSMs and peptides, each at an FDR of its own, and no proteins. `picked` starts from these."""

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.stats.fdr.qvalues import recounted_qvalues
from pepstrata.steps.assemble.evidence import Evidence, Inference
from pepstrata.steps.assemble.group_lists import or_small_list
from pepstrata.steps.common.error_rates import error_rates, estimator_of
from pepstrata.tables.results import Results

_MAX_PEPTIDE_FDR = 0.1  # the FDR of ten targets without a decoy
_REPEATS = (
    "No PSM is accepted: those that reach the FDR are repeats of only {:,} peptides, which chance can give too. "
    "Their q-values are in psms.parquet."
)
_WITHOUT_PSMS = (
    "{:,} accepted peptides have no accepted PSM, because --peptide-fdr is looser than --fdr. Their n_psms is 0, and "
    "the exports of PSMs lack them. Raise --fdr to have them there."
)


def infer(evidence: Evidence, settings: Settings) -> Inference:
    best, limit, estimator = evidence.best_psm, settings.peptide_limit, estimator_of(settings)
    psm_passed, few_psms = evidence.column((pl.col("qvalue") <= settings.fdr).fill_null(False)), False
    if not psm_passed.any():
        psm_passed, few_psms = or_small_list(psm_passed, evidence.score, evidence.is_decoy, settings.fdr, settings)
    score, is_decoy = evidence.best_score, evidence.is_decoy[best]
    rates = error_rates(score, is_decoy, evidence.classes[best], settings)
    passed, has_psm = rates.qvalue <= limit, evidence.peptides_of(psm_passed)
    # The peptides' cut-off can fall below the PSMs' by chance. Only a looser --peptide-fdr asks for that.
    if limit <= settings.fdr and (passed & ~has_psm).any():
        passed &= has_psm
        # A list that was cut short can be above its FDR.
        passed[passed] = recounted_qvalues(rates.qvalue[passed], score[passed], is_decoy[passed], estimator) <= limit
    passed, few_peptides = or_small_list(passed, score, is_decoy, limit, settings)
    if limit <= settings.fdr:
        passed = passed & has_psm

    warnings = []
    if psm_passed.any() and not passed.any():
        # Repeated PSMs of a peptide are not independent, so also require a peptide FDR under 10%.
        behind = is_decoy[psm_passed[best]]
        if few_psms or estimator.of(behind) > max(settings.fdr, _MAX_PEPTIDE_FDR):
            warnings = [] if few_psms else [_REPEATS.format(np.count_nonzero(~behind))]
            psm_passed, few_psms = np.zeros_like(psm_passed), False
    if without_psms := np.count_nonzero(passed & ~has_psm & ~is_decoy):
        warnings.append(_WITHOUT_PSMS.format(without_psms))
    few = {"psms": few_psms, "peptides": few_peptides and passed.any()}
    return Inference(
        psm_passed=psm_passed,
        peptide_passed=passed,
        peptide_rates=rates,
        groups=evidence.graph.groups(np.zeros(evidence.graph.n_sequences, dtype=bool)),
        group_score=np.empty(0),
        group_qvalue=np.empty(0),
        group_passed=np.empty(0, dtype=bool),
        warnings=warnings,
        small_lists=[level for level, small in few.items() if small],
    )


def filter_one_hit(results: Results, settings: Settings) -> Results:
    """There are no groups to filter."""
    return results
