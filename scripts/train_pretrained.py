"""Train the packaged networks, src/pepstrata/stats/learning/pretrained.npz. It takes about three CPU minutes.

python scripts/train_pretrained.py DATA

DATA is the folder of docs/benchmarks.md.

All spectra are from one human, yeast and E. coli run of PXD028735 (Van Puyvelde et al., Sci Data 2022), as peak lists
from medbioinf/xcorrrs (BSD-3-Clause). Their peptides are model-labelled: the confident hits of Comet.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

import pepstrata
from pepstrata.spectra.fragments import Bonds
from pepstrata.spectra.intensities import PRETRAINED_IONS, PRETRAINED_MODIFICATIONS, Examples
from pepstrata.spectra.peak_lists import Accuracy, PeakLists, estimate_accuracy
from pepstrata.stats.arrays import Floats
from pepstrata.stats.hashing import N_FOLDS, folds
from pepstrata.stats.learning import network, pretrained
from pepstrata.stats.learning.retention import composition_and_order
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.partition.precursors import anchor_rows
from pepstrata.steps.spectra import match_spectra
from pepstrata.steps.spectra.columns import CHARGE, INTENSITY, MZ
from pepstrata.steps.spectra.train import observed_heights
from pepstrata.tables.table import Table


def fold_of(hits: pl.DataFrame) -> np.ndarray:
    return folds(hits["sequence_key"].to_numpy(), pretrained.FOLD_SEED)


def fit_standardised(
    x: Floats, fold: np.ndarray, hidden: Sequence[int], slope: network.Slope, steps: int, decay: float, floor: float
) -> list[network.Layers]:
    """Networks of one output, trained on inputs of spread 1 (or less, below the `floor`), which then take raw ones."""
    center, scale = x.mean(axis=0), np.maximum(x.std(axis=0), floor)
    networks = []
    for held_out in range(N_FOLDS):
        start, rows = network.random_layers((x.shape[1], *hidden, 1), held_out), np.flatnonzero(fold != held_out)
        first, *rest = network.fit(start, (x - center) / scale, rows, slope, steps, 0.005, held_out, decay)
        weights = first[:-1] / scale[:, None]
        networks.append([np.vstack([weights, first[-1] - center @ weights]), *rest])
    return networks


def train_retention(hits: pl.DataFrame) -> None:
    """The order of elution of unmodified peptides, by Huber's loss."""
    peptides = hits[anchor_rows(hits)].filter(is_decoy=False, variable_mods="")
    peptides = peptides.unique("sequence_key", keep="first", maintain_order=True)
    time = ((peptides["scan"] - peptides["scan"].mean()) / peptides["scan"].std()).to_numpy()

    def slope(outputs: Floats, rows: np.ndarray) -> Floats:
        return np.clip(outputs - time[rows, None], -0.1, 0.1)

    x = composition_and_order(peptides["sequence"])
    pretrained.store("retention", fit_standardised(x, fold_of(peptides), (64, 32), slope, 8000, decay=1, floor=0.7))


def train_intensities(hits: pl.DataFrame, untouched: Table, dimmed: Table) -> None:
    """An input says which spectra are dimmed. It is dropped afterwards, which leaves a model of untouched ones."""
    labels = hits.filter(pl.col("primary_score") >= hits["primary_score"].gather(anchor_rows(hits)).quantile(0.05))
    labels = labels.filter(is_decoy=False).select("scan", "peptidoform", "sequence_key", pl.col("charge").alias(CHARGE))
    parts, heights = [], []
    for is_dimmed, table in enumerate((untouched, dimmed)):
        psms = labels.join(table.frame.select("scan", MZ, INTENSITY).drop_nulls().collect(), on="scan").sort("scan")
        parts.append(psms.with_columns(is_dimmed=is_dimmed))
        heights.append(observed_heights(psms, PRETRAINED_IONS, accuracy_of(psms.head(500))))
    psms = pl.concat(parts)
    bonds, flags = Bonds.of(psms["peptidoform"], psms[CHARGE].to_numpy()), psms.select("is_dimmed").to_numpy()
    examples = Examples.of(bonds, PRETRAINED_MODIFICATIONS, flags, np.concatenate(heights), fold_of(psms))
    widths = (examples.x.shape[1], 80, 48, 2 * len(PRETRAINED_IONS))
    networks = examples.fit([network.random_layers(widths, fold) for fold in range(N_FOLDS)], 30_000, 0.005)
    pretrained.store("fragments", [[np.delete(first, -2, axis=0), *rest] for first, *rest in networks])


def accuracy_of(psms: pl.DataFrame) -> Accuracy:
    bonds = Bonds.of(psms["peptidoform"], psms[CHARGE].to_numpy())
    return estimate_accuracy(PeakLists.of(psms[MZ], psms[INTENSITY]), bonds.precursor, [bonds.mz(("b", "y"))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    given = parser.parse_args()

    def hits_of(name: str) -> Table:
        return pepstrata.partition(pepstrata.parse(given.data / f"{name}.pin.gz", max_rank=5))

    def matched(table: Table, spectra: Path) -> Table:
        return match_spectra([table], [spectra], None, table.meta.used)[0]

    labels = hits_of("hye/hye108k").collect()
    with serial_blas():
        train_retention(labels)  # first, since matching the spectra uses it
    untouched = matched(hits_of("hye/hye22k"), given.data / "hye/hye22k.mgf.gz")
    dimmed = matched(hits_of("dimmed/dimmed"), given.data / "dimmed/dimmed.mgf.gz")
    with serial_blas():
        train_intensities(labels, untouched, dimmed)


if __name__ == "__main__":
    main()
