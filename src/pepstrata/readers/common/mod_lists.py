"""Modifications that a table lists in a column of their own, in each program's notation."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import polars as pl

from pepstrata.domain.modifications import by_name, stated_delta
from pepstrata.readers.common.notation import C_TERM, UNPLACED, inline_column, without_mods


class Listed(NamedTuple):
    """One modification of a list."""

    position: int  # from 1; 0 for the N-terminus; C_TERM or UNPLACED
    mod: str  # a name or a mass delta
    residues: str = ""  # what the list says the site is, or may be


Notation = Callable[[str], list[Listed] | None]  # None for a list that it cannot read

NO_MODS = re.compile(r"|-|0|na|n/a|nan|none|null|unmodified|\[\]", re.IGNORECASE)
_STATIC = r"(?<position>\d{1,4})_S_(?<delta>[+-]?\d+\.?\d*)(?:_(?<end>[ncNC]))?"
_SAMPLE = 5000
_END = r"(?i:(?:protein|peptide|any)?[ _]?(?P<end>[NC])[-_ ]?term(?:inus|inal)?)"
_POSITION = r"(?P<position>-1|\d{1,4})"
_SITE = rf"(?:{_END}|(?P<residue>[A-Za-z])?{_POSITION}(?P<after>[A-Z](?![A-Za-z]))?)"
_DELTA = r"[+-]?\d+\.\d+"
_NAME = r"[^\s;,|@][^;,|@]*?"
_NEXT = r"(?=\s*(?:[;,|]|$))"
_SITES = re.compile(r"\s*[(\[](?P<sites>[A-Z]{1,8}|[\w ]*[NC]-(?i:term)[\w ]*)[)\]]$")


def notation(pattern: str, rename: Callable[[str], str] = str) -> Notation:
    """A notation from the pattern of one item.

    Its groups: `mod`; `position`, or `end` with N or C; and the `residue`, before or `after` the position.
    """
    item = re.compile(pattern)

    def read(text: str) -> list[Listed] | None:
        if re.search(r"[^\s;,|]", item.sub("", text)):
            return None
        return [_listed(found.groupdict(), rename) for found in item.finditer(text)]

    return read


def _listed(parts: dict[str, str | None], rename: Callable[[str], str]) -> Listed:
    mod = rename((parts["mod"] or "").strip())
    if end := parts.get("end"):
        return Listed(0 if end.upper() == "N" else C_TERM, mod)
    position, residue = int(parts["position"] or 0), parts.get("residue") or parts.get("after") or ""
    return Listed(C_TERM if position == -1 else position, mod, residue.upper())


def without_sites(name: str) -> str:
    """Oxidation, of `Oxidation (M)`, `Oxidation[M]` or `Oxidation (+15.99)`."""
    return re.sub(rf"\s*\({_DELTA}\)$", "", _SITES.sub("", name))


def names_only(text: str) -> list[Listed] | None:
    """A list without positions, such as `Acetyl (N-term); 2 Oxidation (M)`."""
    mods = []
    for item in filter(None, map(str.strip, re.split("[;,]", text))):
        count, name = re.fullmatch(r"(?s)(?:(\d\d?)(?:x| +))?(.*)", item).groups()  # type: ignore[union-attr]
        found, mod = _SITES.search(name), without_sites(name)
        if (entry := by_name(mod)) is None:
            return None
        sites = found["sites"] if found else entry.sites
        position = 0 if "n-term" in sites.lower() else C_TERM if "c-term" in sites.lower() else UNPLACED
        mods += [Listed(position, mod, sites if position == UNPLACED else "")] * int(count or 1)
    return mods


FRAGGER = notation(rf"(?:{_END}|{_POSITION}(?P<residue>[A-Z]))\((?P<mod>[^()]+)\)")  # N-term(42.0106), 4C(57.0215)
DISCOVERER = notation(rf"{_SITE}(?:\(Prot\))?\((?P<mod>[^;]+)\)")  # N-Term(TMT6plex); C4(Carbamidomethyl)
AMANDA = notation(rf"{_SITE}\([^;|]+\|(?P<mod>[+-]?[\d.]+)\|\w+\)")  # C3(Carbamidomethyl|57.021464|fixed)
# 0,Acetyl[ProteinN-term];5,Oxidation[M];
PFIND = notation(rf"{_POSITION},(?P<mod>[^;]+)\[(?:{_END}[A-Z]?|[^\];]*)\](?:\([^;]*\))?")
COMET = notation(rf"{_POSITION}_[SV]_(?P<mod>{_DELTA})(?:_(?P<end>[ncNC]))?")  # 3_V_15.9949
OMSSA = notation(rf"(?P<mod>[^,;]+):{_POSITION}")  # oxidation of M:4
# What a table of no known format may hold, the stricter ones first.
NOTATIONS = (
    FRAGGER,
    AMANDA,
    DISCOVERER,
    PFIND,
    COMET,
    notation(rf"{_SITE}:(?P<mod>[^;:]+):[\d.]+", without_sites),  # PEAKS: M8:Oxidation (M):1000.00
    notation(rf"{_SITE}\s*(?:[:=@,]\s*|(?=[+-]))(?P<mod>{_DELTA})"),  # M5:15.99, M5+15.99
    notation(rf"{_SITE}\s*[:=@,|-]\s*(?P<mod>[A-Za-z][^;,|]*?){_NEXT}", without_sites),  # 5|Oxidation, 5-UNIMOD:35
    notation(rf"{_POSITION}\|(?P<mod>{_DELTA})"),
    notation(rf"(?P<mod>{_NAME})\s*[@:]\s*{_SITE}{_NEXT}", without_sites),  # Oxidation(M)@5, 15.99@M5
    notation(rf"(?P<mod>{_NAME})\s*[(\[]{_SITE}[)\]]{_NEXT}", without_sites),  # Oxidation (M5)
    names_only,
)


def listed_mods(lists: pl.Series, read: Notation) -> tuple[pl.DataFrame, pl.Series]:
    """The modifications with their `row`, and the lists that cannot be read."""
    parsed = {text: [] if NO_MODS.fullmatch(text) else read(text) for text in lists.drop_nulls().unique()}
    schema = {"text": pl.String, "position": pl.Int64, "mod": pl.String, "residues": pl.String}
    items = pl.DataFrame([(text, *mod) for text, mods in parsed.items() for mod in mods or ()], schema, orient="row")
    items = items.with_columns(pl.col("mod").str.replace_many(["[", "]"], ["{", "}"]))
    mods = lists.to_frame("text").with_row_index("row").join(items, on="text", maintain_order="left_right")
    return mods.drop("text"), lists.is_in([text for text, mods in parsed.items() if mods is None]).fill_null(False)


def with_listed_mods(rows: pl.DataFrame, lists: pl.Series, read: Notation) -> pl.DataFrame:
    """The rows with the modifications inside `peptide`, or with a `problem` where a list does not fit its peptide."""
    sequences = rows["peptide"].str.to_uppercase()
    mods, failed = listed_mods(lists, read)
    mods = _placed_by_residue(mods.with_columns(sequence=sequences.gather(mods["row"]).fill_null("")))
    position, residues = pl.col("position"), pl.col("residues")
    site = pl.col("sequence").str.slice(position - 1, 1)
    # Programs give ambiguous residues (B, J, X, Z) the letter that they stand for, and some write I for L.
    misplaced = position.is_between(1, C_TERM - 1) & ~(residues + "BJXZ").str.contains(site, literal=True)
    wrong = mods.filter(misplaced & (residues != "") & ~residues.str.contains("[BJXZIL]"))["row"]
    peptides = inline_column(sequences, mods.select("row", "position", "mod"))
    failed = (failed | peptides.is_null()).scatter(wrong, True) & sequences.is_not_null()
    problem = pl.format("the modifications '{}' cannot be placed on {}", pl.lit(lists).str.head(80), pl.lit(sequences))
    earlier = pl.col("problem") if "problem" in rows.columns else pl.lit(None, pl.String)
    return rows.with_columns(peptide=peptides, problem=pl.coalesce(earlier, pl.when(failed).then(problem)))


def _placed_by_residue(mods: pl.DataFrame) -> pl.DataFrame:
    """Give modifications without a position their sites, where the peptide has just as many such residues."""
    unplaced = (pl.col("position") == UNPLACED) & (pl.col("residues") != "")
    if not mods.select(unplaced.any()).item():
        return mods
    alike = ("row", "mod", "residues", "position")
    letters = pl.col("sequence").str.extract_all(".")
    found = (
        mods.with_row_index("item")
        .with_columns(count=pl.len().over(alike), number=pl.int_range(pl.len()).over(alike))
        .filter(unplaced)
        .with_columns(letter=letters, site=pl.int_ranges(1, letters.list.len() + 1))
        .explode("letter", "site")
        .filter(pl.col("residues").str.contains(pl.col("letter"), literal=True))
        .filter((pl.len() == pl.col("count")).over("item") & (pl.int_range(pl.len()) == pl.col("number")).over("item"))
    )
    return mods.with_columns(mods["position"].scatter(found["item"], found["site"]))


def counted_from_zero(read: Notation) -> Notation:
    """The same notation, for a list in which the first residue is 0."""

    def shifted(text: str) -> list[Listed] | None:
        mods = read(text)
        if mods is None or re.search("(?i)n[-_ ]?term", text):
            return mods and [mod._replace(position=mod.position + (0 < mod.position < C_TERM)) for mod in mods]
        return [mod._replace(position=mod.position + (0 <= mod.position < C_TERM)) for mod in mods]

    return shifted


def best_notation(lists: Sequence[str]) -> tuple[Notation, float]:
    """The notation that reads most of these lists, and their share."""
    shares = [sum(read(text) is not None for text in lists) / max(1, len(lists)) for read in NOTATIONS]
    return NOTATIONS[shares.index(max(shares))], max(shares)


def static_mods(peptides: pl.Series, listed: pl.Series) -> dict[str, float] | None:
    """The fixed modifications in Comet's and Crux's lists, such as `3_S_57.02,1_S_229.16_n`."""
    step = max(1, len(listed) // _SAMPLE)
    items = listed.gather_every(step).str.extract_all(_STATIC).to_frame("item").with_row_index("row")
    mods = items.explode("item").drop_nulls().select("row", pl.col("item").str.extract_groups(_STATIC).struct.unnest())
    sequences = without_mods(peptides.gather_every(step)).str.replace_all("[^A-Z]", "").gather(mods["row"])
    position = pl.col("position").cast(pl.Int64, strict=False)
    site = pl.coalesce("end", pl.col("sequence").str.slice(position - 1, 1))
    of_any_peptide = pl.col("end").is_null() | pl.col("end").is_in(["n", "c"])  # N and C are a protein's ends
    pairs = mods.with_columns(sequence=sequences).filter(of_any_peptide).select(site, "delta").drop_nulls().unique()
    return {site: stated_delta(delta, site) for site, delta in sorted(pairs.rows()) if site and float(delta)} or None
