"""Spectra, peptides and proteins counted by run and by experiment, all at the study-wide FDR."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from pepstrata.stats.arrays import Ints
from pepstrata.tables.experiments import experiments_of, path_of
from pepstrata.tables.frames import batches, load
from pepstrata.tables.results import Results

_HIERARCHY = {"node": pl.String} | dict.fromkeys(("depth", "runs", "spectra", "peptides", "proteins"), pl.UInt32)
_CELLS_AT_ONCE = 4_000_000


class RunCounts:
    """The accepted PSMs of each run, and the accepted groups of each peptidoform, as numbers alone."""

    def __init__(self, results: Results) -> None:
        self.meta = results.meta
        self.peptides_of_run = {run: np.empty(0, np.uint32) for run in self.meta.samples}  # one for each PSM
        for batch in batches(results.psms.filter("accepted").select("run", "peptide_id")):
            for (run,), psms in batch.partition_by("run", as_dict=True).items():
                self.peptides_of_run[run] = np.append(self.peptides_of_run[run], psms["peptide_id"].to_numpy())

        groups = (
            results.proteins.filter("accepted").select("group_id", "proteins", "length", "is_contaminant").collect()
        )
        self.groups, self.is_contaminant = groups.drop("is_contaminant"), groups["is_contaminant"]
        self.accepted_peptides = load(results.peptides, "accepted")
        links = results.peptides.select("peptide_id", group_id="group_ids").explode("group_id")
        links = links.join(self.groups.select("group_id").with_row_index().lazy(), on="group_id").sort("peptide_id")
        peptide, self._link_row = (column.to_numpy() for column in links.select("peptide_id", "index").collect())
        self._n_links = np.bincount(peptide, minlength=len(self.accepted_peptides))
        self._first_link = np.cumsum(self._n_links) - self._n_links

    def of(self, runs: Sequence[str]) -> tuple[Ints, Ints, Ints]:
        """In these runs: the peptidoforms, the spectra of each, and the spectra of each row of `groups`."""
        found = [self.peptides_of_run[run] for run in runs]
        peptides, spectra = np.unique(np.concatenate(found), return_counts=True)
        sizes = self._n_links[peptides]
        links = np.arange(sizes.sum()) + np.repeat(self._first_link[peptides] - (np.cumsum(sizes) - sizes), sizes)
        of_groups = np.bincount(self._link_row[links], np.repeat(spectra, sizes), self.groups.height)
        return peptides, spectra, of_groups.astype(np.uint32)


def peptides_by_run(results: Results, counts: RunCounts) -> Iterator[pl.DataFrame]:
    """The accepted PSMs of each accepted peptide in each run, best first. It comes in batches, for it can be vast."""
    peptides = results.peptides.filter("accepted").sort(
        "qvalue", "score", "peptide_id", descending=[False, True, False]
    )
    described = peptides.select("peptide_id", "peptidoform", "leading_protein", "is_contaminant").collect()
    row_of = np.full(len(counts.accepted_peptides), described.height, dtype=np.uint32)
    row_of[described["peptide_id"]] = np.arange(described.height)
    rows = {run: np.sort(row_of[ids]) for run, ids in counts.peptides_of_run.items()}
    step = _CELLS_AT_ONCE // max(len(rows), 1)
    for start in range(0, max(described.height, 1), step):
        batch, columns = described.slice(start, step), []
        for run, found in rows.items():
            first, past = found.searchsorted(np.array([start, start + batch.height], dtype=found.dtype))
            columns.append(pl.Series(f"spectra:{run}", np.bincount(found[first:past] - start, minlength=batch.height)))
        yield batch.hstack(columns)


def proteins_by_run(results: Results, counts: RunCounts) -> pl.DataFrame:
    """The accepted PSMs of each accepted group's peptides in each run, shared ones too."""
    groups = results.proteins.filter("accepted").select("group_id", "proteins", "gene", "is_contaminant").collect()
    return groups.hstack([pl.Series(f"spectra:{run}", counts.of([run])[2]) for run in counts.peptides_of_run])


def run_table(results: Results, counts: RunCounts) -> pl.DataFrame:
    """What each run adds to the accepted lists, and its share of contaminants."""
    is_contaminant = load(results.peptides, pl.col("is_contaminant").fill_null(False))
    rows = []
    for run in counts.peptides_of_run:
        peptides, spectra, of_groups = counts.of([run])
        found = (spectra.sum(), counts.accepted_peptides[peptides].sum(), np.count_nonzero(of_groups))
        rows.append((run, *map(int, found), int(spectra[is_contaminant[peptides]].sum())))
    schema = {"run": pl.String} | dict.fromkeys(("psms", "peptides", "proteins", "contaminant_psms"), pl.UInt32)
    share = (pl.col("contaminant_psms") / pl.col("psms")).fill_nan(None)
    described = (
        pl.Series(name, [columns.get(name) or None for columns in results.meta.samples.values()], pl.String)
        for name in ("sample", "condition")
    )
    table = pl.DataFrame(rows, schema=schema, orient="row").with_columns(contaminant_share=share)
    return table.hstack([column for column in described if column.count()])


def spectral_counts(counts: RunCounts) -> pl.DataFrame:
    """Accepted groups by experiments. NSAF is spectra per residue, as a share of the experiment's."""
    lengths = counts.groups["length"].cast(pl.Float64).to_numpy()
    spectra, nsaf = [], []
    # The prefixes keep an experiment's name apart from ours, and from being read as a formula or a pattern.
    for name, runs in experiments_of(counts.meta).items():
        found = counts.of(runs)[2]
        per_residue = found / lengths
        share = per_residue / (np.nansum(per_residue) or np.nan)
        spectra.append(pl.Series(f"spectra:{name}", found))
        nsaf.append(pl.Series(f"nsaf:{name}", share.astype(np.float32), nan_to_null=True))
    marks = [counts.is_contaminant] if counts.is_contaminant.any() else []
    return counts.groups.hstack([*spectra, *nsaf, *marks])


def hierarchy(counts: RunCounts) -> pl.DataFrame:
    """A row for the root and for every level of every `experiment`, each before its children."""
    nodes: dict[tuple[str, ...], list[str]] = {}
    for run, columns in counts.meta.samples.items():
        path = path_of(columns.get("experiment", ""))
        for depth in range(len(path) + 1):
            nodes.setdefault(path[:depth], []).append(run)
    rows = []
    for path, runs in sorted(nodes.items()):
        peptides, spectra, of_groups = counts.of(runs)
        found = (spectra.sum(), counts.accepted_peptides[peptides].sum(), np.count_nonzero(of_groups))
        rows.append(("/" + "/".join(path), len(path), len(runs), *map(int, found)))
    return pl.DataFrame(rows, schema=_HIERARCHY, orient="row")
