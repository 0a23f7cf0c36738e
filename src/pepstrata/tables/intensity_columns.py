"""The columns of the table `precursor_intensities`. Its values are as measured: not normalised."""

import polars as pl

PRECURSOR_INTENSITIES: dict[str, pl.DataType] = {
    "run": pl.String(),
    "channel": pl.String(),  # null without a label
    "sequence": pl.String(),
    "peptidoform": pl.String(),
    "charge": pl.Int16(),
    "intensity": pl.Float64(),
    "retention_time": pl.Float64(),  # of the apex; for reporter ions, the median of the PSMs
    "is_transferred": pl.Boolean(),
    "transfer_qvalue": pl.Float64(),
    "faims_voltage": pl.Float64(),
    "peptide_id": pl.UInt32(),
}
