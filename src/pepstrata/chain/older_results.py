"""Results of format versions 1 and 2 store no input of `finish`. It is recovered from their table `psms`."""

from dataclasses import replace

import polars as pl

from pepstrata.stats.hashing import text_keys
from pepstrata.steps.partition.mapping import il_keys
from pepstrata.tables.frames import conform
from pepstrata.tables.results import Results
from pepstrata.tables.schema import ENGINE_MEASUREMENTS
from pepstrata.tables.table import Meta, Table

_OF_FINISH = (
    *("accepted", "passed", "peptide_id", "run_qvalue", "is_contaminant", "rejection"),
    *("item_qvalue", "item_confidence"),
)
# What the last two steps of those versions recorded, and `finish` now says afresh where it still holds.
_FACTS_OF_FINISH = ("psm_threshold", "score_thresholds")
_WARNINGS_OF_FINISH = (
    *("No PSM is accepted", "Nothing is accepted", "Each engine is within", "Corroboration lets in", "Small list:"),
    *("No decoy was left to count", " had no effect: ", "The error rates are too low for so short a list"),
    "differ from their peptide's mass, as in an open",
)


def combined_psms(results: Results) -> Table:
    """The table that `combine-engines` gave, as far as `finish` reads it."""
    psms = results.psms.drop(_OF_FINISH, strict=False).with_columns(
        search=pl.col("engine").replace_strict({search.engine: search.name for search in results.meta.searches}),
        spectrum_key=(pl.col("run") + "\n" + pl.col("spectrum_id")).map_batches(
            text_keys, pl.UInt64, is_elementwise=True
        ),
        sequence_key=pl.col("sequence").map_batches(il_keys, pl.UInt64, is_elementwise=True),
        peptide_key=pl.col("peptidoform").map_batches(il_keys, pl.UInt64, is_elementwise=True),
    )
    schema = {**psms.collect_schema(), **ENGINE_MEASUREMENTS}
    return Table(conform(psms, schema, []), _before_finish(results.meta))


def _before_finish(meta: Meta) -> Meta:
    facts = {name: fact for name, fact in meta.facts.items() if name not in _FACTS_OF_FINISH}
    warnings = [text for text in meta.warnings if not any(words in text for words in _WARNINGS_OF_FINISH)]
    return replace(meta, step="combine-engines", small_lists=[], facts=facts, warnings=warnings)
