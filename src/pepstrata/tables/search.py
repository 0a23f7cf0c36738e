"""The description of a search, which travels with its hits."""

from dataclasses import dataclass, field
from typing import Literal, TypedDict

from pepstrata.domain import engines


class Tolerance(TypedDict):
    """A search's mass window. A dict, so that it survives JSON."""

    minus: float  # both are positive for a window around zero
    plus: float
    unit: Literal["ppm", "Da"]


@dataclass(frozen=True, kw_only=True)
class Search:
    """One engine's results in one file."""

    file: str  # the name alone: tables must not depend on where a file lay
    sha256: str
    format: str
    engine: str  # lower case: comet, xtandem, mascot, sequest, msgf, ...
    engine_version: str = ""
    runs: list[str]
    spectrum_files: dict[str, list[str]] = field(default_factory=dict)  # run -> those that its hits name
    scores: list[str]  # the engine's score columns
    features: list[str]  # the scores that a model may learn from: none that was computed from decoy labels
    primary: str  # the score behind `primary_score`
    higher_is_better: dict[str, bool] = field(default_factory=dict)  # for the scores whose direction is known
    learned: bool = False  # the primary score comes from Percolator, PeptideProphet or the like
    decoy_tag: str | None = None
    decoy_position: str | None = None  # prefix, suffix or infix
    enzyme: str | None = None  # as the file declares it: a rule or a name
    run_enzymes: dict[str, str] = field(default_factory=dict)  # only where the runs differ
    fixed_mods: list[str] = field(default_factory=list)  # spelled as in `variable_mods`
    variable_mods: list[str] = field(default_factory=list)  # as declared, one per site; empty if the file does not say
    precursor_tolerance: Tolerance | None = None
    fragment_tolerance: Tolerance | None = None
    site_probability_source: str = ""  # the program behind `site_probabilities`; "" if no hit has them
    ms1_intensity_source: str = ""  # the column behind `ms1_intensity`, as "Intensity in evidence.txt"; "" for none
    reporter_channels: list[str] = field(default_factory=list)  # of `reporter_intensities`, as the file names them
    precursor_number: int = 0  # of all the hits, where an engine writes a file for each co-isolated peptide
    hits: int = 0
    decoys: int = 0
    dropped: dict[str, int] = field(default_factory=dict)  # rows left out, by reason
    accessions: list[str] = field(default_factory=list)  # a few examples, for messages
    likely_tags: list[str] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)  # how the reading was confirmed, a sentence each
    samples: dict[str, dict[str, str]] = field(default_factory=dict)  # run -> samplesheet or SDRF columns

    @property
    def name(self) -> str:
        """The value of the `search` column."""
        return f"{self.engine} ({self.format})"

    @property
    def display_name(self) -> str:
        """The search as messages name it."""
        return engines.display_name(self.engine)


def display_name(search: str) -> str:
    """`Search.display_name` from a value of the `search` column: Comet for `comet (pepxml)`."""
    return engines.display_name(search.rpartition(" (")[0] or search)
