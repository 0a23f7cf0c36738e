"""Choosing the best PSMs of some peptides from a table of any size."""

import polars as pl

from pepstrata.outputs.report.batches import batches, rows_at, shortened, turns

_COLUMNS = (
    "peptide_id",
    "run",
    "spectrum_id",
    "scan",
    "charge",
    "score",
    "qvalue",
    "passed",
    "mass_error_ppm",
    "retention_time",
    "run_qvalue",
    "ion_mobility",
    "engines",
    "localization_probability",
)
_ID_LENGTH = 120


def best_psms(psms: pl.LazyFrame, peptides: pl.DataFrame, limit: int, among: pl.Expr | None = None) -> pl.DataFrame:
    """Each peptide's best PSM, in the peptides' `order`, then each one's second, and so on. `row` names a PSM.

    A peptide with no PSM that passes shows its best all the same.
    """
    wanted = peptides.lazy().select("peptide_id", "order", "n_psms")
    best = pl.DataFrame(schema={"row": pl.UInt32, "order": pl.UInt32, "score": pl.Float64, "passed": pl.Boolean})
    for start, batch in batches(psms):
        rows = batch.with_row_index("row", start).filter(True if among is None else among)
        rows = rows.join(wanted, on="peptide_id").filter(pl.col("passed") | (pl.col("n_psms") == 0))
        ranked = best.vstack(rows.select(best.columns).collect()).sort("order", "score", "row", descending=True)
        turn = turns(ranked["order"])
        ranked = ranked.with_columns(turn=turn).filter(pl.col("passed") | (pl.col("turn") == 0))
        best = ranked.sort("turn", "order").head(limit).drop("turn")
    return shown_psms(psms, best["row"]).hstack(best.select("order"))


def shown_psms(psms: pl.LazyFrame, rows: pl.Series) -> pl.DataFrame:
    """The columns of these rows that `psm_columns` takes."""
    present = psms.collect_schema()
    return rows_at(psms, rows, [name for name in _COLUMNS if name in present])


def psm_columns(psms: pl.DataFrame, runs: list[str]) -> pl.DataFrame:
    """What the page shows of a PSM. `spectrum_id` is null where the scan says it all, and `run` is a position."""
    spectrum = pl.col("spectrum_id")
    return psms.select(
        "row",
        "scan",
        "charge",
        "passed",
        pl.col("engines").list.join(", "),
        pl.col("score").round_sig_figs(4),
        pl.col("qvalue", "run_qvalue").round_sig_figs(3),
        pl.col("run").cast(pl.Enum(runs)).to_physical(),
        pl.col("^(ion_mobility|localization_probability)$").cast(pl.Float64).round(3),
        pl.col("mass_error_ppm", "retention_time").cast(pl.Float64).round(1),
        peptide="peptide_id",
        spectrum_id=pl.when(spectrum.ne_missing("scan=" + pl.col("scan").cast(pl.String))).then(
            shortened(spectrum, _ID_LENGTH)
        ),
    )
