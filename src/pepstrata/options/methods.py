"""A method is only a named set of options. What it leaves out keeps the default, which is `learned`'s."""

from collections.abc import Mapping
from typing import Any

METHODS: dict[str, dict[str, Any]] = {
    "learned": {},
    "buildsummary": {
        "class_by": "charge,missed-cleavages,modification,termini",
        "shared_peptides": "decoy",
        "scorer": "primary",
        "fdr_formula": "ratio",
        "class_fdr": "separate",
        "combine": "lowest-q",
        "inference": "buildsummary",
    },
    "idpicker": {
        "fdr": 0.05,
        "protein_fdr": 1.0,  # its proteins answer to counts, not to an FDR
        "class_by": "termini,charge",
        "max_charge_class": 5,
        "shared_peptides": "neither",
        "scorer": "idpicker",
        "fdr_formula": "doubled",
        "class_fdr": "separate",
        "combine": "lowest-q",
        "inference": "idpicker",
    },
    "sfoer": {
        "class_by": "charge",
        "scorer": "sfoer",
        "fdr_formula": "doubled",
        "class_fdr": "separate",
        "combine": "lowest-q",
    },
    "proteininferencer": {
        "scorer": "proteininferencer",
        "fdr_formula": "ratio",
        "combine": "lowest-q",
        "inference": "proteininferencer",
    },
    "local-fdr": {
        "fdr": 0.05,
        "protein_fdr": 1.0,  # every protein with a peptide of its own is reported
        "min_length": 7,
        "scorer": "local-fdr",
        "fdr_formula": "ratio",
        "combine": "lowest-q",
        "inference": "local-fdr",
    },
}

# The options that only some scorers, inferences or ways to combine read.
ONLY_FOR = {
    **dict.fromkeys(("tuning", "subscores", "tune_every_class"), ("scorer idpicker", "scorer sfoer")),
    "quantiles": ("scorer idpicker",),
    **dict.fromkeys(("generations", "genetic_algorithm"), ("scorer sfoer",)),
    "protein_support": ("combine consensus",),
    **dict.fromkeys(
        ("filter_level", "one_hit_min_class", "merged_fdr", "keep_subsumable"), ("inference buildsummary",)
    ),
    "min_additional_peptides": ("inference idpicker",),
    **dict.fromkeys(("item_fdr", "list_subsets"), ("inference proteininferencer",)),
    "neighbours": ("inference proteininferencer", "inference local-fdr"),
    "psms_follow_proteins": ("inference idpicker", "inference proteininferencer"),
    **dict.fromkeys(("peptide_cut", "score_window", "razor_peptides"), ("inference local-fdr",)),
}


def applies(name: str, settings: Mapping[str, Any]) -> bool:
    """Whether any step reads this option under these settings."""
    chosen = {f"{step} {settings[step]}" for step in ("scorer", "inference", "combine")}
    return name not in ONLY_FOR or not chosen.isdisjoint(ONLY_FOR[name])
