"""The classes of `--class-by`, as one label per hit."""

import re

import polars as pl

from pepstrata.domain.decoy_tags import DecoyTag, is_tagged, untagged
from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.steps.partition.shifts import shift_class
from pepstrata.tables.table import Meta

NO_CLASS = "all"
_MAX_MISSED_CLEAVAGES = 3
_MAX_LENGTH = 25  # few peptides of MHC class II are longer
# Commas inside a regular expression's brackets do not separate classes.
_ITEM = re.compile(r"(?:\\.|\[[^\]]*\]|\{[^}]*\}|\([^)]*\)|[^,])+")
_SYNONYMS = {
    "missed_cleavages": "missed-cleavages",
    "modifications": "modification",
    "mod": "modification",
    "mass_shift": "mass-shift",
}


def class_label(settings: Settings, meta: Meta, tags: list[DecoyTag]) -> pl.Expr:
    """An expression for the `class` column, such as "charge 2, missed 0, unmodified"."""
    items = dict.fromkeys(item.strip() for item in _ITEM.findall(settings.class_by))
    # The engine always is a class: each is scored and counted on its own.
    parts = [_part(item, settings, meta, tags) for item in items if item.lower() not in ("none", "engine", "")]
    return (pl.concat_str(parts, separator=", ") if parts else pl.lit(NO_CLASS)).alias("class")


def is_by_accession(label: str) -> bool:
    """Whether a class is one side of `accession:REGEX`."""
    return re.search(r"(^|, )(accession |other accession)", label) is not None


def _capped(name: str, values: pl.Expr, cap: int) -> pl.Expr:
    return pl.when(values >= cap).then(pl.lit(f"{name} {cap}+")).otherwise(f"{name} " + values.cast(pl.String))


def _either(condition: pl.Expr, yes: str, no: str) -> pl.Expr:
    return pl.when(condition).then(pl.lit(yes)).otherwise(pl.lit(no))


def _part(item: str, settings: Settings, meta: Meta, tags: list[DecoyTag]) -> pl.Expr:
    kind, _, argument = item.partition(":")
    kind = _SYNONYMS.get(kind.lower(), kind.lower())
    if kind == "charge":
        return _capped("charge", pl.col("charge"), settings.max_charge_class)
    if kind == "missed-cleavages":
        return _capped("missed", pl.col("missed_cleavages"), _MAX_MISSED_CLEAVAGES)
    if kind == "length":
        return _capped("length", pl.col("sequence").str.len_bytes(), _MAX_LENGTH)
    if kind == "termini":
        return "termini " + pl.col("termini").cast(pl.String)
    if kind == "modification" and not argument:
        return _either(pl.col("variable_mods") != "", "modified", "unmodified")
    if kind == "modification":
        found = pl.col("variable_mods").str.contains(_modification_pattern(argument))
        return _either(found, f"modified {argument}", f"unmodified {argument}")
    if kind == "mass-shift":
        return shift_class()
    if kind == "accession":
        return _either(_all_match(argument, tags), f"accession {argument}", "other accession")
    if kind == "run":
        return "run " + pl.col("run")
    return _sample_column(item.lower(), meta)


def _modification_pattern(argument: str) -> str:
    """A pattern for `variable_mods` from residues (STY, with n and c for the termini), a name, or a mass."""
    from pepstrata.domain.modifications import by_name

    if re.fullmatch(r"[+-]?\d+(\.\d{1,4})?", argument):
        return _mass_pattern(float(argument), decimals=len(argument.partition(".")[2]))
    if known := by_name(argument):
        return _mass_pattern(known.mass, decimals=4)
    if re.fullmatch(r"[A-Znc]+", argument):
        return f"(^|;)[{argument}][+-]"
    raise InputError(
        f"--class-by modification:{argument}: not a modification that pepstrata knows. "
        "Give residues (STY), a Unimod name (phospho) or a mass (79.9663)."
    )


def _mass_pattern(mass: float, decimals: int) -> str:
    """Every four-decimal spelling that rounds to this mass, by its leading digits."""
    if decimals == 4:
        return pl.escape_regex(f"{mass:+.4f}")
    size, step = abs(mass), 10.0 ** -(decimals + 1)
    leading = (f"{max(size + k * step, 0):.{decimals + 1}f}" for k in range(-5, 5))
    return "|".join(pl.escape_regex(("-" if mass < 0 else "+") + digits) for digits in leading)


def _all_match(pattern: str, tags: list[DecoyTag]) -> pl.Expr:
    """Whether only matching proteins hold the peptide. A decoy takes the class of its target."""
    try:
        pl.select(pl.lit("").str.contains(pattern or "("))
    except pl.exceptions.ComputeError:
        raise InputError(f"--class-by accession:{pattern}: not a regular expression. Try accession:^VAR_") from None
    accession = pl.element()
    outside = ~untagged(accession, tags).str.contains(pattern)

    def none_outside(side: pl.Expr) -> pl.Expr:
        return ~pl.col("proteins").list.eval(outside & side).list.any()

    tagged = is_tagged(accession, tags)
    matches = pl.when("is_decoy").then(none_outside(tagged)).otherwise(none_outside(~tagged))
    return matches & (pl.col("proteins").list.len() > 0)


def _sample_column(column: str, meta: Meta) -> pl.Expr:
    samples = meta.samples
    for run, columns in samples.items():
        if column not in columns:
            raise InputError(
                f"--class-by {column}: not a class, and the samplesheet has no such value for run {run} "
                f"({meta.searches[0].file}). Use charge, missed-cleavages, termini, length, modification, "
                f"mass-shift, accession:REGEX, run{''.join(f', {name}' for name in columns)}, or fill in that column."
            )
    labels = {run: f"{column} {columns[column]}" for run, columns in samples.items()}
    return pl.col("run").replace(labels)
