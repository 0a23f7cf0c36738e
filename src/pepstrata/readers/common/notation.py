"""The many ways to write a modified peptide, brought to one: `[unplaced]?[n-term]-PEP[residue]TIDE-[c-term]`."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

import polars as pl

from pepstrata.domain.peptidoforms import UNPLACED as UNPLACED
from pepstrata.readers.base import READING
from pepstrata.readers.common.rows import computed

BRACKET = r"\[[^\[\]]+\]"
UNPLACED_MODS = rf"^(?:{BRACKET})+\?"
VALID = rf"^(?:(?:{BRACKET})+\?)?(?:(?:{BRACKET})+-)?(?:[A-Z](?:{BRACKET})*)+(?:-(?:{BRACKET})+)?$"
C_TERM = 1 << 20  # a position past the end of any peptide
_SYMBOL = r"[*#@^~$%&!]"
_CHARGE = r"/\+?(-?\d{1,2})(?:\[[^\]]*\])?$"  # ProForma's, perhaps with its adducts
# Proteome Discoverer's [K].PEP.[R], Spectrum Mill's (K)PEP(R), and PEAKS's K.PEP at the end of a protein.
_OTHER_FLANKS = (
    r"^\[(?<before>[A-Z*?-])[A-Z*?-]*\]\.(?<peptide>.+)\.\[(?<after>[A-Z*?-])[A-Z*?-]*\]$",
    r"^\((?<before>[A-Z?-])\) ?(?<peptide>.+?) ?\((?<after>[A-Z?-])\)$",
    r"^(?<before>[A-Z-])\.(?<peptide>[A-Z].*)(?<after>)$",
    r"^(?<before>)(?<peptide>.*[A-Z)\]])\.(?<after>[A-Z-])$",
)
_ANY_OTHER_FLANK = r"^(?:\[[A-Z*?-]*\]\.|\([A-Z?-]?\)|[A-Z-]\.)|\.[A-Z-]$"
_RARE_PROFORMA = r"^[<{]|\]\^\d|\)\["
_RANGE = re.compile(rf"\(((?:[A-Z](?:{BRACKET})*)+)\)((?:{BRACKET})+)")
_Text = TypeVar("_Text", pl.Series, pl.Expr)


def inline(sequence: str, mods: Iterable[tuple[int, str]]) -> str:
    """A peptide with each (position, delta or name) in its place."""
    unplaced, parts = "", ["", *sequence, ""]
    for position, mod in mods:
        if position == UNPLACED:
            unplaced += f"[{mod}]"
            continue
        if position != C_TERM and not 0 <= position < len(parts):
            raise ValueError(f"a modification at position {position} of {sequence[:60]}")
        parts[min(position, len(parts) - 1)] += f"[{mod}]"
    if parts[0]:
        parts[0] += "-"
    if parts[-1]:
        parts[-1] = "-" + parts[-1]
    return (unplaced and f"{unplaced}?") + "".join(parts)


def inline_column(sequences: pl.Series, mods: pl.DataFrame) -> pl.Series:
    """`inline` for whole columns. `mods` has `row`, `position` and `mod`; a position out of range gives null."""
    position, sequence = pl.col("position"), pl.col("sequence")
    if (mods["position"] == UNPLACED).any():
        peptides = inline_column(sequences, mods.filter(position.ne_missing(UNPLACED)))
        unplaced = mods.filter(position == UNPLACED).group_by("row").agg(pl.format("[{}]", "mod").str.join())
        return peptides.scatter(unplaced["row"], unplaced.to_series(1) + "?" + peptides.gather(unplaced["row"]))
    length = sequence.str.len_bytes()
    first = pl.col("row") != pl.col("row").shift(1, fill_value=-1)
    last = pl.col("row") != pl.col("row").shift(-1, fill_value=-1)
    start = pl.when(first).then(0).otherwise(position.shift(1))
    piece = pl.concat_str(
        sequence.str.slice(start, position - start),
        pl.when((position > length) & (start <= length)).then(pl.lit("-[")).otherwise(pl.lit("[")),
        "mod",
        pl.when((position == 0) & (last | (position.shift(-1) > 0))).then(pl.lit("]-")).otherwise(pl.lit("]")),
        pl.when(last).then(sequence.str.slice(position)).otherwise(pl.lit("")),
    )
    modified = (
        mods.with_columns(pl.col("row", "position").cast(pl.Int64), sequence=sequences.gather(mods["row"]))
        .sort("row", "position", maintain_order=True)
        .select("row", piece=piece, fits=position.is_between(0, length + 1) | (position == C_TERM))
        .group_by("row")
        .agg(pl.col("piece").str.join(), pl.col("fits").all(ignore_nulls=False))
        .select("row", peptide=pl.when("fits").then("piece"))
    )
    return sequences.clone().scatter(modified["row"], modified["peptide"])


def without_mods(peptides: _Text) -> _Text:
    return peptides.str.replace_all(f"{BRACKET}|[-?]", "")


def split_flanks(rows: pl.DataFrame) -> pl.DataFrame:
    """Move the neighbours in `K.PEPTIDE.A` and the charge in `PEPTIDE/2` to their own columns."""
    for name in rows.columns:
        if name.startswith(READING):
            rows = rows.with_columns(_flanked_parts(rows.with_columns(peptide=name))["peptide"].alias(name))
    parts = _flanked_parts(rows)
    if "charge" in rows.columns and rows["charge"].has_nulls():
        charges = parts["peptide"].str.extract(_CHARGE).cast(rows["charge"].dtype)
        rows = rows.with_columns(pl.col("charge").fill_null(charges))
    flanks = pl.col("previous_aa", "next_aa")
    if parts.height > 1 and parts.select(pl.all_horizontal(flanks == "-").all(ignore_nulls=False)).item():
        return rows.with_columns(parts.with_columns(flanks.replace("-", None)))  # not every peptide is a whole protein
    return rows.with_columns(parts.with_columns(_neighbour(pl.col(name)) for name in ("previous_aa", "next_aa")))


def _flanked_parts(rows: pl.DataFrame) -> pl.DataFrame:
    peptide = pl.col("peptide")

    def split(flanked: pl.Expr, before: pl.Expr, inner: pl.Expr, after: pl.Expr) -> list[pl.Expr]:
        parts = {"previous_aa": before, "peptide": inner, "next_aa": after}
        return [pl.when(flanked).then(part).otherwise(name).alias(name) for name, part in parts.items()]

    parts = computed(rows, peptide.str.strip_chars(), pl.col("previous_aa", "next_aa"))
    dotted = (peptide.str.slice(1, 1) == ".") & peptide.str.tail(2).str.starts_with(".")
    parts = computed(parts, *split(dotted, peptide.str.head(1), peptide.str.slice(2).str.head(-2), peptide.str.tail(1)))
    if parts["peptide"].str.contains(_ANY_OTHER_FLANK).any():
        before, inner, after = (pl.col("found").struct[name] for name in ("before", "peptide", "after"))
        # Empty brackets stand for a neighbour that is not known.
        unknown = peptide.str.replace(r"^([\[(])([\])])", "${1}?${2}").str.replace(r"([\[(])([\])])$", "${1}?${2}")
        parts = parts.with_columns(unknown)
        for form in _OTHER_FLANKS:
            parts = parts.with_columns(found=peptide.str.extract_groups(form)).select(
                split(inner.is_not_null(), before.replace("", "-"), inner, after.replace("", "-"))
            )
    return parts


def _neighbour(flank: pl.Expr) -> pl.Expr:
    residue = flank.is_between(pl.lit("A"), pl.lit("Z")) & (flank.str.len_bytes() == 1)
    terminus = pl.any_horizontal(flank == mark for mark in "-_[]*")
    return pl.when(residue).then(flank).when(terminus).then(pl.lit("-"))


def bracketed(peptides: pl.Series) -> pl.Series:
    """The peptides in our notation; null for one that cannot be read."""
    odd = computed(peptides, ~pl.first().str.contains(VALID)).to_series().arg_true()
    if odd.is_empty():
        return peptides
    text = pl.col("peptide")
    nested = r"(\[[^\[\]]*)\[([^\[\]]*)\]"
    steps = (
        text.str.strip_chars("_. ").str.replace(_CHARGE, ""),
        *[text.str.replace_all(nested, "${1}{${2}}")] * 2,  # [Cation:Fe[III]]
        text.str.replace(r"^(?:NH2|H)-(.+)-(?:COOH|OH)$", "${1}"),
        text.str.replace(r"^([\w+]+)-(.+)-COOH$", "[${1}]-${2}"),  # PeptideShaker names a terminal modification
        _unless_bracketed(text, r"\(((?:[^()]|\([^()]*\))+)\)", "[${1}]"),  # M(Oxidation (M))
        text.str.replace_all(r"([A-Za-z])<([^<>\[\]]+)>", "${1}[${2}]"),  # M<ox>
        _unless_bracketed(text, r"([+-]\d+\.?\d*)", "[${1}]"),  # M+15.995
        text.str.replace(r"([A-Z\]])\d+$", "${1}"),  # FragPipe appends the charge
    )
    frame = peptides.gather(odd).to_frame("peptide")
    for step in steps:
        frame = frame.select(peptide=step)
    texts = _rewritten(frame["peptide"], frame["peptide"].str.contains(_RARE_PROFORMA), _plain_proforma)
    # M*, also beside brackets. A bracket matches as a whole, and the empty one that it gets is taken off again.
    texts = texts.str.replace_all(f"({BRACKET})|({_SYMBOL})", "${1}[${2}]").str.replace_all("][]", "]", literal=True)
    bare = texts.str.replace_all(BRACKET, "")
    # n and c are the termini, unless the file writes residues in lower case.
    lower_case = bare.str.contains(r"^[A-Za-z?-]*$") & bare.str.contains("[abd-mo-z]|[A-Za-z]n|c[A-Za-z]")
    if lower_case.sum() >= max(1, bare.str.contains("^n|c$").sum()):
        marks_mods = bare.str.contains("[A-Z]").any() or len(odd) < len(peptides)
        texts = _rewritten(texts, bare.str.contains("[a-z]"), _marked_upper_case if marks_mods else _upper_case)
    frame = texts.to_frame("peptide")
    for step in (
        text.str.replace(rf"^n?((?:{BRACKET})+)-?([A-Z])", "${1}-${2}"),
        text.str.replace(rf"[c.]((?:{BRACKET})+)$", "-${1}"),
        text.str.replace(r"^n([A-Z])", "${1}").str.replace(r"([A-Z\]])c$", "${1}"),
        pl.when(text.str.contains(VALID)).then(text),
    ):
        frame = frame.select(peptide=step)
    return peptides.clone().scatter(odd, frame["peptide"])


def _rewritten(texts: pl.Series, chosen: pl.Series, rewrite: Callable[[str], str]) -> pl.Series:
    distinct = texts.filter(chosen).unique()
    return texts.replace(distinct, list(map(rewrite, distinct))) if len(distinct) else texts


def _upper_case(peptide: str) -> str:
    return re.sub(f"({BRACKET})|[a-z]", lambda found: found[1] or found[0].upper(), peptide)


def _marked_upper_case(peptide: str) -> str:
    """A residue in lower case is modified. If nothing says how, it gets a name that the masses can then explain."""
    return _upper_case(
        re.sub(rf"({BRACKET})|[a-z](?!\[)", lambda found: found[1] or f"{found[0]}[lower-case {found[0]}]", peptide)
    )


def _plain_proforma(peptide: str) -> str:
    """Global modifications written at their residues; labile ones and those of a range as unplaced."""
    while rule := re.match(rf"<({BRACKET})@([A-Z](?:,[A-Z])*)>", peptide):
        residues = rule[2].split(",")
        parts = re.findall(rf"<[^>]*>|\{{[^}}]*\}}|{BRACKET}|.", peptide[rule.end() :])
        peptide = "".join(part + rule[1] if part in residues else part for part in parts)
    unplaced = ""
    while labile := re.match(r"\{([^{}]+)\}", peptide):
        unplaced, peptide = f"{unplaced}[{labile[1]}]", peptide[labile.end() :]
    peptide = re.sub(rf"({BRACKET})\^(\d\d?)", lambda found: found[1] * int(found[2]), peptide)
    if listed := re.match(UNPLACED_MODS, peptide):
        unplaced, peptide = unplaced + listed[0][:-1], peptide[listed.end() :]
    unplaced += "".join(mods for _, mods in _RANGE.findall(peptide))
    return (unplaced and f"{unplaced}?") + _RANGE.sub(r"\1", peptide)


def _unless_bracketed(text: pl.Expr, pattern: str, replacement: str) -> pl.Expr:
    return (
        pl.when(text.str.contains("[", literal=True)).then(text).otherwise(text.str.replace_all(pattern, replacement))
    )
