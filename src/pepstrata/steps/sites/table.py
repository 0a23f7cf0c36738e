"""The table `sites`: a row per variable modification and position in a leading protein, with its error rate."""

from typing import Any

import numpy as np
import polars as pl

from pepstrata.domain.decoy_tags import is_tagged
from pepstrata.fasta import Database
from pepstrata.options import Settings
from pepstrata.stats.arrays import Floats
from pepstrata.stats.localization.rates import Errors, qvalues
from pepstrata.steps.sites.evidence import PLACE, passing_psms, peptide_sites, with_probabilities
from pepstrata.steps.sites.psms import per_decoy
from pepstrata.steps.sites.search_space import name_of
from pepstrata.tables.frames import height
from pepstrata.tables.results import Results
from pepstrata.tables.site_columns import SITES
from pepstrata.tables.table import Meta

_TERMINI = {"n": "N-term", "c": "C-term"}
_FLANK = 7
_FEW_PEPTIDES = 100
# A list can afford a few tosses of a coin within its error rate, but they are no sites.
_MIN_PROBABILITY = 0.5


def site_table(
    results: Results, placed: pl.DataFrame, database: Database | None, settings: Settings
) -> tuple[pl.DataFrame, list[dict[str, Any]]]:
    """The accepted and the ambiguous sites, best first, and the counts of each modification."""
    psms, runs = passing_psms(results), list(results.meta.samples)
    schema = SITES | {f"n_psms:{run}": pl.UInt32() for run in runs}
    if psms.is_empty() or (rows := peptide_sites(results, psms)).is_empty():
        return pl.DataFrame(schema=schema), []
    rows, decoy_residues = with_probabilities(rows, psms, placed)
    sites = _with_qvalues(_merged(rows), decoy_residues, placed, settings)
    probability, deciding = pl.col("probability"), "decoy_qvalue" if _has_few_peptides(results) else "site_qvalue"
    accepted = (pl.col(deciding) <= settings.site_fdr) & (probability > _MIN_PROBABILITY).fill_null(True)
    status = (
        pl.when(accepted, probability.is_null()).then(pl.lit("unverified"))
        .when(accepted).then(pl.lit("localized"))
        .when(1 - probability > pl.col("peptide_error")).then(pl.lit("ambiguous"))
    )  # fmt: skip
    sites = _named(sites.with_columns(accepted=accepted, status=status))
    facts = _counts(sites, settings.site_fdr)
    sites = sites.filter(~pl.col("is_decoy"), pl.col("status").is_not_null())
    sites = sites.sort(~pl.col("accepted"), "site_qvalue", maintain_order=True).with_row_index("site_id", 1)
    genes = results.proteins.select("group_id", "gene").collect()
    for part in (_candidates(sites), _by_run(sites, psms), _in_database(sites, rows, database, results.meta)):
        sites = sites.drop(part.drop("site_id").columns, strict=False).join(part, on="site_id", how="left")
    sites = sites.join(genes, on="group_id", how="left").rename({"probability": "localization_probability"})
    table = pl.concat([pl.DataFrame(schema=schema), sites.sort("site_id")], how="diagonal_relaxed").select(list(schema))
    return table.with_columns(pl.selectors.starts_with("n_psms:").fill_null(0)).cast(pl.Schema(schema)), facts


def _has_few_peptides(results: Results) -> bool:
    """Too few for an error probability: they were accepted for having no decoy, and their sites follow them."""
    accepted = height(results.peptides.filter("accepted"))
    return "peptides" in results.meta.small_lists or (results.meta.used.small_lists and accepted < _FEW_PEPTIDES)


def _confidence() -> pl.Expr:
    return ((1 - pl.col("peptide_error")) * pl.col("probability").fill_null(1)).round(9)


def _merged(rows: pl.DataFrame) -> pl.DataFrame:
    """A row per site. Its best PSM describes it, and its surest peptide rates it."""
    rows = rows.sort("qvalue", -pl.col("score"), "peptide_id", "peptide_position", "site", "mass")
    rows = rows.with_columns(confidence=_confidence(), is_rated=pl.col("probability").is_not_null())
    surest = (pl.col("confidence") + pl.col("is_rated")).arg_max()
    return rows.group_by(*PLACE, "site", maintain_order=True).agg(
        pl.col("qvalue", "peptidoform", "peptide_position", "group_id", "is_contaminant").first(),
        pl.col("confidence", "probability", "peptide_error", "is_rated", "candidates", "sequence", "start").get(surest),
        pl.col("n_psms").sum(),
        pl.col("class_qvalue").min(),
        pl.col("localization_score").max(),
        pl.col("multiplicity").unique().sort().cast(pl.String).str.join(";"),
        n_peptides=pl.len(),
        peptide_ids=pl.col("peptide_id").sort(),
    )


def _with_qvalues(
    sites: pl.DataFrame, decoy_residues: pl.DataFrame, placed: pl.DataFrame, settings: Settings
) -> pl.DataFrame:
    """Each modification is a list, and so are its unverified sites, whose rate can count wrong peptides only.

    `decoy_qvalue` counts the wrong peptides by their decoys alone.
    """
    decoy_residues = decoy_residues.group_by(PLACE).agg(confidence=_confidence().max())
    one_each = placed.filter("accepted").unique("peptide_id", keep="first")
    stated, by_decoys = np.full((2, sites.height), np.nan)
    for (mass, is_rated), group in sites.with_row_index().group_by("mass", "is_rated"):
        targets = group.remove("is_decoy")
        score, decoy_score = (rows["confidence"].to_numpy() for rows in (targets, group.filter("is_decoy")))
        peptides = Errors.of(score, targets["peptide_error"].to_numpy(), decoy_score, 1 / settings.decoy_ratio)
        wrong: Floats = np.zeros(len(score))
        if is_rated:
            ratio = per_decoy(one_each.filter(pl.col("open_masses").str.contains(f"{mass:+.4f}", literal=True)))
            misplaced = (1 - targets["probability"].to_numpy()) * (1 - targets["peptide_error"].to_numpy())
            wins = decoy_residues.filter(mass=mass)["confidence"].to_numpy()
            wrong = Errors.of(score, misplaced, wins, ratio).stated
        stated[targets["index"]] = qvalues(score, peptides.stated + wrong).round(9)
        by_decoys[targets["index"]] = qvalues(score, peptides.by_decoys + wrong).round(9)
    return sites.hstack(pl.DataFrame({"site_qvalue": stated, "decoy_qvalue": by_decoys}, nan_to_null=True))


def _named(sites: pl.DataFrame) -> pl.DataFrame:
    kinds = sites.select("mass", "site").unique()
    names = pl.Series([name_of(*kind) for kind in kinds.iter_rows()], dtype=pl.String)
    kinds = kinds.with_columns(modification=names, residue=pl.col("site").replace(_TERMINI))
    return sites.join(kinds, on=["site", "mass"], how="left", maintain_order="left")


def _counts(sites: pl.DataFrame, fdr: float) -> list[dict[str, Any]]:
    """`cut` are the sites that fail for the doubt about their peptide."""
    status = pl.col("status").fill_null("cut")
    counts = {name: (status == name).sum() for name in ("localized", "ambiguous", "unverified", "cut")}
    small = ((status == "localized") & (pl.col("site_qvalue") > fdr)).any()
    table = sites.remove("is_decoy").group_by("modification").agg(total=pl.len(), **counts, is_small_list=small)
    return table.sort("total", "modification", descending=[True, False]).to_dicts()


def _candidates(sites: pl.DataFrame) -> pl.DataFrame:
    """As S12:0.5;T13:0.5, in the site's surest PSM. Without a FASTA, the positions are those in its peptide."""
    listed = pl.col("candidates").cast(pl.List(pl.Struct({"slot": pl.Int64, "share": pl.Float64})))
    rows = sites.select("site_id", "sequence", "start", listed).explode("candidates").drop_nulls("candidates")
    slot, length = pl.col("slot"), pl.col("sequence").str.len_bytes()
    residue = pl.format("n{}c", "sequence").str.slice(slot, 1).replace(_TERMINI)
    item = pl.format(
        "{}{}:{}", residue, pl.col("start").fill_null(1) + slot.clip(1, length) - 1, pl.col("share").round(2)
    )
    rows = rows.unnest("candidates").sort("site_id", "slot").select("site_id", candidates=item)
    return rows.group_by("site_id").agg(pl.col("candidates").str.join(";"))


def _by_run(sites: pl.DataFrame, psms: pl.DataFrame) -> pl.DataFrame:
    pairs = sites.select("site_id", peptide_id="peptide_ids").explode("peptide_id").join(psms, on="peptide_id")
    counts = pairs.group_by("site_id", run="n_psms:" + pl.col("run")).agg(pl.col("n_psms").sum())
    counts = counts.with_columns(n_runs=pl.len().over("site_id"))
    return counts.pivot("run", index=["site_id", "n_runs"], values="n_psms")


def _in_database(sites: pl.DataFrame, rows: pl.DataFrame, database: Database | None, meta: Meta) -> pl.DataFrame:
    """`sequence_window`, and `other_places`: wherever all of the site's peptides could put it as well."""
    pairs = sites.select("site_id", "n_peptides", "site", *PLACE)
    pairs = pairs.join(rows, on=["site", *PLACE], nulls_equal=True).with_columns(accession="proteins")
    pairs = pairs.select(
        "site_id", "n_peptides", "peptide_id", "sequence", "peptide_position", "protein", "position", "accession"
    )
    pairs = pairs.explode("accession").drop_nulls("accession").remove(is_tagged(pl.col("accession"), meta.decoy_tags))
    places = pl.DataFrame(schema={"sequence": pl.String, "accession": pl.String, "start": pl.Int64})
    proteins = pl.DataFrame(schema={"protein": pl.String, "sequence": pl.String})
    if database and pairs.height:
        places = database.places(pairs.select("sequence", "accession").unique()).select(places.columns)
        proteins = database.proteins.select("sequence", protein="accession")
    pairs = pairs.join(places, on=["sequence", "accession"], how="left")
    pairs = pairs.with_columns(other=pl.col("start") + pl.col("peptide_position"))
    shared = pairs.filter(
        pl.col("peptide_id").n_unique().over("site_id", "accession", "other") == pl.col("n_peptides"),
        (pl.col("accession") != pl.col("protein")) | (pl.col("other") != pl.col("position")),
    ).unique(["site_id", "accession", "other"])
    place = pl.concat_str("accession", "other", separator=":", ignore_nulls=True)
    others = shared.sort("accession", "other").select("site_id", other_places=place)
    others = others.group_by("site_id").agg(pl.col("other_places").str.join(";"))
    padded = proteins.join(sites, on="protein", how="semi")
    padded = padded.select("protein", padded="_" * _FLANK + pl.col("sequence") + "_" * _FLANK)
    windows = sites.drop_nulls("position").select("site_id", "protein", "position").join(padded, on="protein")
    windows = windows.select(
        "site_id", sequence_window=pl.col("padded").str.slice(pl.col("position") - 1, 2 * _FLANK + 1)
    )
    return windows.join(others, on="site_id", how="full", coalesce=True)
