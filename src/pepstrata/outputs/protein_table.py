"""The table to hand over: each accepted group with its counts and its intensity in every sample."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from pepstrata.domain.residues import fold_il
from pepstrata.outputs.counts import RunCounts
from pepstrata.outputs.tsv import accepted_rows
from pepstrata.stats.arrays import Ints
from pepstrata.tables.results import Results
from pepstrata.tables.table import Meta

# With eight columns each, more would not fit the 16,384 of a spreadsheet.
MAX_SAMPLES = 2_000
_CELLS_AT_ONCE = 500_000
_KINDS = ("", "razor_", "unique_")


def runs_of_samples(meta: Meta) -> dict[str, list[str]]:
    """The runs of each of the samplesheet's samples. A run without one is a sample."""
    runs: dict[str, list[str]] = {}
    for run, columns in meta.samples.items():
        runs.setdefault(columns.get("sample") or run, []).append(run)
    return dict(sorted(runs.items()))


def protein_table(results: Results, counts: RunCounts) -> Iterator[pl.DataFrame]:
    """The rows of `proteins.tsv`, in batches."""
    table = accepted_rows(results.proteins).collect()
    samples = runs_of_samples(results.meta)
    named = any(columns.get("sample") or columns.get("condition") for columns in results.meta.samples.values())
    if (len(samples) > 1 or named) and len(samples) <= MAX_SAMPLES:
        table = table.hstack(_by_sample(results, table["group_id"], counts, samples))
    if (intensities := results.extra.get("protein_intensities")) is not None and len(samples) <= MAX_SAMPLES:
        columns = intensities.select("group_id", pl.selectors.starts_with("intensity:")).collect()
        table = table.join(columns, on="group_id", how="left", maintain_order="left")
    step = max(_CELLS_AT_ONCE // table.width, 1)
    for start in range(0, max(table.height, 1), step):
        yield table.slice(start, step)


def _by_sample(
    results: Results, group_ids: pl.Series, counts: RunCounts, samples: dict[str, list[str]]
) -> list[pl.Series]:
    """The columns of one kind stand side by side. The prefixes keep a sample's name from being read as a formula."""
    links = _Links(results, group_ids)
    counted = {sample: links.count(*counts.of(runs)[:2]) for sample, runs in samples.items()}
    names = [f"{kind}{unit}" for unit in ("peptides", "spectra") for kind in _KINDS]
    columns = [pl.Series(f"{name}:{sample}", counted[sample][name]) for name in names for sample in samples]

    conditions = {
        sample: ";".join(sorted({results.meta.samples[run].get("condition") or "" for run in runs} - {""}))
        for sample, runs in samples.items()
    }
    if not any(conditions.values()):
        return columns
    seen = {condition: np.zeros(len(group_ids), dtype=bool) for condition in sorted(set(conditions.values()) - {""})}
    for sample, condition in conditions.items():
        if condition:
            seen[condition] |= counted[sample]["razor_spectra"] > 0
    cells = (pl.when(pl.Series(is_seen)).then(pl.lit(condition)) for condition, is_seen in seen.items())
    found_in = pl.select(conditions=pl.concat_str(cells, separator=";", ignore_nulls=True)).to_series()
    labels = (
        pl.repeat(condition or None, len(group_ids), dtype=pl.String, eager=True).alias(f"condition:{sample}")
        for sample, condition in conditions.items()
    )
    return [found_in, *columns, *labels]


class _Links:
    """Which sequences the accepted groups count, as numbers alone."""

    def __init__(self, results: Results, group_ids: pl.Series) -> None:
        n_groups = pl.col("group_ids").list.len()
        peptides = results.peptides.filter(n_groups > 0, ~pl.col("is_decoy"))
        peptides = peptides.select("peptide_id", "group_ids", "razor_group_id", key=fold_il(pl.col("sequence")).hash())
        forms = peptides.collect().with_columns(sequence=pl.col("key").rank("dense"))
        # Sequence 0 stands for the peptidoforms that no group counts.
        self._sequence_of = np.zeros(int(forms["peptide_id"].to_numpy().max(initial=0)) + 2, dtype=np.uint32)
        self._sequence_of[forms["peptide_id"]] = forms["sequence"]
        self._n_sequences, self._n_groups = forms.height + 1, len(group_ids)
        links = forms.filter(pl.col("sequence").is_first_distinct()).with_columns(unique=n_groups == 1)
        links = links.explode("group_ids").join(group_ids.to_frame("group_ids").with_row_index("row"), on="group_ids")
        of_kind = (links, links.filter(pl.col("group_ids") == pl.col("razor_group_id")), links.filter("unique"))
        self._links = {
            kind: (pairs["row"].to_numpy(), pairs["sequence"].to_numpy())
            for kind, pairs in zip(_KINDS, of_kind, strict=True)
        }

    def count(self, peptides: Ints, spectra: Ints) -> dict[str, Ints]:
        """Each group's sequences and spectra of every kind, given some peptidoforms and their spectra."""
        of_sequences = np.bincount(self._sequence_of.take(peptides, mode="clip"), spectra, self._n_sequences)
        counts: dict[str, Ints] = {}
        for kind, (row, sequence) in self._links.items():
            found = of_sequences[sequence]
            counts[f"{kind}peptides"] = np.bincount(row[found > 0], minlength=self._n_groups).astype(np.uint32)
            counts[f"{kind}spectra"] = np.bincount(row, found, self._n_groups).astype(np.uint32)
        return counts
