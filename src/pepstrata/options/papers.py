"""Options that only the papers' methods read."""

from dataclasses import dataclass

from pepstrata.options.spec import option

SCORERS: tuple[str, ...] = ("idpicker", "sfoer", "proteininferencer", "local-fdr")


@dataclass(frozen=True, kw_only=True)
class PaperOptions:
    subscores: str | None = option(
        None,
        "score",
        "For --scorer idpicker and sfoer: the scores to use, each as [ENGINE:]NAME, with =higher or =lower if its "
        "direction is unknown, or with =WEIGHT for IDPicker's static weights. Chosen per engine if not given.",
        listed=True,
    )
    tuning: str = option(
        "cross-validated",
        "score",
        "For --scorer idpicker and sfoer: published tunes on the decoys that then measure the FDR, and is optimistic.",
        choices=("cross-validated", "published"),
    )
    tune_every_class: bool = option(
        False,
        "score",
        "For --scorer idpicker and sfoer: tune each class alone and on all its hits, as the papers do, however small "
        "or many the classes are.",
    )
    quantiles: bool = option(True, "score", "For --scorer idpicker: turn scores into quantiles before weighting them.")
    generations: int = option(200, "score", "For --scorer sfoer: generations of the genetic algorithm.", minimum=1)
    genetic_algorithm: str = option(
        "adapted",
        "score",
        "For --scorer sfoer: published has the paper's gene sizes and evenly spaced cut-offs, and may lose its best "
        "individual.",
        choices=("adapted", "published"),
    )

    separate_charges: bool = option(
        False,
        "combine-engines",
        "Keep a PSM for each charge at which a spectrum was searched, as SFOER's paper does, and not only the best.",
    )

    merged_fdr: bool = option(
        True,
        "assemble",
        "For --inference buildsummary: also lower the threshold until several engines' merged PSMs meet --fdr. The "
        "authors' program does so, and their paper does not.",
    )
    keep_subsumable: bool = option(
        False,
        "assemble",
        "For --inference buildsummary: remove only the groups that are a subset of another, as the paper does.",
    )
    min_additional_peptides: int = option(
        1,
        "assemble",
        "For --inference idpicker: unexplained sequences that a group must add. 0 turns parsimony off, and 2 screens "
        "out orthologues.",
        minimum=0,
    )
    psms_follow_proteins: bool = option(
        False,
        "assemble",
        "For --inference idpicker and proteininferencer: keep only the PSMs, target or decoy, of protein groups that "
        "pass. The estimated FDR of PSMs and peptides is then too low.",
    )
    item_fdr: float = option(
        0.05,
        "assemble",
        "For --inference proteininferencer: FDR of peptide items, after each experiment's PSMs are cut at --fdr.",
        minimum=0,
        maximum=1,
    )
    list_subsets: bool = option(
        False, "assemble", "For --inference proteininferencer: list the pruned subset and subsumable proteins."
    )
    peptide_cut: str = option(
        "corroboration",
        "assemble",
        "For --inference local-fdr: hold --peptide-fdr as a local FDR of corroborated and lone peptides apart, as "
        "one local FDR, or as a global FDR.",
        choices=("corroboration", "local", "global"),
    )
    neighbours: int | None = option(
        None,
        "assemble",
        "For --inference proteininferencer and local-fdr: items in the window of a local FDR. If not given, 200 for "
        "the first, and a number that grows with the list for the second.",
        minimum=2,
    )
    score_window: float | None = option(
        None,
        "assemble",
        "For --inference local-fdr: count in a window this many score units wide, and stop where the local FDR first "
        "exceeds --peptide-fdr. The paper's is 1.",
        minimum=1e-6,
    )
    razor_peptides: bool = option(
        False,
        "assemble",
        "For --inference local-fdr: count a shared peptide only for the protein group with the most peptides.",
    )
