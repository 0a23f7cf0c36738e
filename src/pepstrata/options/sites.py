"""Options of site localisation."""

from dataclasses import dataclass

from pepstrata.options.spec import option


@dataclass(frozen=True, kw_only=True)
class SiteOptions:
    localize: bool = option(
        True,
        "annotate finish",
        "Place modifications by the spectra, or else by the engine's site probabilities. Otherwise they stay where "
        "the engine put them.",
    )
    site_fdr: float = option(
        0.01, "finish", "The highest share of sites with a wrong peptide or a wrong position.", minimum=0, maximum=1
    )
