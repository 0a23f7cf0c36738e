"""The table that measuring hands to the roll-up: a row for each PSM with a signal, and for each candidate transfer."""

import polars as pl

from pepstrata.domain.masses import PROTON
from pepstrata.domain.peptidoforms import peptidoform_masses

# What a row is of.
PSM, TRANSFER, MASS_DECOY, TIME_DECOY = "psm", "transfer", "mass decoy", "time decoy"
# Where a run's intensities come from.
SPECTRA, RESULTS = "spectra", "results"

TRANSFER_FEATURES = ("mass_error", "time_error", "envelope", "coelution", "relative_area", "relative_width", "n_donors")
SIGNALS: dict[str, pl.DataType] = {
    "run": pl.String(),
    "kind": pl.String(),
    # These three name the PSM, which for a transfer is the best one of the other runs.
    "psm_run": pl.String(),
    "spectrum_id": pl.String(),
    "sequence": pl.String(),  # I = L
    "charge": pl.Int16(),  # the spectrum's, where the results state none
    "faims_voltage": pl.Float64(),
    "apex": pl.Float64(),  # seconds; for reporter ions, the time of the spectrum
    "area": pl.Float32(),
    **dict.fromkeys(TRANSFER_FEATURES, pl.Float32()),  # errors are in the run's standard deviations
    "purity": pl.Float32(),
    # One for each channel of the widest label of the family, corrected for impurities; null for no peak.
    "reporters": pl.List(pl.Float32),
}
PSM_KEY = ["psm_run", "spectrum_id", "sequence"]
PRECURSOR = "precursor"  # the peptidoform with I = L


def leucine(column: str) -> pl.Expr:
    """Later steps may respell I and L after the protein."""
    return pl.col(column).str.replace_all("I", "L", literal=True)


def as_signals(rows: pl.DataFrame, run: str) -> pl.DataFrame:
    """The columns of SIGNALS, null where the rows lack one."""
    defaults = {"kind": PSM, "psm_run": run}
    rows = rows.with_columns(pl.lit(defaults.get(name)).alias(name) for name in SIGNALS if name not in rows.columns)
    rows = rows.with_columns(run=pl.lit(run)).select(list(SIGNALS)).cast(pl.Schema(SIGNALS))
    return rows.with_columns(leucine("sequence")).drop_nulls("spectrum_id")


def with_mz(psms: pl.DataFrame) -> pl.DataFrame:
    """The PSMs of known charge and mass, with their monoisotopic `mz` and their PRECURSOR.

    The peptidoform does not tell a PSM with an unexplained mass shift from one without, so those are left out.
    """
    mass = pl.coalesce("calculated_mass", pl.Series(peptidoform_masses(psms["peptidoform"]), nan_to_null=True))
    mz = (mass + pl.col("charge") * PROTON) / pl.col("charge").abs()
    psms = psms.with_columns(leucine("peptidoform").alias(PRECURSOR), mz=mz)
    return psms.filter(pl.col("mz").is_finite(), pl.col("mass_shift").is_null())


def best_first(psms: pl.DataFrame) -> pl.DataFrame:
    return psms.sort("qvalue", -pl.col("score"), "run", "spectrum_id", "sequence")
