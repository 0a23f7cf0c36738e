"""`spectrum-features`: compare each hit's fragments with its spectrum, and let the peaks go."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from pepstrata.spectra.fragments import Bonds
from pepstrata.spectra.model import Acquisition, FragmentModel
from pepstrata.spectra.peak_lists import PeakLists
from pepstrata.spectra.similarity import Background, Matches, features
from pepstrata.stats.hashing import folds
from pepstrata.stats.threads import parallel_map
from pepstrata.steps.score.features import SPECTRUM_PREFIX
from pepstrata.steps.spectra.columns import CHARGE, INTENSITY, MATCHED, MZ, SCAN_TYPE, SPECTRUM
from pepstrata.tables.table import Table, in_order

_BATCH = 4000  # hits
_FOR_BACKGROUND = 5000  # spectra
_REFERENCE_MZ = np.array([500.0])


def spectrum_features(matched: Table, model: FragmentModel) -> Table:
    """The hits with a column for each feature, null where they have no spectrum."""
    meta = in_order(matched, "match-spectra")[0].meta
    if SPECTRUM not in matched.frame.collect_schema():
        return Table(matched.frame, replace(meta, step="spectra"))
    runs = list(meta.samples)
    pieces = [_run_features(matched.frame.filter(pl.col("run") == run).collect(), run, model) for run in runs]
    facts = {
        "fragment_model": {"ion_types": model.ion_types, **model.facts},
        "fragment_accuracy": {run: _described(model.acquisitions[run]) for run in runs if run in model.acquisitions},
    }
    # A copy in every table would grow with the number of runs.
    carried = model.to_json() if min(model.acquisitions, default=None) in runs else ""
    warnings = list(dict.fromkeys([*meta.warnings, *model.warnings]))
    meta = replace(meta, step="spectra", warnings=warnings, facts=meta.facts | facts, fragment_model=carried)
    return Table(pl.concat(pieces, how="diagonal").lazy(), meta)


def _described(acquisitions: dict[str, Acquisition]) -> list[dict[str, Any]]:
    return [
        {
            "scan_type": name,
            "tolerance_at_500": round(float(own.accuracy.tolerance_at(_REFERENCE_MZ)[0]), 5),
            "offset_at_500": round(float(own.accuracy.offset_at(_REFERENCE_MZ)[0]), 5),
        }
        for name, own in sorted(acquisitions.items())
    ]


def _run_features(hits: pl.DataFrame, run: str, model: FragmentModel) -> pl.DataFrame:
    peaks = hits.select(MZ, INTENSITY, SCAN_TYPE).drop_nulls(MZ).rechunk()
    usable = hits.select("peptidoform", "sequence_key", "search", SPECTRUM, SCAN_TYPE, CHARGE).with_row_index("row")
    usable = usable.filter(~pl.col("search").is_in(model.left_out.get(run, [])))
    hits, parts = hits.drop(list(MATCHED)), []
    for scan_type, acquisition in model.acquisitions.get(run, {}).items():
        own = usable.filter(pl.col(SCAN_TYPE) == scan_type)
        if own.height:
            parts += _acquisition_features(own, peaks, acquisition, model)
    if not parts:
        return hits
    rows = pl.select(row=pl.int_range(hits.height, dtype=pl.UInt32))
    return hits.hstack(rows.join(pl.concat(parts), on="row", how="left", maintain_order="left").drop("row"))


def _acquisition_features(
    hits: pl.DataFrame, peaks: pl.DataFrame, acquisition: Acquisition, model: FragmentModel
) -> list[pl.DataFrame]:
    spectra = hits[SPECTRUM].unique().sort()
    sample = peaks[MZ].gather(spectra.gather_every(1 + len(spectra) // _FOR_BACKGROUND))
    background = Background(sample.explode().drop_nulls().cast(pl.Float64).sort().to_numpy())
    shares = acquisition.shares_of(model.ion_types)

    def compare(batch: pl.DataFrame) -> pl.DataFrame:
        numbers, spectrum = np.unique(batch[SPECTRUM].to_numpy(), return_inverse=True)
        lists = PeakLists.of(peaks[MZ].gather(numbers), peaks[INTENSITY].gather(numbers))
        bonds = Bonds.of(batch["peptidoform"], batch[CHARGE].to_numpy())
        matches = Matches.of(bonds, model.ion_types, lists, spectrum, acquisition.accuracy)
        fold, predicted = folds(batch["sequence_key"].to_numpy(), model.seed), None
        if model.intensities:
            ion_shares = np.tile(shares, (batch.height, 1))
            predicted = model.intensities.predict(bonds, ion_shares, ~np.isnan(matches.mz), fold)
        columns = {SPECTRUM_PREFIX + name: values for name, values in features(matches, background, predicted).items()}
        return pl.DataFrame(columns).cast(pl.Float32).with_columns(batch["row"])

    return parallel_map(compare, list(hits.iter_slices(_BATCH)))
