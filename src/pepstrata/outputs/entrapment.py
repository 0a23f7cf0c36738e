"""The real error of a result, from sequences that cannot be in the sample (Wen et al. 2025).

With O original and E entrapment discoveries, and r entrapment sequences per original one in the database,
E / (O + E) is a lower bound on the false share, and E (1 + 1/r) / (O + E) is on average an upper bound.
"""

import math
from dataclasses import dataclass

import polars as pl

from pepstrata.domain.decoy_tags import DecoyTag, is_tagged
from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.fasta.entrapment import occurring_in, original_parts
from pepstrata.tables.results import Results

# Given in place of a pattern of accessions, for a database whose entrapment is the second half of each entry.
INSIDE = "inside"
THRESHOLDS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1)
VERDICTS = {
    "controlled": "the real error is at or under the stated rate",
    "consistent": "the estimate is above the stated rate, by no more than chance",
    "inconclusive": "the estimate is above the stated rate, but the lower bound is not",
    "not controlled": "even the lower bound is above the stated rate",
    "too short to tell": "at the stated rate, fewer than three entrapment hits would be expected",
    "nothing accepted": "there is no list to judge",
}
_LEVELS = ("psms", "peptides", "proteins")
_Z = 1.645  # one-sided 95%
# The rule of three: with fewer hits expected, even finding none would not show at 95% that the rate holds.
_MIN_EXPECTED = 3


@dataclass(frozen=True)
class Entrapment:
    """Both tables have level, threshold, original, entrapment, lower_bound and combined."""

    pattern: str
    ratio: float
    accepted: pl.DataFrame  # a row per level: the accepted list against its stated rate, with a `verdict`
    curves: pl.DataFrame  # a row per level and q-value threshold

    @property
    def inside(self) -> bool:
        """Whether the entrapment is the second half of each protein."""
        return self.pattern == INSIDE


def check_request(pattern: str | None, ratio: float | None, has_fasta: bool, by_sequence: bool = False) -> None:
    """Refuse what cannot give an estimate, before any work is done."""
    if pattern is None:
        if ratio is not None:
            raise InputError("--entrapment-ratio needs --entrapment, the pattern of the entrapment accessions.")
        return
    try:
        pl.select(pl.lit("").str.contains(pattern or "("))
    except pl.exceptions.ComputeError:
        raise InputError(f"The entrapment pattern {pattern!r} is not a regular expression. Try ^ENTRAP_") from None
    if (by_sequence or pattern == INSIDE) and not has_fasta:
        raise InputError("Counting entrapment by sequence needs the database that was searched. Give it with --fasta.")
    if ratio is None and not has_fasta:
        raise InputError("The ratio of entrapment to original sequences is needed. Give it, or give --fasta.")
    if ratio is not None and not 0 < ratio < math.inf:
        raise InputError(f"The entrapment ratio must be above 0, not {ratio}.")


def estimate(
    results: Results,
    pattern: str,
    ratio: float | None = None,
    database: Database | None = None,
    *,
    by_sequence: bool = False,
) -> Entrapment:
    """Count the entrapment discoveries among PSMs, peptides and protein groups.

    `pattern` matches the accessions of entrapment proteins, and a target is entrapment if all its target proteins
    match. With `by_sequence`, a peptide is entrapment if it occurs in the database but in no original protein, whatever
    proteins the result lists for it. The pattern "inside" counts by sequence too, where the second half of each entry
    is entrapment; a protein group is then entrapment if its best peptide is.
    """
    check_request(pattern, ratio, database is not None, by_sequence)
    tags = results.meta.decoy_tags
    own = pl.col("proteins").list.filter(~is_tagged(pl.element(), tags))
    by_accession = own.list.eval(pl.element().str.contains(pattern)).list.all() & (own.list.len() > 0)
    is_entrapment = dict.fromkeys(_LEVELS, by_accession)
    by_sequence = by_sequence or pattern == INSIDE
    if ratio is None or by_sequence:
        assert database
        targets, originals = _targets_and_originals(database, pattern, tags)
        # The ratio of residues is near the ratio of peptides.
        ratio = ratio or (_residues(targets) - _residues(originals)) / _residues(originals)
        if by_sequence:
            is_entrapment |= _by_sequence(results, targets, originals, groups_too=pattern == INSIDE)

    accepted, curves, seen = [], [], False
    for level in _LEVELS:
        rows = getattr(results, level).filter(~pl.col("is_decoy"))
        rows = rows.select("qvalue", "accepted", trapped=is_entrapment[level]).collect()
        seen |= rows["trapped"].any()
        row = _row(level, _stated(level, results), rows.filter("accepted"), ratio)
        accepted.append(row | {"verdict": _verdict(row, ratio)})
        curves += [_row(level, q, rows.filter(pl.col("qvalue") <= q), ratio) for q in THRESHOLDS]
    if not seen and pattern == INSIDE:
        raise InputError(
            "No target hit, not even a rejected one, lies in the second half of a protein. "
            "Give the database that was searched."
        )
    if not seen:
        examples = results.psms.select(pl.col("proteins").list.first()).head(4).collect().to_series().drop_nulls()
        raise InputError(
            f"No target hit, not even a rejected one, has only proteins that match {pattern!r}. "
            f"Accessions look like {', '.join(examples)}. Check the pattern."
        )
    return Entrapment(pattern, ratio, pl.DataFrame(accepted), pl.DataFrame(curves))


def _residues(sequences: pl.Series) -> int:
    return int(sequences.str.len_bytes().cast(pl.Int64).sum())


def _targets_and_originals(database: Database, pattern: str, tags: list[DecoyTag]) -> tuple[pl.Series, pl.Series]:
    """The sequences of the database's targets, and the same without the entrapment."""
    targets = database.proteins.filter(~is_tagged(pl.col("accession"), tags))
    if pattern == INSIDE:
        originals = original_parts(targets["sequence"])
        halved = int((originals != targets["sequence"]).sum())
        # A few natural proteins are two repeats, and contaminants may have been added without a second half.
        if 2 * halved <= targets.height:
            raise InputError(
                f"{database.name}: only {halved:,} of {targets.height:,} targets end in a shuffle of their first half. "
                "Search a database from `pepstrata database --entrapment-inside`, or give the pattern of the "
                "entrapment accessions, such as ^ENTRAP_"
            )
        return targets["sequence"], originals
    originals = targets.filter(~pl.col("accession").str.contains(pattern))["sequence"]
    if len(originals) in (0, targets.height):
        raise InputError(
            f"{database.name}: {'no' if len(originals) else 'every'} target accession matches {pattern!r}. "
            f"Accessions look like {', '.join(targets['accession'].gather_every(1 + targets.height // 4))}."
        )
    return targets["sequence"], originals


def _by_sequence(results: Results, targets: pl.Series, originals: pl.Series, groups_too: bool) -> dict[str, pl.Expr]:
    """For each level, whether a row is entrapment. A peptide that the database lacks is not."""
    peptides = results.peptides.filter(~pl.col("is_decoy")).select("peptide_id", "sequence", "score", "group_ids")
    sequences = peptides.select(pl.col("sequence").cast(pl.String).unique()).collect().to_series()
    others = sequences.filter(~sequences.is_in(occurring_in(sequences, originals).implode()))
    entrapment = occurring_in(others, targets)
    found = peptides.with_columns(trapped=pl.col("sequence").cast(pl.String).is_in(entrapment.implode())).collect()
    in_peptides = pl.col("peptide_id").is_in(found.filter("trapped")["peptide_id"].implode())
    levels = {"psms": in_peptides, "peptides": in_peptides}
    if groups_too:
        # A wrong group's best peptide is as likely to be in either half, however many peptides the group has.
        # Shared peptides come last, since they may be right because of another group.
        best = (
            found.with_columns(shared=pl.col("group_ids").list.len() > 1)
            .filter(pl.col("group_ids").list.len() > 0)
            .explode("group_ids")
            .sort("shared", "score", "peptide_id", descending=[False, True, False])
            .unique("group_ids", keep="first")
        )
        levels["proteins"] = pl.col("group_id").is_in(best.filter("trapped")["group_ids"].implode())
    return levels


def _stated(level: str, results: Results) -> float:
    """The level's limit; or, for a method that sets none, the FDR that it estimates for its list."""
    settings = results.meta.used
    limit = {"psms": settings.fdr, "peptides": settings.promise.peptide_cut, "proteins": settings.protein_fdr}[level]
    return limit if limit < 1 else float(results.summary()[level]["fdr"] or 0)


def _row(level: str, threshold: float, found: pl.DataFrame, ratio: float) -> dict[str, str | float]:
    entrapment = int(found["trapped"].sum())
    lower_bound = entrapment / max(found.height, 1)
    return {
        "level": level,
        "threshold": threshold,
        "original": found.height - entrapment,
        "entrapment": entrapment,
        "lower_bound": lower_bound,
        "combined": min(lower_bound * (1 + 1 / ratio), 1.0),
    }


def _verdict(row: dict[str, str | float], ratio: float) -> str:
    """Compare the entrapment count with what the stated rate allows, give or take Poisson noise."""
    stated, original, entrapment = (float(row[name]) for name in ("threshold", "original", "entrapment"))
    if not original + entrapment:
        return "nothing accepted"
    false = stated * (original + entrapment)
    expected = false / (1 + 1 / ratio)
    if entrapment <= expected + _Z * math.sqrt(expected) + 0.5:
        if expected < _MIN_EXPECTED:
            return "too short to tell"
        return "controlled" if entrapment <= expected else "consistent"
    return "not controlled" if entrapment > false + _Z * math.sqrt(false) + 0.5 else "inconclusive"
