"""Options of quantification."""

from dataclasses import dataclass

from pepstrata.domain.isobaric import LABEL_FREE, LABELS
from pepstrata.options.spec import option


@dataclass(frozen=True, kw_only=True)
class QuantifyOptions:
    quantify: bool = option(
        False,
        "annotate finish",
        "Measure reporter ions or MS1 areas in the spectra, or else take the engine's, and write them as matrices.",
    )
    match_between_runs: bool = option(
        False,
        "annotate finish",
        "Label-free: also measure precursors in the runs that did not identify them. It turns quantification on.",
    )
    label: str | None = option(
        None,
        "annotate finish",
        "The isobaric label, or none for label-free.",
        choices=(LABEL_FREE, *LABELS),
        shown_default="detected",
    )
    impurities: str | None = option(
        None, "annotate", "The vendor's table of the reagents' isotopic impurities, to correct for.", is_file=True
    )
    transfer_fdr: float = option(
        0.01, "finish", "The highest share of wrong matches between runs.", minimum=0, maximum=1
    )
    min_purity: float = option(
        0.0,
        "finish",
        "Use a PSM's reporter ions only if its precursor is this share of the isolation window's MS1 signal.",
        minimum=0,
        maximum=1,
    )
    reference_channel: str | None = option(
        None,
        "finish",
        "The channel or sample that every plex has, by which the plexes are put on one scale.",
        shown_default="those of the condition Norm",
    )
    normalize: bool = option(True, "finish", "Even out the samples' loads, assuming that most peptides do not change.")

    @property
    def wants_intensities(self) -> bool:
        return self.quantify or self.match_between_runs
