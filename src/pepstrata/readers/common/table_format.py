"""A table format as a declaration of its columns, and the one reader of all such declarations."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from pepstrata.readers.base import (
    COLUMNS,
    SCORE,
    Hits,
    MassForm,
    Source,
    from_mh,
    from_mz,
    neutral,
    to_mh,
    to_mz,
    with_all_columns,
)
from pepstrata.readers.common.mod_lists import Notation, with_listed_mods
from pepstrata.readers.common.notation import split_flanks
from pepstrata.readers.common.tabular import Sheet, having, loosely, read_sheet

# Fields for a mass in another form than neutral: our column, and how to get it.
_MASSES: dict[str, tuple[str, MassForm]] = {
    "precursor_mz": ("precursor_mass", from_mz),
    "precursor_mh": ("precursor_mass", from_mh),
    "calculated_mz": ("calculated_mass", from_mz),
    "calculated_mh": ("calculated_mass", from_mh),
}
_TEXT = {"spectrum", "modifications", "label", "is_decoy"} | {
    name for name, dtype in COLUMNS.items() if dtype == pl.String
}
# What the cells of `is_decoy` and of `label` may say, and whether that means a decoy.
_WORDS = {"decoy": True, "d": True, "reverse": True, "target": False, "t": False, "forward": False}
_YES, _NO = ("true", "1", "1.0", "+1", "yes", "y"), ("false", "0", "0.0", "no", "n")
DECOY_FLAGS = _WORDS | dict.fromkeys((*_YES, "+"), True) | dict.fromkeys((*_NO, "", "-", "na", "nan"), False)
LABELS = _WORDS | dict.fromkeys(_YES, False) | dict.fromkeys((*_NO, "-1", "-1.0"), True)


@dataclass(frozen=True, kw_only=True)
class TableFormat:
    """What tells a table apart, and what its columns hold. Names match `loosely`, and `a|b` accepts either.

    The keys of `columns` are those of `base.COLUMNS`, and:

    - `spectrum`, for scan numbers or titles alike;
    - `label`, which is 1 for a target, whereas `is_decoy` is true for a decoy;
    - `precursor_mz`, `precursor_mh`, `calculated_mz` and `calculated_mh`, for masses that are not neutral;
    - `modifications`, for a list in the format's `notation`.
    """

    engine: str
    marks: tuple[str, ...]  # the columns that every such file has
    columns: Mapping[str, str]
    notation: Notation | None = None
    scores: tuple[str, ...] | None = None  # None for all other numeric columns
    not_scores: tuple[str, ...] = ()
    primary: str = ""  # where the engine's usual score is not the one
    learned: bool = False  # whether that score comes from a model that saw the decoys
    finish: Callable[[Sheet, Hits], list[Hits] | None] | None = None  # whatever cannot be declared
    # As in `Hits`:
    protein_separators: Sequence[str] = (";",)
    time_unit: Literal["second", "minute"] | None = "second"
    mass_forms: Sequence[MassForm] = (neutral,)
    complete_mods: bool = False
    row_per_protein: bool = False
    co_isolated: bool = False
    runs_inside: bool = False
    one_hit_each: bool = False  # every row is the best hit of its precursor
    last_spills: Sequence[str] = ()  # names of a last column that may fill further cells
    text: Sequence[str] = ()  # further columns that only look like numbers

    def is_header(self, names: list[str]) -> bool:
        return having(*self.marks, spelling=loosely)(names)

    def read(self, source: Source) -> list[Hits]:
        text = [name for ours, names in self.columns.items() if ours in _TEXT for name in names.split("|")]
        return self.hits(read_sheet(source, self.is_header, [*text, *self.text], self.last_spills, loosely))

    def hits(self, sheet: Sheet) -> list[Hits]:
        found = {ours: sheet.name(*names.split("|")) for ours, names in self.columns.items()}
        rows = declared_rows(sheet, {ours: name for ours, name in found.items() if name})
        if self.notation:
            rows = with_listed_mods(split_flanks(rows), sheet.take(found["modifications"] or ""), self.notation)
        if self.one_hit_each:
            rows = rows.with_columns(rank=pl.lit(1, COLUMNS["rank"]))
        hits = Hits(
            rows=rows.with_columns(sheet.scores(self.scores, self.not_scores)),
            engine=self.engine,
            protein_separators=self.protein_separators,
            time_unit=self.time_unit,
            mass_forms=self.mass_forms,
            as_written=as_written(ours for ours, name in found.items() if name),
            complete_mods=self.complete_mods,
            row_per_protein=self.row_per_protein,
            co_isolated=self.co_isolated,
            runs_inside=self.runs_inside,
            ms1_intensity_source=found.get("ms1_intensity") or "",
        )
        primary = sheet.name(*self.primary.split("|"))
        if primary and SCORE + primary in hits.rows.columns:
            hits.primary, hits.learned = primary, self.learned
        return (self.finish and self.finish(sheet, hits)) or [hits]


def as_written(fields: Iterable[str]) -> dict[str, MassForm]:
    """`Hits.as_written` for the rows that `declared_rows` makes of these fields."""
    given = set(fields)
    converted = (pair for ours, pair in reversed(_MASSES.items()) if ours in given)
    return {mass: to_mz if form is from_mz else to_mh for mass, form in converted if mass not in given}


def declared_rows(sheet: Sheet, columns: Mapping[str, str]) -> pl.DataFrame:
    """All of `COLUMNS`, from the fields of a `TableFormat` and the sheet's column for each."""
    plain = {ours: name for ours, name in columns.items() if ours in COLUMNS and ours not in ("is_decoy", "charge")}
    rows = pl.DataFrame({"charge": _charges(sheet, columns.get("charge", ""))})
    rows = rows.with_columns(**{ours: sheet.take(name, dtype=COLUMNS[ours]) for ours, name in plain.items()})
    rows = with_all_columns(rows)
    if "spectrum" in columns:
        stated = sheet.spectra(columns["spectrum"])
        rows = rows.with_columns(pl.coalesce(name, stated[name]) for name in stated.columns)
    for ours, (mass, form) in _MASSES.items():
        if ours in columns:
            values = sheet.numbers(columns[ours])
            if ours == "precursor_mz" and "charge" not in columns:
                charge = (pl.col("calculated_mass") / (values - 1)).round().cast(COLUMNS["charge"], strict=False)
                rows = rows.with_columns(charge=charge)
            rows = rows.with_columns(pl.col(mass).fill_null(form(pl.lit(values))))
    for ours, meanings in (("is_decoy", DECOY_FLAGS), ("label", LABELS)):
        if ours in columns:
            cells = sheet.take(columns[ours]).fill_null("")
            is_decoy = label_words(cells).replace_strict(meanings, default=None, return_dtype=pl.Boolean)
            problem = f"{columns[ours]} is '" + cells.str.head(60) + "', which does not say whether the hit is a decoy"
            rows = rows.with_columns(is_decoy=is_decoy, problem=pl.when(is_decoy.is_null()).then(problem))
    return rows


def label_words(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String).fill_null("").str.strip_chars().str.to_lowercase().str.replace("\N{MINUS SIGN}", "-")


def _charges(sheet: Sheet, name: str) -> pl.Series:
    """Charges, also as in `2+`."""
    if sheet.name(name) and sheet.frame[name].dtype == pl.String:
        sheet.frame = sheet.frame.with_columns(sheet.frame[name].str.replace(r"^(\d+)([+-])$", "${2}${1}"))
    return sheet.take(name, dtype=COLUMNS["charge"])


def lowest_site_score(cells: pl.Series) -> pl.Series:
    """The least of the numbers that follow a colon, as in `S3(Phospho): 99.5; T8(Phospho): 50`."""
    numbers = cells.str.extract_all(r": ?\d[\d.]*")
    return numbers.list.eval(pl.element().str.strip_chars(": ").cast(pl.Float64, strict=False)).list.min()


def version_in(sheet: Sheet, pattern: str) -> str:
    """The engine's version, from the text above the table."""
    found = re.search(pattern, sheet.preamble)
    return found[1].strip() if found else ""
