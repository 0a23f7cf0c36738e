"""From the text that names a hit's proteins to a sorted list of accessions."""

import polars as pl

from pepstrata.domain.decoy_tags import LEADING_MARK, DecoyTag
from pepstrata.readers.base import SEPARATOR, Hits, Source
from pepstrata.readers.common.rows import computed
from pepstrata.readers.standardize.separators import split_lists

_DESCRIPTION_TAGS = ("_REVERSED", ":reversed")  # SearchGUI's and X! Tandem's
_SPACES = [*"\t\n\v\f\r \x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000", *map(chr, range(0x2000, 0x200B))]
_QUOTED = "'[^']*'|\"[^\"]*\""
_PYTHON_LIST = rf"^\[(?:(?:{_QUOTED})[,\s]*)*\]$"
# YNL166C(142), P1(10-21) or P1(pre=K,post=A), with the separator that follows
_PLACE = rf"\((?:\d+(?:-\d+)?|pre=.,post=.)\)(?:[,;{SEPARATOR}] ?|$)"
_PROBED = 200  # rows
_ENOUGH = 20
_MOST = 0.8


def short_name(text: str) -> str:
    """As much of a FASTA header as is needed: the accession, and the last word, which may be a decoy tag."""
    words = text.split()
    return f"{words[0]} {words[-1]}" if len(words) > 1 else "".join(words)


def mistaken_column(rows: pl.DataFrame) -> str | None:
    """What the column of proteins holds if not proteins. Prosit repeats the peptide there."""
    probed = rows.select("proteins", "peptide").gather_every(1 + rows.height // _PROBED).drop_nulls()
    if probed.is_empty():
        return None
    protein, peptide = (pl.col(name).str.replace_all(r"\[[^\]]*\]|\([^)]*\)|[_.-]", "") for name in probed.columns)
    repeats_peptide = protein.str.contains(peptide, literal=True) & (peptide.str.len_bytes() > 4)
    repeats_peptide &= protein.str.len_bytes() <= peptide.str.len_bytes() + len("reversed")
    letters = probed["proteins"].filter(probed["proteins"].str.contains(r"^[AC-IK-NP-TVWY-](?:\W+[A-Z-])*$"))
    if probed.select(repeats_peptide.mean()).item() >= _MOST:
        return "the peptides"
    are_residues = letters.n_unique() >= _ENOUGH / 2 or 2 * letters.str.contains("^[KR]").sum() > len(letters)
    return "single residues" if len(letters) >= max(_ENOUGH, _MOST * probed.height) and are_residues else None


def split_proteins(source: Source, hits: Hits) -> DecoyTag | None:
    """Turn `proteins` into lists. Returns the tag that ends the descriptions of decoys, if one does."""
    proteins, name = pl.col("proteins"), pl.element()
    _remove_places(hits)
    texts = hits.rows["proteins"]
    if texts.str.starts_with("[").any() and texts.str.contains(_PYTHON_LIST).all():  # as pandas writes lists
        listed = proteins.str.extract_all(_QUOTED).list.eval(name.str.slice(1).str.head(-1))
        hits.rows = hits.rows.with_columns(listed.list.join(SEPARATOR))
    else:
        split_lists(source, hits)
    rows = hits.rows.with_columns(proteins.fill_null(""), pl.col("is_decoy").fill_null(False))
    described = None
    if computed(rows, proteins.str.contains_any([">", *_SPACES]).any()).item():
        for text in [source.options.decoy] if source.options.decoy else _DESCRIPTION_TAGS:
            ending = rf"[^\s{SEPARATOR}]\s[^{SEPARATOR}]*{pl.escape_regex(text)}\s*(?:{SEPARATOR}|$)"
            if rows["proteins"].str.contains(ending).any():
                described = DecoyTag(text, "suffix")
        rows = rows.with_columns(proteins.str.split(SEPARATOR).list.eval(name.str.strip_chars()))
        if described:
            # Such a decoy has its target's accession, which must not be credited with a shared peptide.
            targets = proteins.list.filter(~name.str.ends_with(described.text))
            only_decoys = targets.list.len() == 0
            rows = rows.with_columns(
                is_decoy=pl.col("is_decoy") | only_decoys,
                proteins=pl.when(only_decoys).then(proteins).otherwise(targets),
            )
        accession = name.str.replace(LEADING_MARK, "${1}_").str.extract(r"^>?(\S*)")
        rows = rows.with_columns(proteins.list.eval(accession).list.join(SEPARATOR))
    hits.rows = rows.with_columns(_sorted_sets(rows["proteins"]))
    return described


def _remove_places(hits: Hits) -> None:
    """Take off the peptide's place or its neighbours, where they follow the accessions throughout."""
    texts = hits.rows["proteins"]
    probed = texts[:: 1 + len(texts) // _PROBED]
    if probed.str.contains(rf"^\S+?{_PLACE}").sum() >= _MOST * probed.count() > 0:
        hits.rows = hits.rows.with_columns(texts.str.replace_all(_PLACE, SEPARATOR))


def _sorted_sets(texts: pl.Series) -> pl.Series:
    """Each text's distinct names in order. One sort of all names is far faster than `list.sort`."""
    row, name = pl.col("row"), pl.col(texts.name)
    texts = texts.str.strip_suffix(SEPARATOR)
    several = texts.str.contains(SEPARATOR, literal=True).arg_true()
    names = pl.DataFrame([several.alias("row"), texts[several].str.split(SEPARATOR)]).explode(texts.name)
    names = names.sort("row", texts.name).filter(row.ne_missing(row.shift()) | name.ne_missing(name.shift()))
    joined = names.group_by("row", maintain_order=True).agg(name)[texts.name].list.join(SEPARATOR)
    texts = texts.scatter(several, joined.str.strip_prefix(SEPARATOR))
    lists = computed(texts, name.str.split(SEPARATOR)).to_series()
    return lists.list.filter(pl.element() != "") if (texts == "").any() else lists
