"""Any CSV, TSV, Excel or Parquet table of PSMs. Columns that --columns does not name are guessed."""

import re
from typing import Literal

import polars as pl

from pepstrata.domain import engines
from pepstrata.domain.modifications import by_mass, by_name
from pepstrata.readers.base import READING, SCORE, Hits, Source, from_mh, neutral
from pepstrata.readers.common.mod_lists import (
    NO_MODS,
    Notation,
    best_notation,
    counted_from_zero,
    listed_mods,
    with_listed_mods,
)
from pepstrata.readers.common.notation import C_TERM, split_flanks
from pepstrata.readers.common.table_format import as_written, declared_rows
from pepstrata.readers.common.tabular import (
    HeaderTest,
    Sheet,
    checked_header,
    could_be_header,
    loosely,
    read_sheet,
    table_texts,
)
from pepstrata.readers.formats.table.guessing import INLINE_MOD, NAMES, guess_columns, same_peptides, sequences

FIELDS = (
    *("spectrum", "peptide", "proteins", "modifications", "score", "run", "charge", "rank", "decoy", "label"),
    *("precursor_mass", "precursor_mz", "calculated_mass", "retention_time", "ion_mobility"),
)
_SYNONYMS = {
    "scan": "spectrum",
    "spectrum_id": "spectrum",
    "sequence": "peptide",
    "peptidoform": "peptide",
    "protein": "proteins",
    "mods": "modifications",
    "is_decoy": "decoy",
}
_REQUIRED = {"spectrum": "scan numbers or spectrum titles", "peptide": "peptides", "proteins": "protein accessions"}
_NUMERIC = ("score", "charge", "rank", "precursor_mass", "precursor_mz", "calculated_mass", "retention_time")
_ABSENT = "none"  # in --columns, for a field that is not to be guessed
_FIXED_MODS = "(fixed|static)(modifications?|mods?)"
_VAGUE = ("score", "psmscore", "peptidescore")  # any program may call a column so
_SAMPLE = 500


def read(source: Source) -> list[Hits]:
    given = _given_columns(source)
    text = [name for field, name in given.items() if field not in _NUMERIC]
    sheet = read_sheet(
        source, _header_test(source, list(given.values())), [*text, "run", "proteins", "protein"], ("proteins",)
    )
    columns = _columns(sheet, given)
    primary = columns.pop("score", None)
    rows = declared_rows(sheet, columns)
    if rows["peptide"].has_nulls():  # a column of modified peptides may be empty for the others
        for name in same_peptides(sheet.frame, columns["peptide"], sheet.frame.columns):
            rows = rows.with_columns(pl.col("peptide").fill_null(sheet.take(name)))
    if "modifications" in columns:
        rows = _with_modifications(sheet, rows, columns["modifications"])
    scores = sheet.scores(ignore=[name for name in sheet.frame.columns if _is_no_score(name) and name != primary])
    names = [score.name.removeprefix(SCORE) for score in scores]
    if not (primary or engines.usual_score("", names) or engines.find(names, engines.LEARNED)):
        primary = engines.find(names, ["score"])
    guessed = [f"{field.removeprefix('is_')} in {name}" for field, name in columns.items() if field not in given]
    hits = Hits(
        rows=rows.with_columns(scores),
        engine="table",
        primary=primary,
        protein_separators=(";", ",", "||"),
        time_unit=_time_unit(columns.get("retention_time", ""), rows["retention_time"]),
        mass_forms=(neutral, from_mh),
        as_written=as_written(columns),
        unknown_scores=[
            name for name in names if engines.higher_is_better(name) is None or engines.key(name) in _VAGUE
        ],
        checks=[f"columns found: {', '.join(guessed)}"] if guessed else [],
    )
    return [hits]


def _given_columns(source: Source) -> dict[str, str]:
    given = {}
    # A comma may also be part of a column's name.
    for item in filter(str.strip, re.split(r",(?=[^,=]*=|\s*$)", source.options.columns or "")):
        field, _, name = (part.strip() for part in item.partition("="))
        field = _SYNONYMS.get(field.lower(), field.lower())
        if field not in FIELDS or not name or field in given:
            raise source.error(
                f"--columns cannot use {item.strip()!r}. Write FIELD=COLUMN, once for each of: {', '.join(FIELDS)}."
            )
        given[field] = name
    return {"is_decoy" if field == "decoy" else field: name for field, name in given.items()}


def _header_test(source: Source, given: list[str]) -> HeaderTest:
    """A title above the table may have commas too, so a row with a given or usual name comes first."""
    pattern = "|".join((*(re.escape(loosely(name)) for name in given if loosely(name)), *NAMES["peptide"]))

    def has_known_name(names: list[str]) -> bool:
        return len(names) > 2 and any(re.fullmatch(pattern, loosely(name)) for name in names)

    starts = (next(pieces, b"") for pieces in table_texts(source))
    return has_known_name if any(checked_header(source, start, has_known_name) for start in starts) else could_be_header


def _columns(sheet: Sheet, given: dict[str, str]) -> dict[str, str]:
    """The column of each field."""
    source, listed = sheet.source, ", ".join(name[:40] for name in sheet.frame.columns[:60])
    named = {}
    for field, name in given.items():
        named[field] = sheet.name(name) or ""
        flag = field.removeprefix("is_")
        if not named[field] and (name.lower() != _ABSENT or field in ("spectrum", "peptide")):
            raise source.error(f"has no column {name}. Its columns: {listed}. Name one with --columns {flag}=NAME.")
        cells = sheet.frame[named[field]] if named[field] and field in _NUMERIC else None
        if cells is not None and cells.dtype == pl.String and cells.count() and not cells.str.contains(r"^\W?\d").any():
            raise source.error(f"the column {name} holds no numbers. Name another with --columns {flag}=NAME.")
    columns = guess_columns(sheet.frame, named)
    # Labels can stand in for the decoy tags of proteins, and a FASTA for the rest.
    is_labelled = bool(columns.get("is_decoy") or columns.get("label"))
    if missing := [field for field in _REQUIRED if field not in columns and not (field == "proteins" and is_labelled)]:
        advice = ",".join(
            [
                *(f"{field.removeprefix('is_')}={name}" for field, name in given.items()),
                *(f"{field}=NAME" for field in missing),
            ]
        )
        raise source.error(
            "is in no format of search results that pepstrata knows, and no column plainly holds "
            f"{' or '.join(_REQUIRED[field] for field in missing)}. Its columns: {listed}. If it is a table of PSMs, "
            f'add --columns "{advice}" with the right names.'
        )
    if not columns.get("proteins"):
        source.warn("no column of proteins was found. Name it with --columns proteins=NAME, or give --fasta.")
    return {field: name for field, name in columns.items() if name}


def _is_no_score(name: str) -> bool:
    """An identifier, or a second column of scans, masses and the like."""
    if re.search(r"(?i)(?:^|[\W_])(?:ids?|idx|index|scans?(?:.?number)?)$", name):
        return True
    fields = ("spectrum", "run", "precursor_mass", "precursor_mz", "calculated_mass", "calculated_mz", "retention_time")
    return any(re.fullmatch(pattern, loosely(name)) for field in fields for pattern in NAMES[field])


def _time_unit(name: str, times: pl.Series) -> Literal["second", "minute"] | None:
    if unit := re.search(r"(?:(min)(?:s|utes)?|s|secs?|seconds)$", loosely(name)):
        return "minute" if unit[1] else "second"
    # Seconds are the documented unit. Only a short range of many times leaves a doubt.
    return None if times.n_unique() >= 20 and not (times > 240).any() else "second"


def _with_modifications(sheet: Sheet, rows: pl.DataFrame, column: str) -> pl.DataFrame:
    """Put the listed modifications into the peptides. If those have some already, the masses choose."""
    lists = sheet.take(column)
    for name in sheet.frame.columns:
        if name != column and re.fullmatch(_FIXED_MODS, loosely(name)) and sheet.frame[name].dtype == pl.String:
            both = [
                pl.when(~cells.str.contains(f"(?i)^(?:{NO_MODS.pattern})$")).then(cells)
                for cells in (lists, sheet.take(name))
            ]
            lists = pl.select(pl.concat_str(both, separator=";", ignore_nulls=True)).to_series()
    distinct = [
        text for text in lists.drop_nulls().unique(maintain_order=True).head(_SAMPLE) if not NO_MODS.fullmatch(text)
    ]
    if not distinct:
        return rows
    notation, share = best_notation(distinct)
    rows = split_flanks(rows)
    is_inline = rows["peptide"].str.contains(INLINE_MOD).any()
    if share < 0.5:
        if is_inline:
            return rows
        example = next(text for text in distinct if notation(text) is None)
        raise sheet.source.error(
            f"the modifications in the column {column} cannot be read, as in {example[:80]!r}. Write them as in "
            "M5(Oxidation); C7(57.0215), or inside the peptides. "
            f"To ignore them, add --columns modifications={_ABSENT}."
        )
    bare = rows.with_columns(peptide=sequences(rows["peptide"]).fill_null(rows["peptide"]))
    notation = max(
        (notation, counted_from_zero(notation)), key=lambda read: _at_usual_sites(bare["peptide"], lists, read)
    )
    listed = with_listed_mods(bare, lists, notation)
    if not is_inline:
        return listed
    readable = pl.when(listed["problem"].is_null()).then(listed["peptide"])
    return rows.with_columns(readable.alias(f"{READING}with the column {column}"))


def _at_usual_sites(peptides: pl.Series, lists: pl.Series, notation: Notation) -> int:
    """How many modifications this reading puts on a residue that they are known for."""
    filled = lists.is_not_null().arg_true().head(_SAMPLE)
    sample = peptides.gather(filled).fill_null("").to_list()
    count = 0
    for row, position, mod, residues in listed_mods(lists.gather(filled), notation)[0].iter_rows():
        entry = by_mass(float(mod), None, 0.02) if re.fullmatch(r"[+-]?\d+\.?\d*", mod) else by_name(mod)
        site = "c" if position == C_TERM else f"n{sample[row]}c"[position : position + 1]
        count += bool(site) and site in (residues or (entry.sites if entry else ""))
    return count
