"""The interface of a reader: `read(source: Source) -> list[Hits]`, with one `Hits` per engine in the file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from pepstrata.domain.masses import PROTON
from pepstrata.files.input_file import InputFile
from pepstrata.options.parsing import ParsingOptions
from pepstrata.tables.schema import ENGINE_MEASUREMENTS, STATED
from pepstrata.tables.search import Tolerance

SCORE = "@"  # starts the name of a score column, so that an engine's names never clash with ours
SEPARATOR = "\x1f"  # between the proteins of a hit
READING = "peptide:"  # starts the name of a column with another reading of `peptide`; the rest says which
LOWER_RANK = "lower rank"

# What a reader may give besides scores. All but `peptide` may be absent or null.
COLUMNS: dict[str, pl.DataType] = {
    "run": pl.String(),  # the spectrum file as the results name it, with its folder and ending if they are stated
    "title": pl.String(),  # native ID or peak-list title
    "scan": pl.Int64(),
    "query": pl.String(),  # the file's own key, such as index=7, for spectra that nothing else tells apart
    "charge": pl.Int16(),
    "rank": pl.Int32(),  # without it, hits are ranked by score
    "peptide": pl.String(),  # with or without flanking residues, in any notation that `notation` knows
    "proteins": pl.String(),
    "is_decoy": pl.Boolean(),
    "previous_aa": pl.String(),
    "next_aa": pl.String(),
    "precursor_mass": pl.Float64(),
    "calculated_mass": pl.Float64(),
    "retention_time": pl.Float64(),  # in `Hits.time_unit`
    **STATED,  # where null, these are taken from `run`, `title` and scores of the usual names
    **ENGINE_MEASUREMENTS,
    "precursor_number": pl.Int8(),  # 1, 2... for further co-isolated peptides, each of which has ranks of its own
    "enzyme": pl.String(),  # of the hit's run, where runs may differ: a rule such as [DE]|{P}, or else a name
    "termini": pl.Int8(),  # how many ends the engine calls enzymatic
    "protein_start": pl.Int64(),  # of the peptide in the protein of `previous_aa`, from 1
    "problem": pl.String(),  # why the hit cannot be read. It is then left out, counted and named.
}

# How a stated mass and the charge give the neutral mass.
MassForm = Callable[[pl.Expr], pl.Expr]


def neutral(mass: pl.Expr) -> pl.Expr:
    return mass


def from_mh(mass: pl.Expr) -> pl.Expr:
    return mass - PROTON


def from_mz(mass: pl.Expr) -> pl.Expr:
    charge = pl.col("charge")
    return pl.when(charge != 0).then(mass * charge.abs() - charge * PROTON)


def to_mh(mass: pl.Expr) -> pl.Expr:
    return mass + PROTON


def to_mz(mass: pl.Expr) -> pl.Expr:
    charge = pl.col("charge")
    return (mass + charge * PROTON) / charge.abs()


@dataclass
class Source(InputFile):
    """A file of search results, and the user's options for it."""

    options: ParsingOptions
    unreadable: int = field(default=0, kw_only=True)
    first_unreadable: str = field(default="", kw_only=True)

    def skip_unreadable(self, example: str, count: int = 1) -> None:
        """Count hits that cannot be made into rows. `example` says where one is and what is wrong with it."""
        if count:
            self.unreadable += count
            self.first_unreadable = self.first_unreadable or example


@dataclass(kw_only=True)
class Hits:
    """One engine's hits as the file gives them: `COLUMNS`, and a Float64 column per score."""

    rows: pl.DataFrame
    engine: str
    engine_version: str = ""
    enzyme: str | None = None  # of runs without one in the rows: the declared rule, or else the name
    protein_separators: Sequence[str] = ()  # what may part the names in `proteins`, besides SEPARATOR
    time_unit: Literal["second", "minute"] | None = "second"  # None if neither the file nor its format says
    fixed: dict[str, float] | None = None  # site -> delta; None if the file does not declare them
    unlisted: dict[str, float] = field(default_factory=dict)  # further fixed ones, which add to all that is listed
    variable: set[tuple[str, float]] = field(default_factory=set)  # the declared sites and deltas
    site_totals: bool = False  # a listed modification includes or replaces the site's fixed one
    complete_mods: bool = False  # no modification is left out, so the peptide's mass can be calculated
    mass_forms: Sequence[MassForm] = (neutral,)  # what the two masses may be, likeliest first
    as_written: dict[str, MassForm] = field(default_factory=dict)  # undoes the reader's conversion of a mass column
    row_per_protein: bool = False
    ranks_show_ties: bool = False  # the engine gave tied hits one rank, before it rounded their scores
    co_isolated: bool = False  # a spectrum's best hits are co-isolated peptides, and not rivals
    primary: str | None = None  # the primary score, where the format and not the engine decides it
    learned: bool = False  # whether that score comes from a rescorer
    main_score: tuple[str, bool] | None = None  # the file's own choice and whether higher is better, as a last resort
    guess_primary: bool = False  # take any score, even where there are no decoys to choose by
    not_features: Sequence[str] = ()
    unknown_scores: Sequence[str] = ()  # of unknown meaning, so they may have been computed from labels or proteins
    runs_inside: bool = False  # the content names the run better than the file's name does
    dropped: dict[str, int] = field(default_factory=dict)
    # As in `Search`:
    checks: list[str] = field(default_factory=list)
    precursor_tolerance: Tolerance | None = None
    fragment_tolerance: Tolerance | None = None
    site_probability_source: str = ""
    ms1_intensity_source: str = ""
    reporter_channels: Sequence[str] = ()

    @property
    def scores(self) -> list[str]:
        return [name.removeprefix(SCORE) for name in self.rows.columns if name.startswith(SCORE)]

    def count_dropped(self, reason: str, count: int) -> None:
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + count

    def keep(self, wanted: pl.Expr | pl.Series, reason: str) -> int:
        """Leave out the other rows, and count them."""
        before = self.rows.height
        self.rows = self.rows.filter(wanted)
        self.count_dropped(reason, before - self.rows.height)
        return before - self.rows.height


def with_all_columns(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows with nulls for the columns that a reader left out."""
    absent = {name: dtype for name, dtype in COLUMNS.items() if name not in rows.columns}
    if not rows.columns:
        return pl.DataFrame(schema=absent)
    rows = rows.cast({name: dtype for name, dtype in COLUMNS.items() if rows.schema.get(name) == pl.Null})
    return rows.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in absent.items())
