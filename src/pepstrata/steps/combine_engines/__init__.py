"""`combine-engines`: one PSM per spectrum, with the decoys counted again.

Spectra are matched run by run. `fit` learns from summaries of all runs, `choose` then needs one run at a time, and
`merge` counts the decoys among the chosen hits. steps/batches.py offers these parts as tasks of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.steps.combine_engines import consensus, lowest_q
from pepstrata.steps.combine_engines.consensus import Consensus
from pepstrata.steps.combine_engines.hits import HitReader
from pepstrata.steps.combine_engines.psms import PLACE, chosen_rows, repeats_in_scans, with_final_rates
from pepstrata.steps.combine_engines.spectra import MATCHED, matching_warnings, with_matches
from pepstrata.steps.common.graph import Graph
from pepstrata.tables.shards import Shard, Shards
from pepstrata.tables.table import Meta, Table, in_order, merge_meta, shards_of

_MAX_SEARCHES = 64  # one bit each


@dataclass(frozen=True)
class Combiner:
    """What `combine-engines` learns from the whole study."""

    meta: Meta  # with this step
    searches: list[str]
    graph: Graph
    consensus: Consensus | None  # None where the lowest q-value decides


def combine_engines(rated: Table | Sequence[Table], settings: Settings) -> Table:
    """Choose one PSM for each spectrum from all engines' hits, and give it list-wide error rates."""
    tables = in_order(rated, "qvalue")
    meta = merge_meta(tables)
    matched = with_matches(shards_of(tables), meta)
    combiner = fit(matched, meta, settings)
    return merge(choose(matched, combiner), combiner)


def fit(matched: Shards, meta: Meta, settings: Settings) -> Combiner:
    """Learn how to choose, from all runs with their engines' error rates and their spectra matched."""
    searches = matched.searches
    if len(searches) > _MAX_SEARCHES:
        raise InputError(
            f"{len(searches)} engines are more than {_MAX_SEARCHES}. Check the samplesheet's `engine` column."
        )
    reader = HitReader(searches, Graph.of(matched.frame, meta.decoy_tags, settings.shared_peptides), settings)
    warnings, learned = matching_warnings(matched), None
    facts: dict[str, Any] = {}
    if reader.drops_shared:
        facts["shared_hits_dropped"] = matched.n_hits - sum(reader.read(shard)[1].height for shard in matched)
    if settings.combine == "consensus":
        learned, remarks, facts["consensus"] = consensus.train(matched, reader, meta)
        warnings += remarks
    return Combiner(meta.after("combine-engines", settings, warnings, **facts), searches, reader.graph, learned)


def choose(matched: Shards, combiner: Combiner) -> Shards:
    """One hit for each spectrum of any runs of the study, still without list-wide error rates."""
    settings = combiner.meta.used
    reader = HitReader(combiner.searches, combiner.graph, settings)
    unused = {*MATCHED, "qvalue", *(("pep", "class_qvalue") if combiner.consensus else ())}
    carried = [name for name in matched.schema if name not in unused]

    def read(shard: Shard, columns: list[str]) -> pl.DataFrame:
        needed = ["scan", *(name for name in columns if name in carried), *["scan_key"] * settings.chimeric]
        if not set(PLACE).isdisjoint(needed):
            needed += PLACE
        if not combiner.consensus:
            needed += ["qvalue", "pep"]
        elif "engine_qvalue" in columns or "engines" in columns:
            needed += ["qvalue"]
        hits, frame = reader.read(shard, needed)
        added: dict[str, Any]
        if combiner.consensus:
            rows, merit = combiner.consensus.choose(hits, reader)
            added = {"score": merit}
        else:
            q = frame["qvalue"].to_numpy()
            rows, added = lowest_q.choose(hits, q, frame["pep"].to_numpy(), settings.fdr)
            merit = -q[rows]
        none = np.zeros(len(rows), dtype=bool)
        added["is_repeat"] = repeats_in_scans(hits, frame["scan_key"], rows, merit) if settings.chimeric else none
        return chosen_rows(hits, frame, rows, added, reader, combiner.meta)

    no_hits = Shard({}, matched.schema.to_frame().select)
    schema = read(no_hits, [*carried, "engines"]).drop(unused, strict=False).schema
    return matched.derive(schema, read)


def merge(chosen: Shards, combiner: Combiner) -> Table:
    """The chosen hits of all runs, with list-wide error rates."""
    meta, settings = combiner.meta, combiner.meta.used
    if combiner.consensus:
        rates = consensus.final_rates(chosen, settings)
    else:
        rates = lowest_q.final_rates(chosen, combiner.searches, settings)
    if rates.depends_on_fdr:
        meta = meta.fixing("fdr")
    facts = meta.facts | ({"repeats_in_scans_dropped": rates.n_repeats} if rates.n_repeats else {})
    return Table(with_final_rates(chosen, rates).frame, replace(meta, conflicts=rates.n_conflicts, facts=facts))
