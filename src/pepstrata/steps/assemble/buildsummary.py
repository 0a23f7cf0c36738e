"""BuildSummary's steps 4 to 6 (Sheng et al. 2012), and the other filter levels of its Table 5."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np
import polars as pl

from pepstrata.domain.residues import fold_il
from pepstrata.options import Settings
from pepstrata.options.inferences import minimums
from pepstrata.stats.arrays import Bools, Floats, Ints, dense_ids, group_max
from pepstrata.stats.fdr.qvalues import Estimator, class_qvalues, qvalues
from pepstrata.stats.proteins.grouping import Groups, essential
from pepstrata.steps.assemble.evidence import Evidence, Inference
from pepstrata.steps.assemble.group_lists import too_few
from pepstrata.steps.assemble.subsets import is_subset
from pepstrata.steps.common.error_rates import estimator_of
from pepstrata.tables.frames import attach, load, load_codes
from pepstrata.tables.results import Results

_FLOOR = Decimal("0.00001")
_EMPTIED = (
    "Nothing is accepted, because no PSM threshold brings the proteins within --protein-fdr, and several engines' "
    "merged PSMs within --fdr. With (D + 1) / T that takes 100 groups at 1%. For a short list, use --method learned, "
    "or --filter-level psm with --no-merged-fdr."
)
_MERGED_ABOVE = (
    "Each engine is within {fdr:.2%}, but their merged list is at an estimated FDR of {rate:.2%}: engines share their "
    "right hits and not their wrong ones. Quote that rate, or leave out --no-merged-fdr."
)


def thresholds(start: float) -> Iterator[float]:
    """The PSM thresholds to try: 0.05, 0.04 ... 0.01, 0.009 ... down to a floor, and last 0, which no decoy passes."""
    level = Decimal(repr(start))
    while level >= _FLOOR:
        yield float(level)
        step = Decimal(1).scaleb(level.adjusted())
        level = level // step * step if level % step else level - (step / 10 if level == step else step)
    yield 0.0


def sequence_qvalues(score: Floats, is_decoy: Bools, sequence: Ints, classes: Ints, estimator: Estimator) -> Floats:
    """For each PSM, the q-value of its sequence among the distinct sequences of its class."""
    item, n_items = dense_ids(sequence.astype(np.int64) * (int(classes.max(initial=0)) + 1) + classes)
    example = np.empty(n_items, dtype=np.int64)
    example[item] = np.arange(len(item))
    return class_qvalues(group_max(item, score, n_items), is_decoy[example], classes[example], estimator)[item]


def _engine_classes(psms: pl.LazyFrame) -> Ints:
    (classes, names), engines = load_codes(psms, "class"), load_codes(psms, "engine")[0]
    return engines.astype(np.int32) * len(names) + classes


def _groups(evidence: Evidence, valid: Bools, confidence: Floats, settings: Settings) -> tuple[Groups, Floats]:
    """The non-redundant groups of the valid PSMs, each scored by the sum of its sequences' best -log10 PEP."""
    groups = evidence.graph.groups(evidence.sequences_of(valid))
    score = groups.total(group_max(evidence.sequence[valid], confidence[valid], evidence.graph.n_sequences))
    keep = ~is_subset(groups) if settings.keep_subsumable else essential(groups, score)
    return groups.select(keep), score[keep]


def infer(evidence: Evidence, settings: Settings) -> Inference:
    """Lower the PSM threshold until the chosen level meets its FDR."""
    estimator, level = estimator_of(settings), settings.filter_level
    q = evidence.column("qvalue" if settings.combine == "consensus" else "engine_qvalue")
    confidence = -np.log10(evidence.column("pep"))
    if level == "unique-peptide":
        classes = _engine_classes(evidence.frame)
        q = np.maximum(q, sequence_qvalues(evidence.score, evidence.is_decoy, evidence.sequence, classes, estimator))

    def meets(is_decoy: Bools, fdr: float) -> bool:
        return not len(is_decoy) or estimator.of(is_decoy) <= fdr

    def merged(valid: Bools) -> Bools:
        """The decoy labels of the list that all engines make together."""
        if level == "unique-peptide":
            return evidence.graph.is_decoy[evidence.sequences_of(valid)]
        return evidence.is_decoy[valid]

    several_engines = evidence.meta.conflicts is not None
    for threshold in thresholds(settings.fdr):
        valid = q <= threshold
        if several_engines and settings.merged_fdr and not meets(merged(valid), settings.fdr):
            if threshold:
                continue
            valid[:] = False
        groups, score = _groups(evidence, valid, confidence, settings)
        is_decoy = groups.any_member(evidence.graph.protein_is_decoy)
        rejection = too_few(groups.n_peptides, evidence.psm_counts(groups, valid), settings)
        listed = rejection.is_null().to_numpy()
        judged = listed & (groups.n_peptides >= (2 if level == "protein" else 1))
        if level in ("psm", "unique-peptide") or meets(is_decoy[judged], settings.protein_fdr):
            break

    warnings = [_EMPTIED] if not valid.any() and (q <= settings.fdr).any() else []
    if several_engines and not meets(merged(valid), settings.fdr):
        warnings.append(_MERGED_ABOVE.format(rate=estimator.of(merged(valid)), fdr=settings.fdr))
    group_q = np.ones(groups.size)
    for part in (judged, listed & ~judged):
        group_q[part] = qvalues(score[part], is_decoy[part], estimator)
    return Inference(
        psm_passed=valid,
        peptide_passed=evidence.peptides_of(valid),
        peptide_rates=evidence.rates_of_best_psms(),
        groups=groups,
        group_score=score,
        group_qvalue=group_q,
        group_passed=listed,
        group_columns={"rejection": rejection},
        warnings=warnings,
        facts={"psm_threshold": threshold if valid.any() else 0.0},
    )


def filter_one_hit(results: Results, settings: Settings) -> Results:
    """Step 5: of the valid PSMs outside two-hit groups, keep those whose sequence passes in its class."""
    if settings.filter_level != "protein":
        return results
    proteins = results.proteins.collect()
    two_hit = proteins.filter(pl.col("n_peptides") > 1)["group_id"].implode()
    lone = results.peptides.filter("passed", ~pl.col("group_ids").list.eval(pl.element().is_in(two_hit)).list.any())
    lone = lone.select(
        "peptide_id",
        group_id=pl.col("group_ids").list.first(),
        sequence=fold_il(pl.col("sequence")).rank("dense"),
    )
    psms = results.psms.select("peptide_id", "passed", "score", "is_decoy", "engine", "class", "run").with_row_index()
    rest = psms.filter("passed").join(lone, on="peptide_id", maintain_order="left").collect()
    score, is_decoy, sequence = (rest[name].to_numpy() for name in ("score", "is_decoy", "sequence"))
    q = sequence_qvalues(score, is_decoy, sequence, _engine_classes(rest.lazy()), estimator_of(settings))
    rest = rest.with_columns(q=q).with_columns(passed=pl.col("q") <= settings.one_hit_limit)
    # With D / T, the few targets that happen to top a class without true hits would pass at an FDR of 0.
    class_size = pl.col("sequence").filter("passed").n_unique().over("engine", "class")
    rest = rest.with_columns(pl.col("passed") & (class_size >= settings.one_hit_min_class))
    min_psms = max(settings.one_hit_min_psms, minimums(settings)[1])
    rest = rest.with_columns(pl.col("passed") & (pl.col("passed").sum().over("sequence") >= min_psms))

    passed = load(results.psms, "passed").copy()
    before = estimator_of(settings).of(load(results.psms, "is_decoy")[passed])
    passed[rest["index"]] = rest["passed"]
    warning = (
        "The one-hit step removes decoys sooner than wrong hits of present proteins, so the estimated FDR of PSMs and "
        f"peptides is too low. Before that step it was {before:.2%} of PSMs: quote that."
    )
    meta = results.meta
    if (rest["is_decoy"] & ~rest["passed"]).any():
        meta = meta.noting([warning], psm_fdr_before_one_hit=before)
    n_psms = np.bincount(load(results.psms, "peptide_id")[passed], minlength=len(load(results.peptides, "passed")))
    one_hit = rest.group_by("group_id").agg(
        pl.col("passed").any(),
        qvalue=pl.col("q").min(),
        one_hit_qvalue=pl.col("q").min(),
        n_psms=pl.col("passed").sum(),
        n_runs=pl.col("run").filter("passed").n_unique(),
    )
    return replace(
        results,
        psms=attach(results.psms, {"passed": passed}),
        peptides=attach(results.peptides, {"passed": n_psms > 0, "n_psms": n_psms}),
        proteins=proteins.update(one_hit, on="group_id").with_columns(pl.col("passed") & proteins["passed"]).lazy(),
        meta=meta,
    )
