"""Options that label the rows of the results."""

from dataclasses import dataclass

from pepstrata.options.spec import option


@dataclass(frozen=True, kw_only=True)
class ResultOptions:
    class_by: str = option(
        "none",
        "partition",
        "Classes to filter apart: charge, missed-cleavages, termini, modification, modification:STY, "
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
