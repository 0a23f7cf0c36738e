"""The SpectrumIdentificationList: one result a spectrum, with its PSMs."""

import polars as pl

from pepstrata.outputs.export import vocabulary as cv
from pepstrata.outputs.export.mzidentml.params import attribute, contaminant, cv_param, passing_decoy, user_param
from pepstrata.outputs.export.mzidentml.sequences import Rows
from pepstrata.outputs.export.sites import RATED
from pepstrata.outputs.export.spectra import mass_to_charge
from pepstrata.outputs.export.text import joined, number, xml_text
from pepstrata.tables.frames import attach
from pepstrata.tables.results import Results


def by_spectrum(items: pl.LazyFrame) -> pl.LazyFrame:
    """The rows of each spectrum together, numbered anew, with `opens` and `closes` at its first and its last.

    A spectrum has several for co-isolated peptides, and for proteins that differ in I and L.
    """
    keys = items.select(key=pl.struct("run", "spectrum_id").hash()).collect()["key"]
    if keys.n_unique() < keys.rle_id().n_unique():
        first = keys.to_frame().with_row_index().select(pl.col("index").min().over("key")).to_series()
        items = attach(items, {"first": first}).sort("first", maintain_order=True).drop("first")
        keys = first.sort()
    items = attach(items, {"opens": keys.is_first_distinct(), "closes": keys.is_last_distinct()})
    return items.drop("psm_number").with_row_index("psm_number", offset=1)


def _with_site_scores(psms: pl.LazyFrame, scores: pl.DataFrame, site_fdr: float) -> pl.LazyFrame:
    """Add `sites`, their parameters. A value is index:score:position:passes, and the rate is the PSM's."""

    def param(term: cv.Term, score: pl.Expr, passes: pl.Expr) -> pl.Expr:
        return cv_param(term, pl.format("{}:{}:{}:{}", "index", score, "position", passes))

    passes = pl.when("is_placed").then(pl.lit("PASSES")).otherwise(pl.lit("false"))
    probability = param(cv.POSITION_SCORE, pl.col("probability").cast(pl.Decimal(5, 4)), passes)
    rate = pl.when("is_placed").then(param(cv.POSITION_FLR, pl.lit("RATE"), passes))
    texts = scores.select(*RATED, sites=joined(probability, rate)).group_by(RATED).agg(pl.col("sites").str.join())
    # The PSMs that share a text differ in their rate, which is filled in afterwards.
    qvalue = pl.col("localization_qvalue").fill_null(1)
    sites = pl.col("sites").str.split("RATE").list.join(qvalue.cast(pl.Decimal(7, 6)).cast(pl.String))
    sites = sites.str.split("PASSES").list.join((qvalue <= site_fdr).cast(pl.String))
    return psms.join(texts.lazy(), on=RATED, how="left", maintain_order="left").with_columns(sites)


def identifications(results: Results, psms: pl.LazyFrame, site_scores: pl.DataFrame) -> Rows:
    psms = _with_site_scores(psms, site_scores, results.meta.used.site_fdr)
    peptides = results.peptides.select("peptide_id", peptide_qvalue="qvalue", peptide_accepted="accepted")
    alone = pl.col("opens") & pl.col("closes")
    of_psm = joined(
        user_param("engines", xml_text(pl.col("engines").list.join(";")), "string"),
        user_param("class", xml_text(pl.col("class")), "string"),
    )
    start = joined(
        pl.format('<SpectrumIdentificationResult id="SIR_{}" spectraData_ref="SD_{}"', "psm_number", "file_number"),
        attribute("spectrumID", xml_text(pl.col("native_id"))),
        ">",
    )
    end = joined(
        cv_param(cv.TITLE, xml_text(pl.col("title"))),
        cv_param(cv.SCANS, pl.col("scan")),
        cv_param(cv.TIME, number(pl.col("retention_time")), cv.SECOND),
        cv_param(cv.MOBILITY, number(pl.col("ion_mobility")), cv.MOBILITY_UNIT),
        cv_param(cv.FAIMS, number(pl.col("faims_voltage")), cv.VOLT),
        pl.when(alone).then(of_psm),
        "</SpectrumIdentificationResult>",
    )
    return psms.join(peptides, on="peptide_id", how="left", maintain_order="left"), joined(
        pl.when("opens").then(start),
        *_item(),
        pl.when(~alone).then(of_psm),
        "</SpectrumIdentificationItem>",
        pl.when("closes").then(end),
    )


def _item() -> list[pl.Expr | str]:
    reference = pl.format('<PeptideEvidenceRef peptideEvidence_ref="PE_{}_', "form_number")
    proteins = pl.col("protein_numbers").cast(pl.List(pl.String))
    return [
        pl.format('<SpectrumIdentificationItem id="SII_{}" rank="1" peptide_ref="PEP_{}"', "psm_number", "form_number"),
        attribute("chargeState", pl.col("charge")),
        # The schema demands this one.
        attribute("experimentalMassToCharge", number(mass_to_charge(pl.col("precursor_mass"))).fill_null("NaN")),
        attribute("calculatedMassToCharge", number(mass_to_charge(pl.coalesce("calculated_mass", "mass")))),
        attribute("passThreshold", pl.col("accepted")),
        ">",
        reference + proteins.list.join('"/>' + reference) + '"/>',
        cv_param(cv.PSM_QVALUE, number(pl.col("qvalue"))),
        cv_param(cv.PSM_PEP, number(pl.col("pep"))),
        cv_param(cv.PEPTIDE_QVALUE, number(pl.col("peptide_qvalue"))),
        cv_param(cv.PEPTIDE_PASSES, pl.col("peptide_accepted")),
        pl.col("sites"),
        user_param("score", number(pl.col("score"))),
        user_param("class q-value", number(pl.col("class_qvalue"))),
        user_param("run q-value", number(pl.col("run_qvalue"))),
        user_param("mass shift", number(pl.col("mass_shift").round(4))),
        user_param("engine's localization score", number(pl.col("localization_score"))),
        passing_decoy(),
        contaminant(),
    ]
