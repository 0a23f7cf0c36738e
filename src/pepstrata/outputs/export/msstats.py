"""The long tables of MSstats (label-free) and MSstatsTMT (isobaric), with intensities that are not normalised.

Both packages normalise and summarise by themselves, and take each peptide to belong to one protein. So only peptides
of one accepted group are written, without contaminants. Every feature has a row in every run that could have seen it.
"""

from pathlib import Path

import polars as pl

from pepstrata.domain.isobaric import LABELS
from pepstrata.fasta import Database
from pepstrata.outputs.export import MissingDataError
from pepstrata.outputs.export.text import writing
from pepstrata.outputs.tsv import inert, rounded
from pepstrata.steps.quantify.matrices import with_references
from pepstrata.tables.design import design_of
from pepstrata.tables.results import Results

_FEATURE = ["peptide_id", "charge"]


def write(results: Results, database: Database | None, path: Path) -> list[str]:
    if "precursor_intensities" not in results.extra:
        raise MissingDataError("the result has no intensities. Run the job with --quantify.")
    label = LABELS.get(results.meta.facts["intensities"]["label"])
    design = with_references(design_of(results.meta, label), label, results.meta.used)
    warnings = []
    if lacking := design.filter(~pl.col("is_reference"), pl.col("condition").is_null())["sample"].n_unique():
        warnings.append(f"{lacking:,} samples have no `condition` in the samplesheet, and are each one of their own.")
    measured = results.extra["precursor_intensities"].collect()
    peptides = _peptides(results)
    if left_out := measured.join(peptides, on="peptide_id", how="anti")["peptide_id"].n_unique():
        warnings.append(f"{left_out:,} peptides are shared, of contaminants or of no accepted group, and are left out.")
    measured = measured.join(peptides, on="peptide_id")
    fractions = design["fraction"].fill_null("1")
    design = design.with_columns(
        Run="run",
        Condition=pl.when("is_reference").then(pl.lit("Norm")).otherwise(pl.coalesce("condition", "sample")),
        BioReplicate=pl.when("is_reference").then(pl.lit("Norm")).otherwise(pl.coalesce("subject", "sample")),
        Fraction=fractions if fractions.str.contains(r"^\d+$").all() else fractions.rank("dense"),
    )
    table = _isobaric(measured, design) if label else _label_free(measured, design)
    table = table.with_columns(inert(pl.selectors.string()), rounded(table["Intensity"], "Intensity"))
    with writing(path) as sink:
        table.write_csv(sink, null_value="NA")
    return warnings


def _peptides(results: Results) -> pl.DataFrame:
    groups = results.proteins.filter("accepted").select("group_id", "is_contaminant", ProteinName="leading_protein")
    links = results.peptides.filter("accepted").select("peptide_id", group_id="group_ids").explode("group_id")
    unshared = links.join(groups, on="group_id").filter(pl.len().over("peptide_id") == 1)
    return unshared.remove("is_contaminant").select("peptide_id", "ProteinName").collect()


def _label_free(measured: pl.DataFrame, design: pl.DataFrame) -> pl.DataFrame:
    if design["fraction"].null_count():  # the runs of a sample are then summed, as fractions are
        design = design.with_columns(Fraction=pl.col("run").rank("dense").over("plex"))
    areas = measured.group_by("run", *_FEATURE, maintain_order=True).agg(Intensity=pl.col("intensity").sum())
    seen = measured.join(design, on="run").select("ProteinName", "peptidoform", *_FEATURE, "Fraction").unique()
    rows = seen.join(design, on="Fraction").join(areas, on=["run", *_FEATURE], how="left")
    return rows.sort("ProteinName", "peptidoform", "charge", "run").select(
        "ProteinName",
        pl.col("peptidoform").alias("PeptideSequence"),
        pl.col("charge").alias("PrecursorCharge"),
        pl.lit(None, pl.String).alias("FragmentIon"),
        pl.lit(None, pl.String).alias("ProductCharge"),
        pl.lit("L").alias("IsotopeLabelType"),
        *("Condition", "BioReplicate", "Run", "Fraction", "Intensity"),
    )


def _isobaric(measured: pl.DataFrame, design: pl.DataFrame) -> pl.DataFrame:
    """MSstatsTMT wants one row for a feature, run and channel, and its fractions combined: here they are summed."""
    keys = ["plex", "channel", *_FEATURE]
    rows = measured.join(design.select("run", "channel", "plex"), on=["run", "channel"], maintain_order="left")
    sums = rows.group_by(keys, maintain_order=True).agg(Intensity=pl.col("intensity").sum())
    channels = design.unique(["plex", "channel"], keep="first", maintain_order=True).with_row_index("order")
    # Plexes that hold the same samples are repeats of one mixture.
    channels = channels.with_columns(samples=pl.col("sample").str.join("\t").over("plex"))
    channels = channels.with_columns(
        Mixture=pl.col("plex").first().over("samples"), TechRepMixture=pl.col("plex").rank("dense").over("samples")
    )
    seen = rows.select("ProteinName", "peptidoform", *_FEATURE, "plex").unique()
    rows = seen.join(channels, on="plex").join(sums, on=keys, how="left")
    return rows.sort("ProteinName", "peptidoform", "charge", "order").select(
        "ProteinName",
        pl.col("peptidoform").alias("PeptideSequence"),
        pl.col("charge").alias("Charge"),
        pl.format("{}_{}", "peptidoform", "charge").alias("PSM"),
        *("Mixture", "TechRepMixture", pl.col("plex").alias("Run"), pl.col("channel").alias("Channel")),
        *("Condition", "BioReplicate", "Intensity"),
    )
