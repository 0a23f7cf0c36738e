"""Accessions, descriptions and genes from FASTA headers; which accession leads, and what to do when one repeats."""

import polars as pl

from pepstrata.domain.contaminants import is_contaminant
from pepstrata.domain.decoy_tags import CLOSING_TAG, LEADING_MARK, DecoyTag, untagged
from pepstrata.errors import InputError

# NCBI joins the headers of identical proteins with \x01.
_HEADER = r"^(?<accession>[^\s\x01]*)[\s\x01]*(?<description>[^\x01]*)"
_GENE = r"(?:^|\s)(?:GN=|gene_symbol:|\[gene=|\\GName=)([^\s\]]+)"
_WORMBASE_GENE = r"\bgene=WBGene\d+\s+locus=([^\s;]+)"
_FLYBASE_GENE = r"(?:^|\s)parent=(?:FB\w+,)*(FBgn\d+)"  # the header's name is the isoform's
_ENSEMBL_GENE = r"(?:^|\s)gene[:=]([^\s\];]+)"  # the ID, for a gene without a symbol
# protein|transcript|gene|Havana gene|Havana transcript|transcript name|gene name|length
_GENCODE_GENE = r"\|ENS[A-Z]*G\d[^|]*\|(?:[^|]*\|){3}([^|]+)\|"
# The locus of AT1G01010.1. TAIR's symbols are many to a gene, and some serve several genes.
_TAIR_GENE = r"(?:^|[_|:-])(AT[1-5CM]G\d{5})\.\d"
_ORGANISM = r"\bOS=(.+?)(?: [A-Z]{2}=|$)"

_UNIPROT = r"[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2}"
_REVIEWED = r"(?:^|\|)(?:sp\||NP_\d)"
_UNREVIEWED = r"(?:^|\|)(?:tr\||XP_\d|A0A[A-Z\d]{7}$)"
_ISOFORM = rf"(?:^|\|)(?:{_UNIPROT})-(?:[2-9]|\d\d+)(?:$|\|)"


def gene_in_accession(accession: pl.Expr) -> pl.Expr:
    """GENCODE and TAIR name the gene in the accession itself."""
    return pl.coalesce(accession.str.extract(_GENCODE_GENE), accession.str.extract(_TAIR_GENE))


def gene_by_pattern(pattern: str) -> pl.Expr:
    """The first group of a user's pattern in each entry's header, or without a group the whole match."""
    try:
        groups = pl.select(pl.lit("").str.extract_groups(pattern)).to_series().struct.fields
    except pl.exceptions.ComputeError:
        raise InputError(f"--gene {pattern}: not a regular expression. Try --gene 'symbol=(\\S+)'") from None
    return pl.col("header").str.extract(pattern, 1 if groups else 0).str.strip_chars().replace("", None)


def organism(description: pl.Expr) -> pl.Expr:
    return description.str.extract(_ORGANISM)


def precedence(accession: pl.Expr, decoy_tags: list[DecoyTag], contaminant: str | None) -> pl.Expr:
    """Of proteins with the same evidence, the lowest leads: no contaminant, then reviewed, then canonical."""
    target = untagged(accession, decoy_tags)
    review = pl.when(target.str.contains(_REVIEWED)).then(0).when(target.str.contains(_UNREVIEWED)).then(2).otherwise(1)
    return 6 * is_contaminant(accession, decoy_tags, contaminant) + 2 * review + target.str.contains(_ISOFORM)


def name_entries(entries: pl.DataFrame) -> pl.DataFrame:
    """Add `accession`, `description` and `gene` to the entries, keeping their order.

    Some tools mark a decoy only at the end of its header, so that it shares its first word with its target.
    Such a decoy's accession gets the mark as a suffix.
    """
    header = pl.col("header").str.replace(LEADING_MARK, "${1}_")
    named = entries.with_columns(header.str.extract_groups(_HEADER).struct.unnest())
    accession, description = pl.col("accession"), pl.col("description")
    if named["accession"].is_duplicated().any():
        tag = description.str.extract(CLOSING_TAG).str.replace(r"^[\s_]?([A-Za-z])", "_$1")
        is_twin = tag.is_not_null() & tag.is_null().any().over("accession")
        named = named.with_columns(accession=pl.when(is_twin).then(accession + tag).otherwise(accession))
    genes = (description.str.extract(pattern) for pattern in (_WORMBASE_GENE, _FLYBASE_GENE, _ENSEMBL_GENE))
    gene = pl.coalesce(description.str.extract(_GENE), gene_in_accession(accession), *genes)
    return named.with_columns(description.replace("", None), gene=gene)


def merge_repeats(named: pl.DataFrame, file: str) -> tuple[pl.DataFrame, list[str]]:
    """Drop the entries that repeat both accession and sequence, and warn of accessions that still repeat."""
    if not named["accession"].is_duplicated().any():
        return named, []
    named = named.unique(["accession", "sequence"], keep="first", maintain_order=True)
    clashing = named.filter(pl.col("accession").is_duplicated())["accession"].unique(maintain_order=True)
    if clashing.is_empty():
        return named, []
    return named, [
        f"{file}: different sequences share an accession, the first word of the header ({len(clashing):,} in all: "
        f"{', '.join(clashing.head(3))}). Each accession counts as one protein with the peptides of all its "
        "sequences, and the length and coverage of the first. If they are different proteins, or decoys, give them "
        "accessions of their own and search again."
    ]
