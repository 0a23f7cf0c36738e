"""Options that label or limit the rows of the results."""

from dataclasses import dataclass

from pepstrata.options.spec import option


@dataclass(frozen=True, kw_only=True)
class ResultOptions:
    class_by: str = option(
        "none",
        "partition",
        "Classes to filter apart: charge, missed-cleavages, termini, length, modification, modification:STY, "
        "modification:phospho, mass-shift, accession:REGEX, run, a samplesheet column, or none.",
        listed=True,
    )
    max_charge_class: int = option(3, "partition", "Charges from this one up are one class.", minimum=1)
    contaminant: str | None = option(
        None,
        "partition assemble",
        "A regular expression for the accessions of contaminants, besides the usual tags such as CON__ and cRAP.",
        seldom_early=True,
    )
    min_peptides: int | None = option(
        None,
        "assemble",
        "Distinct sequences that a protein group needs; under --inference picked, unique ones. If not given: 2 under "
        "--inference idpicker, and otherwise 1.",
        minimum=1,
    )
    min_spectra: int | None = option(
        None,
        "assemble",
        "PSMs of those sequences that a protein group needs. If not given: 2 under --inference idpicker, and "
        "otherwise 1.",
        minimum=1,
    )
