"""Several results side by side: their counts, what they share, and their error by entrapment."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl

from pepstrata.chain.run import Sources, analyse, checked_inputs
from pepstrata.chain.workspace import Progress, Workspace, no_progress
from pepstrata.domain.residues import fold_il
from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.options import Settings
from pepstrata.outputs import entrapment
from pepstrata.stats.arrays import Keys
from pepstrata.tables.frames import load
from pepstrata.tables.results import TABLES, Results
from pepstrata.tables.summary import LEVELS

_COUNTS = {
    "result": pl.String,
    "level": pl.String,
    "accepted": pl.Int64,
    "decoys": pl.Int64,
    "estimated_fdr": pl.Float64,
    "small_list": pl.Boolean,
}
_ENTRAPMENT = {"entrapment": pl.Int64, "lower_bound": pl.Float64, "combined": pl.Float64}
_OVERLAPS = dict.fromkeys(("level", "first", "second"), pl.String) | dict.fromkeys(
    ("shared", "only_first", "only_second"), pl.Int64
)


@dataclass(frozen=True)
class Comparison:
    counts: pl.DataFrame  # a row per result and level
    overlaps: pl.DataFrame  # a row per level and pair of results
    warnings: list[str]


@dataclass(frozen=True)
class _Accepted:
    """What one result accepts, as hashes that mean the same in all results of this process."""

    psms_by_id: Keys
    psms_by_scan: Keys
    peptides: Keys
    members: pl.DataFrame  # `group_id` and `proteins`, a row per member
    runs: set[str]

    @classmethod
    def of(cls, results: Results) -> "_Accepted":
        psms, peptides, proteins = (getattr(results, name).filter("accepted") for name in TABLES)
        form = fold_il(pl.col("peptidoform"))
        scan = pl.coalesce(pl.col("scan").cast(pl.String), "spectrum_id")
        return cls(
            load(psms, pl.struct("run", "spectrum_id", form).hash()),
            load(psms, pl.struct("run", scan, form).hash()),
            load(peptides, form.hash()),
            proteins.select("group_id", "proteins").explode("proteins").collect(),
            set(results.meta.samples),
        )


def compare(
    results: Iterable[tuple[str, Results]],
    pattern: str | None = None,
    ratio: float | None = None,
    database: Database | None = None,
) -> Comparison:
    """Compare named results. Each is let go before the next is taken."""
    if pattern is not None:
        entrapment.check_request(pattern, ratio, database is not None)
    counts, accepted, remarks = [], {}, dict[str, list[str]]()
    for name, result in results:
        summary, trapped = result.summary(), {}
        if pattern is not None:
            found = entrapment.estimate(result, pattern, ratio, database).accepted
            trapped = {row["level"]: row for row in found.iter_rows(named=True) if summary[row["level"]]["accepted"]}
        for level in LEVELS:
            row = {"result": name, "level": level, "small_list": level in summary["small_lists"]}
            counts.append(row | summary[level] | {"estimated_fdr": summary[level]["fdr"]} | trapped.get(level, {}))
        accepted[name] = _Accepted.of(result)
        for warning in result.meta.warnings:
            remarks.setdefault(warning, []).append(name)

    pairs = list(combinations(accepted, 2))
    warnings = [
        text if len(names) == len(accepted) else f"{', '.join(names)}: {text}" for text, names in remarks.items()
    ]
    warnings += [
        f"{first} and {second} do not have the same runs. PSMs are shared only within a run of one name."
        for first, second in pairs
        if accepted[first].runs != accepted[second].runs
    ]
    overlaps = [(level, a, b, *_overlap(level, accepted[a], accepted[b])) for level in TABLES for a, b in pairs]
    return Comparison(
        pl.DataFrame(counts, schema=_COUNTS | ({} if pattern is None else _ENTRAPMENT)),
        pl.DataFrame(overlaps, schema=_OVERLAPS, orient="row"),
        warnings,
    )


def _overlap(level: str, first: _Accepted, second: _Accepted) -> tuple[int, int, int]:
    """How many of the first result's items the second has too, and how many each has alone."""
    if level == "proteins":
        shared, alone = _matched_groups(first.members, second.members)
        return shared, alone, _matched_groups(second.members, first.members)[1]
    if level == "peptides":
        shared = _common(first.peptides, second.peptides)
        return shared, len(first.peptides) - shared, len(second.peptides) - shared
    # Engines and formats agree on a spectrum's identifier or on its scan, and not always on both.
    shared = max(_common(first.psms_by_id, second.psms_by_id), _common(first.psms_by_scan, second.psms_by_scan))
    return shared, len(first.psms_by_id) - shared, len(second.psms_by_id) - shared


def _common(first: Keys, second: Keys) -> int:
    """The size of the intersection, where a key may repeat."""
    (keys, counts), (other_keys, other_counts) = (np.unique(side, return_counts=True) for side in (first, second))
    _, rows, other_rows = np.intersect1d(keys, other_keys, assume_unique=True, return_indices=True)
    return int(np.minimum(counts[rows], other_counts[other_rows]).sum())


def _matched_groups(members: pl.DataFrame, others: pl.DataFrame) -> tuple[int, int]:
    """The groups with a member among the others', and those without."""
    matched = members.join(others, on="proteins", how="semi")["group_id"].n_unique()
    return matched, members["group_id"].n_unique() - matched


def from_folders(folders: Sequence[Path]) -> list[tuple[str, Results]]:
    """Finished results, named by their folders, or by their paths where the names repeat."""
    if len({folder.resolve() for folder in folders}) < max(len(folders), 2):
        raise InputError("Give two or more different result folders, each once, or give search results.")
    names = [folder.resolve().name for folder in folders]
    if len(set(names)) < len(names):
        names = [str(folder) for folder in folders]
    results = [Results.read(folder) for folder in folders]
    for folder, result in zip(folders, results, strict=True):
        if result.meta.step != "filter-one-hit":
            raise InputError(f"{folder}: is not final. Give the --outdir of `pepstrata run` or `filter-one-hit`.")
    return list(zip(names, results, strict=True))


def from_methods(
    sources: Sources,
    database: Database | None,
    methods: Sequence[Settings],
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Iterator[tuple[str, Results]]:
    """Run the job with each of the settings. A result lasts until the next is taken."""
    inputs, sources = checked_inputs(sources, methods[0])
    threads = threads or pl.thread_pool_size()
    with tempfile.TemporaryDirectory(prefix="pepstrata-") as scratch:
        parsing, parsed = Workspace(Path(scratch), threads, progress), {}
        for settings in methods:
            if (ranks := settings.for_whole_job().max_rank) not in parsed:
                parsed[ranks] = parsing.parse_all(inputs, settings.for_whole_job())
            progress("compare", len(methods))
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                work = Workspace(Path(folder), threads)
                yield settings.method, analyse(parsed[ranks], database, sources.spectra, settings, work)
