"""The intensities of the accepted precursors, from the signals of their PSMs and of the accepted transfers."""

from typing import Any

import polars as pl

from pepstrata.domain.isobaric import Label
from pepstrata.options import Settings
from pepstrata.stats.hashing import folds, pair_keys, text_keys
from pepstrata.stats.quantification.transfers import transfer_qvalues
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.quantify.signals import PSM, PSM_KEY, TRANSFER, TRANSFER_FEATURES, leucine
from pepstrata.tables.results import Results

ION = ["peptide_id", "charge", "faims_voltage"]
_GAP = ["run", *ION]


def passing_psms(results: Results) -> pl.DataFrame:
    """The passing PSMs of passing peptides, decoys too, as the signals name them."""
    peptides = results.peptides.filter("passed").select("peptide_id")
    psms = results.psms.filter("passed").join(peptides, on="peptide_id", how="semi")
    return psms.select("spectrum_id", leucine("sequence"), "peptide_id", "is_decoy", "pep", psm_run="run").collect()


def psm_signals(signals: pl.LazyFrame, psms: pl.DataFrame) -> pl.DataFrame:
    """The signals of the accepted ones among these PSMs."""
    rows = signals.filter(kind=PSM).select(
        *PSM_KEY, "run", "charge", "faims_voltage", "apex", "area", "purity", "reporters"
    )
    accepted = psms.remove("is_decoy").select(*PSM_KEY, "peptide_id")
    return rows.join(accepted.lazy(), on=PSM_KEY).drop("psm_run", "sequence").sort(*_GAP, "spectrum_id").collect()


def identified_areas(measured: pl.DataFrame) -> pl.DataFrame:
    """Each precursor's `intensity` in each run. Of several peaks with a PSM, it is the largest."""
    largest = measured.sort(*_GAP, -pl.col("area"), "apex").unique(_GAP, keep="first", maintain_order=True)
    return largest.select(*_GAP, intensity="area", retention_time="apex")


def transferred_areas(
    signals: pl.LazyFrame, psms: pl.DataFrame, identified: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, dict[str, Any]]:
    """The same for the gaps that a transfer fills within --transfer-fdr, and the counts."""
    found = signals.remove(kind=PSM).drop("purity", "reporters").join(psms.lazy(), on=PSM_KEY)
    # Only the donors' own signals tell for certain at which voltage they were identified.
    voltages = signals.filter(kind=PSM).join(psms.lazy(), on=PSM_KEY).select(ION).unique().with_columns(is_known=True)
    found = found.join(voltages, on=ION, how="left").filter(pl.col("is_known") | pl.col("faims_voltage").is_null())
    found = found.join(identified.lazy(), on=_GAP, how="anti", nulls_equal=True)
    rows = found.sort(*_GAP, "kind", *PSM_KEY).collect().with_columns(donor_pep=pl.col("pep").fill_null(0))
    is_decoy = (rows["is_decoy"] | (rows["kind"] != TRANSFER)).to_numpy()
    gaps = rows.select(pl.struct(_GAP).rle_id()).to_series().to_numpy().astype("int64")
    sequences = text_keys(rows["sequence"])
    tie_breaker = pair_keys(sequences, text_keys(rows["run"] + rows["kind"]), settings.seed)
    features = {name: rows[name].to_numpy() for name in (*TRANSFER_FEATURES, "donor_pep")}
    with serial_blas():
        qvalues = transfer_qvalues(features, gaps, is_decoy, folds(sequences, settings.seed), tie_breaker)
    passed = qvalues <= settings.transfer_fdr
    rows = rows.with_columns(transfer_qvalue=qvalues).filter(passed & ~is_decoy)
    facts = {"fdr": settings.transfer_fdr, "accepted": rows.height, "decoys": int((passed & is_decoy).sum())}
    return rows.select(*_GAP, "transfer_qvalue", intensity="area", retention_time="apex"), facts


def psm_reporters(measured: pl.DataFrame, label: Label, settings: Settings) -> pl.DataFrame:
    """The PSMs with a column `reporter:CHANNEL` for each channel, and with `is_pure`. An unknown purity passes."""
    channels = {f"reporter:{name}": place for name, place in zip(label.channels, label.places, strict=True)}
    return measured.select(
        *(*_GAP, "spectrum_id", "apex", "purity"),
        is_pure=(pl.col("purity") >= settings.min_purity).fill_null(True),
        **{name: pl.col("reporters").list.get(place) for name, place in channels.items()},
    )


def summed_reporters(psms: pl.DataFrame, design: pl.DataFrame) -> pl.DataFrame:
    """Each precursor's `intensity` in each run and used channel: the sum over its pure PSMs."""
    channels = pl.selectors.starts_with("reporter:")
    sums = psms.filter("is_pure").group_by(_GAP, maintain_order=True)
    rows = sums.agg(channels.cast(pl.Float64).sum(), retention_time=pl.col("apex").median()).unpivot(
        channels, index=[*_GAP, "retention_time"], variable_name="channel", value_name="intensity"
    )
    rows = rows.filter(pl.col("intensity") > 0).with_columns(pl.col("channel").str.strip_prefix("reporter:"))
    return rows.join(design, on=["run", "channel"], how="semi", maintain_order="left")
