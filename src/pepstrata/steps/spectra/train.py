"""`train-fragments`: learn each run's fragment accuracy, and the study's ion types and intensities."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from pepstrata.domain.run_names import listed_runs
from pepstrata.options import Settings
from pepstrata.spectra.fragments import ALWAYS, ION_TYPES, Bonds
from pepstrata.spectra.intensities import Examples, IntensityModel, common_modifications
from pepstrata.spectra.model import Acquisition, FragmentModel
from pepstrata.spectra.peak_lists import CHANCE_SHIFT, Accuracy, PeakLists, estimate_accuracy
from pepstrata.spectra.similarity import Matches, cosine
from pepstrata.stats.arrays import Floats
from pepstrata.stats.hashing import folds, pair_keys
from pepstrata.stats.learning.network import BATCH
from pepstrata.stats.learning.pretrained import FOLD_SEED
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.spectra.columns import CHARGE, INTENSITY, MZ, SCAN_TYPE, SPECTRUM
from pepstrata.steps.spectra.confident import confident_rows
from pepstrata.tables.table import Table, in_order, merge_meta

_CONFIDENT_FDR = 0.05  # a few wrong PSMs do less harm than a stricter cut that leaves a small search none
_MIN_PRECURSORS, _MAX_PRECURSORS = 10, 12_000  # to learn intensities from
# Epochs, least steps and learning rate: to adjust the packaged model, and to learn spectra that are unlike its own.
_SCHEDULES = ((1.5, 40, 0.0012), (4, 300, 0.008))
_MAX_STEPS = 4000
_GOOD_FIT = 0.85  # a median cosine that the second schedule does not improve on
_FOR_ACCURACY = 500  # PSMs of a run
_MIN_EXCESS, _DEVIATIONS = 0.03, 4.0  # an ion type counts if so many more bonds have it than by chance
_MAX_UNEVENNESS = 0.05
_HITS = ("spectrum_key", "peptide_key", "sequence_key", "peptidoform", "primary_score", "is_decoy")


def train_fragments(matched: Table | Sequence[Table]) -> FragmentModel:
    """Learn from a bounded sample of confident PSMs, reading one run at a time."""
    tables = in_order(matched, "match-spectra")
    settings = merge_meta(tables).used
    runs = _frames_by_run(tables)
    quota = max(_FOR_ACCURACY, 2 * _MAX_PRECURSORS // max(len(runs), 1))
    acquisitions: dict[str, dict[str, Acquisition]] = {}
    ion_types, pool = set(ALWAYS), list[pl.DataFrame]()
    left_out, without, too_few = dict[str, list[str]](), list[str](), list[str]()
    with serial_blas():
        for run, searches in runs.items():
            by_search = {search: _examples(frames, quota, settings) for search, frames in searches.items()}
            if uneven := [search for search, found in by_search.items() if found is None]:
                left_out[run] = uneven
            if any(found == [] for found in by_search.values()):
                without.append(run)
            if not (examples := [psms for found in by_search.values() for psms in found or ()]):
                continue
            for (scan_type,), psms in _distinct(examples, quota).group_by(SCAN_TYPE, maintain_order=True):
                if learned := _acquisition(psms.head(_FOR_ACCURACY)):
                    acquisitions.setdefault(run, {})[scan_type] = learned[0]
                    ion_types |= learned[1]
                    pool = [_distinct([*pool, psms.with_columns(run=pl.lit(run))], _MAX_PRECURSORS)]
            if run not in acquisitions:
                too_few.append(run)
        names = [name for name in ION_TYPES if name in ion_types]
        intensities, facts = _intensities(pool[0], acquisitions, names) if pool else (None, {})
    warnings = _warnings(without, list(left_out), too_few)
    return FragmentModel(names, acquisitions, intensities, left_out, FOLD_SEED, facts, warnings)


def _frames_by_run(tables: list[Table]) -> dict[str, dict[str, list[pl.LazyFrame]]]:
    """By run and search. The two halves of a separate search are two frames."""
    runs: dict[str, dict[str, list[pl.LazyFrame]]] = {}
    for table in tables:
        for search in table.meta.searches if SPECTRUM in table.frame.collect_schema() else ():
            for run in search.runs:
                run_hits = table.frame.filter(pl.col("run") == run, pl.col("search") == search.name)
                runs.setdefault(run, {}).setdefault(search.name, []).append(run_hits)
    return dict(sorted(runs.items()))


def _examples(frames: list[pl.LazyFrame], quota: int, settings: Settings) -> list[pl.DataFrame] | None:
    """For each frame, the best PSM of some confident precursors, with its peaks.

    The list is empty if no spectrum was found, and None if having one would give the label away.
    """
    parts = [frame.select(*_HITS, SPECTRUM, SCAN_TYPE, CHARGE, part=number) for number, frame in enumerate(frames)]
    hits = pl.concat(parts).collect()
    if not hits[SPECTRUM].count():
        return []
    if _uneven(hits):
        return None
    peptides, found = hits["peptide_key"].to_numpy(), hits[SPECTRUM].is_not_null().to_numpy()
    tie_breaker = pair_keys(hits["spectrum_key"].to_numpy(), peptides, settings.seed)
    precursors = pair_keys(peptides, hits[CHARGE].to_numpy().astype(np.uint64))
    rows = confident_rows(hits, found, precursors, tie_breaker, _CONFIDENT_FDR, settings.decoy_ratio)
    chosen = hits[rows].with_columns(tie_breaker=tie_breaker[rows]).sort("tie_breaker").head(quota)
    examples = []
    for number, frame in enumerate(frames):
        psms = chosen.filter(part=number)
        peaks = frame.select(SPECTRUM, MZ, INTENSITY).filter(pl.col(SPECTRUM).is_in(psms[SPECTRUM].implode()))
        examples.append(psms.join(peaks.drop_nulls(MZ).collect(), on=SPECTRUM))
    return examples


def _uneven(hits: pl.DataFrame) -> bool:
    """Whether the spectra of one label's own search were found more often than those of the other's."""
    found = pl.col(SPECTRUM).is_not_null()
    files = hits.group_by("part").agg(found.mean().alias("found"), decoys=pl.col("is_decoy").mean())
    return bool(np.ptp(files["found"].to_numpy()) > _MAX_UNEVENNESS and np.ptp(files["decoys"].to_numpy()) > 0.5)


def _distinct(examples: list[pl.DataFrame], most: int) -> pl.DataFrame:
    """One PSM of each precursor and scan type, chosen by a seeded hash."""
    psms = pl.concat(examples).sort("tie_breaker", "primary_score", maintain_order=True)
    return psms.unique(["peptide_key", CHARGE, SCAN_TYPE], keep="first", maintain_order=True).head(most)


def _bonds_and_peaks(psms: pl.DataFrame) -> tuple[Bonds, PeakLists]:
    return Bonds.of(psms["peptidoform"], psms[CHARGE].to_numpy()), PeakLists.of(psms[MZ], psms[INTENSITY])


def _acquisition(psms: pl.DataFrame) -> tuple[Acquisition, set[str]] | None:
    """The accuracy of these spectra, and the ion types that they show beyond chance."""
    bonds, peaks = _bonds_and_peaks(psms)
    accuracy = estimate_accuracy(peaks, bonds.precursor, [bonds.mz(pair) for pair in (("b", "y"), ("c", "z"))])
    if accuracy is None:
        return None
    matches = Matches.of(bonds, list(ION_TYPES), peaks, np.arange(psms.height), accuracy)
    seen = (matches.peak >= 0).sum(axis=0)
    chance = (peaks.match(bonds.precursor, matches.mz + CHANCE_SHIFT, accuracy) >= 0).sum(axis=0)
    shown = seen - chance > np.maximum(_MIN_EXCESS * len(matches.mz), _DEVIATIONS * np.sqrt(seen + chance))
    shares = (matches.height / np.maximum(bonds.total(matches.height), 1e-12)[bonds.precursor, None]).sum(axis=0)
    ion_shares = dict(zip(ION_TYPES, (shares / psms.height).round(2).tolist(), strict=True))
    return Acquisition(accuracy, ion_shares), {name for name, kept in zip(ION_TYPES, shown, strict=True) if kept}


def observed_heights(psms: pl.DataFrame, ion_types: Sequence[str], accuracy: Accuracy) -> Floats:
    """A row per bond and a column per ion type: 0 for an ion that is absent, and NaN for one that cannot form."""
    bonds, peaks = _bonds_and_peaks(psms)
    matches = Matches.of(bonds, ion_types, peaks, np.arange(psms.height), accuracy)
    return np.where(np.isnan(matches.mz), np.nan, matches.height)


def _intensities(
    pool: pl.DataFrame, acquisitions: dict[str, dict[str, Acquisition]], ion_types: list[str]
) -> tuple[IntensityModel, dict[str, Any]]:
    """The packaged model as it is or trained further, whichever predicts the held-out peptides best."""
    groups = pool.partition_by("run", SCAN_TYPE, maintain_order=True)
    heights, shares = [], []
    for psms in groups:
        acquisition = acquisitions[psms["run"][0]][psms[SCAN_TYPE][0]]
        heights.append(observed_heights(psms, ion_types, acquisition.accuracy))
        shares.append(np.tile(acquisition.shares_of(ion_types), (psms.height, 1)))
    pool, height, ion_shares = pl.concat(groups), np.concatenate(heights), np.concatenate(shares)
    bonds = Bonds.of(pool["peptidoform"], pool[CHARGE].to_numpy())
    fold = folds(pool["sequence_key"].to_numpy(), FOLD_SEED)

    def held_out_cosines(model: IntensityModel) -> Floats:
        predicted = model.predict(bonds, ion_shares, ~np.isnan(height), fold).height
        return cosine(bonds, np.nan_to_num(height), predicted)

    packaged = model = IntensityModel.packaged(common_modifications(bonds), ion_types)
    cosines = held_out_cosines(model)
    if pool.height - np.bincount(fold).max() >= _MIN_PRECURSORS:
        examples = Examples.of(bonds, model.modifications, ion_shares, height, fold)
        for epochs, least_steps, rate in _SCHEDULES:
            trained = packaged.trained(
                examples, int(np.clip(epochs * len(height) // BATCH, least_steps, _MAX_STEPS)), rate
            )
            if (trained_cosines := held_out_cosines(trained)).mean() > cosines.mean():
                model, cosines = trained, trained_cosines
            if np.median(cosines) >= _GOOD_FIT:
                break
    training = "pretrained" if model is packaged else "adjusted"
    return model, {
        "precursors": pool.height,
        "median_cosine": round(float(np.median(cosines)), 3),
        "training": training,
    }


def _warnings(without: list[str], left_out: list[str], too_few: list[str]) -> list[str]:
    warnings = []
    if without:
        warnings.append(
            f"There are no spectra for {listed_runs(without)}, whose hits are scored from the search results alone. "
            "Name each spectrum file as its run, or in the samplesheet's column `spectra`."
        )
    if left_out:
        warnings.append(
            f"The spectra of {listed_runs(left_out)} are not used, because they were found for one half of a "
            "separate search more than for the other, which would tell targets from decoys. Give both the same spectra."
        )
    if too_few:
        warnings.append(
            f"The spectra of {listed_runs(too_few)} are not used, because the confident PSMs explain too few of their "
            "peaks to measure the fragment accuracy. If there are many, check that this file was searched."
        )
    return warnings
