"""Options of rescoring with the spectra."""

from dataclasses import dataclass

from pepstrata.options.spec import option

LEARNED_RANKS = 5


@dataclass(frozen=True, kw_only=True)
class SpectrumOptions:
    spectrum_features: bool = option(
        True, "spectra", "Let the learned scorer use the peaks of --spectra. Otherwise they are only drawn."
    )
