"""`qvalue` and `combine-engines` as tasks for a cluster: those on one batch of runs, and those on the whole study.

They are made of the same parts as the two steps, and give the same table.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pepstrata.domain.run_names import listed_runs
from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.steps import combine_engines as combining
from pepstrata.steps.combine_engines.spectra import with_matches
from pepstrata.steps.qvalue import EngineRates, fit_rates, with_rates
from pepstrata.tables.search import Search
from pepstrata.tables.shards import Shards, cut
from pepstrata.tables.table import Meta, Table, in_order, merge_meta, shards_of


def group_runs(files: Sequence[Sequence[Search]], hits: int) -> list[list[int]]:
    """The files' positions in batches of about so many hits, in order of run. Files that share a run stay together."""
    linked: dict[str, tuple[set[str], list[int]]] = {}  # run -> all runs and files that it is linked with
    for position, searches in enumerate(files):
        runs, members = {run for search in searches for run in search.runs} or {""}, [position]
        for other_runs, others in {id(linked[run]): linked[run] for run in runs if run in linked}.values():
            runs, members = runs | other_runs, members + others
        linked |= dict.fromkeys(runs, (runs, members))
    batches: list[list[int]] = []
    held = 0
    for members in {id(linked[run]): linked[run][1] for run in sorted(linked)}.values():
        size = sum(search.hits for position in members for search in files[position])
        if not batches or (held and held + size > hits):
            batches.append([])
            held = 0
        batches[-1] += sorted(members)
        held += size
    return batches


def match_engines(scored: Sequence[Table]) -> Table:
    """Some runs' scored hits, with keys that are equal for one spectrum in all engines."""
    tables = in_order(scored, "score")
    meta = merge_meta(tables)
    return Table(with_matches(shards_of(tables), meta).frame, meta)


@dataclass(frozen=True)
class StudyModel:
    """All that a batch needs to know of the rest of the study."""

    rates: EngineRates
    combiner: combining.Combiner
    runs: dict[str, list[int]]  # `_fingerprints` of all runs


def _fingerprints(shards: Shards) -> dict[str, list[int]]:
    """Each run's number of hits and a checksum of its scores: the curves hold for these scores only."""
    found = {}
    for shard in shards:
        bits = shard.read(["score"])["score"].to_numpy().view(np.uint64)
        ends = np.cumsum(list(shard.run_sizes.values()), dtype=np.int64)
        for run, own in zip(shard.run_sizes, np.split(bits, ends), strict=False):
            found[run] = [len(own), int(own.sum())]
    return found


def train_consensus(scored: Sequence[Table], settings: Settings) -> StudyModel:
    """Each engine's error rates, and how to choose among engines, from all runs."""
    tables = in_order(scored, "score")
    shards = shards_of(tables)
    rates, meta = fit_rates(shards, merge_meta(tables), settings)
    matched = with_matches(with_rates(shards, rates), meta)
    return StudyModel(rates, combining.fit(matched, meta, settings), _fingerprints(shards))


def choose_psms(scored: Sequence[Table], model: StudyModel) -> Table:
    """One hit for each spectrum of some whole runs."""
    tables = in_order(scored, "score")
    shards, meta = shards_of(tables), model.combiner.meta
    if other := [run for run, found in _fingerprints(shards).items() if model.runs.get(run) != found]:
        raise InputError(
            f"The hits of {listed_runs(other)} are not those that the model was trained on. Give all files of a run "
            "together, as `group-runs` lists them, and the same files as to `train-consensus`."
        )
    chosen = combining.choose(with_matches(with_rates(shards, model.rates), meta), model.combiner)
    return Table(chosen.frame, _of_batch(meta, merge_meta(tables).searches))


def _of_batch(meta: Meta, searches: list[Search]) -> Meta:
    return replace(meta, step="choose-psms", searches=searches, fragment_model="")


def merge_psms(chosen: Sequence[Table], model: StudyModel) -> Table:
    """The table of `combine-engines`, from the chosen hits of all batches."""
    tables, meta = in_order(chosen, "choose-psms"), model.combiner.meta
    given = [search for table in tables for search in table.meta.searches]
    for table in tables:
        if table.meta != _of_batch(meta, table.meta.searches):
            raise InputError(
                f"The PSMs of {table.meta.searches[0].file} were chosen with another model. "
                "Run `choose-psms` on them again."
            )
    expected, found = (Counter((s.file, s.sha256, s.name, *s.runs) for s in own) for own in (meta.searches, given))
    for fault, searches in (("missing", expected - found), ("given twice", found - expected)):
        if searches:
            raise InputError(f"The PSMs of {min(searches)[0]} are {fault}. Give each output of `choose-psms` once.")
    return combining.merge(cut([table.frame for table in tables], by_search=False), model.combiner)
