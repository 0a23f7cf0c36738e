"""Naming each PSM's spectrum as the files of `--spectra` do, which may not be those that were searched."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from pepstrata.domain.run_names import listed_runs
from pepstrata.errors import InputError
from pepstrata.outputs.export.spectra import SpectrumFile
from pepstrata.outputs.export.text import count
from pepstrata.spectra.files import RunFile, run_files
from pepstrata.spectra.matching import HIT_COLUMNS, find, read_run
from pepstrata.tables.results import Results

_KEYS = ["run", "engine", "spectrum_id"]
_STATED = ("spectrum_file", "native_id")
_COMPARED_PEAKS = 20  # only to tell whether two entries of a peak list are one spectrum


def with_given_spectra(results: Results, paths: Sequence[Path]) -> tuple[Results, list[str]]:
    """The result with `spectrum_file` and `native_id` from these files wherever the precursor agrees; and warnings."""
    files = run_files(paths, results.meta)
    names = [file.path.name for file in files]
    # Rescoring has looked the others up already.
    named = pl.col("spectrum_file").is_in(names) & pl.col("native_id").is_not_null()
    # An engine may have copied a native ID from the title in a peak list, where only the position counts.
    peak_lists = [name for name in names if SpectrumFile("", name, "scan").is_peak_list]
    named &= ~pl.col("spectrum_file").is_in(peak_lists) | pl.col("native_id").str.starts_with("index=")
    unnamed = ~named.fill_null(False)
    parts, warnings = [pl.DataFrame(schema=dict.fromkeys((*_KEYS, *_STATED), pl.String))], []
    for file in files:
        hits = results.psms.filter(unnamed, run=file.run).select("run", "engine", *HIT_COLUMNS).collect()
        try:
            parts += _looked_up(hits, file) if hits.height else []
        except InputError as error:
            warnings.append(f"The exports do not refer to {file.path.name}, which cannot be read. {error}")
    found = pl.concat(parts).unique(_KEYS, keep="first")
    psms = results.psms.update(found.lazy(), on=_KEYS, maintain_order="left")

    runs = sorted({file.run for file in files})
    if missing := count(psms, unnamed & pl.col("accepted") & pl.col("run").is_in(runs)):
        warnings.append(
            f"The spectra of {missing:,} accepted PSMs were not found in the files of --spectra. The exports name "
            "them as the search results did. Are these the files that were searched?"
        )
    if without := sorted(results.meta.samples.keys() - runs):
        warnings.append(f"--spectra has no file for {listed_runs(without)}. Name each file as its run.")
    return replace(results, psms=psms), warnings


def _looked_up(hits: pl.DataFrame, file: RunFile) -> list[pl.DataFrame]:
    held = read_run(file, hits, _COMPARED_PEAKS, by_position=True)
    spectra = held.spectra.select("number", "native_id", spectrum_file=pl.lit(file.path.name))
    return [
        engine_hits.select(_KEYS)
        .join(find(engine_hits, held).matches, on="spectrum_id")
        .join(spectra, on="number")
        .select(*_KEYS, *_STATED)
        for engine_hits in hits.partition_by("engine")
    ]
