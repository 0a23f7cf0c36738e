"""Telling contaminants by their accessions."""

from collections.abc import Iterable

import polars as pl

from pepstrata.domain.decoy_tags import DecoyTag, untagged
from pepstrata.errors import InputError

CONTAMINANT_TAG = "Cont_"  # the one that `database` gives

# Never in the third field, where UniProt has entry names such as CONA_CANEN and CRAP_DROME.
_USUAL_TAGS = (
    r"^(?:[a-z]{2,3}\|)?#*(?i:con|cont|contam|contaminants?|cntm)[_:|#-]",  # CON__P02769, sp|Cont_P00761|TRYP_PIG
    r"^(?:[a-z]{2,3}\|)?(?:cRAP|(?i:crap)[\d_:|-])",  # cRAP_P02769, sp|cRAP001|P00330|ADH1_YEAST
    r"[_|-](?i:contaminant|contam)(?:$|\|)|[_|-]cRAP(?:$|\|)",
    r"^sp\|[A-Z0-9]{1,5}_[A-Z0-9]{3,5}\|$",  # the GPM's own cRAP file: sp|ALBU_BOVIN|
)


def is_contaminant(accession: pl.Expr, decoy_tags: Iterable[DecoyTag], pattern: str | None = None) -> pl.Expr:
    """Whether an accession has a usual contaminant tag or matches `pattern`. A decoy follows its target."""
    target = untagged(accession, decoy_tags)
    usual = target.str.contains("|".join(_USUAL_TAGS))
    if pattern is None:
        return usual
    try:
        pl.select(pl.lit("").str.contains(pattern))
    except pl.exceptions.ComputeError:
        raise InputError(f"--contaminant {pattern}: not a regular expression. Try --contaminant '^KERATIN_'") from None
    return usual | target.str.contains(pattern)
