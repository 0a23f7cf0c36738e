"""The b and y ions in the spectra of a library."""

import numpy as np
import polars as pl

from pepstrata.spectra.fragments import ION_TYPES, Bonds
from pepstrata.spectra.peak_lists import Accuracy, PeakLists, estimate_accuracy

# A peak that several ions explain goes to the first.
_TYPES = ("y", "b", "y2+", "b2+", "y-H3PO4", "b-H3PO4", "y3+", "b3+", "y-H3PO4 2+", "b-H3PO4 2+")
# For too few spectra to measure it: a tolerance of 0.5 m/z for an ion trap, and else of 20 ppm.
_ION_TRAP = Accuracy([0.0, 1e4], [0.0, 0.0], [0.125, 0.125])
_HIGH_RESOLUTION = Accuracy([0.0, 1e4], [0.0, 0.0], [0.0, 0.05])
_FRAGMENT = pl.Struct(
    {
        "peak": pl.Int64,  # its place in the spectrum's lists
        "series": pl.String,
        "number": pl.Int64,
        "fragment_charge": pl.Int64,
        "loss": pl.String,
        "fragment_mz": pl.Float64,  # calculated
        "height": pl.Float32,
    }
)


def with_fragments(psms: pl.DataFrame) -> pl.DataFrame:
    """One run's PSMs, each with the list of `fragments` that its peaks hold."""
    psms = psms.with_row_index("row")
    parts = [pl.DataFrame(schema={"row": pl.UInt32, "fragments": pl.List(_FRAGMENT)})]
    parts += map(_fragments, psms.filter(pl.col("mz").list.len() > 0).partition_by("scan_type"))
    return psms.join(pl.concat(parts), on="row", how="left", maintain_order="left").drop("row")


def _fragments(psms: pl.DataFrame) -> pl.DataFrame:
    """Of spectra that share their accuracy."""
    peaks = PeakLists.of(psms["mz"], psms["intensity"])
    bonds = Bonds.of(psms["peptidoform"], psms["charge"].to_numpy())
    mz = bonds.mz(_TYPES)
    usual = _ION_TRAP if psms["scan_type"][0].startswith("ITMS") else _HIGH_RESOLUTION
    accuracy = estimate_accuracy(peaks, bonds.precursor, [np.nan_to_num(mz[:, :2])]) or usual
    matched = peaks.match(bonds.precursor, mz, accuracy)
    kind, bond = np.nonzero(matched.T >= 0)
    peak, first = np.unique(matched[bond, kind], return_index=True)
    kind, bond = kind[first], bond[first]
    types = pl.DataFrame([ION_TYPES[name] for name in _TYPES], orient="row")[kind]
    n_terminal, spectrum = types["n_terminal"].to_numpy(), bonds.precursor[bond]
    columns = {
        "row": psms["row"].gather(spectrum),
        "peak": peak - (np.cumsum(peaks.counts) - peaks.counts)[spectrum],
        "series": np.where(n_terminal, "b", "y"),
        "number": np.where(n_terminal, bonds.numbers[0][bond], bonds.numbers[1][bond]),
        "fragment_charge": types["charge"],
        "loss": np.where(types["needs_phosphate"].to_numpy(), "H3PO4", ""),
        "fragment_mz": mz[bond, kind],
        "height": peaks.intensity[peak],
    }
    fragment = pl.struct(list(_FRAGMENT.to_schema())).cast(_FRAGMENT)
    return pl.DataFrame(columns).group_by("row").agg(fragments=fragment)
