"""Options of the steps after `parse`."""

from dataclasses import dataclass

from pepstrata.options import papers
from pepstrata.options.inferences import PROMISES
from pepstrata.options.methods import METHODS
from pepstrata.options.spec import STEPS, option

_AFTER_PARSE = " ".join(STEPS[1:])
# The rate at which `identify` compares scores and engines. It is not --fdr, so that `refilter` can change that.
REFERENCE_FDR = 0.01
_RATE = {"minimum": 0, "maximum": 1}


@dataclass(frozen=True, kw_only=True)
class CoreOptions:
    method: str = option(
        "learned",
        _AFTER_PARSE,
        "The default method, or that of one of the five papers. Each is a set of options.",
        choices=tuple(METHODS),
    )
    fdr: float = option(
        0.01,
        "score qvalue combine-engines assemble",
        "False discovery rate of the PSMs, and of the peptides.",
        seldom_early=True,
        **_RATE,
    )
    peptide_fdr: float | None = option(
        None, "assemble", "False discovery rate of the peptides.", shown_default="--fdr", **_RATE
    )
    protein_fdr: float = option(0.01, "assemble filter-one-hit", "False discovery rate of the protein groups.", **_RATE)
    seed: int = option(
        1,
        _AFTER_PARSE,
        "Seed of the random choices: cross-validation folds, training samples and ties.",
        minimum=0,
        maximum=2**31 - 1,
    )

    enzyme: str | None = option(
        None, "partition", "Protease, or 'none'. Taken from the file or from the peptides' ends if not given."
    )
    gene: str | None = option(
        None,
        "partition assemble",
        "A regular expression whose first group is the gene in a FASTA header, where it is not written as UniProt, "
        "Ensembl, FlyBase or WormBase write it.",
    )
    chimeric: bool = option(
        False, "partition", "Keep a PSM for each co-isolated precursor of a spectrum, and not only the best one."
    )
    shared_peptides: str = option(
        "target",
        "partition",
        "What a peptide of both a target and a decoy protein counts as.",
        choices=("target", "decoy", "neither"),
    )

    scorer: str = option(
        "learned",
        "spectra score",
        "How an engine's scores become one.",
        choices=("learned", "primary", *papers.SCORERS),
    )
    fdr_formula: str = option(
        "plus-one",
        "score qvalue combine-engines assemble filter-one-hit",
        "The FDR of T targets and D decoys: plus-one is (D + 1) / T, ratio is D / T, doubled is 2D / (T + D).",
        choices=("plus-one", "ratio", "doubled"),
    )
    decoy_ratio: float = option(
        1.0,
        "spectra score qvalue combine-engines assemble filter-one-hit",
        "Decoys per target in the database.",
        minimum=0.01,
    )
    class_fdr: str = option(
        "group-walk",
        "qvalue combine-engines assemble",
        "group-walk holds the whole list to the FDR; separate filters each class alone.",
        choices=("group-walk", "separate"),
    )

    combine: str = option(
        "consensus",
        "combine-engines",
        "Where engines disagree on a spectrum: learn a consensus, keep the lowest q-value, or discard all.",
        choices=("consensus", "lowest-q", "discard"),
    )
    protein_support: bool = option(
        True, "combine-engines", "Raise a hit's score if its protein has other confident peptides."
    )

    inference: str = option("picked", "assemble", "How proteins are inferred.", choices=tuple(PROMISES))
    filter_level: str = option(
        "protein",
        "assemble",
        "The level that BuildSummary's inference holds to the FDR.",
        choices=("protein", "simple-protein", "unique-peptide", "psm"),
    )
    small_lists: bool = option(
        True, "assemble", "If a list is too short to reach the FDR, accept ten or more targets above every decoy."
    )
    one_hit_fdr: float | None = option(
        None,
        "filter-one-hit",
        "FDR among one-peptide groups. If not given: 0.05 under --inference picked, --protein-fdr under "
        "buildsummary, and no limit under the others.",
        **_RATE,
    )
    one_hit_min_class: int = option(
        10,
        "filter-one-hit",
        "Under BuildSummary's inference, one-hit sequences that must pass in a class for any to count.",
        minimum=1,
    )
    one_hit_min_psms: int = option(1, "filter-one-hit", "PSMs that a one-peptide group needs.", minimum=1)
